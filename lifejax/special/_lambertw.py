"""The real branches of the Lambert W function."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cache
from numbers import Integral

import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from .._arrays import polynomial
from ._arrays import as_floats
from ._derivatives import Partials, differentiable

# The float nearest to -1/e, and how far it lies below the true value.
_BRANCH_POINT, _BRANCH_POINT_ERROR = -0.36787944117144233, 1.2428753672788363e-17
# (1 + W) / p as a series in p = +-sqrt(2 (1 + e x)) (Corless et al., 1996).
_BRANCH_SERIES = (
    *(1.0, -1 / 3, 11 / 72, -43 / 540, 769 / 17280, -221 / 8505, 680863 / 43545600, -1963 / 204120),
    *(226287557 / 37623398400, -5776369 / 1515591000, 169709463197 / 69528040243200),
)
_SERIES_IS_EXACT = 0.07


def lambertw(x: ArrayLike, k: int = 0) -> Array:
    """The real ``w`` with ``w exp(w) = x``.

    Branch ``k = 0`` has ``w >= -1`` and needs ``x >= -1/e``. Branch ``k = -1`` has ``w <= -1`` and needs
    ``-1/e <= x <= 0``. The result is NaN elsewhere. ``k`` must be a Python integer, also under ``jit``.
    """
    if not isinstance(k, Integral) or k not in (0, -1):
        raise ValueError(
            f"k must be the integer 0 or -1, which are the real branches of Lambert W; got {k!r}"
        )
    return _branch(int(k))(*as_floats(x))[0]


@cache
def _branch(k: int) -> Callable[..., list[Array]]:
    def evaluate(x: Array, *, derivatives: bool) -> list[Partials]:
        distance = x - _BRANCH_POINT
        p = jnp.sqrt(jnp.where(distance == 0, 0.0, 2 * math.e * distance - 2 * math.e * _BRANCH_POINT_ERROR))
        p = p if k == 0 else -p
        above_minus_one = p * polynomial(_BRANCH_SERIES, p)
        w = (_principal if k == 0 else _lower)(x, above_minus_one - 1)
        near = jnp.abs(p) < _SERIES_IS_EXACT
        w = jnp.where(near, above_minus_one - 1, w)
        if not derivatives:
            return [Partials(w)]
        reciprocal = 1 / jnp.where(near, above_minus_one, 1 + w)
        slope = jnp.where(
            x == 0, 1.0 if k == 0 else -jnp.inf, jnp.where(x == jnp.inf, 0.0, w * reciprocal / x)
        )
        return [Partials(w, (slope,), (-slope * slope * (1 + reciprocal),))]

    return differentiable(evaluate)


def _principal(x: Array, series: Array) -> Array:
    log = jnp.log1p(x)
    w = jnp.where(x < -0.2, series, log * (1 - jnp.log(1 + log) / (2 + log)))  # Winitzki (2003)
    for _ in range(2):
        w = _refined(w, jnp.log(x / w) - w)
    return jnp.where((jnp.abs(x) < 1e-17) | (x == jnp.inf), x, w)


def _lower(x: Array, series: Array) -> Array:
    log = jnp.log(-x)
    w = jnp.where(x < -0.14, series, log - jnp.log(-log) * (1 - 1 / log))
    for _ in range(2):
        w = _refined(w, log - jnp.log(-w) - w)
    return jnp.where(x == 0, -jnp.inf, w)


def _refined(w: Array, residual: Array) -> Array:
    """One fourth-order step of Fritsch, Shafer and Crowley (1973), given ``log(x/w) - w``."""
    q = 2 * (1 + w) * (1 + w + 2 / 3 * residual)
    return w + w * (residual * (q - residual) / ((1 + w) * (q - 2 * residual)))
