# Usage: Rscript whole_study.R STUDY REPLICATIONS ESTIMATES_FILE [SAMPLES_FILE]
# A study as a careful R user writes it: vectorised objectives, and L-BFGS-B from the true values.
# Prints the seconds that it took. With a samples file, it fits those samples instead of drawing its own.
arguments <- commandArgs(trailingOnly = TRUE)
replications <- as.integer(arguments[2])
six <- c("mle", "mps", "ls", "wls", "cvm", "ad")
tiny <- 1e-8

study <- switch(arguments[1],
  muth = list(
    settings = list(0.5, 1, 2), sizes = c(50, 75, 100, 150, 500, 1000), methods = six, lower = tiny, upper = Inf,
    draw = function(n, p) p * log1p(rgamma(n, 3)),
    logpdf = function(x, p) {
      t <- x / p
      y <- expm1(t)
      2 * log(y) + t - y - log(2 * p)
    },
    sf = function(x, p) {
      y <- expm1(x / p)
      (1 + y * (1 + y / 2)) * exp(-y)
    }
  ),
  lindley = list(
    settings = list(c(0.8, 1.5), c(1.5, 1), c(2, 0.5)), sizes = c(25, 50, 100, 200, 500), methods = six,
    lower = tiny, upper = Inf,
    draw = function(n, p) rgamma(n, 1 + (runif(n) > p[2] / (p[2] + 1)), p[2])^(1 / p[1]),
    logpdf = function(x, p) {
      l <- log(x)
      y <- exp(p[1] * l)
      log(p[1] * p[2]^2 / (p[2] + 1)) + log1p(y) + (p[1] - 1) * l - p[2] * y
    },
    sf = function(x, p) {
      z <- p[2] * x^p[1]
      (1 + z / (p[2] + 1)) * exp(-z)
    }
  ),
  exponentiated = list(
    settings = list(c(2, 1.5, 1), c(0.8, 2, 0.5)), sizes = c(50, 100, 200, 500), methods = six,
    lower = tiny, upper = Inf,
    draw = function(n, p) (-log1p(-runif(n)^(1 / p[1])))^(1 / p[2]) / p[3],
    logpdf = function(x, p) {
      l <- log(p[3] * x)
      z <- exp(p[2] * l)
      log(p[1] * p[2] * p[3]) + (p[2] - 1) * l - z + (p[1] - 1) * log(-expm1(-z))
    },
    sf = function(x, p) 1 - (-expm1(-(p[3] * x)^p[2]))^p[1]
  ),
  odd_log_logistic = list(
    settings = list(c(0.5, 2, 1), c(0.8, 1.5, 0.5), c(1.5, 0.8, 1)), sizes = c(25, 50, 100, 200, 500), methods = six,
    lower = tiny, upper = Inf,
    draw = function(n, p) log1p(exp(rlogis(n) / p[1]))^(1 / p[2]) / p[3],
    logpdf = function(x, p) {
      l <- log(p[3] * x)
      z <- exp(p[2] * l)
      g <- log(-expm1(-z))
      log(p[1] * p[2] * p[3]) + (p[2] - 1) * l - g + dlogis(p[1] * (z + g), log = TRUE)
    },
    sf = function(x, p) 1 / (1 + expm1((p[3] * x)^p[2])^p[1])
  ),
  rtgle = list(
    settings = list(c(1.2, 0.5, 1.5, 0.8), c(1.1, 1.2, 2, 0.8), c(0.8, 0.8, 1, 0.7), c(0.8, 0.5, 0.8, 0.7)),
    sizes = c(20, 50, 100, 200), methods = c("mle", "ls", "wls", "ad", "cvm"),
    lower = c(tiny, tiny, tiny, 0), upper = c(Inf, Inf, Inf, 1),
    draw = function(n, p) {
      h <- rgamma(n, 1 + (runif(n) < p[4]))^(1 / p[3])
      2 * h / (p[1] + sqrt(p[1]^2 + 2 * p[2] * h))
    },
    logpdf = function(x, p) {
      h <- p[1] * x + p[2] * x * x / 2
      z <- h^p[3]
      log(p[3] * (p[1] + p[2] * x) * z / h * (1 - p[4] + p[4] * z)) - z
    },
    sf = function(x, p) {
      z <- (p[1] * x + p[2] * x * x / 2)^p[3]
      (1 + p[4] * z) * exp(-z)
    }
  )
)

objectives <- function(n) {
  sf <- study$sf
  logpdf <- study$logpdf
  above <- 1 - seq_len(n) / (n + 1)
  middle <- (2 * seq_len(n) - 1) / (2 * n)
  rest <- 1 - middle
  weights <- (n + 2) / (above * (1 - above))
  list(
    mle = function(p, x) -sum(logpdf(x, p)),
    mps = function(p, x) {
      s <- sf(x, p)
      -sum(log(c(1, s) - c(s, 0)))
    },
    ls = function(p, x) sum((sf(x, p) - above)^2),
    wls = function(p, x) sum(weights * (sf(x, p) - above)^2),
    cvm = function(p, x) sum((sf(x, p) - rest)^2),
    ad = function(p, x) {
      s <- sf(x, p)
      -n - 2 * sum(middle * log1p(-s) + rest * log(s))
    }
  )[study$methods]
}

fit <- function(objective, x, truth) {
  # L-BFGS-B stops at a value that is not finite, so such a point is made merely very bad.
  finite <- function(p) if (is.finite(value <- objective(p, x))) value else 1e10
  tryCatch(
    optim(truth, finite, method = "L-BFGS-B", lower = study$lower, upper = study$upper)$par,
    error = function(e) truth * NaN
  )
}

given <- if (length(arguments) > 3) file(arguments[4], "rb")
estimates <- list()
set.seed(1)
seconds <- system.time(suppressWarnings(
  for (truth in study$settings) {
    for (n in study$sizes) {
      each <- objectives(n)
      estimates[[length(estimates) + 1]] <- replicate(replications, {
        x <- sort.int(if (is.null(given)) study$draw(n, truth) else readBin(given, "double", n), method = "quick")
        vapply(each, fit, truth, x, truth)
      })
    }
  }
))[["elapsed"]]
writeBin(unlist(estimates), arguments[3])
cat(seconds, "\n")
