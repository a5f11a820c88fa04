"""Inverses of the regularised incomplete gamma functions."""

import jax.numpy as jnp
from jax import lax

from ._gamma import log_gammainc_pair
from ._log_gamma import log_gamma_kernel


def log_gamma_quantile(a, log_p, log_q):
    lower = log_p < log_q
    target = jnp.where(lower, log_p, log_q)
    end = target == -jnp.inf
    target = jnp.where(end, -1.0, target)

    def step(_, y):
        x = jnp.exp(y)
        tail = jnp.where(lower, *log_gammainc_pair(a, x, y))
        slope = jnp.where(lower, 1.0, -1.0) * jnp.exp(log_gamma_kernel(a, x, y) - tail)
        return y - (tail - target) / slope

    y = lax.fori_loop(0, 20, step, jnp.log(jnp.where(lower, a, 2 * (a - target))))
    return jnp.where(end, jnp.where(lower, -jnp.inf, jnp.inf), y)


def gammaincinv(a, p):
    return jnp.exp(log_gamma_quantile(a, jnp.log(p), jnp.log1p(-p)))


def gammainccinv(a, q):
    return jnp.exp(log_gamma_quantile(a, jnp.log1p(-q), jnp.log(q)))
