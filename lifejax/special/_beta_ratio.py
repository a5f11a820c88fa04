"""The ratio ``R`` of the beta kernel to the lower tail, for x not far above the mean.

With ``d = a y - b x``, DiDonato and Morris (1992) give ``R = beta_0 + alpha_1 / (beta_1 + ...)``, where

    alpha_n = (a + n - 1) (a + b + n - 1) n (b - n) x^2 / (a + 2n - 1)^2
    beta_n  = n + n (b - n) x / (a + 2n - 1) + (a + n) (d + 1 + n (1 + y)) / (a + 2n + 1)

It is evaluated backwards, with its derivatives in both shapes. The depth depends on an element's own shapes,
so a value never depends on its neighbours. For two large shapes a quadrature takes over near the mean.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import jax.numpy as jnp
from jax import Array, lax
from numpy.polynomial.legendre import leggauss

from ._arrays import choose, largest
from ._beta_kernel import Point

_LARGE_SHAPE = 1000.0
_CENTRAL_DEVIATIONS = 5.0
_QUADRATURE_DEVIATIONS = 9.2
_NODES, _WEIGHTS = leggauss(28)

Jet = list[Any]
"""A value, alone or followed by its derivatives in a, b, aa, ab and bb."""


class Ratio(NamedTuple):
    log: Jet  # log(R / a)
    value: Array  # R, which is also the derivative of the log tail in the logit
    excess: Array  # the derivative of log R in the logit


def beta_ratio(point: Point, shortfall: Array, derivatives: bool) -> Ratio:
    a, b = point.a, point.b
    large = jnp.minimum(a, b) > _LARGE_SHAPE
    central = large & (shortfall**2 < _CENTRAL_DEVIATIONS**2 * (a / (a + b) * b))
    size = 6 if derivatives else 1
    return choose(central, _quadrature(point, shortfall, central, size), _fraction(point, shortfall, size))


def _depth(a: Array, b: Array) -> Array:
    """The number of terms that brings the fraction and its derivatives to rounding at the worst x."""
    smaller = jnp.minimum(a, b)
    for_skewness = jnp.minimum(8 + 4.5 * jnp.sqrt(a + b), 52.0)
    for_size = jnp.where(smaller > _LARGE_SHAPE, 0.0, 12 + 9 * jnp.cbrt(smaller))
    return jnp.ceil(jnp.fmax(jnp.fmax(for_skewness, for_size), 1.0)).astype(jnp.int32)


def _quotient(top: Jet, bottom: Jet) -> Jet:
    reciprocal = 1 / bottom[0]
    q = top[0] * reciprocal
    if len(top) == 1:
        return [q]
    _, d_a, d_b, d_aa, d_ab, d_bb = bottom
    q_a, q_b = (top[1] - q * d_a) * reciprocal, (top[2] - q * d_b) * reciprocal
    q_aa = (top[3] - q * d_aa - 2 * q_a * d_a) * reciprocal
    q_ab = (top[4] - q * d_ab - q_a * d_b - q_b * d_a) * reciprocal
    return [q, q_a, q_b, q_aa, q_ab, (top[5] - q * d_bb - 2 * q_b * d_b) * reciprocal]


def _alpha(point: Point, n: Any, leading: Any, leading_a: Any) -> Jet:
    """``alpha_n``, with its factor ``a + n - 1`` given as ``leading``, whose slope in a is ``leading_a``."""
    a, b, x = point[:3]
    r = 1 / (a + (2 * n - 1))
    # Three factors: u moves with a alone, w with b alone, and v with both.
    u, v, w = leading * r, (a + b + (n - 1)) * x * r, n * (b - n) * x
    u_a, v_a, v_b, w_b = (leading_a - u) * r, (n - b) * x * r * r, x * r, n * x
    uv_a, vw_b = u_a * v + u * v_a, v_b * w + v * w_b
    aa = 2 * (u_a * v_a - r * uv_a) * w
    ab = u_a * vw_b + u * (v_a * w_b - r * v_b * w)
    return [u * v * w, uv_a * w, u * vw_b, aa, ab, 2 * u * v_b * w_b]


def _beta(point: Point, shortfall: Array, n: Array) -> Jet:
    a, b, x, y = point[:4]
    r, s = 1 / (a + (2 * n - 1)), 1 / (a + (2 * n + 1))
    w_b = n * x * r
    w = (b - n) * w_b
    u, u_a, v = (a + n) * s, (n + 1) * s * s, shortfall + 1 + n * (1 + y)
    aa = 2 * (w * r * r + u_a * (y - s * v))
    return [n + w + u * v, u_a * v + u * y - w * r, w_b - u * x, aa, -w_b * r - u_a * x, 0.0]


def _fraction(point: Point, shortfall: Array, size: int) -> Ratio:
    a, b, x = point[:3]
    depth = _depth(a, b)

    def term(state: tuple[Array, Jet]) -> tuple[Array, Jet]:
        left, rest = state
        n = left.astype(x.dtype)
        bottom = [p + q for p, q in zip(_beta(point, shortfall, n), rest, strict=False)]
        # The first numerator and beta_0 share the factor a, which is left out of both.
        first = left == 1
        top = _alpha(point, n, jnp.where(first, 1.0, a + (n - 1)), jnp.where(first, 0.0, 1.0))
        return left - 1, choose(left <= depth, _quotient(top[:size], bottom), rest)

    start = [jnp.zeros_like(shortfall)] * size
    rest = lax.while_loop(lambda state: state[0] > 0, term, (largest(depth), start))[1]
    s = 1 / (a + 1)
    head, head_a = (shortfall + 1) * s, (b - 1) * x * s * s
    heads: Jet = [head, head_a, -x * s, -2 * head_a * s, x * s * s, 0.0]
    value, *changes = (p + q for p, q in zip(heads, rest, strict=False))
    log = [jnp.log(value), *_of_log([change / value for change in changes])]
    return Ratio(log, a * value, -(a + b) * x * s - a * rest[0])


def _of_log(relative: list[Array]) -> list[Array]:
    """The derivatives of a logarithm, from those of its argument over the argument."""
    if not relative:
        return []
    a, b, aa, ab, bb = relative
    return [a, b, aa - a * a, ab - a * b, bb - b * b]


def _quadrature(point: Point, shortfall: Array, wanted: Array, size: int) -> Ratio:
    """Gauss-Legendre on ``1 / R``, the integral over lower logits of the kernel over its value here.

    The loop makes no trips unless some element wants it.
    """
    a, b, x, y = point[:4]
    length = _QUADRATURE_DEVIATIONS * jnp.sqrt(1 / a + 1 / b)
    nodes, weights = jnp.asarray((_NODES + 1) / 2, x.dtype), jnp.asarray(_WEIGHTS / 2, x.dtype)

    def add_node(i: Array, sums: Jet) -> Jet:
        growth = jnp.expm1(length * nodes[i])
        u, v = -jnp.log1p(y * growth), -jnp.log1p(-x * growth / (1 + growth))
        weight = weights[i] * jnp.exp(a * u + b * v)
        powers: Jet = [1.0, u, v, u * u, u * v, v * v]
        return [total + weight * power for total, power in zip(sums, powers, strict=False)]

    count = largest(jnp.where(wanted, len(_NODES), 0))
    total, *moments = lax.fori_loop(0, count, add_node, [jnp.zeros_like(shortfall)] * size)
    ratio = 1 / (length * total)
    poles: Jet = [1 / a, 0.0, -1 / (a * a), 0.0, 0.0]
    changes = [-d - pole for d, pole in zip(_of_log([m / total for m in moments]), poles, strict=False)]
    return Ratio([jnp.log(ratio / a), *changes], ratio, shortfall - ratio)
