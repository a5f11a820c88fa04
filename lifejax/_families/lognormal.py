"""The lognormal family: ``log X`` is normal."""

from typing import TYPE_CHECKING, Any

import jax.numpy as jnp
from jax import Array

from .._distributions.parameter import REAL, Parameter
from .._distributions.summary import Starts, Summary
from ._of_log import OfLog
from .normal import Normal


class LogNormal(OfLog):
    """``log X`` is normal with mean ``mu`` and standard deviation ``sigma``."""

    name = "lognormal"
    parameters = (Parameter("mu", REAL, units="log"), Parameter("sigma"))

    if TYPE_CHECKING:

        def __init__(self, mu: Any, sigma: Any) -> None: ...

    def _of_log(self) -> Normal:
        return Normal._of(mu=self.mu, sigma=self.sigma)

    def _closed_var(self) -> Array:
        return jnp.exp(2 * self.mu + self.sigma**2) * jnp.expm1(self.sigma**2)

    def _closed_mode(self) -> Array:
        return jnp.exp(self.mu - self.sigma**2)

    def _closed_entropy(self) -> Array:
        return self.mu + self._of_log()._closed_entropy()

    @classmethod
    def _starts(cls, data: Summary) -> Starts:
        return Normal._starts(data.log)
