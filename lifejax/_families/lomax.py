"""The Lomax family, or Pareto of the second kind."""

from typing import TYPE_CHECKING, Any

import jax.numpy as jnp
from jax import Array

from .._distributions.base import Distribution
from .._distributions.parameter import Parameter
from .._distributions.summary import Starts, Summary
from ..special._gamma import log_gamma
from ._elementary import log_gamma_shift


class Lomax(Distribution):
    """``S = (1 + x / scale)^-shape`` on x >= 0 (Lomax 1954). As both grow it tends to the exponential law."""

    name = "lomax"
    parameters = (Parameter("shape"), Parameter("scale", units=1))
    _includes_ends = (True, False)

    if TYPE_CHECKING:

        def __init__(self, shape: Any, scale: Any) -> None: ...

    def _log_growth(self, x: Array) -> Array:
        return jnp.log1p(x * (1 / self.scale))

    def _logpdf(self, x: Array) -> Array:
        return jnp.log(self.shape / self.scale) - (self.shape + 1) * self._log_growth(x)

    def _logsf(self, x: Array) -> Array:
        return -self.shape * self._log_growth(x)

    def _log_hazard(self, x: Array) -> Array:
        return jnp.log(self.shape / self.scale) - self._log_growth(x)

    def _quantile(self, log_p: Array, log_q: Array) -> Array:
        return self.scale * jnp.expm1(-log_q / self.shape)

    def _closed_moment(self, r: Array) -> Array:
        exists = (r > -1) & (r < self.shape)
        r = jnp.where(exists, r, 0.0)
        log_moment = r * jnp.log(self.scale / self.shape) + log_gamma(1 + r) + log_gamma_shift(self.shape, -r)
        return jnp.where(exists, jnp.exp(log_moment), jnp.inf)

    def _closed_mode(self) -> Array:
        return jnp.zeros_like(self.scale)

    def _closed_entropy(self) -> Array:
        return jnp.log(self.scale / self.shape) + 1 / self.shape + 1

    @classmethod
    def _starts(cls, data: Summary) -> Starts:
        # The likelihood can have one maximum near the exponential law and another with a very heavy tail.
        logs = data.log
        scale = jnp.stack([2 * data.magnitude, jnp.exp(logs.mean - 2 * logs.std)])
        growth = [data.average(jnp.log1p(data.times / value)) for value in scale]
        return {"shape": 1 / jnp.stack(growth), "scale": scale}
