"""The kernel ``K = x^a y^b / B(a, b)``, where ``y = 1 - x``. It is the beta density of the logit of x."""

from __future__ import annotations

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from .._arrays import polynomial
from ._derivatives import Partials
from ._log_gamma import shape_terms

_ATANH = tuple(1 / k for k in range(3, 35, 2))
_BERNOULLI = (1 / 6, -1 / 30, 1 / 42, -1 / 30, 5 / 66)
# From here on, the terms above give the trigamma function's remainder to rounding.
_ASYMPTOTIC = 30.0
# Below this, x may have been flushed to zero and only its logarithm counts.
_UNDERFLOWING = 1e-300


class Point(NamedTuple):
    """The shapes and the argument. The smaller of x and y carries all the digits."""

    a: Array
    b: Array
    x: Array
    y: Array
    log_x: Array
    log_y: Array

    @classmethod
    def at(cls, a: Array, b: Array, x: Array) -> Point:
        return cls(a, b, x, 1 - x, jnp.log(x), jnp.log1p(-x))

    @classmethod
    def at_logit(cls, a: Array, b: Array, t: Array) -> Point:
        positive = t > 0
        odds = jnp.exp(jnp.where(positive, -t, t))
        larger, log_larger = 1 / (1 + odds), -jnp.log1p(odds)
        x, y = jnp.where(positive, larger, odds * larger), jnp.where(positive, odds * larger, larger)
        log_x, log_y = log_larger + jnp.where(positive, 0.0, t), log_larger - jnp.where(positive, t, 0.0)
        return cls(a, b, x, y, log_x, log_y)

    def mirrored(self) -> Point:
        return Point(self.b, self.a, self.y, self.x, self.log_y, self.log_x)


class Side(NamedTuple):
    """What the kernel owes to one shape, here called a."""

    drop: Array  # how far it takes log K below its peak
    slope: Array  # d log(K / a) / da, which has no pole at zero
    curvature: Array  # d/da of the slope


class Kernel(NamedTuple):
    log: Array
    shortfall: Array  # a y - b x, the derivative of log K in the logit
    of_a: Side
    of_b: Side
    mixed: Array  # the derivative of log K in a and b


def kernel(point: Point) -> Kernel:
    """The log kernel as a drop from its peak, so that large shapes cancel on paper."""
    a, b = point.a, point.b
    shortfall = _shortfall(point)
    of_a, of_b = _side(point, -shortfall), _side(point.mirrored(), shortfall)
    peak = shape_terms(a).peak + shape_terms(b).peak - shape_terms(a + b).peak
    mixed = shape_terms(a + b).trigamma + 1 / (a + b) ** 2
    return Kernel(peak - (of_a.drop + of_b.drop), shortfall, of_a, of_b, mixed)


def kernel_partials(point: Point) -> Partials:
    """``log K`` with its partials in a, b and the logit."""
    a, b, x, y = point[:4]
    k = kernel(point)
    first = k.of_a.slope + 1 / a, k.of_b.slope + 1 / b, k.shortfall
    aa, bb = k.of_a.curvature - 1 / (a * a), k.of_b.curvature - 1 / (b * b)
    return Partials(k.log, first, (aa, k.mixed, y, bb, -x, -(a + b) * x * y))


def log_beta(a: Array, b: Array) -> Array:
    peak = shape_terms(a).peak + shape_terms(b).peak - shape_terms(a + b).peak
    return -a * jnp.log1p(b / a) - b * jnp.log1p(a / b) - peak


def _halves(value: Array) -> tuple[Array, Array]:
    """Two parts, short enough for their products to be exact (Dekker, 1971)."""
    kind = jnp.finfo(value.dtype)
    head = lax.reduce_precision(value, kind.nexp, kind.nmant // 2 - 1)
    return head, value - head


def _shortfall(point: Point) -> Array:
    """``a - (a + b) x`` in doubled precision, since near the mean of large shapes most digits cancel."""
    a, b, x, y = point[:4]
    total = a + b
    remainder = jnp.minimum(a, b) - (total - jnp.maximum(a, b))
    shape, share = jnp.where(x < y, a, b), jnp.minimum(x, y)
    (total_head, total_tail), (head, tail) = _halves(total), _halves(share)
    rest = (shape - total_head * head) - (total_head * tail + total_tail * share + remainder * share)
    return jnp.where(x < y, rest, -rest)


def _side(point: Point, excess: Array) -> Side:
    """``excess`` is ``(a + b) x - a``."""
    a, b, total = point.a, point.b, point.a + point.b
    s = excess / (2 * a + excess)
    odd_terms = s * s * s * polynomial(_ATANH, s * s)
    near, tiny = jnp.abs(s) < 1 / 3, point.x < _UNDERFLOWING
    log_quotient = jnp.log(jnp.where(tiny, 1.0, point.x) * (total / a)) + jnp.where(tiny, point.log_x, 0.0)
    drop = jnp.where(near, excess * s - 2 * a * odd_terms, excess - a * log_quotient)
    log_quotient = jnp.where(near, 2 * (s + odd_terms), log_quotient)
    slope = log_quotient + (shape_terms(a).digamma_gap - shape_terms(total).digamma_gap - 1 / total)
    curvature = _trigamma_gap(total) - _trigamma_gap(a) + 1 / total**2 - b / (a + 1) / (total + 1)
    return Side(drop, slope, curvature)


def _trigamma_gap(a: Array) -> Array:
    """``trigamma(a + 1) - 1 / (a + 1)``, to full relative accuracy."""
    inverse = 1 / (a + 1)
    series = inverse * inverse * (0.5 + inverse * polynomial(_BERNOULLI, inverse * inverse))
    return jnp.where(a < _ASYMPTOTIC, shape_terms(a).trigamma - inverse, series)
