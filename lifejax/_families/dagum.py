"""The Dagum family, or Burr III with a scale: ``1 / X`` has a Singh-Maddala law."""

from typing import Any

import jax.numpy as jnp
from jax import Array

from .._distributions.base import Distribution
from .._distributions.logspace import log1pexp, log_hazard_from_tails, logcdf_from_log_hazard
from .._distributions.parameter import Chart, Parameter, Params
from .._distributions.summary import Starts, Summary
from ._elementary import inverse_log_softplus, log_softplus
from .singh_maddala import SinghMaddala, log_kernel, log_median, moment


def _from_median(values: Params, data: Any) -> Params:
    a, p = values["a"], values["p"]
    return {"a": a, "b": values["median"] * jnp.exp(log_median(a, p)), "p": p}


def _to_median(params: Params, data: Any) -> Params:
    a, p = params["a"], params["p"]
    return {"a": a, "median": params["b"] * jnp.exp(-log_median(a, p)), "p": p}


class Dagum(Distribution):
    """``F = (1 + (x / b)^-a)^-p`` on x > 0 (Dagum 1977)."""

    name = "dagum"
    parameters = (Parameter("a"), Parameter("b", units=1), Parameter("p"))
    _chart = Chart((Parameter("median", units=1), Parameter("a"), Parameter("p")), _from_median, _to_median)

    def _z(self, x: Array) -> Array:
        return self.a * (jnp.log(self.b) - jnp.log(x))

    def _logpdf(self, x: Array) -> Array:
        return jnp.log(self.a * self.p) - jnp.log(x) + log_kernel(self._z(x), self.p)

    def _logcdf(self, x: Array) -> Array:
        return -self.p * log1pexp(self._z(x))

    def _logsf(self, x: Array) -> Array:
        return logcdf_from_log_hazard(jnp.log(self.p) + log_softplus(self._z(x)))

    def _cdf(self, x: Array) -> Array:
        return jnp.exp(self._logcdf(x))

    def _quantile(self, log_p: Array, log_q: Array) -> Array:
        z = inverse_log_softplus(log_hazard_from_tails(log_q, log_p) - jnp.log(self.p))
        return self.b * jnp.exp(-z / self.a)

    def _closed_moment(self, r: Array) -> Array:
        return moment(r, self.b, -r / self.a, self.p)

    def _closed_mode(self) -> Array:
        rises = self.a * self.p > 1
        excess = jnp.where(rises, self.a * self.p - 1, 1.0)
        return jnp.where(rises, self.b * (excess / (self.a + 1)) ** (1 / self.a), 0.0)

    @classmethod
    def _starts(cls, data: Summary) -> Starts:
        starts = SinghMaddala._starts(data.map(lambda t: jnp.where(t > 0, 1 / t, 0.0)))
        return {"a": starts["a"], "b": 1 / starts["b"], "p": starts["q"]}
