"""The Muth family with a scale, which is also its mean."""

import math
from typing import Any

import jax.numpy as jnp
from jax import Array, lax

from .._distributions.base import FromHazard
from .._distributions.parameter import Parameter
from .._distributions.summary import Starts, Summary
from ._elementary import exp_remainder, solve_log_gap


class ScaledMuth(FromHazard):
    """``S = exp(alpha t - (exp(alpha t) - 1) / alpha)`` with ``t = x / scale >= 0`` (Jodra et al. 2017)."""

    name = "scaled_muth"
    parameters = (Parameter("alpha", "(0, 1]"), Parameter("scale", units=1))
    _includes_ends = (True, False)

    def _interior(self) -> Any:
        return lax.stop_gradient(self.scale)

    def _mean_hazard(self, x: Array) -> Array:
        """The cumulative hazard over ``x / scale``, as a sum of terms that are never negative."""
        growth = self.alpha / self.scale * x
        return (1 - self.alpha) + growth * exp_remainder(growth)

    def _logsf(self, x: Array) -> Array:
        return -x * (1 / self.scale) * self._mean_hazard(x)

    def _log_cumulative_hazard(self, x: Array) -> Array:
        return jnp.log(x) - jnp.log(self.scale) + jnp.log(self._mean_hazard(x))

    def _log_hazard(self, x: Array) -> Array:
        growth = jnp.minimum(self.alpha / self.scale * x, 1e308)
        return growth + jnp.log((1 - self.alpha) - self.alpha * jnp.expm1(-growth)) - jnp.log(self.scale)

    def _time_at(self, log_z: Array) -> Array:
        grown = solve_log_gap((1 - self.alpha) / self.alpha, jnp.exp(log_z))
        return self.scale * jnp.log1p(grown) / self.alpha

    def _closed_mean(self) -> Array:
        return self.scale * jnp.ones_like(self.alpha)

    def _closed_mode(self) -> Array:
        return self.scale * jnp.maximum(jnp.log(self.alpha * (3 + math.sqrt(5)) / 2), 0.0) / self.alpha

    @classmethod
    def _starts(cls, data: Summary) -> Starts:
        return {"alpha": alpha_start(data, data.magnitude), "scale": data.magnitude}


def alpha_start(data: Summary, scale: Any) -> Array:
    """An ``alpha`` at which the largest time keeps a moderate cumulative hazard."""
    cap = (jnp.log1p(data.count) + 1) * scale / jnp.maximum(data.max, scale)
    return 0.7 * jnp.minimum(1.0, cap)
