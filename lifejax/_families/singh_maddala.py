"""The Singh-Maddala family, or Burr XII with a scale."""

import math
from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array

from .._distributions.base import FromHazard
from .._distributions.logspace import log1pexp, log_expm1
from .._distributions.parameter import Chart, Parameter, Params
from .._distributions.summary import Starts, Summary
from ..special._gamma import log_gamma
from ._elementary import inverse_log_softplus, log_gamma_shift, log_softplus

# Values of q to start from, with the mean and standard deviation of a log(X / b) at each.
_Q = np.array([1.0, 0.2, 6.0])
_LOG_MEAN = np.array([0.0, 4.71, -2.28])
_LOG_STD = np.array([1.81, 5.28, 1.35])


def log_median(a: Any, q: Any) -> Array:
    """The logarithm of the median at ``b = 1``."""
    return log_expm1(math.log(2) / q) / a


def _from_median(values: Params, data: Any) -> Params:
    a, q = values["a"], values["q"]
    return {"a": a, "b": values["median"] * jnp.exp(-log_median(a, q)), "q": q}


def _to_median(params: Params, data: Any) -> Params:
    a, q = params["a"], params["q"]
    return {"a": a, "median": params["b"] * jnp.exp(log_median(a, q)), "q": q}


class SinghMaddala(FromHazard):
    """``S = (1 + (x / b)^a)^-q`` on x > 0 (Singh and Maddala 1976). As q grows it tends to a Weibull law."""

    name = "singh_maddala"
    parameters = (Parameter("a"), Parameter("b", units=1), Parameter("q"))
    _chart = Chart((Parameter("median", units=1), Parameter("a"), Parameter("q")), _from_median, _to_median)

    def _z(self, x: Array) -> Array:
        return self.a * (jnp.log(x) - jnp.log(self.b))

    def _logsf(self, x: Array) -> Array:
        return -self.q * log1pexp(self._z(x))

    def _log_cumulative_hazard(self, x: Array) -> Array:
        return jnp.log(self.q) + log_softplus(self._z(x))

    def _log_hazard(self, x: Array) -> Array:
        return jnp.log(self.a * self.q) - jnp.log(x) - log1pexp(-self._z(x))

    def _logpdf(self, x: Array) -> Array:
        return jnp.log(self.a * self.q) - jnp.log(x) + log_kernel(self._z(x), self.q)

    def _time_at(self, log_z: Array) -> Array:
        return self.b * jnp.exp(inverse_log_softplus(log_z - jnp.log(self.q)) / self.a)

    def _closed_moment(self, r: Array) -> Array:
        return moment(r, self.b, r / self.a, self.q)

    def _closed_mode(self) -> Array:
        rises = self.a > 1
        a = jnp.where(rises, self.a, 2.0)
        return jnp.where(rises, self.b * ((a - 1) / (a * self.q + 1)) ** (1 / a), 0.0)

    @classmethod
    def _starts(cls, data: Summary) -> Starts:
        a = _LOG_STD / data.log.std
        return {"a": a, "b": jnp.exp(data.log.mean - _LOG_MEAN / a), "q": _Q}


def log_kernel(z: Array, q: Any) -> Array:
    """``z - (q + 1) log(1 + exp(z))``, with no cancellation for small q."""
    positive = z > 0
    return jnp.where(positive, -q * z, z) - (q + 1) * jnp.log1p(jnp.exp(jnp.where(positive, -z, z)))


def moment(r: Array, b: Any, order: Array, q: Any) -> Array:
    """``b^r Gamma(1 + order) Gamma(q - order) / Gamma(q)``, or inf where the integral behind it diverges."""
    exists = (order > -1) & (order < q)
    order = jnp.where(exists, order, 0.0)
    gammas = log_gamma(1 + order) + log_gamma_shift(q, -order) - order * jnp.log(q)
    return jnp.where(exists, jnp.exp(r * jnp.log(b) + gammas), jnp.inf)
