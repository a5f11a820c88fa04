"""The Nakagami family: ``X^2`` has a gamma law with shape m and mean omega."""

import math

import jax.numpy as jnp
from jax import Array

from .._distributions.base import Distribution
from .._distributions.parameter import Parameter
from .._distributions.summary import Starts, Summary
from ..special._gamma import gammainc, log_gamma_kernel, log_gammainc_pair
from ..special._gamma_inverse import log_gamma_quantile
from ._elementary import far_gamma_hazard, log_gamma_shift
from .gamma import Gamma


class Nakagami(Distribution):
    """``F = P(m, m x^2 / omega)`` on x > 0 (Nakagami 1960), for any positive m."""

    name = "nakagami"
    parameters = (Parameter("m"), Parameter("omega", units=2))

    def _gamma_variate(self, x: Array) -> tuple[Array, Array]:
        """``m x^2 / omega`` and its logarithm, which outlasts it in the lower tail."""
        rate = self.m / self.omega
        return rate * x * x, jnp.log(rate) + 2 * jnp.log(x)

    def _logpdf(self, x: Array) -> Array:
        return math.log(2) - jnp.log(x) + log_gamma_kernel(self.m, *self._gamma_variate(x))

    def _logcdf(self, x: Array) -> Array:
        return log_gammainc_pair(self.m, *self._gamma_variate(x))[0]

    def _logsf(self, x: Array) -> Array:
        return log_gammainc_pair(self.m, *self._gamma_variate(x))[1]

    def _cdf(self, x: Array) -> Array:
        return gammainc(self.m, self._gamma_variate(x)[0])

    def _log_hazard(self, x: Array) -> Array:
        far, log_hazard = far_gamma_hazard(self.m, self._gamma_variate(x)[1])
        near = jnp.where(far, jnp.sqrt(self.omega), x)
        return jnp.where(far, log_hazard + math.log(2) - jnp.log(x), super()._log_hazard(near))

    def _quantile(self, log_p: Array, log_q: Array) -> Array:
        return jnp.sqrt(self.omega / self.m) * jnp.exp(0.5 * log_gamma_quantile(self.m, log_p, log_q))

    def _closed_moment(self, r: Array) -> Array:
        exists = r > -2 * self.m
        half = jnp.where(exists, 0.5 * r, 0.0)
        return jnp.where(exists, jnp.exp(half * jnp.log(self.omega) + log_gamma_shift(self.m, half)), jnp.inf)

    def _closed_var(self) -> Array:
        return -self.omega * jnp.expm1(2 * log_gamma_shift(self.m, 0.5))

    def _closed_mode(self) -> Array:
        rises = self.m > 0.5
        return jnp.where(rises, jnp.sqrt(self.omega * (1 - 0.5 / jnp.where(rises, self.m, 1.0))), 0.0)

    @classmethod
    def _starts(cls, data: Summary) -> Starts:
        squares = Gamma._starts(data.map(jnp.square))
        return {"m": squares["shape"], "omega": squares["shape"] * squares["scale"]}
