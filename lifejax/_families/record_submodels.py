"""The record-based transmuted families that are special cases of RTGLE."""

import math

import jax.numpy as jnp
import numpy as np

from .._distributions.base import Distribution, Restated
from .._distributions.parameter import Parameter
from .._distributions.summary import Starts, Summary
from .._generators.record_transmuted import record_transmuted
from .exponential import Exponential
from .linear_exponential import LinearExponential, share_chart, share_starts
from .rayleigh import Rayleigh
from .weibull import Weibull

_P = Parameter("p", "[0, 1]")
_P_STARTS = np.array([0.6, 0.2, 0.95])


class RTExponential(Restated):
    """``S = (1 + p z) exp(-z)`` with ``z = alpha x``."""

    name = "rt_exponential"
    parameters = (Parameter("alpha", units=-1), _P)

    def _law(self) -> Distribution:
        return record_transmuted(Exponential)._of(scale=1 / self.alpha, p=self.p)

    @classmethod
    def _starts(cls, data: Summary) -> Starts:
        return {"alpha": (1 + _P_STARTS) / data.magnitude, "p": _P_STARTS}


class RTRayleigh(Restated):
    """``S = (1 + p z) exp(-z)`` with ``z = beta x^2 / 2``."""

    name = "rt_rayleigh"
    parameters = (Parameter("beta", units=-2), _P)

    def _law(self) -> Distribution:
        return record_transmuted(Rayleigh)._of(sigma=1 / jnp.sqrt(self.beta), p=self.p)

    @classmethod
    def _starts(cls, data: Summary) -> Starts:
        return {"beta": 2 * (1 + _P_STARTS) / data.average(data.times**2), "p": _P_STARTS}


class RTWeibull(Restated):
    """``S = (1 + p z) exp(-z)`` with ``z = theta x^gamma``."""

    name = "rt_weibull"
    parameters = (Parameter("theta", units=lambda params: -params["gamma"]), Parameter("gamma"), _P)

    def _law(self) -> Distribution:
        scale = jnp.exp(-jnp.log(self.theta) / self.gamma)
        return record_transmuted(Weibull)._of(shape=self.gamma, scale=scale, p=self.p)

    @classmethod
    def _starts(cls, data: Summary) -> Starts:
        gamma = np.sqrt(math.pi**2 / 6 - _P_STARTS**2) / data.log.std
        return {
            "theta": jnp.exp(_P_STARTS - np.euler_gamma - gamma * data.log.mean),
            "gamma": gamma,
            "p": _P_STARTS,
        }


class RTLinearExponential(record_transmuted(LinearExponential)):  # type: ignore[misc]
    """``S = (1 + p z) exp(-z)`` with ``z = alpha x + beta x^2 / 2``."""

    name = "rt_linear_exponential"
    _chart = share_chart(_P)
    _includes_ends = (False, False)

    @classmethod
    def _starts(cls, data: Summary) -> Starts:
        share, p = np.repeat([0.9, 0.3], 3), np.tile(_P_STARTS, 2)
        return {**share_starts(data, share, p, power=False), "p": p}
