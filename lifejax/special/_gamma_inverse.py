"""Inverses of the regularised incomplete gamma functions, differentiated implicitly."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cache
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array, lax
from jax.scipy.special import ndtri
from jax.typing import ArrayLike

from .._arrays import polynomial
from ._arrays import anywhere, as_floats, choose, in_blocks
from ._derivatives import Partials, differentiable
from ._gamma_ratio import FIXED_SHAPES
from ._gamma_tails import direct_tail, log_tails
from ._log_gamma import shape_terms

INF = math.inf
_MOST_STEPS = 40
# A step's error is about the fourth power of its length, measured in the scale on which the slope changes.
_LAST_STEP = 2e-4
# The terms of the quantile that are not linear in a: the power of a, and a polynomial in z over a constant.
_CORNISH_FISHER = (
    (0.5, (0.0, 1.0), 1),
    (-0.5, (0.0, -7.0, 0.0, 1.0), 36),
    (-1.0, (16.0, 0.0, -7.0, 0.0, -3.0), 810),
    (-1.5, (0.0, -433.0, 0.0, 256.0, 0.0, 9.0), 38880),
    (-2.0, (1472.0, 0.0, -923.0, 0.0, -243.0, 0.0, 12.0), 204120),
)


def gammaincinv(a: ArrayLike, p: ArrayLike) -> Array:
    """The ``x`` with ``P(a, x) = p``, for ``0 < a < inf`` and ``0 <= p <= 1``; NaN elsewhere."""
    return in_blocks(_quantile, *as_floats(a, p), jnp.asarray(True))[0]


def gammainccinv(a: ArrayLike, q: ArrayLike) -> Array:
    """The ``x`` with ``Q(a, x) = q``, for ``0 < a < inf`` and ``0 <= q <= 1``; NaN elsewhere."""
    return in_blocks(_quantile, *as_floats(a, q), jnp.asarray(False))[0]


def log_gamma_quantile(a: ArrayLike, log_p: ArrayLike, log_q: ArrayLike) -> Array:
    """The ``log(x)`` at which the tails have these logarithms. Only the smaller of the two is used.

    The Python floats 1.5 and 3.0 as ``a`` select a faster path.
    """
    fixed = float(a) if isinstance(a, float) and a in FIXED_SHAPES else None
    a, log_p, log_q = as_floats(a, log_p, log_q)
    lower = log_p < log_q
    return _log_quantile(fixed)(a, jnp.where(lower, log_p, log_q), lower)[0]


@cache
def _log_quantile(fixed: float | None) -> Callable[..., list[Array]]:
    def evaluate(a: Array, target: Array, lower: Array, *, derivatives: bool) -> list[Partials]:
        inside = Partials(_solve(fixed or a, target, lower))
        end = Partials(jnp.where(lower, -INF, INF))
        if derivatives:
            inside = _inverted(inside.value, _log_tail(fixed or a, inside.value, lower, True))
            end = Partials(end.value, (0.0, jnp.where(lower, 1 / a, 0.0)), (0.0, 0.0, 0.0))
        return [_only_valid(a, choose(target == -INF, end, inside))]

    return differentiable(evaluate)


@differentiable
def _quantile(a: Array, probability: Array, of_lower: Array, *, derivatives: bool) -> list[Partials]:
    lower = (probability < 0.5) == of_lower
    target = jnp.log(jnp.minimum(probability, 1 - probability))
    y = _solve(a, target, lower)
    x = jnp.exp(y)
    inside, end = Partials(x), Partials(jnp.where(lower, 0.0, INF))
    if derivatives:
        sign = jnp.where(of_lower, 1.0, -1.0)
        tail = _log_tail(a, y, lower, True)
        _, (y_a, y_t), (y_aa, _, _) = _inverted(y, tail)
        # Formed from logarithms, since x can underflow where its slope does not.
        x_p = sign * jnp.exp(y - target) * jnp.abs(y_t)
        x_pp = (x - (a - 1)) * jnp.exp(y - 2 * target) * y_t * y_t
        x_ap = -x_p * (tail.second[1] * y_t + tail.first[0] + (a - 1 - x) * y_a)
        x_aa = _curvature_in_shape(a, sign * ndtri(probability), x * (y_aa + y_a * y_a))
        inside = Partials(x, (x * y_a, x_p), (x_aa, x_ap, x_pp))
        end = Partials(end.value, *_slopes_at_ends(a, lower, sign))
    return [_only_valid(a, choose(target == -INF, end, inside))]


def _curvature_in_shape(a: Array, z: Array, implicit: Array) -> Array:
    """The quantile's second derivative in the shape, given the matching normal quantile ``z``.

    The quantile is almost linear in a large shape, so there the implicit formula cancels and the
    Cornish-Fisher expansion is differentiated instead.
    """
    expansion = sum(
        power * (power - 1) * a ** (power - 2) * polynomial(numerator, z) / denominator
        for power, numerator, denominator in _CORNISH_FISHER
    )
    return jnp.where((a > 1000) & (z * z < a / 625), expansion, implicit)


def _slopes_at_ends(a: Array, lower: Array, sign: Array) -> tuple[Any, Any]:
    """The limits of the quantile's partials. Near zero it is ``(p Gamma(a + 1))^(1/a)``."""
    slope = jnp.where(a < 1, 0.0, jnp.where(a == 1, 1.0, INF))
    convex = jnp.where(a < 0.5, 0.0, jnp.where(a == 0.5, math.pi / 2, INF))
    curvature = jnp.where(a < 1, convex, jnp.where(a == 1, 1.0, -INF))
    slope, mixed, curvature = choose(lower, (slope, jnp.where(a < 1, 0.0, INF), curvature), (INF,) * 3)
    return (0.0, sign * slope), (0.0, sign * mixed, curvature)


def _only_valid(a: Array, result: Partials) -> Partials:
    poison = jnp.where((a > 0) & (a < INF), 1.0, jnp.nan)
    return jax.tree.map(lambda leaf: leaf * poison, result)


def _log_tail(a: Array | float, y: Array, lower: Array, shape_derivatives: bool) -> Partials:
    """The chosen tail's logarithm at ``x = exp(y)``, with partials in ``y`` and, if asked, in ``a``."""
    return choose(lower, *log_tails(direct_tail(a, jnp.exp(y), y, shape_derivatives), True, in_log_x=True))


def _inverted(y: Array, tail: Partials) -> Partials:
    """The partials of the ``y`` that solves ``tail(a, y) = t``, in ``a`` and ``t``."""
    (t_a, t_y), (t_aa, t_ay, t_yy) = tail.first, tail.second
    y_t = 1 / t_y
    y_a, mixed, bend = -t_a * y_t, t_ay * y_t, t_yy * y_t
    y_aa = -(t_aa * y_t + y_a * (2 * mixed + bend * y_a))
    return Partials(y, (y_a, y_t), (y_aa, -(mixed + bend * y_a) * y_t, -bend * y_t * y_t))


def _solve(a: Array | float, target: Array, lower: Array) -> Array:
    """Householder's fourth-order iteration in ``y = log(x)``, in which both log tails are concave."""
    start = _start(jnp.asarray(a, target.dtype), target, lower)
    resolution = 4 * jnp.finfo(start.dtype).eps

    def step(state: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
        count, y, moving = state
        value, (_, slope), (_, _, curvature) = _log_tail(a, y, lower, False)
        newton = (target - value) / slope
        bend = curvature / slope
        bend_slope = -jnp.exp(y) - curvature
        # Far in the upper tail that difference is all rounding error, and the true value is negligible.
        bend_slope = jnp.where(jnp.abs(bend_slope) > 1e3 * resolution * jnp.abs(curvature), bend_slope, 0.0)
        second, third = bend * newton, (bend * bend + bend_slope) * newton * newton
        gain = (1 + second / 2) / (1 + second + third / 6)
        change = newton * jnp.where((gain > 0.25) & (gain < 4), gain, 1.0)
        length = newton * newton + second * second + jnp.abs(third)
        unfinished = (length > _LAST_STEP**2) & (jnp.abs(newton) > resolution * jnp.abs(y))
        return count + 1, jnp.where(moving & jnp.isfinite(change), y + change, y), moving & unfinished

    def unfinished(state: tuple[Array, Array, Array]) -> Array:
        return (state[0] < _MOST_STEPS) & anywhere(state[2])

    _, y, moving = lax.while_loop(unfinished, step, (jnp.int32(0), start, jnp.isfinite(start)))
    return jnp.where(moving, jnp.nan, y)


def _start(a: Array, target: Array, lower: Array) -> Array:
    """A first ``log(x)``: Wilson and Hilferty's (1931) in the body, a tail's leading terms beyond it."""
    log_a = jnp.log(a)
    log_gamma = a * log_a - a - shape_terms(a).peak

    # The normal quantile of Abramowitz and Stegun (1964), 26.2.23.
    t = math.sqrt(2) * jnp.sqrt(-target)
    z = t - polynomial((2.515517, 0.802853, 0.010328), t) / polynomial((1.0, 1.432788, 0.189269, 0.001308), t)
    body = a * (1 - 1 / (9 * a) + jnp.where(lower, -z, z) / (3 * jnp.sqrt(a))) ** 3

    # P is below x^a / Gamma(a + 1), and close to it while x is small beside a + 1.
    log_p = jnp.where(lower, target, jnp.log1p(-jnp.exp(target)))
    floor = (log_p + log_gamma + log_a) / a
    share = jnp.exp(floor) / (a + 1)
    small = floor + share * polynomial((1.0, 1.0, 2.0), share)

    # Q is close to x^a exp(-x) / (Gamma(a) (x + 1 - a)) once x is well above a.
    leading = jnp.maximum(-target - log_gamma, 0.3)
    large = leading + (a - 1) * jnp.log(leading + jnp.maximum(a, 1.0))
    far = ~lower & ((a < 0.5) | (-target > 4 * a + 4))
    return jnp.where(share < 0.2, small, jnp.log(jnp.where(far, jnp.maximum(large, 0.3), body)))
