"""The power Lomax family: the Singh-Maddala law under other parameters."""

from typing import Any

import jax.numpy as jnp

from .._distributions.base import Restated
from .._distributions.parameter import Chart, Parameter, Params
from .._distributions.summary import Starts, Summary
from .singh_maddala import SinghMaddala, log_median

_ALPHA, _BETA = Parameter("alpha"), Parameter("beta")


def _from_median(values: Params, data: Any) -> Params:
    alpha, beta = values["alpha"], values["beta"]
    log_lam = beta * jnp.log(values["median"]) - log_median(1.0, alpha)
    return {"alpha": alpha, "beta": beta, "lam": jnp.exp(log_lam)}


def _to_median(params: Params, data: Any) -> Params:
    alpha, beta = params["alpha"], params["beta"]
    median = jnp.exp(jnp.log(params["lam"]) / beta + log_median(beta, alpha))
    return {"alpha": alpha, "beta": beta, "median": median}


class PowerLomax(Restated):
    """``S = (1 + x^beta / lam)^-alpha`` on x > 0 (Rady, Hassanein and Elhaddad 2016)."""

    name = "power_lomax"
    parameters = (_ALPHA, _BETA, Parameter("lam", units=lambda params: params["beta"]))
    _chart = Chart((Parameter("median", units=1), _BETA, _ALPHA), _from_median, _to_median)

    def _law(self) -> SinghMaddala:
        return SinghMaddala._of(a=self.beta, b=jnp.exp(jnp.log(self.lam) / self.beta), q=self.alpha)

    @classmethod
    def _starts(cls, data: Summary) -> Starts:
        starts = SinghMaddala._starts(data)
        return {"alpha": starts["q"], "beta": starts["a"], "lam": starts["b"] ** starts["a"]}
