# Instrumental variables, with cost as the instrument for price.
estimate <- function(data, known) {
  n <- nrow(data)
  slope <- cov(data$cost, data$quantity) / cov(data$cost, data$price)
  r2 <- cor(data$cost, data$price)^2
  residual <- data$quantity - slope * data$price
  se <- sqrt(var(residual) / ((n - 2) * var(data$price) * r2))
  first_stage_f <- (n - 2) * r2 / (1 - r2)
  status <- if (first_stage_f < known$weak_below) "weak" else "ok"
  data.frame(parameter = "slope", estimate = slope, se = se, status = status)
}
