"""The Maxwell family, with a location and without."""

import math
from typing import TYPE_CHECKING, Any

import jax.numpy as jnp
import numpy as np
from jax import Array

from .._arrays import polynomial
from .._distributions.base import Distribution, Restated
from .._distributions.core import open_uniform
from .._distributions.parameter import REAL, Parameter
from .._distributions.summary import Starts, Summary
from ..special._gamma import gammainc_three_halves, log_gammainc_pair
from ..special._gamma_inverse import log_gamma_quantile
from ._elementary import far_gamma_hazard

_MEAN, _VARIANCE = 2 / math.sqrt(math.pi), 1.5 - 4 / math.pi
# Exact to rounding on a quarter turn, and unlike XLA's sine it vectorises.
_SINE = [(-1) ** i / math.factorial(2 * i + 1) for i in range(11)]


class Maxwell(Distribution):
    """``f = 4 z^2 exp(-z^2) / (sigma sqrt(pi))`` with ``z = (x - mu) / sigma``, on x > mu.

    The two-parameter form studied by Arslan, Acitas and Senoglu.
    """

    name = "maxwell"
    parameters = (Parameter("mu", REAL, units=1, location=True, edge="lower"), Parameter("sigma", units=1))

    if TYPE_CHECKING:

        def __init__(self, mu: Any, sigma: Any) -> None: ...

    def _support(self) -> tuple[Array, float]:
        return self.mu, math.inf

    def _standard(self, x: Array) -> tuple[Array, Array]:
        """``z^2`` and its logarithm."""
        return ((x - self.mu) * (1 / self.sigma)) ** 2, 2 * (jnp.log(x - self.mu) - jnp.log(self.sigma))

    def _logpdf(self, x: Array) -> Array:
        square, log_square = self._standard(x)
        return log_square - square + (math.log(2 * _MEAN) - jnp.log(self.sigma))

    def _logcdf(self, x: Array) -> Array:
        return log_gammainc_pair(1.5, *self._standard(x))[0]

    def _logsf(self, x: Array) -> Array:
        return log_gammainc_pair(1.5, *self._standard(x))[1]

    def _cdf(self, x: Array) -> Array:
        return gammainc_three_halves((x - self.mu) * (1 / self.sigma))

    def _log_hazard(self, x: Array) -> Array:
        far, log_h = far_gamma_hazard(1.5, self._standard(x)[1])
        near = super()._log_hazard(jnp.where(far, self.mu + self.sigma, x))
        return jnp.where(far, log_h + math.log(2) - jnp.log(x - self.mu), near)

    def _quantile(self, log_p: Array, log_q: Array) -> Array:
        return self.mu + self.sigma * jnp.exp(0.5 * log_gamma_quantile(1.5, log_p, log_q))

    def _sample(self, key: Array, shape: tuple[int, ...]) -> Array:
        # z^2 is an exponential plus half the square of a normal, the latter by the Box-Muller method.
        u = open_uniform(key, (*shape, 3))
        angle = (0.5 * np.pi) * u[..., 2]
        sine = angle * polynomial(_SINE, angle * angle)
        square = -jnp.log(u[..., 0]) - jnp.log(u[..., 1]) * sine**2
        return self.mu + self.sigma * jnp.sqrt(square)

    def _closed_mean(self) -> Array:
        return self.mu + _MEAN * self.sigma

    def _closed_var(self) -> Array:
        return _VARIANCE * self.sigma**2

    def _closed_mode(self) -> Array:
        return self.mu + self.sigma

    def _closed_entropy(self) -> Array:
        return jnp.log(self.sigma * math.sqrt(math.pi)) + np.euler_gamma - 0.5

    @classmethod
    def _starts(cls, data: Summary) -> Starts:
        sigma = data.std / math.sqrt(_VARIANCE)
        return {"mu": jnp.minimum(data.mean - _MEAN * sigma, data.min - 0.05 * sigma), "sigma": sigma}


class MaxwellTheta(Restated):
    """``f = 4 x^2 exp(-x^2 / theta) / (theta^1.5 sqrt(pi))`` on x > 0."""

    name = "maxwell_theta"
    parameters = (Parameter("theta", units=2),)

    def _law(self) -> Maxwell:
        return Maxwell._of(mu=0.0, sigma=jnp.sqrt(self.theta))

    @classmethod
    def _starts(cls, data: Summary) -> Starts:
        return {"theta": data.average(data.times**2) / 1.5}
