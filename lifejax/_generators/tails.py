"""Keeping both tails of a generated law accurate."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import jax.numpy as jnp
from jax import Array, lax

from .._distributions.base import Distribution
from .._distributions.logspace import log_difference, logcdf_from_log_hazard
from .base import Generated

# The outer nodes of the three-point Gauss-Legendre rule on (0, 1), and the weight of each.
_NODES = (0.5 - math.sqrt(0.15), 0.5 + math.sqrt(0.15))
_WEIGHT = 5 / 18


class FromTails(Generated):
    """A generator stated by ``_log_tails``."""

    def _log_tails(self, x: Array) -> tuple[Array, Array]:
        """``log F`` and ``log S``. Each need have relative accuracy only where it is the smaller."""
        raise NotImplementedError

    def _logcdf(self, x: Array) -> Array:
        return from_smaller(*self._log_tails(x))[0]

    def _logsf(self, x: Array) -> Array:
        return from_smaller(*self._log_tails(x))[1]


def from_smaller(log_p: Array, log_q: Array) -> tuple[Array, Array]:
    """The logarithms of two probabilities that add to 1, both recomputed from the smaller."""
    lower = log_p < log_q
    return complete(jnp.where(lower, log_p, log_q), lower)


def complete(log_tail: Array, lower: Array) -> tuple[Array, Array]:
    """``log F`` and ``log S`` from one that is not near 0, which is ``log F`` where ``lower``."""
    other = jnp.log1p(-jnp.exp(log_tail))
    return jnp.where(lower, log_tail, other), jnp.where(lower, other, log_tail)


def parent_tails(d: Distribution, x: Array) -> tuple[Array, Array]:
    """``log F`` and ``log S`` wherever the density is defined, closed ends included."""
    if any(d._includes_ends):
        return d._logcdf_anywhere(x), d._logsf_anywhere(x)
    return d._logcdf(x), d._logsf(x)


def corrected(rough: Array, wanted: Array, exact: Callable[..., Array], *arguments: Any) -> Array:
    """``rough`` and its derivatives, but with the value of ``exact(*arguments)`` where ``wanted``.

    The correction is a branch that is never differentiated and seldom taken, so it costs a fit little.
    """

    def correct(value: Array, wanted: Array, arguments: Any) -> Array:
        return jnp.where(wanted, exact(*arguments), value)

    value, arguments = lax.stop_gradient((rough, arguments))
    value = lax.cond(jnp.any(wanted), correct, lambda value, *_: value, value, wanted, arguments)
    finite = jnp.where(jnp.isfinite(rough), rough, 0.0)
    return value + (finite - lax.stop_gradient(finite))


def log_remaining(d: Distribution, start: Any, width: Any, log_part: Array, log_mass: Array) -> Array:
    """``log_part - log_mass``, where the part is the mass less the probability of the given interval."""

    def integrated(d: Distribution, start: Array, width: Array, log_mass: Array) -> Array:
        return jnp.log1p(-jnp.exp(_log_integral(d, start, width) - log_mass))

    rough = log_part - log_mass
    return corrected(
        rough, (rough > 3e-3 * log_mass) & (rough > -0.05), integrated, d, start, width, log_mass
    )


def log_hazard_at(d: Distribution, x: Any) -> Array:
    """The logarithm of the cumulative hazard, which places a point accurately in either tail."""
    log_z = d._on_support(d._log_cumulative_hazard, x, -math.inf, math.inf)
    return jnp.where(log_z > 800.0, 800.0, log_z)


def log_between(d: Distribution, start: Any, width: Any, log_a: Array, log_b: Array, end: Any) -> Array:
    """The log probability of any interval, given ``log_hazard_at`` its ends and its unrounded width.

    ``end`` is either end, best a scalar. Derivatives are right to about 1e-8 at the least favourable width.
    """
    gap, hazard = log_b - log_a, jnp.exp(log_a)
    # Here the difference of the two ends has lost three digits, and the density is close to a straight line.
    narrow = (gap < 2e-4 * (1 + jnp.abs(log_b))) & (gap * hazard < 0.05)
    sliver = gap * (1 + hazard) < 2e-8
    accrued = log_difference(log_b, jnp.where(sliver, -math.inf, log_a))
    rectangle = d._logpdf_anywhere(end) + jnp.log(jnp.where(sliver, width, 1.0))
    rough = jnp.where(sliver, rectangle, logcdf_from_log_hazard(accrued) - hazard)
    return corrected(rough, narrow, _log_integral, d, start, width)


def _log_integral(d: Distribution, start: Array, width: Array) -> Array:
    return log_mean_density(d, start, width)[0] + jnp.log(width)


def log_mean_density(d: Distribution, start: Array, width: Array) -> tuple[Array, Array]:
    """The log of the mean density on a short interval of the support, and how much the log density varies.

    Derivatives are those of the density at the midpoint, which are right to the square of that variation.
    """
    middle = d._logpdf(start + 0.5 * width)
    d, start, width, level = lax.stop_gradient((d, start, width, middle))
    left, right = (d._logpdf(start + node * width) - level for node in _NODES)
    return middle + jnp.log1p(_WEIGHT * (jnp.expm1(left) + jnp.expm1(right))), jnp.abs(right - left)
