"""The record-based transmutation of Balakrishnan and He (2021)."""

from typing import Any

import jax.numpy as jnp
from jax import Array

from .._distributions.base import Family, FromHazard
from .._distributions.core import open_uniform
from .._distributions.logspace import (
    LOG_HALF,
    NEGLIGIBLE,
    log1mexp,
    log1pmx,
    log_hazard_from_tails,
    logcdf_from_log_hazard,
)
from .._distributions.parameter import Parameter
from .base import Generated, generate


def record_transmuted(parent: Family | str) -> Any:
    """The parent's second upper record with probability ``p``, and otherwise its first.

    With z the parent's cumulative hazard, ``S = (1 + p z) exp(-z)``.
    """
    return generate(_RecordTransmuted, parent)


class _RecordTransmuted(Generated):
    """``S = (1 + p z) exp(-z)``, where z is the parent's cumulative hazard."""

    _generator = "record_transmuted"
    _added = (Parameter("p", "[0, 1]"),)
    # Never 0, where the slope in p vanishes at the parent's own optimum.
    _added_starts = ((0.6, 0.2, 1.0),)

    def _hazard_so_far(self, x: Array) -> tuple[Array, Array]:
        log_z = self.parent._log_cumulative_hazard(x)
        return jnp.exp(jnp.where(log_z > 709.0, 709.0, log_z)), log_z

    def _log_weight(self, z: Array, log_z: Array) -> Array:
        """``log(1 - p + p z)``, also where p is 1 and z underflows."""
        (p,) = self._own
        weight = 1 - p + p * z
        underflows = weight < 1e-290
        return jnp.where(underflows, log_z, jnp.log(jnp.where(underflows, 1.0, weight)))

    def _logsf(self, x: Array) -> Array:
        (p,), (z, _) = self._own, self._hazard_so_far(x)
        return log1pmx(p * z) - (1 - p) * z

    def _cdf(self, x: Array) -> Array:
        (p,), (z, _) = self._own, self._hazard_so_far(x)
        return 1 - (1 + p * z) * jnp.exp(-z)

    def _logcdf(self, x: Array) -> Array:
        z, log_z = self._hazard_so_far(x)
        tiny = log_z < NEGLIGIBLE
        series = log_z + self._log_weight(z / 2, log_z + LOG_HALF)
        return jnp.where(tiny, series, log1mexp(jnp.where(tiny, -1.0, self._logsf(x))))

    def _logpdf(self, x: Array) -> Array:
        z, log_z = self._hazard_so_far(x)
        return self.parent._log_hazard(x) + self._log_weight(z, log_z) - z

    def _log_hazard(self, x: Array) -> Array:
        (p,), (z, log_z) = self._own, self._hazard_so_far(x)
        return self.parent._log_hazard(x) + self._log_weight(z, log_z) - jnp.log1p(p * z)

    def _quantile(self, log_p: Array, log_q: Array) -> Array:
        return self._parent_time(_solve(self._own[0], log_hazard_from_tails(log_p, log_q)))

    def _sample(self, key: Array, shape: tuple[int, ...]) -> Array:
        # z is one exponential, or with probability p the sum of two: given v < p, v / p is uniform again.
        (p,), pair = self._own, open_uniform(key, (*shape, 2))
        u, v = pair[..., 0], pair[..., 1]
        return self._parent_time(jnp.log(-jnp.log(u * (v / jnp.maximum(v, p)))))

    def _parent_time(self, log_z: Array) -> Array:
        parent = self.parent
        closed = parent._time_at(log_z) if isinstance(parent, FromHazard) else None
        return parent._quantile(logcdf_from_log_hazard(log_z), -jnp.exp(log_z)) if closed is None else closed


def _solve(p: Array, log_target: Array) -> Array:
    """The logarithm of the z with ``z - log(1 + p z) = target``.

    The closed form by Lambert's W underflows for small p and cancels for small targets.
    """
    tiny = log_target < -200.0
    target = jnp.exp(jnp.where(tiny, 0.0, log_target))
    q = 1 - p
    z = jnp.maximum(2 * target / (q + jnp.sqrt(q * q + 2 * p * p * target)), target + jnp.log1p(p * target))
    for _ in range(3):
        # Halley's method, from a start that is at most a quarter too low.
        rise, miss = q + p * z, q * z - log1pmx(p * z) - target
        z = z - miss * (1 + p * z) / (rise - 0.5 * miss * p * p / rise)
    limit = jnp.where(q > 0, log_target - jnp.log(jnp.where(q > 0, q, 1.0)), 0.5 * (log_target - LOG_HALF))
    return jnp.where(tiny, limit, jnp.log(z))
