"""The ratio ``R`` of the kernel ``x^a exp(-x) / Gamma(a)`` to one tail of the gamma distribution.

Both tails have a continued fraction ``g = alpha_1 / (beta_1 + alpha_2 / (beta_2 + ...))``:

    upper: alpha_n = n (a - n),  beta_n = x - a + 1 + 2n,  R = x - a + 1 + g
    lower: alpha_n = n x,        beta_n = a + 1 - x + n,   R = a (a + 1 - x + g) / (a + 1 + g)

One backward recurrence evaluates whichever an element needs, along with two derivatives in the shape. Its
depth depends on that element's shape alone, so a value never depends on its neighbours. The depth grows
as the cube root of the shape; for large shapes a quadrature takes over near the mean.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from numpy.polynomial import Polynomial
from numpy.polynomial.legendre import leggauss

from .._arrays import polynomial
from ._arrays import choose, largest

_TERMS_PER_TRIP = 4
_FEWEST_TERMS = 20
_TINY_SHAPE = 0.1
_LARGE_SHAPE = 1000.0
_CENTRAL_DEVIATIONS = 5.0
_QUADRATURE_DEVIATIONS = 8.6
_NODES, _WEIGHTS = leggauss(28)
_EXP_REMAINDER = tuple(1 / math.factorial(k) for k in range(2, 14))

# For each shape with a loop-free path: where the tails meet, the series' terms and the fraction's terms.
FIXED_SHAPES = {1.5: (3.0, 24, 24), 3.0: (1.5, 18, 2)}


class Ratio(NamedTuple):
    upper: Array  # whether the tail is Q rather than P
    value: Array  # R, which is also |d log(tail) / d log(x)|
    excess: Array  # d log(R) / d log(x), less one in the upper tail, where it tends to one
    slope: Any = 0.0  # d/da of log(R) in the upper tail and of log(R/a) in the lower
    curvature: Any = 0.0  # d/da of the slope


def gamma_ratio(a: Array, x: Array, log_a: Array, derivatives: bool) -> Ratio:
    """The ratio for the tail that converges faster, which unless ``a`` is small is at most 0.98."""
    cube_root = jnp.exp(log_a / 3)
    upper = x > jnp.maximum(a - 1.5 * cube_root, 2.55)
    terms = jnp.where(a <= _LARGE_SHAPE, jnp.fmax(8.6 * cube_root, _FEWEST_TERMS), _FEWEST_TERMS)
    # At a tiny shape Q is a small complement, which magnifies the error in the derivatives of P.
    trips = jnp.ceil(terms / _TERMS_PER_TRIP).astype(jnp.int32) + (a < _TINY_SHAPE).astype(jnp.int32)
    g, *changes = _fraction(a, x, upper, trips, derivatives)

    head, divisor = jnp.where(upper, x - a, a - x) + 1 + g, a + 1 + g
    numbers = [jnp.where(upper, head, a * (head / divisor)), jnp.where(upper, g, -x * (1 + g) / divisor)]
    if derivatives:
        dg, ddg = changes
        change = jnp.where(upper, dg - 1, dg + 1)
        weight = jnp.where(upper, 1.0, x / divisor) / head
        spread = 1 / head + jnp.where(upper, 0.0, 1 / divisor)
        numbers += [weight * change, weight * (ddg - change * change * spread)]

    central = (a > _LARGE_SHAPE) & ((x - a) ** 2 < _CENTRAL_DEVIATIONS**2 * a)
    return Ratio(upper, *choose(central, _quadrature(a, x, upper, derivatives), numbers))


def _fraction(a: Array, x: Array, upper: Array, trips: Array, derivatives: bool) -> list[Array]:
    """The continued fraction and, if asked, its first two derivatives in the shape."""
    v = upper.astype(x.dtype)
    u = jnp.where(upper, a, x)
    offset = jnp.where(upper, x - a, a - x) + 1

    # A start at the recurrence's fixed point, corrected for its drift with n, saves a quarter of the terms.
    n = (trips * _TERMS_PER_TRIP + 1).astype(x.dtype)
    root = jnp.where(upper, x - a, a - x + 1 + n)
    discriminant = root * root + 4 * n * x
    rest = (jnp.sqrt(discriminant) - root) / 2 - v * n
    rest = jnp.where(discriminant < jnp.inf, rest * (1 - (x - (1 - v) * rest) / discriminant), 0.0)

    def trip(state: tuple[Array, list[Array]]) -> tuple[Array, list[Array]]:
        left, before = state
        g, *changes = before
        for term in range(_TERMS_PER_TRIP):
            n = (left * _TERMS_PER_TRIP - term).astype(x.dtype)
            reciprocal = 1 / (offset + (1 + v) * n + g)
            g = n * (u - v * n) * reciprocal
            if derivatives:
                change = changes[0] + (1 - 2 * v)
                dg = (n * v - g * change) * reciprocal
                changes = [dg, (-2 * dg * change - g * changes[1]) * reciprocal]
        return left - 1, choose(left <= trips, [g, *changes], before)

    start = [rest] + [jnp.zeros_like(rest)] * (2 if derivatives else 0)
    return lax.while_loop(lambda state: state[0] > 0, trip, (largest(trips), start))[1]


def _quadrature(a: Array, x: Array, upper: Array, derivatives: bool) -> list[Array]:
    """Gauss-Legendre on ``1/R``, the integral of ``exp(a t - x (e^t - 1))`` on one side of ``t = 0``.

    The derivatives of ``-log(R)`` in the shape are the mean and variance of ``t`` under that weight. The
    loop makes no trips unless some shape is large.
    """
    length = _QUADRATURE_DEVIATIONS * lax.rsqrt(a)
    end = jnp.where(upper, length, -length)
    powers = np.arange(3 if derivatives else 1).reshape(-1, *[1] * upper.ndim)
    nodes = (_NODES + 1) / 2
    weights = jnp.asarray([w / 2 * node**powers for w, node in zip(_WEIGHTS, nodes, strict=True)], x.dtype)

    def add_node(i: Array, sums: Array) -> Array:
        t = end * jnp.asarray(nodes, x.dtype)[i]
        return sums + weights[i] * jnp.exp((a - x) * t - x * t * t * polynomial(_EXP_REMAINDER, t))[None]

    count = largest(jnp.where(a > _LARGE_SHAPE, len(nodes), 0))
    sums = lax.fori_loop(0, count, add_node, jnp.zeros((len(powers), *upper.shape), x.dtype))
    total, *moments = jnp.unstack(sums)
    ratio = 1 / (length * total)
    numbers = [ratio, jnp.where(upper, ratio - (x - a) - 1, a - x - ratio)]
    if derivatives:
        mean, square = (moment * ratio * length for moment in moments)
        pole = jnp.where(upper, 0.0, 1 / a)
        numbers += [-end * mean - pole, end * end * (mean * mean - square) + pole * pole]
    return numbers


def fixed_shape_ratio(a: float, x: Array) -> Ratio:
    """The ratio for one of `FIXED_SHAPES`, from polynomials whose coefficients are known when tracing."""
    switch, series_terms, fraction_terms = FIXED_SHAPES[a]
    upper = x > switch
    series = polynomial(np.cumprod(1 / (a + 1 + np.arange(series_terms))).tolist(), x)
    lower = a / (1 + x * series)

    # In powers of 1/x every coefficient is positive, so nothing cancels or overflows.
    top, bottom = Polynomial([0.0]), Polynomial([1.0])
    for n in range(fraction_terms, 0, -1):
        top, bottom = bottom * [0, n * (a - n)], bottom * [1, 2 * n + 1 - a] + top * [0, 1]
    above, below = (polynomial(part.coef.astype(float).tolist(), 1 / x) for part in (top, bottom))
    g = above / below
    return Ratio(upper, *choose(upper, (x + (1 - a) + g, g), (lower, x * (lower * series - 1))))
