"""The logarithm of the gamma function, and of the kernel ``x^a exp(-x) / Gamma(a)``.

Everything comes from Stirling's series with its large terms cancelled on paper. That keeps the kernel
accurate at large shapes, and the derivatives are far smaller graphs than JAX's polygamma functions.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax
from jax.typing import ArrayLike

from .._arrays import polynomial
from ._arrays import as_floats
from ._derivatives import Partials, differentiable

_BERNOULLI = dict(
    zip(
        range(2, 18, 2),
        (1 / 6, -1 / 30, 1 / 42, -1 / 30, 5 / 66, -691 / 2730, 7 / 6, -3617 / 510),
        strict=True,
    )
)
_SHIFT = 8.0
# (a + 1) ... (a + 8) as a polynomial in a (a + 9), and its first two derivatives.
_RISING = (40320.0, 12176.0, 1308.0, 60.0, 1.0)
_RISING_SLOPE = (12176.0, 2616.0, 180.0, 4.0)
_RISING_CURVATURE = (2616.0, 360.0, 12.0)
_ATANH = tuple(1 / k for k in range(3, 31, 2))


class ShapeTerms(NamedTuple):
    """What depends on the shape alone. Taken at ``a + 1``, the derivatives have no pole at zero."""

    peak: Array  # a log(a) - a - log Gamma(a), the log kernel at x = a
    digamma_gap: Array  # log(a) - digamma(a + 1)
    trigamma: Array  # trigamma(a + 1)


@jax.jit
def shape_terms(a: Array) -> ShapeTerms:
    shifted = a < _SHIFT
    b = jnp.where(shifted, a + _SHIFT, a)
    inverse = 1 / b
    square = inverse * inverse
    log_shrinkage = jnp.where(shifted, jnp.log(jnp.maximum(a * inverse, jnp.finfo(a.dtype).tiny)), 0.0)
    u, du = a * (a + 9), 2 * a + 9
    rising = polynomial(_RISING, u)
    slope = polynomial(_RISING_SLOPE, u) / rising
    curvature = polynomial(_RISING_CURVATURE, u) / rising

    factor = jnp.where(shifted, rising * square**4 * math.exp(_SHIFT), 1.0)
    series = polynomial([number / (k * (k - 1)) for k, number in _BERNOULLI.items()], square)
    peak = a * log_shrinkage + jnp.log(a * factor * lax.rsqrt(b) / math.sqrt(2 * math.pi)) - inverse * series

    series = polynomial([number / k for k, number in _BERNOULLI.items()], square)
    gap = log_shrinkage + jnp.where(shifted, du * slope, 0.0) - inverse / 2 + square * series

    series = polynomial(list(_BERNOULLI.values()), square)
    squares = jnp.where(shifted, du * du * (slope * slope - curvature) - 2 * slope, 0.0)
    return ShapeTerms(peak, gap, squares + inverse - square * (0.5 - inverse * series))


@differentiable
def _peak(a: Array, *, derivatives: bool) -> list[Partials]:
    peak, gap, trigamma = shape_terms(a)
    return [Partials(peak, (gap + 1 / a,), ((1 - 1 / a) / a - trigamma,))]


@differentiable
def _log_gamma(a: Array, *, derivatives: bool) -> list[Partials]:
    peak, gap, trigamma = shape_terms(a)
    log_a = jnp.log(a)
    value = jnp.where((a == 0) | (a == jnp.inf), jnp.inf, a * log_a - a - peak)
    return [Partials(value, (log_a - gap - 1 / a,), (trigamma + 1 / (a * a),))]


def log_gamma(a: ArrayLike) -> Array:
    """``log Gamma(a)`` for ``a >= 0``, with an error of a few 1e-15 times ``max(1, |result|)``."""
    return _log_gamma(*as_floats(a))[0]


def near_peak(a: Array, x: Array) -> tuple[Array, Array, Array]:
    """Whether ``a/2 < x < 2a``, and there ``log(x/a)`` and the log kernel's drop from its peak."""
    s = (x - a) / (x + a)
    odd_terms = s * s * s * polynomial(_ATANH, s * s)
    return jnp.abs(s) < 1 / 3, 2 * (s + odd_terms), (x - a) * s - 2 * a * odd_terms


def log_gamma_kernel(a: ArrayLike, x: ArrayLike, log_x: ArrayLike) -> Array:
    """``a log(x) - x - log Gamma(a)``, without the cancellation that large shapes bring."""
    a, x, log_x = as_floats(a, x, log_x)
    drop = (x - a) - a * (log_x - jnp.log(a))
    # The correction is rounding error, so the derivatives need not pay for it.
    near, _, exact_drop = near_peak(lax.stop_gradient(a), lax.stop_gradient(x))
    correction = jnp.where(near, exact_drop - lax.stop_gradient(drop), 0.0)
    return jnp.where(x == jnp.inf, -jnp.inf, _peak(a)[0] - (drop + correction))
