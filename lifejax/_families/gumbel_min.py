"""The Gumbel family for minima, or smallest extreme value family: ``exp(X)`` has a Weibull law."""

import math
from typing import TYPE_CHECKING, Any

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from .._distributions.base import FromHazard
from .._distributions.summary import Starts, Summary
from ..special._gamma import log_gamma
from ._bases import OnTheLine


class GumbelMin(OnTheLine, FromHazard):
    """``S = exp(-exp((x - mu) / sigma))`` on the whole line (Gumbel 1958)."""

    name = "gumbel_min"

    if TYPE_CHECKING:

        def __init__(self, mu: Any, sigma: Any) -> None: ...

    def _interior(self) -> Any:
        return lax.stop_gradient(self.mu)

    def _log_cumulative_hazard(self, x: Array) -> Array:
        return jnp.minimum(self._z(x), 1e308)

    def _log_hazard(self, x: Array) -> Array:
        return self._log_cumulative_hazard(x) - jnp.log(self.sigma)

    def _time_at(self, log_z: Array) -> Array:
        return self.mu + self.sigma * log_z

    def _closed_mean(self) -> Array:
        return self.mu - np.euler_gamma * self.sigma

    def _closed_var(self) -> Array:
        return (math.pi * self.sigma) ** 2 / 6

    def _closed_mgf(self, t: Array) -> Array:
        exists = self.sigma * t > -1
        gamma = log_gamma(jnp.where(exists, 1 + self.sigma * t, 1.0))
        return jnp.where(exists, jnp.exp(self.mu * t + gamma), jnp.inf)

    def _closed_entropy(self) -> Array:
        return jnp.log(self.sigma) + np.euler_gamma + 1

    @classmethod
    def _starts(cls, data: Summary) -> Starts:
        # The floor keeps one far value from overflowing the cumulative hazard.
        floor = (data.max - data.mean) / (jnp.log1p(data.count) + 2)
        sigma = jnp.maximum(math.sqrt(6) / math.pi * data.std, floor)
        return {"mu": data.mean + np.euler_gamma * sigma, "sigma": sigma}
