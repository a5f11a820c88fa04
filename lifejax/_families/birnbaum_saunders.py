"""The Birnbaum-Saunders, or fatigue life, family."""

from typing import TYPE_CHECKING, Any

import jax.numpy as jnp
from jax import Array, lax

from .._distributions.parameter import Parameter
from .._distributions.summary import Starts, Summary
from ._bases import OfNormalScore


class BirnbaumSaunders(OfNormalScore):
    """``(sqrt(X / scale) - sqrt(scale / X)) / shape`` is standard normal (Birnbaum and Saunders 1969)."""

    name = "birnbaum_saunders"
    parameters = (Parameter("shape"), Parameter("scale", units=1))

    if TYPE_CHECKING:

        def __init__(self, shape: Any, scale: Any) -> None: ...

    def _z(self, x: Array) -> Array:
        return (x - self.scale) * lax.rsqrt(x) * (1 / (self.shape * jnp.sqrt(self.scale)))

    def _log_slope(self, x: Array) -> Array:
        return jnp.log(x + self.scale) - 1.5 * jnp.log(x) - jnp.log(2 * self.shape * jnp.sqrt(self.scale))

    def _at(self, z: Array) -> Array:
        return self.scale * jnp.exp(2 * jnp.arcsinh(0.5 * self.shape * z))

    def _closed_mean(self) -> Array:
        return self.scale * (1 + 0.5 * self.shape**2)

    def _closed_var(self) -> Array:
        return (self.shape * self.scale) ** 2 * (1 + 1.25 * self.shape**2)

    def _closed_mgf(self, t: Array) -> Array:
        rest = 1 - 2 * self.shape**2 * self.scale * t
        root = jnp.sqrt(jnp.where(rest > 0, rest, 1.0))
        return jnp.where(rest > 0, 0.5 * (1 + 1 / root) * jnp.exp(2 * self.scale * t / (1 + root)), jnp.inf)

    @classmethod
    def _starts(cls, data: Summary) -> Starts:
        # The modified moment estimates of Ng, Kundu and Balakrishnan (2003).
        logs = data.log
        up, down = (logs.average(jnp.exp(sign * (logs.times - logs.mean))) for sign in (1.0, -1.0))
        shape = jnp.sqrt(jnp.maximum(2 * (jnp.sqrt(up * down) - 1), logs.std**2))
        return {"shape": shape, "scale": jnp.exp(logs.mean) * jnp.sqrt(up / down)}
