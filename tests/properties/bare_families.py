"""Families as a user would write them: one formula, no closed forms, and a quantile found by search."""

import math

import jax.numpy as jnp

import lifejax as lj
from lifejax._distributions.parameter import REAL


class Pareto(lj.Distribution):
    name = "bare_lomax"
    parameters = (lj.Parameter("shape"), lj.Parameter("scale", units=1))

    def _logsf(self, x):
        return -self.shape * jnp.log1p(x / self.scale)


class RoundedPareto(lj.Distribution):
    """The same law through its CDF, which loses the upper tail to rounding."""

    name = "rounded_lomax"
    parameters = (lj.Parameter("shape"),)

    def _logcdf(self, x):
        return jnp.log(1 - (1 + x) ** -self.shape)


class Cauchy(lj.Distribution):
    name = "bare_cauchy"
    parameters = (lj.Parameter("mu", REAL, units=1, location=True), lj.Parameter("sigma", units=1))

    def _support(self):
        return -math.inf, math.inf

    def _logsf(self, x):
        z = (x - self.mu) / self.sigma
        small = jnp.arctan2(1.0, jnp.where(z > 0, z, -z)) / math.pi
        return jnp.where(z > 0, jnp.log(small), jnp.log1p(-small))


class Reflected(lj.Distribution):
    """Minus a standard Weibull variable."""

    name = "bare_reflected"
    parameters = (lj.Parameter("shape"),)

    def _support(self):
        return -math.inf, 0.0

    def _logcdf(self, x):
        return -((-x) ** self.shape)


class Steps(lj.Distribution):
    """A hazard of 1 until time 1, and ``rate`` after."""

    name = "bare_steps"
    parameters = (lj.Parameter("rate"),)

    def _logsf(self, x):
        return jnp.where(x < 1, -x, -1 - self.rate * (x - 1))
