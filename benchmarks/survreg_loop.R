# Usage: Rscript survreg_loop.R N COLUMNS DATA_FILE ESTIMATES_FILE
# The data file holds doubles: the covariates, column by column, then for each sample its times and event flags.
# Prints the least seconds that a loop over the samples took. survreg.fit is survreg without its formula.
library(survival)
arguments <- commandArgs(trailingOnly = TRUE)
n <- as.integer(arguments[1])
columns <- as.integer(arguments[2])
values <- matrix(readBin(arguments[3], "double", file.size(arguments[3]) / 8), n)
x <- cbind(1, values[, seq_len(columns)])
responses <- lapply(seq(columns + 1, ncol(values), by = 2), function(i) cbind(log(values[, i]), values[, i + 1]))
control <- survreg.control()

fit_one <- function(y) {
  survreg.fit(x, y, NULL, NULL, NULL, control, survreg.distributions$extreme, 0, 1, 0)$coefficients
}

loop <- function() system.time(estimates <<- vapply(responses, fit_one, numeric(columns + 2)))[["elapsed"]]
seconds <- min(loop(), loop())
writeBin(as.vector(estimates), arguments[4])
cat(seconds, "\n")
