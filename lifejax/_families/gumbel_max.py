"""The Gumbel family for maxima, or largest extreme value family: the mirror image of that for minima."""

from typing import TYPE_CHECKING, Any

import jax.numpy as jnp
from jax import Array, lax

from .._distributions.summary import Starts, Summary
from ._bases import OnTheLine
from .gumbel_min import GumbelMin


class GumbelMax(OnTheLine):
    """``F = exp(-exp(-(x - mu) / sigma))`` on the whole line (Gumbel 1958)."""

    name = "gumbel_max"

    if TYPE_CHECKING:

        def __init__(self, mu: Any, sigma: Any) -> None: ...

    def _mirror(self) -> GumbelMin:
        return GumbelMin._of(mu=-self.mu, sigma=self.sigma)

    def _interior(self) -> Any:
        return lax.stop_gradient(self.mu)

    def _logpdf(self, x: Array) -> Array:
        return self._mirror()._logpdf(-x)

    def _logcdf(self, x: Array) -> Array:
        return self._mirror()._logsf(-x)

    def _logsf(self, x: Array) -> Array:
        return self._mirror()._logcdf(-x)

    def _cdf(self, x: Array) -> Array:
        return jnp.exp(self._logcdf(jnp.maximum(x, self.mu - 7 * self.sigma)))

    def _log_hazard(self, x: Array) -> Array:
        # Far up, log S is the first term exactly: taking it off first leaves no rounding error.
        log_z = self._mirror()._log_cumulative_hazard(-x)
        return (log_z - self._logsf(x)) - jnp.exp(log_z) - jnp.log(self.sigma)

    def _quantile(self, log_p: Array, log_q: Array) -> Array:
        return -self._mirror()._quantile(log_q, log_p)

    def _closed_mean(self) -> Array:
        return -self._mirror()._closed_mean()

    def _closed_var(self) -> Array:
        return self._mirror()._closed_var()

    def _closed_mgf(self, t: Array) -> Array:
        return self._mirror()._closed_mgf(-t)

    def _closed_entropy(self) -> Array:
        return self._mirror()._closed_entropy()

    @classmethod
    def _starts(cls, data: Summary) -> Starts:
        mirrored = GumbelMin._starts(data.map(jnp.negative))
        return {"mu": -mirrored["mu"], "sigma": mirrored["sigma"]}
