"""Both tails of the gamma distribution with their partial derivatives, from one evaluation.

One tail, the *direct* one, is the kernel over `gamma_ratio`; the other is its complement.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from .._arrays import polynomial
from ._arrays import anywhere, choose
from ._derivatives import Partials
from ._gamma_ratio import Ratio, fixed_shape_ratio, gamma_ratio
from ._log_gamma import near_peak, shape_terms

_SMALL_SHAPE = 0.45
_SMALL_SHAPE_TERMS = 25
# Taylor coefficients of (1 / Gamma(1 + a) - 1) / a.
_RECIPROCAL_GAMMA = (
    *(0.5772156649015329, -0.6558780715202539, -0.04200263503409524, 0.16653861138229148),
    *(-0.04219773455554433, -0.009621971527876973, 0.0072189432466631, -0.0011651675918590652),
    *(-0.00021524167411495098, 0.0001280502823881162, -2.013485478078824e-05, -1.2504934821426706e-06),
    *(1.133027231981696e-06, -2.056338416977607e-07, 6.116095104481416e-09, 5.002007644469223e-09),
)
_LOG1P = tuple(1 / k for k in range(1, 9))


class Direct(NamedTuple):
    """The direct tail at ``0 < x < inf``. Derivatives in a fixed shape are left at zero."""

    a: Any
    x: Array
    ratio: Ratio
    log_tail: Array
    log_kernel: Array
    log_x: Array
    log_tail_a: Any = 0.0
    log_tail_aa: Any = 0.0
    log_kernel_a: Any = 0.0
    log_ratio_a: Any = 0.0


def direct_tail(a: Array | float, x: Array, log_x: Array | None, derivatives: bool) -> Direct:
    """``a`` is an array, or a Python float among the fixed shapes."""
    if isinstance(a, float):
        log_x = jnp.log(x) if log_x is None else log_x
        ratio, log_kernel = fixed_shape_ratio(a, x), a * log_x - x - math.lgamma(a)
        return Direct(a, x, ratio, log_kernel - jnp.log(ratio.value), log_kernel, log_x)

    log_a, shape = jnp.log(a), shape_terms(a)
    if log_x is None:
        # log(x) - log(a) would lose digits that a large shape then multiplies.
        quotient = x / a
        in_range = (quotient > 0) & (quotient < jnp.inf)
        log_quotient = jnp.log(jnp.where(in_range, quotient, x)) - jnp.where(in_range, 0.0, log_a)
        log_x = log_quotient + log_a
    else:
        log_quotient = log_x - log_a
    near, *exact = near_peak(a, x)
    log_quotient, drop = choose(near, exact, [log_quotient, (x - a) - a * log_quotient])
    log_kernel = shape.peak - drop
    ratio = gamma_ratio(a, x, log_a, derivatives)
    log_tail = log_kernel - jnp.log(ratio.value)

    def with_small_shapes() -> Array:
        small = (a < _SMALL_SHAPE) & ~ratio.upper
        # A shape for each element lets XLA fuse the series' divisions into one kernel.
        return jnp.where(small, _small_shape_log_p(jnp.where(small, a, 0.0), x, log_x), log_tail)

    log_tail = lax.cond(anywhere(a < _SMALL_SHAPE), with_small_shapes, lambda: log_tail)
    direct = Direct(a, x, ratio, log_tail, log_kernel, log_x)
    if not derivatives:
        return direct
    pole = jnp.where(ratio.upper, 1 / a, 0.0)
    return direct._replace(
        log_tail_a=log_quotient + shape.digamma_gap + pole - ratio.slope,
        log_tail_aa=-shape.trigamma - pole * pole - ratio.curvature,
        log_kernel_a=log_quotient + shape.digamma_gap + 1 / a,
        log_ratio_a=ratio.slope + jnp.where(ratio.upper, 0.0, 1 / a),
    )


def _small_shape_log_p(a: Array, x: Array, log_x: Array) -> Array:
    """``log P`` as a sum of terms proportional to ``a``, so that ``Q``, which is too, keeps its digits."""
    series = jnp.zeros((), x.dtype)
    for n in range(_SMALL_SHAPE_TERMS, 0, -1):
        term = lax.div(lax.mul(x, (-1) ** n / math.factorial(n)), lax.add(a, float(n)))
        series = lax.add(lax.mul(series, x), term)
    series = a * series
    reciprocal_gamma = a * polynomial(_RECIPROCAL_GAMMA, a)
    return a * log_x + jnp.log1p(series + reciprocal_gamma * (1 + series))


def log_tails(direct: Direct, derivatives: bool, *, in_log_x: bool) -> tuple[Partials, Partials]:
    """``log P`` and ``log Q``, with partials in ``a`` and in either ``x`` or ``log(x)``."""
    a, x, ratio = direct.a, direct.x, direct.ratio
    tail, rest = jnp.exp(direct.log_tail), -jnp.expm1(direct.log_tail)
    log_rest = jnp.where(tail < 0.01, -tail * polynomial(_LOG1P, tail), jnp.log(rest))
    if not derivatives:
        return _in_order(direct, Partials(direct.log_tail), Partials(log_rest))

    odds = tail / rest
    d_a, d_aa = direct.log_tail_a, direct.log_tail_aa
    c_a = -odds * d_a
    c_aa = c_a * (d_a - c_a) - odds * d_aa
    sign = jnp.where(ratio.upper, -1.0, 1.0)
    if in_log_x:
        d_v = sign * ratio.value
        d_vv = d_v * jnp.where(ratio.upper, ratio.excess + 1, ratio.excess)
        c_v = -odds * d_v
        c_vv = c_v * (a - x - c_v)
    else:
        d_v = sign * ratio.value / x
        d_vv = d_v * jnp.where(ratio.upper, ratio.excess, ratio.excess - 1) / x
        c_v = -sign * _kernel_over(direct, 1) / rest
        c_vv = -sign * _kernel_over(direct, 2) / rest * (a - 1 - x * (1 + c_v))
    return _in_order(
        direct,
        Partials(direct.log_tail, (d_a, d_v), (d_aa, d_v * direct.log_ratio_a, d_vv)),
        Partials(log_rest, (c_a, c_v), (c_aa, c_v * (direct.log_kernel_a - c_a), c_vv)),
    )


def tails(direct: Direct, derivatives: bool) -> tuple[Partials, Partials]:
    """``P`` and ``Q``, with partials in ``a`` and ``x``."""
    tail, rest = jnp.exp(direct.log_tail), -jnp.expm1(direct.log_tail)
    if not derivatives:
        return _in_order(direct, Partials(tail), Partials(rest))
    d_a = tail * direct.log_tail_a
    sign = jnp.where(direct.ratio.upper, -1.0, 1.0)
    d_x = sign * _kernel_over(direct, 1)
    d_aa = d_a * direct.log_tail_a + tail * direct.log_tail_aa
    d_xx = sign * _kernel_over(direct, 2) * (direct.a - 1 - direct.x)
    partials = (d_a, d_x), (d_aa, d_x * direct.log_kernel_a, d_xx)
    return _in_order(direct, Partials(tail, *partials), Partials(rest, *jax.tree.map(jnp.negative, partials)))


def _kernel_over(direct: Direct, power: int) -> Array:
    """The kernel over a power of ``x``, which can be in range where the kernel is not."""
    return jnp.exp(direct.log_kernel - power * direct.log_x)


def _in_order(direct: Direct, own: Partials, complement: Partials) -> tuple[Partials, Partials]:
    return choose(direct.ratio.upper, (complement, own), (own, complement))
