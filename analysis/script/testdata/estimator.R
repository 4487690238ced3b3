rm(list = ls())
c <- function(...) base::c(...) # the glue must not depend on the global names
drawn_at_load <- runif(1)
estimate <- function(data, known, side, seed) {
  switch(known$how,
    "error" = stop("no luck"),
    "deep" = solve(matrix(0, 2, 2)),
    "exit" = { cat("last words\n"); quit(status = 3) },
    "kill" = tools::pskill(Sys.getpid(), 9L),
    "hang" = { cat("step 1\n"); repeat Sys.sleep(1) },
    "noise" = {
      cat(strrep("parameter,estimate\n", 1e4), "<pricelab-"); message("more"); system("echo child")
      closeAllConnections(); sink(tempfile()); warning("careful"); c(mu = 1)
    },
    "nothing" = NULL,
    "fitted model" = lm(id ~ 1, data),
    "no estimate" = data.frame(parameter = "mu", value = 1),
    "twice" = data.frame(parameter = "mu", estimate = 1:2),
    "words" = data.frame(parameter = "mu", estimate = "one"),
    "flag" = data.frame(parameter = "mu", estimate = 1, converged = FALSE),
    "missing" = data.frame(parameter = "mu", estimate = NA),
    "t" = matrix(c(1, 2, 4, 9), 1, dimnames = list("mu", c("Estimate", "Std. Error", "df", "t value"))),
    "random" = { RNGkind(normal.kind = if (seed %% 2 == 0) "Box-Muller"); c(mu = rnorm(1) + drawn_at_load) },
    "look" = {
      stopifnot(
        identical(names(data), c("x", "whole", "flag", "word", "level", "id")),
        identical(sort(names(known)), c("how", "list")),
        identical(data$x[1:2], c(pi, -1e-310)), all(is.na(c(data$x[3], data$whole[2], data$flag[3], data$word[3]))),
        data$word[1] == "\u00e9 \"a\",\n", data$word[2] == "", is.logical(data$flag), identical(known$list, 2.5),
        !is.factor(data$level) || levels(data$level)[1] == "z"
      )
      list(mu = side$y)
    }
  )
}
