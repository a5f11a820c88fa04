"""The log-logistic family: ``log X`` is logistic."""

import jax.numpy as jnp
from jax import Array

from .._distributions.base import Distribution
from .._distributions.parameter import Parameter
from .._distributions.summary import Starts, Summary
from .logistic import Logistic


class LogLogistic(Distribution):
    """``F = 1 / (1 + (x / scale)^-shape)`` (Fisk 1961)."""

    name = "log_logistic"
    parameters = (Parameter("shape"), Parameter("scale", units=1))

    def _of_log(self) -> Logistic:
        return Logistic._of(mu=jnp.log(self.scale), sigma=1 / self.shape)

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

    def _closed_moment(self, r: Array) -> Array:
        return self._of_log()._closed_mgf(r)

    def _closed_mode(self) -> Array:
        rises = self.shape > 1
        shape = jnp.where(rises, self.shape, 2.0)
        return jnp.where(rises, self.scale * ((shape - 1) / (shape + 1)) ** (1 / shape), 0.0)

    def _closed_entropy(self) -> Array:
        return jnp.log(self.scale / self.shape) + 2

    @classmethod
    def _starts(cls, data: Summary) -> Starts:
        logs = Logistic._starts(data.log)
        return {"shape": 1 / logs["sigma"], "scale": jnp.exp(logs["mu"])}
