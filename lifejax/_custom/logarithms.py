"""Functions on a logarithmic scale that rewritten formulas need, with their derivatives written out."""

from __future__ import annotations

import math
from typing import Any

import jax.numpy as jnp
from jax import Array, lax

from .._arrays import polynomial
from .._families import _gaussian
from ..special._arrays import choose
from ..special._derivatives import Partials, differentiable

# Within this distance of zero the closed forms cancel, and the series below is exact to rounding.
_NEAR = 0.5
_BERNOULLI = (1 / 6, -1 / 30, 1 / 42, -1 / 30, 5 / 66, -691 / 2730, 7 / 6, -3617 / 510)
_SLOPE = {2 * k: number / math.factorial(2 * k) for k, number in enumerate(_BERNOULLI, 1)}
# Just short of where erfc underflows, its asymptotic series in 1 / u^2 takes over.
FAR_DEVIATE = 26.0
ERFC_SERIES = tuple(math.prod(range(1, 2 * k, 2)) / (-2) ** k for k in range(7))


def log_exprel(u: Any) -> Array:
    """``log(expm1(u) / u)``, which is smooth through 0. Removable singularities are written with it."""
    return _log_exprel(jnp.asarray(u, float))[0]


@differentiable
def _log_exprel(u: Array, *, derivatives: bool) -> list[Partials]:
    size, square = jnp.abs(u), u * u
    rise, inverse = -jnp.expm1(-size), 1 / size
    near = Partials(u / 2 + square * polynomial([c / n for n, c in _SLOPE.items()], square))
    far = Partials(jnp.maximum(u, 0.0) + jnp.log(rise * inverse))
    if derivatives:
        slope = 0.5 + u * polynomial(list(_SLOPE.values()), square)
        near = Partials(near.value, (slope,), (polynomial([c * (n - 1) for n, c in _SLOPE.items()], square),))
        odds = (1 - rise) / rise
        slope = jnp.where(u > 0, 1 - (inverse - odds), inverse - odds)
        far = Partials(far.value, (slope,), (inverse * inverse - odds * (1 + odds),))
    return [choose(size < _NEAR, near, far)]


def log_erfc(u: Any) -> Array:
    return _log_erfc(jnp.asarray(u, float))[0]


@differentiable
def _log_erfc(u: Array, *, derivatives: bool) -> list[Partials]:
    far, inverse, root_pi = u > FAR_DEVIATE, 1 / u, math.sqrt(math.pi)
    rest = inverse * inverse * polynomial(ERFC_SERIES[1:], inverse * inverse)
    plain = jnp.where(far, (1 + rest) * inverse / root_pi, lax.erfc(u))
    value = jnp.log(plain) - jnp.where(far, u * u, 0.0)
    if not derivatives:
        return [Partials(value)]
    slope = -2 / root_pi * jnp.where(far, 1.0, jnp.exp(-u * u)) / plain
    return [Partials(value, (slope,), (-slope * jnp.where(far, -slope * rest, 2 * u + slope),))]


def log_logistic_tails(z: Any) -> tuple[Array, Array]:
    """The logarithms of the probability with this logit, and of its complement."""
    positive = z > 0
    larger = -jnp.log1p(jnp.exp(jnp.where(positive, -z, z)))
    return larger + jnp.where(positive, 0.0, z), larger - jnp.where(positive, z, 0.0)


def probit(z: Any) -> Array:
    """The standard normal quantile of the probability with this logit."""
    return _probit(jnp.asarray(z, float))[0]


@differentiable
def _probit(z: Array, *, derivatives: bool) -> list[Partials]:
    log_p, log_q = log_logistic_tails(z)
    value = _gaussian.quantile(log_p, log_q)
    if not derivatives:
        return [Partials(value)]
    slope = jnp.exp(jnp.maximum(log_p, log_q) - _gaussian.log_hazard(jnp.abs(value)))
    return [Partials(value, (slope,), (slope * (value * slope + jnp.exp(log_q) - jnp.exp(log_p)),))]
