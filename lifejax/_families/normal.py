"""The normal family, on the whole line."""

import math
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array

from .._distributions.base import Distribution
from .._distributions.parameter import REAL, Parameter
from .._distributions.summary import Starts, Summary
from . import _gaussian as gaussian


class Normal(Distribution):
    """The normal law with mean ``mu`` and standard deviation ``sigma``."""

    name = "normal"
    parameters = (Parameter("mu", REAL, units=1, location=True), Parameter("sigma", units=1))

    def _support(self) -> tuple[Any, Any]:
        return -math.inf, math.inf

    def _z(self, x: Array) -> Array:
        return (x - self.mu) * (1 / self.sigma)

    def _logpdf(self, x: Array) -> Array:
        return gaussian.logpdf(self._z(x)) - jnp.log(self.sigma)

    def _logsf(self, x: Array) -> Array:
        return gaussian.logsf(self._z(x))

    def _logcdf(self, x: Array) -> Array:
        return gaussian.logsf(-self._z(x))

    def _cdf(self, x: Array) -> Array:
        return gaussian.sf(-self._z(x))

    def _log_hazard(self, x: Array) -> Array:
        return gaussian.log_hazard(self._z(x)) - jnp.log(self.sigma)

    def _quantile(self, log_p: Array, log_q: Array) -> Array:
        return self.mu + self.sigma * gaussian.quantile(log_p, log_q)

    def _sample(self, key: Array, shape: tuple[int, ...]) -> Array:
        return self.mu + self.sigma * jax.random.normal(key, shape)

    def _closed_mean(self) -> Array:
        return self.mu

    def _closed_var(self) -> Array:
        return self.sigma**2

    def _closed_mgf(self, t: Array) -> Array:
        return jnp.exp(self.mu * t + 0.5 * (self.sigma * t) ** 2)

    def _closed_mode(self) -> Array:
        return self.mu

    def _closed_entropy(self) -> Array:
        return jnp.log(self.sigma) + gaussian.LOG_ROOT_TAU + 0.5

    @classmethod
    def _starts(cls, data: Summary) -> Starts:
        return {"mu": data.mean, "sigma": data.std}
