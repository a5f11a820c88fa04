"""The logarithm of the gamma function and of the gamma density's kernel."""

from jax.scipy.special import gammaln


def log_gamma(a):
    return gammaln(a)


def log_gamma_kernel(a, x, log_x):
    return a * log_x - x - gammaln(a)
