"""Inverses of the regularised incomplete beta functions, differentiated implicitly."""

from __future__ import annotations

import math

import jax
import jax.numpy as jnp
from jax import Array, lax
from jax.typing import ArrayLike

from ._arrays import anywhere, as_floats, choose, in_blocks
from ._beta_kernel import Point, kernel_partials, log_beta
from ._beta_tails import direct_tail, log_tails, only_valid, reflected
from ._derivatives import Partials, differentiable

INF = math.inf
_MOST_STEPS = 100
# A step's error is about the cube of its length, measured in the scale on which the slope changes.
_LAST_STEP = 1e-6


def betaincinv(a: ArrayLike, b: ArrayLike, p: ArrayLike) -> Array:
    """The ``x`` with ``I(a, b, x) = p``, for ``0 < a, b < inf`` and ``0 <= p <= 1``; NaN elsewhere."""
    return in_blocks(_beta_quantile, *as_floats(a, b, p), jnp.asarray(True))[0]


def betainccinv(a: ArrayLike, b: ArrayLike, q: ArrayLike) -> Array:
    """The ``x`` with ``1 - I(a, b, x) = q``, for ``0 < a, b < inf`` and ``0 <= q <= 1``; NaN elsewhere."""
    return in_blocks(_beta_quantile, *as_floats(a, b, q), jnp.asarray(False))[0]


@differentiable
def _beta_quantile(
    a: Array, b: Array, probability: Array, of_lower: Array, *, derivatives: bool
) -> list[Partials]:
    # The problem is mirrored so that the tail to be matched is the lower one, and at most a half.
    mirrored = (probability < 0.5) != of_lower
    a, b = choose(mirrored, (b, a), (a, b))
    smaller = jnp.minimum(probability, 1 - probability)
    point = Point.at_logit(a, b, _solve(a, b, jnp.log(smaller)))
    result = Partials(jnp.where(mirrored, point.y, point.x))
    if derivatives:
        own = choose(smaller == 0, _at_zero(a, b), _partials(point))
        _, (x_a, x_b, x_p), (aa, ab, ap, bb, bp, pp) = choose(
            mirrored, jax.tree.map(jnp.negative, reflected(own)), own
        )
        sign = jnp.where(of_lower, 1.0, -1.0)
        result = Partials(result.value, (x_a, x_b, sign * x_p), (aa, ab, sign * ap, bb, sign * bp, pp))
    return [only_valid(a, b, smaller >= 0, result)]


def _partials(point: Point) -> Partials:
    """The partials of the lower quantile in the shapes and the probability."""
    a, b, x, y, log_x, log_y = point
    _, (l_a, l_b, l_t), second = log_tails(direct_tail(point, True), True, in_logit=True)[0]
    l_aa, l_ab, l_at, l_bb, l_bt, l_tt = second
    t_a, t_b = -l_a / l_t, -l_b / l_t

    def curvature(l_uv: Array, l_ut: Array, l_vt: Array, t_u: Array, t_v: Array) -> Array:
        t_uv = -(l_uv + l_ut * t_v + l_vt * t_u + l_tt * t_u * t_v) / l_t
        return x * y * (t_uv + (y - x) * t_u * t_v)

    log_kernel, (k_a, k_b, _), _ = kernel_partials(point)
    tilt = (a - 1) * y - (b - 1) * x
    # Formed from logarithms, since x can underflow where its slope does not.
    x_p, x_pp = jnp.exp(log_x + log_y - log_kernel), -tilt * jnp.exp(log_x + log_y - 2 * log_kernel)
    x_ap, x_bp = -x_p * (k_a + tilt * t_a), -x_p * (k_b + tilt * t_b)
    x_aa, x_bb = curvature(l_aa, l_at, l_at, t_a, t_a), curvature(l_bb, l_bt, l_bt, t_b, t_b)
    x_ab = curvature(l_ab, l_at, l_bt, t_a, t_b)
    return Partials(x, (x * y * t_a, x * y * t_b, x_p), (x_aa, x_ab, x_ap, x_bb, x_bp, x_pp))


def _at_zero(a: Array, b: Array) -> Partials:
    """The limits of the quantile's partials. Near zero it is ``(p a B(a, b))^(1/a)``."""

    def by_shape(below_one: ArrayLike, at_one: ArrayLike, above_one: ArrayLike) -> Array:
        return jnp.where(a < 1, below_one, jnp.where(a == 1, at_one, above_one))

    convex = jnp.where(a < 0.5, 0.0, jnp.where(a == 0.5, jnp.exp(2 * log_beta(a, b)) / 2, INF))
    x_ap, x_bp = by_shape(0.0, INF, INF), by_shape(0.0, -1 / (b * b), -INF)
    x_pp = by_shape(convex, (b - 1) / (b * b), -INF)
    return Partials(0.0, (0.0, 0.0, by_shape(0.0, 1 / b, INF)), (0.0, 0.0, x_ap, 0.0, x_bp, x_pp))


def _solve(a: Array, b: Array, target: Array) -> Array:
    """Halley's iteration for the logit, in which the log of the lower tail is concave."""
    # Each tail lies below its leading power, which brackets the root.
    log_b = log_beta(a, b)
    low = (target + jnp.log(a) + log_b) / a
    high = -(jnp.log1p(-jnp.exp(target)) + jnp.log(b) + log_b) / b
    deviations = jnp.sqrt(jnp.maximum(-2 * target - jnp.log(4 - 4 * math.pi * (target + math.log(2))), 0.0))
    start = jnp.clip(jnp.log(a / b) - deviations * jnp.sqrt(1 / a + 1 / b), low, high)
    start = jnp.where(target == -INF, -INF, start)
    resolution = 4 * jnp.finfo(start.dtype).eps

    def step(state: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
        count, t, moving = state
        direct = direct_tail(Point.at_logit(a, b, t), False)
        value = log_tails(direct, False, in_logit=True)[0].value
        slope = jnp.where(direct.mirrored, jnp.exp(direct.log_kernel - value), direct.ratio.value)
        bend = jnp.where(direct.mirrored, -direct.shortfall - slope, direct.ratio.excess)
        newton = (target - value) / slope
        change = newton / jnp.clip(1 + bend * newton / 2, 0.5, 4.0)
        length = jnp.abs(newton) * (1 + jnp.abs(bend))
        unfinished = (length > _LAST_STEP) & (jnp.abs(newton) > resolution * jnp.abs(t))
        unfinished &= jnp.abs(target - value) > resolution * jnp.abs(target)
        moved = jnp.where(unfinished, jnp.clip(t + change, low - 1, high + 1), t + change)
        return count + 1, jnp.where(moving, moved, t), moving & unfinished

    def unfinished(state: tuple[Array, Array, Array]) -> Array:
        return (state[0] < _MOST_STEPS) & anywhere(state[2])

    _, t, moving = lax.while_loop(unfinished, step, (jnp.int32(0), start, jnp.isfinite(start)))
    return jnp.where(moving, jnp.nan, t)
