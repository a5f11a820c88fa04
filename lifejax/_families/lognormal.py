"""The lognormal family: ``log X`` is normal."""

import jax.numpy as jnp
from jax import Array

from .._distributions.base import Distribution
from .._distributions.parameter import REAL, Parameter
from .._distributions.summary import Starts, Summary
from .normal import Normal


class LogNormal(Distribution):
    """``log X`` is normal with mean ``mu`` and standard deviation ``sigma``."""

    name = "lognormal"
    parameters = (Parameter("mu", REAL, units="log"), Parameter("sigma"))

    def _of_log(self) -> Normal:
        return Normal._of(mu=self.mu, sigma=self.sigma)

    def _logpdf(self, x: Array) -> Array:
        return self._of_log()._logpdf(jnp.log(x)) - jnp.log(x)

    def _logsf(self, x: Array) -> Array:
        return self._of_log()._logsf(jnp.log(x))

    def _logcdf(self, x: Array) -> Array:
        return self._of_log()._logcdf(jnp.log(x))

    def _cdf(self, x: Array) -> Array:
        return self._of_log()._cdf(jnp.log(x))

    def _log_hazard(self, x: Array) -> Array:
        return self._of_log()._log_hazard(jnp.log(x)) - jnp.log(x)

    def _quantile(self, log_p: Array, log_q: Array) -> Array:
        return jnp.exp(self._of_log()._quantile(log_p, log_q))

    def _sample(self, key: Array, shape: tuple[int, ...]) -> Array:
        return jnp.exp(self._of_log()._sample(key, shape))

    def _closed_moment(self, r: Array) -> Array:
        return self._of_log()._closed_mgf(r)

    def _closed_var(self) -> Array:
        return jnp.exp(2 * self.mu + self.sigma**2) * jnp.expm1(self.sigma**2)

    def _closed_mode(self) -> Array:
        return jnp.exp(self.mu - self.sigma**2)

    def _closed_entropy(self) -> Array:
        return self.mu + self._of_log()._closed_entropy()

    @classmethod
    def _starts(cls, data: Summary) -> Starts:
        return Normal._starts(data.log)
