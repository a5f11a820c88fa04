"""The exponential family."""

from typing import TYPE_CHECKING, Any

import jax.numpy as jnp
from jax import Array

from .._distributions.base import FromHazard
from .._distributions.parameter import Parameter
from .._distributions.summary import Starts, Summary
from .weibull import Weibull


class Exponential(FromHazard):
    """``S = exp(-x / scale)`` on x >= 0."""

    name = "exponential"
    parameters = (Parameter("scale", units=1),)
    _includes_ends = (True, False)

    if TYPE_CHECKING:

        def __init__(self, scale: Any) -> None: ...

    def _log_cumulative_hazard(self, x: Array) -> Array:
        return jnp.log(x) - jnp.log(self.scale)

    def _log_hazard(self, x: Array) -> Array:
        return jnp.zeros_like(x) - jnp.log(self.scale)

    def _logsf(self, x: Array) -> Array:
        return x * (-1 / self.scale)

    def _time_at(self, log_z: Array) -> Array:
        return self.scale * jnp.exp(log_z)

    def _closed_moment(self, r: Array) -> Array:
        return Weibull._of(shape=1.0, scale=self.scale)._closed_moment(r)

    def _closed_mgf(self, t: Array) -> Array:
        rest = 1 - t * self.scale
        return jnp.where(rest > 0, 1 / jnp.where(rest > 0, rest, 1.0), jnp.inf)

    def _closed_mode(self) -> Array:
        return jnp.zeros_like(self.scale)

    def _closed_entropy(self) -> Array:
        return 1 + jnp.log(self.scale)

    @classmethod
    def _starts(cls, data: Summary) -> Starts:
        return {"scale": data.magnitude}
