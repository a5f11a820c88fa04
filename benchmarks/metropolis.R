# Usage: Rscript metropolis.R ITERATIONS SAMPLES_FILE ESTIMATES_FILE SIZE...
# Bayes estimates of a Weibull's shape and scale, each with a Gamma(2, rate 1) prior, by random-walk Metropolis.
# The samples file holds doubles, one sample after another, of the sizes given. Prints the seconds that the loop took.
arguments <- commandArgs(trailingOnly = TRUE)
iterations <- as.integer(arguments[1])
sizes <- as.integer(arguments[-(1:3)])
samples <- split(readBin(arguments[2], "double", sum(sizes)), rep(seq_along(sizes), sizes))
set.seed(1)

# The chain starts at the mode, so needs no burn-in, and takes the steps that are best for a normal law.
estimate <- function(x) {
  n <- length(x)
  logs <- log(x)
  total <- sum(logs)
  log_posterior <- function(a, b) {
    shape <- exp(a)
    (n + 2) * a + 2 * b + shape * (total - n * b - 1) - exp(b) - sum(exp(shape * (logs - b)))
  }
  mode <- optim(c(0, mean(logs)), function(u) -log_posterior(u[1], u[2]), hessian = TRUE)
  steps <- matrix(rnorm(2 * iterations), ncol = 2) %*% chol(solve(mode$hessian)) * 2.38 / sqrt(2)
  step_a <- steps[, 1]
  step_b <- steps[, 2]
  thresholds <- log(runif(iterations))
  a <- mode$par[1]
  b <- mode$par[2]
  current <- -mode$value
  chain_a <- chain_b <- numeric(iterations)
  for (i in seq_len(iterations)) {
    proposed <- log_posterior(a + step_a[i], b + step_b[i])
    if (proposed - current > thresholds[i]) {
      a <- a + step_a[i]
      b <- b + step_b[i]
      current <- proposed
    }
    chain_a[i] <- a
    chain_b[i] <- b
  }
  draws <- exp(cbind(chain_a, chain_b))
  c(colMeans(draws), -log(colMeans(exp(-0.5 * draws))) / 0.5, 1 / colMeans(1 / draws))
}

invisible(lapply(samples[1:2], estimate))  # lets R byte-compile before the timing
seconds <- system.time(estimates <- vapply(samples, estimate, numeric(6)))[["elapsed"]]
writeBin(as.vector(estimates), arguments[3])
cat(seconds, "\n")
