"""Both tails of the beta distribution with their partial derivatives, from one evaluation.

The problem is mirrored where x is well above the mean. The lower tail of what results, the *direct* one, is
the kernel over `beta_ratio`; the other is its complement. Partials are in a, b and then x or its logit.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from .._arrays import polynomial
from ._arrays import choose, largest
from ._beta_kernel import Point, kernel
from ._beta_ratio import Ratio, beta_ratio
from ._derivatives import Partials, pairs

INF = math.inf
# The tails meet where a y - b x = _OVERLAP (x - y). Further out, the slower fraction would need more terms.
_OVERLAP = 2.0
_SMALL_SHAPE = 0.45
_SMALL_SHAPE_TERMS = 60
_STIRLING = (1 / 12, -1 / 360, 1 / 1260, -1 / 1680)
_LOG1P = tuple(1 / k for k in range(1, 9))

Tails = tuple[Partials, Partials]


class Direct(NamedTuple):
    """The direct tail. All but ``mirrored`` describes the problem after mirroring."""

    mirrored: Array
    point: Point
    ratio: Ratio
    shortfall: Array
    log_kernel: Array
    log_kernel_slopes: tuple[Array, Array]
    log_tail: Partials  # in the shapes alone


def direct_tail(point: Point, derivatives: bool) -> Direct:
    k = kernel(point)
    mirrored = k.shortfall < _OVERLAP * (point.x - point.y)
    mirrored = (point.log_y == -INF) | (mirrored & (point.log_x > -INF))
    point = choose(mirrored, point.mirrored(), point)
    own, other = choose(mirrored, (k.of_b, k.of_a), (k.of_a, k.of_b))
    shortfall = jnp.where(mirrored, -k.shortfall, k.shortfall)
    a, b = point.a, point.b
    ratio = beta_ratio(point, shortfall, derivatives)
    small = a < _SMALL_SHAPE
    value = jnp.where(small, _small_shape_log_tail(point, small), k.log - jnp.log(ratio.value))
    slopes = own.slope + 1 / a, other.slope + 1 / b
    log_tail = Partials(value)
    if derivatives:
        _, r_a, r_b, r_aa, r_ab, r_bb = ratio.log
        second = own.curvature - r_aa, k.mixed - r_ab, other.curvature - 1 / (b * b) - r_bb
        log_tail = Partials(value, (own.slope - r_a, slopes[1] - r_b), second)
    return Direct(mirrored, point, ratio, shortfall, k.log, slopes, log_tail)


def _small_shape_log_tail(point: Point, wanted: Array) -> Array:
    """The log tail as a sum of terms proportional to a, so that its complement keeps its digits.

    One loop sums the power series and shifts the gamma functions of ``a B(a, b)`` into Stirling's range. It
    makes no trips unless some element wants it.
    """
    a, b, x = point[:3]

    def term(state: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
        left, series, product = state
        n = left.astype(x.dtype)
        factor = a / (n + 1) * ((b - 1) / (a + b + n))
        return left - 1, (n - b) * x / n * (1 / (a + n) + series), product + factor * (1 + product)

    count, zero = largest(jnp.where(wanted, _SMALL_SHAPE_TERMS, 0)), jnp.zeros_like(x)
    _, series, product = lax.while_loop(lambda state: state[0] > 0, term, (count, zero, zero))
    near, far = _SMALL_SHAPE_TERMS + 2.0, _SMALL_SHAPE_TERMS + 1 + b
    shifted = a * jnp.log(far / near) + _rise(far, a) - _rise(near, a)
    factors = jnp.log1p(product + a * (1 + product)) - jnp.log1p(a / b)
    return a * point.log_x + shifted + factors + jnp.log1p(a * series)


def _rise(z: Any, a: Array) -> Array:
    """``log Gamma(z + a) - log Gamma(z) - a log z`` for large z, with an error proportional to a."""
    p, q = 1 / z, 1 / (z + a)
    # The divided differences of the odd powers of 1/z.
    total, difference, power = 0.0, 1.0, p
    for coefficient in _STIRLING:
        total += coefficient * difference
        difference, power = difference * q * q + power * (p + q), power * p * p
    return (z + a - 0.5) * jnp.log1p(a * p) - a - a * p * q * total


def _joined(shapes: Partials, slope: Any, mixed: tuple[Any, Any], curvature: Any) -> Partials:
    """Partials in the shapes, with those that involve the argument put in."""
    aa, ab, bb = shapes.second
    return Partials(shapes.value, (*shapes.first, slope), (aa, ab, mixed[0], bb, mixed[1], curvature))


def _of_function(value: Array, inner: Partials, slope: Array, bend: Array) -> Partials:
    """A function of ``inner``, given its slope and its second derivative over its slope."""
    first = tuple(slope * d for d in inner.first)
    curvatures = zip(pairs(2), inner.second, strict=True)
    return Partials(
        value, first, tuple(slope * dd + bend * first[i] * inner.first[j] for (i, j), dd in curvatures)
    )


def _densities(direct: Direct) -> tuple[Array, Array]:
    """The density and its slope in x. Each can be in range where the kernel is not."""
    a, b, x, y, log_x, log_y = direct.point
    log_density = direct.log_kernel - (log_x + log_y)
    return jnp.exp(log_density), jnp.exp(log_density - (log_x + log_y)) * ((a - 1) * y - (b - 1) * x)


def tails(direct: Direct, derivatives: bool) -> Tails:
    """The lower and the upper tail, with partials in x."""
    tail, rest = jnp.exp(direct.log_tail.value), -jnp.expm1(direct.log_tail.value)
    own = Partials(tail)
    if derivatives:
        density, bend = _densities(direct)
        by_a, by_b = direct.log_kernel_slopes
        shapes = _of_function(tail, direct.log_tail, tail, jnp.ones_like(tail))
        own = _joined(shapes, density, (density * by_a, density * by_b), bend)
    at_zero = _tail_at_zero(direct.point)
    inside = own, _negated(own)._replace(value=rest)
    return _finished(direct, inside, (at_zero, _negated(at_zero)._replace(value=1.0)))


def log_tails(direct: Direct, derivatives: bool, *, in_logit: bool) -> Tails:
    """The logarithms of the lower and the upper tail, with partials in x or in its logit."""
    (a, b, x, y), ratio = direct.point[:4], direct.ratio
    tail, rest = jnp.exp(direct.log_tail.value), -jnp.expm1(direct.log_tail.value)
    log_rest = jnp.where(tail < 0.01, -tail * polynomial(_LOG1P, tail), jnp.log(rest))
    flat = Partials(0.0, (0.0, 0.0), (0.0, 0.0, 0.0))
    if in_logit:
        slope, bend = ratio.value, ratio.value * ratio.excess
        rest_slope = -tail / rest * slope
        rest_bend = rest_slope * (direct.shortfall - rest_slope)
        at_zero = _joined(flat, a, (1.0, 0.0), 0.0), _joined(flat, 0.0, (0.0, 0.0), 0.0)
    else:
        slope = ratio.value / (x * y)
        bend = slope * (ratio.excess + (x - y)) / (x * y)
        rest_slope, rest_bend = (-density / rest for density in _densities(direct))
        rest_bend -= rest_slope * rest_slope
        falling = _negated(_tail_at_zero(direct.point))
        falling = falling._replace(second=(*falling.second[:5], jnp.where(a == 1, -b, falling.second[5])))
        at_zero = _joined(flat, INF, (INF, 0.0), -INF), falling
    inside = Partials(direct.log_tail.value), Partials(log_rest)
    if derivatives:
        shapes = _of_function(log_rest, direct.log_tail, -tail / rest, 1 / rest)
        by_a, by_b = (
            rest_slope * (k - d) for k, d in zip(direct.log_kernel_slopes, shapes.first, strict=True)
        )
        inside = (
            _joined(direct.log_tail, slope, (slope * (ratio.log[1] + 1 / a), slope * ratio.log[2]), bend),
            _joined(shapes, rest_slope, (by_a, by_b), rest_bend),
        )
    return _finished(direct, inside, (at_zero[0]._replace(value=-INF), at_zero[1]))


def _tail_at_zero(point: Point) -> Partials:
    """The limits of the lower tail's partials. Near zero it is ``x^a / (a B(a, b))``."""
    a, b = point.a, point.b

    def by_shape(below_one: Any, at_one: Any, above_one: Any) -> Array:
        return jnp.where(a < 1, below_one, jnp.where(a == 1, at_one, above_one))

    rising = jnp.where(a < 2, INF, jnp.where(a == 2, b * (b + 1), 0.0))
    mixed = by_shape(-INF, -INF, 0.0), by_shape(INF, 1.0, 0.0)
    flat = Partials(0.0, (0.0, 0.0), (0.0, 0.0, 0.0))
    return _joined(flat, by_shape(INF, b, 0.0), mixed, by_shape(-INF, b * (1 - b), rising))


def _negated(partials: Partials) -> Partials:
    return jax.tree.map(lambda leaf: -leaf, partials)


def reflected(partials: Partials) -> Partials:
    """The same function's partials after the shapes change places and the argument changes direction."""
    if not partials.first:
        return partials
    (a, b, v), (aa, ab, av, bb, bv, vv) = partials.first, partials.second
    return Partials(partials.value, (b, a, -v), (bb, ab, -bv, aa, -av, vv))


def only_valid(a: Array, b: Array, valid: Array, results: Any) -> Any:
    """The results, with NaN wherever a shape or the argument is outside the domain."""
    poison = jnp.where((a > 0) & (a < INF) & (b > 0) & (b < INF) & valid, 1.0, jnp.nan)
    return jax.tree.map(lambda leaf: leaf * poison, results)


def _finished(direct: Direct, inside: Tails, at_zero: Tails) -> Tails:
    point = direct.point
    if not inside[0].first:
        at_zero = Partials(at_zero[0].value), Partials(at_zero[1].value)
    own, other = choose(point.log_x == -INF, at_zero, inside)
    results = choose(direct.mirrored, (reflected(other), reflected(own)), (own, other))
    return only_valid(point.a, point.b, (point.x >= 0) & (point.y >= 0), results)
