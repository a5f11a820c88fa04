"""The Rayleigh family."""

import math
from typing import TYPE_CHECKING, Any

import jax.numpy as jnp

from .._distributions.base import Restated
from .._distributions.parameter import Parameter
from .._distributions.summary import Starts, Summary
from .weibull import Weibull


class Rayleigh(Restated):
    """``S = exp(-x^2 / (2 sigma^2))`` on x > 0."""

    name = "rayleigh"
    parameters = (Parameter("sigma", units=1),)

    if TYPE_CHECKING:

        def __init__(self, sigma: Any) -> None: ...

    def _law(self) -> Weibull:
        return Weibull._of(shape=2.0, scale=math.sqrt(2) * self.sigma)

    @classmethod
    def _starts(cls, data: Summary) -> Starts:
        return {"sigma": jnp.sqrt(data.average(data.times**2) / 2)}
