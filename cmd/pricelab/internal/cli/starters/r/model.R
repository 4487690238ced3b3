# Draws one sample of size n. params holds the cell's values from study.toml.
# pricelab seeds each call, so do not call set.seed here.
simulate <- function(n, params) {
  cost <- rnorm(n)
  shock <- rnorm(n)
  price <- params$strength * cost + params$endogeneity * shock + rnorm(n)
  quantity <- 10 + params$slope * price + shock
  list(
    data = data.frame(quantity, price, cost), # all that an estimator sees
    truth = c(slope = params$slope)           # what its estimates are compared with
  )
}
