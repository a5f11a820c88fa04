"""The regularised incomplete gamma functions and their logarithms."""

import math

import jax
import jax.numpy as jnp
from jax import lax

from ._log_gamma import log_gamma, log_gamma_kernel

__all__ = ["log_gamma", "log_gamma_kernel"]


def log_gammainc_pair(a, x, log_x=None):
    a, x = jnp.asarray(a, float), jnp.asarray(x, float)
    zero = (x == 0) if log_x is None else (log_x == -jnp.inf)
    top = x == jnp.inf
    x = jnp.where(zero | top, 1.0, x)
    log_x = jnp.log(x) if log_x is None else jnp.where(zero | top, 0.0, log_x)
    low = x < a + 1
    xs, xf = jnp.where(low, x, a), jnp.where(low, a + 1, x)

    def step(i, state):
        n = 100.0 - i
        return 1 + state[0] * xs / (a + n), n * (a - n) / (xf + 2 * n + 1 - a + state[1])

    s, f = lax.fori_loop(0, 100, step, (jnp.ones_like(xs), jnp.zeros_like(xs)))
    direct = log_gamma_kernel(a, x, log_x) + jnp.log(jnp.where(low, s / a, 1 / (xf + 1 - a + f)))
    other = jnp.log1p(-jnp.exp(direct))
    log_p, log_q = jnp.where(low, direct, other), jnp.where(low, other, direct)
    return (
        jnp.where(zero, -jnp.inf, jnp.where(top, 0.0, log_p)),
        jnp.where(zero, 0.0, jnp.where(top, -jnp.inf, log_q)),
    )


@jax.custom_jvp
def gammainc_three_halves(z):
    z = jnp.minimum(z, 30.0)
    return 1 - lax.erfc(z) - 2 / math.sqrt(math.pi) * z * jnp.exp(-z * z)


gammainc_three_halves.defjvps(lambda t, _, z: t * 4 / math.sqrt(math.pi) * z * z * jnp.exp(-z * z))


def log_gammainc(a, x):
    return log_gammainc_pair(a, x)[0]


def log_gammaincc(a, x):
    return log_gammainc_pair(a, x)[1]


def gammainc(a, x):
    return jnp.exp(log_gammainc(a, x))


def gammaincc(a, x):
    return jnp.exp(log_gammaincc(a, x))
