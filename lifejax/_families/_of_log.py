"""The base of families whose logarithm follows a law on the whole line."""

import jax.numpy as jnp
from jax import Array

from .._distributions.base import Distribution


class OfLog(Distribution):
    """A family that gives the law of ``log X`` as ``_of_log``."""

    def _of_log(self) -> Distribution:
        raise NotImplementedError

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

    def _closed_moment(self, r: Array) -> Array | None:
        return self._of_log()._closed_mgf(r)
