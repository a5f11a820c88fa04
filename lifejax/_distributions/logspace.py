"""Arithmetic on logarithms of probabilities, accurate in both tails and with finite derivatives."""

import math
from typing import Any

import jax.numpy as jnp
from jax import Array

LOG_HALF = -math.log(2.0)
# Below this logarithm, a probability and its cumulative hazard agree to rounding.
NEGLIGIBLE = -37.0


def log1mexp(x: Any) -> Array:
    """``log(1 - exp(x))`` for ``x <= 0``."""
    near = x > LOG_HALF
    return jnp.where(
        near, jnp.log(-jnp.expm1(jnp.where(near, x, -1.0))), jnp.log1p(-jnp.exp(jnp.where(near, -1.0, x)))
    )


def log1pexp(x: Any) -> Array:
    """``log(1 + exp(x))``."""
    positive = x > 0
    return jnp.where(positive, x, 0.0) + jnp.log1p(jnp.exp(jnp.where(positive, -x, x)))


def log_expm1(x: Any) -> Array:
    """``log(exp(x) - 1)`` for ``x >= 0``."""
    return x + jnp.log(-jnp.expm1(-x))


def log1pmx(x: Any) -> Array:
    """``log(1 + x) - x``, without cancellation near 0."""
    small = jnp.abs(x) < 0.1
    near = jnp.where(small, x, 0.0)
    s = near / (2.0 + near)
    series: Any = 1 / 15
    for odd in range(13, 1, -2):
        series = series * (s * s) + 1 / odd
    return jnp.where(small, s * (2.0 * s * s * series - near), jnp.log1p(x) - x)


def logcdf_from_log_hazard(log_z: Any) -> Array:
    """``log F`` from the logarithm of the cumulative hazard."""
    tiny = log_z < NEGLIGIBLE
    bounded = jnp.where(tiny, 0.0, jnp.where(log_z > 7.0, 7.0, log_z))
    return jnp.where(tiny, log_z, log1mexp(-jnp.exp(bounded)))


def log_hazard_from_tails(log_p: Any, log_q: Any) -> Array:
    """The logarithm of the cumulative hazard from ``log F`` and ``log S``."""
    tiny = log_p < NEGLIGIBLE
    return jnp.where(tiny, log_p, jnp.log(-jnp.where(tiny, -1.0, log_q)))


def log_difference(larger: Any, smaller: Any) -> Array:
    """``log(exp(larger) - exp(smaller))``; ``smaller`` may be ``-inf``."""
    nothing = smaller - larger < -700.0
    return larger + jnp.log(-jnp.expm1(jnp.where(nothing, -700.0, smaller - larger)))
