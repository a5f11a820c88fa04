"""The normal family, on the whole line."""

from typing import TYPE_CHECKING, Any

import jax.numpy as jnp
from jax import Array

from .._distributions.summary import Starts, Summary
from . import _gaussian as gaussian
from ._bases import OfNormalScore, OnTheLine


class Normal(OnTheLine, OfNormalScore):
    """The normal law with mean ``mu`` and standard deviation ``sigma``."""

    name = "normal"

    if TYPE_CHECKING:

        def __init__(self, mu: Any, sigma: Any) -> None: ...

    def _log_slope(self, x: Array) -> Array:
        return -jnp.log(self.sigma)

    def _at(self, z: Array) -> Array:
        return self.mu + self.sigma * z

    def _closed_mean(self) -> Array:
        return self.mu

    def _closed_var(self) -> Array:
        return self.sigma**2

    def _closed_mgf(self, t: Array) -> Array:
        return jnp.exp(self.mu * t + 0.5 * (self.sigma * t) ** 2)

    def _closed_entropy(self) -> Array:
        return jnp.log(self.sigma) + gaussian.LOG_ROOT_TAU + 0.5

    @classmethod
    def _starts(cls, data: Summary) -> Starts:
        return {"mu": data.mean, "sigma": data.std}
