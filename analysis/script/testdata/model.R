simulate <- function(n, params) {
  if (params$mode == "hang") repeat Sys.sleep(1)
  if (params$mode == "no truth") return(data.frame(x = 1))
  if (params$mode == "ragged") return(list(data = list(x = 1:2, y = 1:3), truth = c(mu = 1)))
  data <- data.frame(
    x = c(pi, -1e-310, NA, Inf), whole = c(1L, NA, -3L, 4L), flag = c(TRUE, FALSE, NA, TRUE),
    word = c("\u00e9 \"a\",\n", "", NA, "b"), level = factor(c("z", "a", "z", NA), c("z", "a")), id = c(7, 7, 8, 9)
  )
  truth <- c(mu = runif(1), sum = sum(params$list))
  list(data = data, truth = truth, side = data.frame(y = n), latent = list(secret = 1:4))
}
