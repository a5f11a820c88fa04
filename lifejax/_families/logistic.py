"""The logistic family, on the whole line."""

import math
from typing import TYPE_CHECKING, Any

import jax.numpy as jnp
from jax import Array

from .._distributions.logspace import log1pexp
from .._distributions.summary import Starts, Summary
from ._bases import OnTheLine


class Logistic(OnTheLine):
    """``F = 1 / (1 + exp(-(x - mu) / sigma))``."""

    name = "logistic"

    if TYPE_CHECKING:

        def __init__(self, mu: Any, sigma: Any) -> None: ...

    def _logpdf(self, x: Array) -> Array:
        z = self._z(x)
        left = jnp.where(z > 0, -z, z)
        return left - 2 * jnp.log1p(jnp.exp(left)) - jnp.log(self.sigma)

    def _logsf(self, x: Array) -> Array:
        return -log1pexp(self._z(x))

    def _logcdf(self, x: Array) -> Array:
        return -log1pexp(-self._z(x))

    def _cdf(self, x: Array) -> Array:
        return 1 / (1 + jnp.exp(jnp.minimum(-self._z(x), 300.0)))

    def _log_hazard(self, x: Array) -> Array:
        return self._logcdf(x) - jnp.log(self.sigma)

    def _quantile(self, log_p: Array, log_q: Array) -> Array:
        return self.mu + self.sigma * (log_p - log_q)

    def _closed_mean(self) -> Array:
        return self.mu

    def _closed_var(self) -> Array:
        return (math.pi * self.sigma) ** 2 / 3

    def _closed_mgf(self, t: Array) -> Array:
        # A product that is 1 but for rounding sits on the pole.
        exists = jnp.abs(self.sigma * t) < 1 - 4e-16
        return jnp.where(
            exists, jnp.exp(self.mu * t) / jnp.sinc(jnp.where(exists, self.sigma * t, 0.0)), jnp.inf
        )

    def _closed_entropy(self) -> Array:
        return jnp.log(self.sigma) + 2

    @classmethod
    def _starts(cls, data: Summary) -> Starts:
        return {"mu": data.mean, "sigma": math.sqrt(3) / math.pi * data.std}
