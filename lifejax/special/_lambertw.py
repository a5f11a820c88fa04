"""The real branches of the Lambert W function."""

import math

import jax.numpy as jnp


def lambertw(x, k=0):
    x = jnp.asarray(x, float)
    p = jnp.sqrt(2 * (math.e * x + 1)) * (1 if k == 0 else -1)
    far = jnp.log1p(x) if k == 0 else jnp.log(-x) - jnp.log(-jnp.log(-x))
    w = jnp.where(x < -0.25, -1 + p - p * p / 3, far)
    for _ in range(6):
        f = w - x * jnp.exp(-w)
        w = w - f / (w + 1 - (w + 2) * f / (2 * w + 2))
    return w
