"""The exponentiated Rayleigh family, or Burr's type X."""

import jax.numpy as jnp

from .._distributions.base import Distribution, Restated
from .._distributions.parameter import Parameter
from .._distributions.summary import Starts, Summary
from .exponentiated_exponential import ExponentiatedExponential
from .exponentiated_weibull import ExponentiatedWeibull


class ExponentiatedRayleigh(Restated):
    """``F = (1 - exp(-(x / scale)^2))^power`` (Burr 1942; Surles and Padgett 2001)."""

    name = "exponentiated_rayleigh"
    parameters = (Parameter("scale", units=1), Parameter("power"))

    def _law(self) -> Distribution:
        return ExponentiatedWeibull._of(shape=2.0, scale=self.scale, power=self.power)

    @classmethod
    def _starts(cls, data: Summary) -> Starts:
        squares = ExponentiatedExponential._starts(data.map(jnp.square))
        return {"scale": jnp.sqrt(squares["scale"]), "power": squares["power"]}
