"""Keeping both tails of a generated law accurate."""

from __future__ import annotations

import math
from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from .._distributions.base import Distribution
from .._distributions.logspace import log_difference, logcdf_from_log_hazard
from .base import Generated

# The three-point Gauss-Legendre rule on (0, 1).
_NODES = 0.5 + math.sqrt(0.15) * np.array([-1.0, 0.0, 1.0])
_WEIGHTS = np.array([5.0, 8.0, 5.0]) / 18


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
    if any(d._closed):
        return d._logcdf_anywhere(x), d._logsf_anywhere(x)
    return d._logcdf(x), d._logsf(x)


def log_between(d: Distribution, a: Any, b: Any, width: Any) -> Array:
    """``log P(a < X <= b)``, for any interval in either tail. ``width`` is ``b - a``, unrounded."""
    log_a, log_b = (d._on_support(d._log_cumulative_hazard, end, -math.inf, math.inf) for end in (a, b))
    log_b = jnp.where(log_b > 800.0, 800.0, log_b)
    gap, hazard = log_b - log_a, jnp.exp(log_a)
    # Here the difference of the two ends has lost three digits, and the density is close to a straight line.
    narrow = (gap < 2e-4 * (1 + jnp.abs(log_b))) & (gap * hazard < 0.05)
    accrued = log_difference(log_b, jnp.where(narrow, -math.inf, log_a))
    span = jnp.where(narrow, width, 0.0)
    height = log_mean_density(d, jnp.where(narrow, a, d._interior()), span)[0]
    integrated = height + jnp.log(jnp.where(narrow, span, 1.0))
    return jnp.where(narrow, integrated, logcdf_from_log_hazard(accrued) - hazard)


def log_mean_density(d: Distribution, start: Array, width: Array) -> tuple[Array, Array]:
    """The log of the mean density on a short interval of the support, and how much the log density varies."""
    rank = len(np.broadcast_shapes(jnp.shape(start), jnp.shape(width), d.batch_shape))
    nodes, weights = (column.reshape(-1, *[1] * rank) for column in (_NODES, _WEIGHTS))
    logs = d._logpdf(start + nodes * width)
    middle = lax.stop_gradient(logs[1])
    return middle + jnp.log(jnp.sum(weights * jnp.exp(logs - middle), axis=0)), jnp.abs(logs[2] - logs[0])
