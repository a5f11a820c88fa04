"""The Rayleigh-Pareto family: a Weibull law whose scale is split between two parameters."""

import math
from typing import Any

import jax.numpy as jnp
from jax import Array

from .._distributions.base import Restated
from .._distributions.parameter import Chart, Parameter, Params
from .._distributions.summary import Starts, Summary
from .weibull import Weibull

_SHAPES = (Parameter("alpha"), Parameter("b"))


def _stretch(values: Params) -> Array:
    return jnp.exp((math.log(2) + 2 * jnp.log(values["b"])) / values["alpha"])


def _from_scale(values: Params, data: Any) -> Params:
    return {"alpha": values["alpha"], "b": values["b"], "p": values["scale"] / _stretch(values)}


def _to_scale(params: Params, data: Any) -> Params:
    return {"alpha": params["alpha"], "b": params["b"], "scale": params["p"] * _stretch(params)}


class RayleighPareto(Restated):
    """``S = exp(-(x / p)^alpha / (2 b^2))`` on x > 0.

    The form is inferred: it is the Rayleigh-Lomax construction with ``x / p`` for ``1 + beta x``. Data
    cannot tell ``b`` from ``p``, so fix one of them to get an estimate.
    """

    name = "rayleigh_pareto"
    parameters = (*_SHAPES, Parameter("p", units=1))
    _chart = Chart((_SHAPES[0], Parameter("scale", units=1), _SHAPES[1]), _from_scale, _to_scale)

    def _law(self) -> Weibull:
        return Weibull._of(shape=self.alpha, scale=self.p * _stretch(self.params))

    @classmethod
    def _starts(cls, data: Summary) -> Starts:
        weibull = Weibull._starts(data)
        return {"alpha": weibull["shape"], "b": math.sqrt(0.5), "p": weibull["scale"]}
