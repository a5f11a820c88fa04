"""Elementary functions that several families need where the plain formula cancels."""

import math
from typing import Any

import jax.numpy as jnp
from jax import Array

from .._arrays import polynomial
from .._distributions.logspace import NEGLIGIBLE, log1pexp, log1pmx, log_expm1
from ..special._gamma import log_gamma

_SERIES_END = 0.25
_EXP_SERIES = tuple(1 / math.factorial(k) for k in range(2, 13))


def exp_remainder(t: Any) -> Array:
    """``(exp(t) - 1 - t) / t^2``, which is 1/2 at 0."""
    small = jnp.abs(t) < _SERIES_END
    far = jnp.where(small, 1.0, jnp.minimum(t, 1e3))
    return jnp.where(
        small, polynomial(_EXP_SERIES, jnp.where(small, t, 0.0)), (jnp.expm1(far) / far - 1) / far
    )


def log_exprel(t: Any) -> Array:
    """``log((exp(t) - 1) / t)``."""
    size = jnp.where(t < 0, -t, t)
    small = size < 0.05
    far = jnp.where(small, 1.0, jnp.minimum(size, 1e308))
    square = jnp.where(small, t, 0.0) ** 2
    series = 0.5 * t + square * polynomial((1 / 24, -1 / 2880, 1 / 181440), square)
    return jnp.where(small, series, jnp.where(t < 0, 0.0, far) + jnp.log(-jnp.expm1(-far) / far))


def log_softplus(z: Any) -> Array:
    """``log(log(1 + exp(z)))``."""
    tiny = z < NEGLIGIBLE
    return jnp.where(tiny, z, jnp.log(log1pexp(jnp.where(tiny, 0.0, z))))


def inverse_log_softplus(y: Any) -> Array:
    """``log(exp(exp(y)) - 1)``."""
    tiny = y < NEGLIGIBLE
    return jnp.where(tiny, y, log_expm1(jnp.exp(jnp.where(tiny, 0.0, y))))


def solve_log_gap(slope: Any, target: Any) -> Array:
    """The ``w >= 0`` with ``slope w + w - log(1 + w) = target``, for ``slope >= 0``.

    This is Lambert W on its lower branch, without the underflow and the cancellation of that form.
    """
    target = jnp.maximum(target, 1e-307)
    # With 2w / (2 + w) for the logarithm the equation is a quadratic, whose root is within 12%.
    middle = slope - 0.5 * target
    root = jnp.hypot(middle, jnp.sqrt(2 * target) * jnp.sqrt(1 + slope))
    total = root + jnp.where(middle > 0, middle, -middle)
    w = jnp.where(middle > 0, 2 * target / total, total / (1 + slope))
    for _ in range(4):
        w = w - (slope * w - log1pmx(w) - target) / (slope + w / (1 + w))
    return w


def stirling_remainder(inverse: Any) -> Array:
    """``log Gamma(a)`` less Stirling's formula, from ``1 / a``, which may be 0."""
    small = inverse < 0.05
    near, a = jnp.where(small, inverse, 0.0), 1 / jnp.where(small, 1.0, inverse)
    series = near * polynomial((1 / 12, -1 / 360, 1 / 1260, -1 / 1680, 1 / 1188), near * near)
    direct = log_gamma(a) - (a - 0.5) * jnp.log(a) + a - 0.5 * math.log(2 * math.pi)
    return jnp.where(small, series, direct)


def log_gamma_shift(a: Any, shift: Any) -> Array:
    """``log(Gamma(a + shift) / (Gamma(a) a^shift))``, accurate however large ``a`` is."""
    u = shift / a
    remainders = stirling_remainder(1 / (a + shift)) - stirling_remainder(1 / a)
    return a * log1pmx(u) + (shift - 0.5) * jnp.log1p(u) + remainders


def far_gamma_hazard(a: Any, log_y: Any) -> tuple[Array, Array]:
    """Whether y is far in a gamma law's upper tail, and there the logarithm of y times its hazard.

    That far out, ``log f - log S`` is a difference of two huge numbers.
    """
    far = log_y > jnp.log1p(a) + 7
    inverse = jnp.where(far, jnp.exp(-jnp.where(far, log_y, 0.0)), 0.0)
    series: Any = 0.0
    for k in range(5, 0, -1):
        series = (a - k) * inverse * (1 + series)
    return far, log_y - jnp.log1p(series)
