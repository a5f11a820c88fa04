"""exp and log in plain arithmetic, good to about one unit in the last place.

XLA leaves its own as calls on single values in a short loop or a sum, which is some five times slower.
"""

import math
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from numpy.polynomial import chebyshev

from .._arrays import polynomial

_LOG2_HIGH, _LOG2_LOW = 0.693147180369123816490, 1.90821492927058770002e-10
_ONE_BITS, _ROOT_HALF_BITS, _FRACTION = 0x3FF0000000000000, 0x3FE6A09E667F3BCD, 0x000FFFFFFFFFFFFF
# Adding this to a whole number leaves it, biased as an exponent, in the low bits.
_BIAS = 2.0**52 + 1023


def _bits(x: Array) -> Array:
    return lax.bitcast_convert_type(x, jnp.int64)


def _float(bits: Array) -> Array:
    return lax.bitcast_convert_type(bits, jnp.float64)


def _economised(coefficients: list[float], reach: float, count: int) -> list[float]:
    """The ``count`` coefficients that best stand for a longer series on (-reach, reach)."""
    powers = reach ** np.arange(len(coefficients))
    shortened = chebyshev.cheb2poly(chebyshev.poly2cheb(coefficients * powers)[:count])
    return [float(c) for c in shortened / powers[:count]]


# 2 (exp(r) - 1 - r) / r^2.
_EXP_TAIL = _economised([2 / math.factorial(i) for i in range(2, 18)], 0.347, 10)


def _reduced_exp(x: Array) -> tuple[Array, Array, Array]:
    """r, ``2 (exp(r) - 1) / r`` and ``2^k / 2``, where ``x = k log 2 + r``. Halving keeps the last finite."""
    x = lax.select(x < -708.5, lax.full_like(x, -708.5), x)
    x = lax.select(x > 710.0, lax.full_like(x, 710.0), x)
    k = lax.floor(x * (1 / math.log(2)) + 0.5)
    r = (x - k * _LOG2_HIGH) - k * _LOG2_LOW
    half = _float(lax.shift_left(_bits(k + (_BIAS - 1)), lax.full(x.shape, 52, jnp.int64)))
    return r, 2 + r * polynomial(_EXP_TAIL, r), half


def exp(x: Array) -> Array:
    r, ratio, half = _reduced_exp(x)
    return (2 + r * ratio) * half


def expm1(x: Array) -> Array:
    r, ratio, half = _reduced_exp(x)
    return lax.select(half > 1e300, (2 + r * ratio) * half, r * ratio * half + (2 * half - 1))


def _log_of_sum(x: Array, remainder: Any) -> Array:
    """``log(x) + remainder``, where ``remainder`` is far smaller than 1."""
    shifted = _bits(x) + (_ONE_BITS - _ROOT_HALF_BITS)
    k = (
        _float(lax.shift_right_logical(shifted, lax.full(x.shape, 52, jnp.int64)) | 0x4330000000000000)
        - _BIAS
    )
    f = _float((shifted & _FRACTION) + _ROOT_HALF_BITS) - 1
    s = f / (2 + f)
    z = s * s
    rest = s * (z * polynomial([2 / odd for odd in range(3, 23, 2)], z) - f)
    value = k * _LOG2_HIGH + (f + (rest + (k * _LOG2_LOW + remainder)))
    other = lax.select(x == 0, lax.full_like(x, -math.inf), lax.select(x > 0, x, lax.full_like(x, math.nan)))
    return lax.select((x > 0) & (x < math.inf), value, other)


def log(x: Array) -> Array:
    return _log_of_sum(x, 0.0)


def log1p(x: Array) -> Array:
    rounded = 1 + x
    # The absolute value stops the compiler from simplifying (1 + x) - 1 to x.
    return _log_of_sum(rounded, (x - (lax.abs(rounded) - 1)) / rounded)


FUNCTIONS = {function.__name__: jax.jit(function) for function in (exp, expm1, log, log1p)}
"""By the name of the primitive that each replaces. Being jitted, each is traced and lowered only once."""
