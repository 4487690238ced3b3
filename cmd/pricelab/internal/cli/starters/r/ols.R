# Fits one sample. known holds the known parameters and this estimator's options.
# It returns a row for each parameter: parameter and estimate, and if it has them
# se, lower, upper, df, status and message.
estimate <- function(data, known) {
  fit <- lm(quantity ~ price, data)
  price <- coef(summary(fit))["price", ]
  data.frame(parameter = "slope", estimate = price[["Estimate"]], se = price[["Std. Error"]], df = fit$df.residual)
}
