"""The Gompertz family with a hazard that may fall."""

import math
from typing import Any

import jax.numpy as jnp
from jax import Array, lax

from .._distributions.parameter import REAL, Chart, Parameter
from .gompertz import Gompertz, from_level, to_level

_SHAPE = Parameter("shape", REAL, units=-1)


class SignedGompertz(Gompertz):
    """The hazard is ``rate exp(shape x)`` on x >= 0, for any real ``shape``, as in R's flexsurv.

    With a negative shape, a share ``exp(rate / shape)`` of the units never fails.
    """

    name = "signed_gompertz"
    parameters = (_SHAPE, Parameter("rate", units=-1))
    _chart = Chart((Parameter("level", REAL), _SHAPE), from_level, to_level)
    _may_never_fail = True

    def _interior(self) -> Any:
        return lax.stop_gradient(1 / (jnp.abs(self.shape) + self.rate))

    def _time_at(self, log_z: Array) -> Array:
        # The cumulative hazard of a falling law never reaches rate / -shape.
        never = jnp.log(jnp.maximum(-self.shape, 0.0)) + log_z >= jnp.log(self.rate)
        return jnp.where(never, math.inf, super()._time_at(jnp.where(never, -math.inf, log_z)))
