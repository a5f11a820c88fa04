"""The inverse Gaussian, or Wald, family: the time a Brownian motion with drift takes to reach a level."""

from typing import TYPE_CHECKING, Any

import jax
import jax.numpy as jnp
from jax import Array, lax

from .._distributions.base import Distribution
from .._distributions.parameter import Parameter
from .._distributions.summary import Starts, Summary
from . import _gaussian as gaussian


class InverseGaussian(Distribution):
    """``f = sqrt(lam / (2 pi x^3)) exp(-lam (x - mu)^2 / (2 mu^2 x))`` on x > 0 (Tweedie 1957)."""

    name = "inverse_gaussian"
    parameters = (Parameter("mu", units=1), Parameter("lam", units=1))

    if TYPE_CHECKING:

        def __init__(self, mu: Any, lam: Any) -> None: ...

    def _z(self, x: Array) -> Array:
        return (x - self.mu) * lax.rsqrt(x) * (jnp.sqrt(self.lam) / self.mu)

    def _log_factor(self, x: Array) -> Array:
        return 0.5 * jnp.log(self.lam) - 1.5 * jnp.log(x)

    def _logpdf(self, x: Array) -> Array:
        return gaussian.logpdf(self._z(x)) + self._log_factor(x)

    def _near_tail(self, x: Array) -> tuple[Array, Array]:
        """Whether it is the upper one, and the logarithm of a tail over the normal density at z.

        With Mills' ratio R, the lower tail gives ``R(-z) + R(z + gap)`` and the upper ``R(z) - R(z + gap)``.
        """
        z, gap = self._z(x), 2 * jnp.sqrt(self.lam) * lax.rsqrt(x)
        middle = jnp.sqrt(self.lam) / self.mu * jnp.sqrt(x)
        narrow = gap < 1e-5 * jnp.maximum(middle, 1.0)
        upper = narrow | (z > 0)
        first, slope = gaussian.mills(jnp.where(narrow, middle, jnp.where(upper, z, -z)))
        second = gaussian.mills(middle + 0.5 * gap)[0]
        ratio = jnp.where(narrow, slope, jnp.where(upper, first - second, first + second))
        return upper, jnp.log(ratio) + jnp.where(narrow, jnp.log(gap), 0.0)

    def _log_tail(self, x: Array, of_upper: bool) -> Array:
        upper, log_ratio = self._near_tail(x)
        near, direct = gaussian.logpdf(self._z(x)) + log_ratio, upper == of_upper
        return jnp.where(direct, near, jnp.log1p(-jnp.exp(near)))

    def _logsf(self, x: Array) -> Array:
        return self._log_tail(x, True)

    def _logcdf(self, x: Array) -> Array:
        return self._log_tail(x, False)

    def _log_hazard(self, x: Array) -> Array:
        upper, log_ratio = self._near_tail(x)
        return jnp.where(upper, self._log_factor(x) - log_ratio, self._logpdf(x) - self._logsf(x))

    def _sample(self, key: Array, shape: tuple[int, ...]) -> Array:
        # Michael, Schucany and Haas (1976): choose between the two times that share a value of z^2.
        size, choice = jax.random.split(key)
        half = 0.5 * jnp.sqrt(self.mu / self.lam) * jnp.abs(jax.random.normal(size, shape))
        ratio = (half + jnp.sqrt(1 + half * half)) ** 2
        return self.mu * jnp.where(jax.random.uniform(choice, shape) * (1 + ratio) < 1, ratio, 1 / ratio)

    def _closed_mean(self) -> Array:
        return self.mu

    def _closed_var(self) -> Array:
        return self.mu**2 * (self.mu / self.lam)

    def _closed_mgf(self, t: Array) -> Array:
        rest = 1 - 2 * self.mu * t * (self.mu / self.lam)
        root = jnp.sqrt(jnp.where(rest >= 0, rest, 1.0))
        return jnp.where(rest >= 0, jnp.exp(2 * self.mu * t / (1 + root)), jnp.inf)

    def _closed_mode(self) -> Array:
        k = 1.5 * self.mu / self.lam
        return self.mu / (k + jnp.sqrt(1 + k * k))

    @classmethod
    def _starts(cls, data: Summary) -> Starts:
        mean, logs = data.magnitude, data.log
        excess = mean * logs.average(jnp.exp(-logs.times)) - 1
        return {"mu": mean, "lam": mean / jnp.maximum(excess, 0.5 * logs.std**2)}
