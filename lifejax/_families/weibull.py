"""The Weibull family: ``S = exp(-(x / scale)^shape)`` on x > 0."""

import math
from typing import TYPE_CHECKING, Any

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from .._distributions.base import FromHazard
from .._distributions.parameter import Parameter
from .._distributions.summary import Starts, Summary


class Weibull(FromHazard):
    """``S = exp(-(x / scale)^shape)`` (Weibull 1951)."""

    name = "weibull"
    parameters = (Parameter("shape"), Parameter("scale", units=1))

    if TYPE_CHECKING:

        def __init__(self, shape: Any, scale: Any) -> None:
            """A shape above 1 means wear-out, and the scale is the age by which 63.2% have failed.

            Examples:
                >>> d = lj.Weibull(shape=2.0, scale=1000.0)
                >>> print(f"{d.sf(500):.4f} survive 500 hours, and a tenth fail by {d.ppf(0.1):.1f}")
                0.7788 survive 500 hours, and a tenth fail by 324.6
            """

    def _log_cumulative_hazard(self, x: Array) -> Array:
        return self.shape * (jnp.log(x) - jnp.log(self.scale))

    def _log_hazard(self, x: Array) -> Array:
        return jnp.log(self.shape) - jnp.log(x) + self._log_cumulative_hazard(x)

    def _time_at(self, log_z: Array) -> Array:
        return self.scale * jnp.exp(log_z / self.shape)

    def _closed_moment(self, r: Array) -> Array:
        exists = r > -self.shape
        gamma = lax.lgamma(jnp.where(exists, 1 + r / self.shape, 1.0))
        return jnp.where(exists, jnp.exp(r * jnp.log(self.scale) + gamma), jnp.inf)

    def _closed_mode(self) -> Array:
        rises = self.shape > 1
        shape = jnp.where(rises, self.shape, 2.0)
        return jnp.where(rises, self.scale * (1 - 1 / shape) ** (1 / shape), 0.0)

    def _closed_entropy(self) -> Array:
        return np.euler_gamma * (1 - 1 / self.shape) + jnp.log(self.scale / self.shape) + 1

    @classmethod
    def _starts(cls, data: Summary) -> Starts:
        # log X is a Gumbel minimum. The cap keeps one far value from overflowing the cumulative hazard.
        logs = data.log
        reach = jnp.maximum(logs.max - logs.mean, logs.std)
        shape = jnp.minimum(math.pi / math.sqrt(6) / logs.std, (jnp.log1p(data.count) + 2) / reach)
        return {"shape": shape, "scale": jnp.exp(logs.mean + np.euler_gamma / shape)}
