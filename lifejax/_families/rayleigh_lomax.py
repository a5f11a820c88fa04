"""The Rayleigh-Lomax family: a Weibull law that starts at ``-1 / beta``."""

import math
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from .._distributions.base import FromHazard
from .._distributions.parameter import REAL, Chart, Parameter, Params
from .._distributions.summary import Starts, Summary
from .weibull import Weibull

_BETA = Parameter("beta", units=-1)


def _pivot(data: Summary) -> Array:
    """A central time that is in the support for every ``beta``."""
    return data.average(jnp.maximum(data.times, 0.0))


def _from_line(values: Params, data: Summary) -> Params:
    beta, pivot = values["beta"], _pivot(data)
    theta = values["slope"] * (1 / beta + pivot)
    log_b = 0.5 * (theta * jnp.log1p(beta * pivot) - values["level"] - math.log(2))
    return {"beta": beta, "theta": theta, "b": jnp.exp(log_b)}


def _to_line(params: Params, data: Summary) -> Params:
    beta, pivot = params["beta"], _pivot(data)
    level = RayleighLomax._of(**params)._log_cumulative_hazard(pivot)
    return {"beta": beta, "slope": params["theta"] / (1 / beta + pivot), "level": level}


class RayleighLomax(FromHazard):
    """``S = exp(-(1 + beta x)^theta / (2 b^2))`` on ``x > -1 / beta``: negative values have probability."""

    name = "rayleigh_lomax"
    parameters = (_BETA, Parameter("theta"), Parameter("b"))
    # The data pin the level and slope of the log cumulative hazard near their centre, whatever beta is.
    _chart = Chart((Parameter("level", REAL), Parameter("slope"), _BETA), _from_line, _to_line)

    def _support(self) -> tuple[Any, Any]:
        return -1 / self.beta, math.inf

    def _interior(self) -> Any:
        return 0.0

    def _log_divisor(self) -> Array:
        return math.log(2) + 2 * jnp.log(self.b)

    def _log_growth(self, x: Array) -> Array:
        # Rounding can put the first floats inside the support on -1.
        return jnp.log1p(jnp.maximum(self.beta * x, 2.0**-53 - 1))

    def _log_cumulative_hazard(self, x: Array) -> Array:
        return self.theta * self._log_growth(x) - self._log_divisor()

    def _log_hazard(self, x: Array) -> Array:
        return jnp.log(self.theta * self.beta) - self._log_growth(x) + self._log_cumulative_hazard(x)

    def _time_at(self, log_z: Array) -> Array:
        return jnp.expm1((log_z + self._log_divisor()) / self.theta) / self.beta

    def _closed_mean(self) -> Array:
        return self._time_at(self.theta * lax.lgamma(1 + 1 / self.theta))

    def _closed_mode(self) -> Array:
        rises = self.theta > 1
        return jnp.where(
            rises, self._time_at(jnp.log1p(-1 / jnp.where(rises, self.theta, 2.0))), -1 / self.beta
        )

    def _closed_entropy(self) -> Array:
        spread = (self._log_divisor() - np.euler_gamma) / self.theta - jnp.log(self.theta * self.beta)
        return spread + np.euler_gamma + 1

    @classmethod
    def _limits(cls, low: Array, high: Array) -> dict[str, tuple[Any, Any]]:
        return {"beta": (None, jnp.where(low < 0, -1 / jnp.where(low < 0, low, -1.0), jnp.inf))}

    @classmethod
    def _starts(cls, data: Summary) -> Starts:
        shifts = jnp.maximum(-data.min, 0.0) + data.std * np.array([1.0, 0.05])
        weibull = jax.vmap(lambda shift: Weibull._starts(data.map(lambda t: t + shift)))(shifts)
        log_b = 0.5 * (weibull["shape"] * jnp.log(weibull["scale"] / shifts) - math.log(2))
        return {"beta": 1 / shifts, "theta": weibull["shape"], "b": jnp.exp(log_b)}
