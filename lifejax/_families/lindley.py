"""The Lindley family: a mixture of an exponential and a gamma law of shape 2, with one rate."""

from typing import TYPE_CHECKING, Any

import jax
import jax.numpy as jnp
from jax import Array

from .._distributions.base import Distribution
from .._distributions.core import open_uniform
from .._distributions.logspace import log1pmx
from .._distributions.parameter import Parameter
from .._distributions.summary import Starts, Summary
from ..special._gamma import log_gamma
from ._elementary import solve_log_gap


class Lindley(Distribution):
    """``f = theta^2 (1 + x) exp(-theta x) / (1 + theta)`` on x >= 0 (Lindley 1958).

    The family is not closed under a change of units.
    """

    name = "lindley"
    parameters = (Parameter("theta"),)
    _includes_ends = (True, False)

    if TYPE_CHECKING:

        def __init__(self, theta: Any) -> None: ...

    def _logpdf(self, x: Array) -> Array:
        return 2 * jnp.log(self.theta) - jnp.log1p(self.theta) + jnp.log1p(x) - self.theta * x

    def _logsf(self, x: Array) -> Array:
        w = self.theta / (1 + self.theta) * x
        return log1pmx(w) - self.theta * w

    def _cdf(self, x: Array) -> Array:
        return 1 - (1 + self.theta / (1 + self.theta) * x) * jnp.exp(-self.theta * x)

    def _log_hazard(self, x: Array) -> Array:
        return jnp.log(self.theta) - jnp.log1p(1 / (self.theta * (1 + x)))

    def _quantile(self, log_p: Array, log_q: Array) -> Array:
        return solve_log_gap(self.theta, -log_q) * (1 + 1 / self.theta)

    def _sample(self, key: Array, shape: tuple[int, ...]) -> Array:
        first, second = (open_uniform(part, shape) for part in jax.random.split(key))
        # Below 1, this is again uniform, and it gets there with the gamma component's probability.
        extra = jnp.minimum(second * (1 + self.theta), 1.0)
        return -jnp.log(first * extra) / self.theta

    def _closed_moment(self, r: Array) -> Array:
        exists = r > -1
        r = jnp.where(exists, r, 0.0)
        exponential = jnp.exp(log_gamma(1 + r) - r * jnp.log(self.theta))
        return jnp.where(exists, exponential * (1 + r / (1 + self.theta)), jnp.inf)

    def _closed_mgf(self, t: Array) -> Array:
        exists = t < self.theta
        ratio = self.theta / jnp.where(exists, self.theta - t, 1.0)
        return jnp.where(exists, ratio * (self.theta + ratio) / (1 + self.theta), jnp.inf)

    def _closed_mode(self) -> Array:
        return jnp.maximum(1 / self.theta - 1, 0.0)

    @classmethod
    def _starts(cls, data: Summary) -> Starts:
        # The ML estimate of a complete sample, arranged so that nothing cancels.
        mean = data.magnitude
        return {"theta": 4 / (mean * (1 + (mean + 6) / (1 + jnp.sqrt(1 + mean * (mean + 6)))))}
