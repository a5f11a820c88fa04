# Usage: Rscript optim_loop.R JOB N SAMPLES_FILE ESTIMATES_FILE START...
# The samples file holds doubles: all the times, sample by sample, then as many event flags.
# Prints the seconds that the loop took.
arguments <- commandArgs(trailingOnly = TRUE)
n <- as.integer(arguments[2])
start <- as.numeric(arguments[-(1:4)])
values <- readBin(arguments[3], "double", file.size(arguments[3]) / 8)
samples <- length(values) / (2 * n)
times <- matrix(values[seq_len(n * samples)], n)
events <- matrix(values[-seq_len(n * samples)] == 1, n)
positions <- seq_len(n) / (n + 1)
tiny <- 1e-8

job <- switch(arguments[1],
  weibull = list(lower = tiny, upper = Inf, make = function(x, event) {
    function(p) -sum(dweibull(x, p[1], p[2], log = TRUE))
  }),
  rtgle = list(lower = c(tiny, tiny, tiny, 0), upper = c(Inf, Inf, Inf, 1), make = function(x, event) {
    function(p) {
      h <- p[1] * x + p[2] * x * x / 2
      z <- h^p[3]
      -sum(log(p[3] * (p[1] + p[2] * x) * z / h * (1 - p[4] + p[4] * z)) - z)
    }
  }),
  maxwell = list(lower = c(-Inf, tiny), upper = Inf, make = function(x, event) {
    x <- sort(x)
    function(p) sum((pgamma(pmax((x - p[1]) / p[2], 0)^2, 1.5) - positions)^2)
  }),
  gamma = list(lower = tiny, upper = Inf, make = function(x, event) {
    failed <- x[event]
    censored <- x[!event]
    function(p) {
      -sum(dgamma(failed, p[1], scale = p[2], log = TRUE)) -
        sum(pgamma(censored, p[1], scale = p[2], lower.tail = FALSE, log.p = TRUE))
    }
  }),
  mixture = list(lower = tiny, upper = c(Inf, Inf, Inf, Inf, 1 - tiny), make = function(x, event) {
    function(p) -sum(log(p[5] * dweibull(x, p[1], p[2]) + (1 - p[5]) * dweibull(x, p[3], p[4])))
  }),
  cure = list(lower = tiny, upper = c(Inf, Inf, 1 - tiny), make = function(x, event) {
    failed <- x[event]
    censored <- x[!event]
    function(p) {
      -sum(dweibull(failed, p[1], p[2], log = TRUE)) - length(failed) * log1p(-p[3]) -
        sum(log(p[3] + (1 - p[3]) * exp(-(censored / p[2])^p[1])))
    }
  })
)

fit_one <- function(i) {
  objective <- job$make(times[, i], events[, i])
  tryCatch(
    optim(start, objective, method = "L-BFGS-B", lower = job$lower, upper = job$upper)$par,
    error = function(e) start * NaN
  )
}

invisible(lapply(seq_len(min(samples, 20)), fit_one))  # lets R byte-compile before the timing
seconds <- system.time(estimates <- vapply(seq_len(samples), fit_one, start))[["elapsed"]]
writeBin(as.vector(estimates), arguments[4])
cat(seconds, "\n")
