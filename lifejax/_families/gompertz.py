"""The Gompertz family, whose hazard grows exponentially."""

import math
from typing import TYPE_CHECKING, Any

import jax.numpy as jnp
from jax import Array, lax

from .._distributions.base import FromHazard
from .._distributions.logspace import log1pexp
from .._distributions.parameter import REAL, Chart, Parameter, Params
from .._distributions.summary import Starts, Summary
from ._elementary import log_exprel

_SHAPE = Parameter("shape", "[0, inf)", units=-1)


def from_level(values: Params, data: Summary) -> Params:
    return {"shape": values["shape"], "rate": jnp.exp(values["level"] - values["shape"] * data.mean)}


def to_level(params: Params, data: Summary) -> Params:
    return {"shape": params["shape"], "level": jnp.log(params["rate"]) + params["shape"] * data.mean}


class Gompertz(FromHazard):
    """The hazard is ``rate exp(shape x)`` on x >= 0 (Gompertz 1825). ``shape = 0`` is the exponential law."""

    name = "gompertz"
    parameters = (_SHAPE, Parameter("rate", units=-1))
    _includes_ends = (True, False)
    # The level is the log hazard at the mean time, which the data pin far better than that at time 0.
    _chart = Chart((Parameter("level", REAL), _SHAPE), from_level, to_level)

    if TYPE_CHECKING:

        def __init__(self, shape: Any, rate: Any) -> None: ...

    def _interior(self) -> Any:
        return lax.stop_gradient(1 / (self.shape + self.rate))

    def _log_mean_hazard(self, x: Array) -> Array:
        return jnp.log(self.rate) + log_exprel(self.shape * x)

    def _logsf(self, x: Array) -> Array:
        return -x * jnp.exp(self._log_mean_hazard(x))

    def _log_cumulative_hazard(self, x: Array) -> Array:
        return jnp.log(x) + self._log_mean_hazard(x)

    def _log_hazard(self, x: Array) -> Array:
        return jnp.log(self.rate) + jnp.minimum(self.shape * x, 1e308)

    def _time_at(self, log_z: Array) -> Array:
        log_time = log_z - jnp.log(self.rate)
        huge = (log_time > 600.0) & (self.shape > 0)
        growth = jnp.where(
            huge,
            log1pexp(log_time + jnp.log(jnp.where(huge, self.shape, 1.0))),
            jnp.log1p(self.shape * jnp.exp(jnp.minimum(log_time, 600.0))),
        )
        return jnp.exp(log_time - log_exprel(growth))

    def _closed_mode(self) -> Array:
        rises = self.shape > self.rate
        shape = jnp.where(rises, self.shape, self.rate)
        return (jnp.log(shape) - jnp.log(self.rate)) / shape

    @classmethod
    def _starts(cls, data: Summary) -> Starts:
        # Far from 0 the law is a Gumbel minimum; as the spread nears the mean it becomes exponential.
        gumbel = math.pi / math.sqrt(6) / data.std * jnp.maximum(1 - data.std / data.magnitude, 0.05)
        reach = jnp.maximum(data.max - data.mean, data.std)
        shape = jnp.minimum(jnp.minimum(gumbel, (jnp.log1p(data.count) + 2) / reach), 500 / data.magnitude)
        exposure = data.average(jnp.expm1(shape * jnp.abs(data.times))) / shape
        return {"shape": shape, "rate": 1 / exposure}
