# Runs the study of pricelab init under SimDesign, on two cores, and prints the bias of the slope with its MCSE.
# Usage: Rscript simdesign.R FOLDER REPLICATIONS N
args <- commandArgs(trailingOnly = TRUE)
suppressPackageStartupMessages(library(SimDesign))
source(file.path(args[[1]], "model.R"))
source(file.path(args[[1]], "ols.R"))
study <- list(simulate = simulate, estimate = estimate, params = list(slope = -1.5, endogeneity = 0.6, strength = 0.5))
setwd(tempdir())

generate <- function(condition, fixed_objects) fixed_objects$simulate(condition$n, fixed_objects$params)$data

analyse <- function(condition, dat, fixed_objects) {
  fit <- fixed_objects$estimate(dat, list())
  c(estimate = fit$estimate, se = fit$se, df = fit$df)
}

summarise <- function(condition, results, fixed_objects) {
  error <- results$estimate - fixed_objects$params$slope
  covers <- abs(error) <= qt(0.975, results$df) * results$se
  c(bias = mean(error), mcse = sd(error) / sqrt(length(error)), rmse = sqrt(mean(error^2)), coverage = mean(covers))
}

result <- runSimulation(
  createDesign(n = as.numeric(args[[3]])), as.integer(args[[2]]), generate, analyse, summarise,
  fixed_objects = study, parallel = TRUE, ncores = 2, verbose = FALSE, progress = FALSE
)
cat(format(packageVersion("SimDesign")), result$bias, result$mcse, "\n")
