"""The inverse Weibull, or Frechet, family."""

from typing import TYPE_CHECKING, Any

import jax.numpy as jnp
import numpy as np
from jax import Array

from .._distributions.base import Distribution, Restated
from .._distributions.parameter import Parameter
from .._distributions.summary import Starts, Summary
from .._generators.inverse import inverse
from .weibull import Weibull


class InverseWeibull(Restated):
    """``F = exp(-(x / scale)^-shape)`` on x > 0: the reciprocal of a Weibull of scale ``1 / scale``."""

    name = "inverse_weibull"
    parameters = (Parameter("shape"), Parameter("scale", units=1))

    if TYPE_CHECKING:

        def __init__(self, shape: Any, scale: Any) -> None: ...

    def _law(self) -> Distribution:
        return inverse(Weibull)._of(shape=self.shape, scale=1 / self.scale)

    def _closed_mode(self) -> Array:
        return self.scale * jnp.exp(-jnp.log1p(1 / self.shape) / self.shape)

    def _closed_entropy(self) -> Array:
        return np.euler_gamma * (1 + 1 / self.shape) + jnp.log(self.scale / self.shape) + 1

    @classmethod
    def _starts(cls, data: Summary) -> Starts:
        reciprocal = inverse(Weibull)._starts(data)
        return {"shape": reciprocal["shape"], "scale": 1 / reciprocal["scale"]}
