# No firm lists above the reservation price, so the highest price estimates it.
estimate <- function(data, known) {
  # A maximum converges at the rate n, not at its root, and the bootstrap must be told.
  data.frame(parameter = "reservation", estimate = max(data$price), rate = 1)
}
