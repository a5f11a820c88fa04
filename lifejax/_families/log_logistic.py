"""The log-logistic family: ``log X`` is logistic."""

from typing import TYPE_CHECKING, Any

import jax.numpy as jnp
from jax import Array

from .._distributions.parameter import Parameter
from .._distributions.summary import Starts, Summary
from ._of_log import OfLog
from .logistic import Logistic


class LogLogistic(OfLog):
    """``F = 1 / (1 + (x / scale)^-shape)`` (Fisk 1961)."""

    name = "log_logistic"
    parameters = (Parameter("shape"), Parameter("scale", units=1))

    if TYPE_CHECKING:

        def __init__(self, shape: Any, scale: Any) -> None: ...

    def _of_log(self) -> Logistic:
        return Logistic._of(mu=jnp.log(self.scale), sigma=1 / self.shape)

    def _closed_mode(self) -> Array:
        rises = self.shape > 1
        shape = jnp.where(rises, self.shape, 2.0)
        return jnp.where(rises, self.scale * ((shape - 1) / (shape + 1)) ** (1 / shape), 0.0)

    def _closed_entropy(self) -> Array:
        return jnp.log(self.scale / self.shape) + 2

    @classmethod
    def _starts(cls, data: Summary) -> Starts:
        logs = Logistic._starts(data.log)
        return {"shape": 1 / logs["sigma"], "scale": jnp.exp(logs["mu"])}
