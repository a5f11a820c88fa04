"""The Kies family: the odds ``X / (upper - X)`` have a Weibull law."""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from .._distributions.base import FromHazard
from .._distributions.parameter import Chart, Parameter, Params
from .._distributions.summary import Starts, Summary
from .weibull import Weibull

_UPPER, _SHAPE = Parameter("upper", units=1, edge="upper"), Parameter("shape")


def _from_scale(values: Params, data: Any) -> Params:
    upper, shape = values["upper"], values["shape"]
    return {"upper": upper, "lam": jnp.exp(shape * jnp.log(upper / values["scale"])), "shape": shape}


def _to_scale(params: Params, data: Any) -> Params:
    upper, shape = params["upper"], params["shape"]
    return {"upper": upper, "scale": upper * jnp.exp(-jnp.log(params["lam"]) / shape), "shape": shape}


class Kies(FromHazard):
    """``S = exp(-lam (x / (upper - x))^shape)`` on 0 < x < upper (Kies 1958).

    The likelihood is unbounded as ``upper`` falls to the largest value; a fit gives the interior maximum.
    """

    name = "kies"
    parameters = (_UPPER, Parameter("lam"), _SHAPE)
    # As upper grows the law tends to a Weibull law with this scale.
    _chart = Chart((Parameter("scale", units=1), _SHAPE, _UPPER), _from_scale, _to_scale)

    def _support(self) -> tuple[Any, Any]:
        return 0.0, self.upper

    def _log_cumulative_hazard(self, x: Array) -> Array:
        return jnp.log(self.lam) + self.shape * (jnp.log(x) - jnp.log(self.upper - x))

    def _log_hazard(self, x: Array) -> Array:
        log_odds_slope = jnp.log(self.upper) - jnp.log(x) - jnp.log(self.upper - x)
        return jnp.log(self.shape) + log_odds_slope + self._log_cumulative_hazard(x)

    def _time_at(self, log_z: Array) -> Array:
        return self.upper * jax.nn.sigmoid((log_z - jnp.log(self.lam)) / self.shape)

    @classmethod
    def _starts(cls, data: Summary) -> Starts:
        upper = data.max + data.std * np.array([2.0, 0.2])
        odds = jax.vmap(lambda end: Weibull._starts(data.map(lambda t: t / (end - t))))(upper)
        return {"upper": upper, "lam": odds["scale"] ** -odds["shape"], "shape": odds["shape"]}
