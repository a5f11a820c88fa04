"""Families built on the cumulative hazard ``H = alpha x + beta x^2 / 2``."""

import math
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from .._distributions.base import FromHazard
from .._distributions.parameter import REAL, Chart, Parameter, Params
from .._distributions.summary import Starts, Summary

_RATES = (Parameter("alpha", "[0, inf)", units=-1), Parameter("beta", "[0, inf)", units=-2))


def _to_rates(chart: Params, data: Summary) -> Params:
    others = {name: value for name, value in chart.items() if name not in ("level", "share")}
    size, unit = jnp.exp(chart["level"] / chart.get("gamma", 1.0)), _unit(data)
    return {
        "alpha": size * chart["share"] / unit,
        "beta": 2 * size * (1 - chart["share"]) / unit**2,
        **others,
    }


def _from_rates(params: Params, data: Summary) -> Params:
    others = {name: value for name, value in params.items() if name not in ("alpha", "beta")}
    linear, quadratic = params["alpha"] * _unit(data), params["beta"] * _unit(data) ** 2 / 2
    size = linear + quadratic
    return {"level": params.get("gamma", 1.0) * jnp.log(size), "share": linear / size, **others}


def _unit(data: Summary) -> Array:
    return jnp.exp(data.log.mean)


def share_chart(*others: Parameter) -> Chart:
    """Coordinates with ``H^gamma = exp(level) (share t + (1 - share) t^2)^gamma``, t being 1 mid-sample."""
    parameters = (Parameter("level", REAL), Parameter("share", "[0, 1]"), *others)
    return Chart(parameters, _to_rates, _from_rates, unimodal=("level", "gamma"))


def share_starts(data: Summary, share: Any, p: Any = 0.0, power: bool = True) -> Starts:
    """Starts that match the mean and variance of the log cumulative hazard.

    That of the first record, or with probability p of the second, has mean ``p - 0.577`` and variance
    ``pi^2/6 - p^2``.
    """
    t = data.times / _unit(data)

    logs = {w: data.map(lambda _, w=w: t * (w + (1 - w) * t)).log for w in dict.fromkeys(share)}  # type: ignore[misc]
    mean, std = jnp.array([[logs[w].mean for w in share], [logs[w].std for w in share]])
    chart = {"gamma": np.sqrt(math.pi**2 / 6 - np.square(p)) / std} if power else {}
    level = np.subtract(p, np.euler_gamma) - chart.get("gamma", 1.0) * mean
    return _to_rates({"level": level, "share": np.array(share), **chart}, data)


def _check_rates(d: FromHazard) -> None:
    if np.any((d.alpha == 0) & (d.beta == 0)):
        raise ValueError(f"{d.name}: alpha and beta must each be in [0, inf), and not both 0")


def _time(d: FromHazard, log_h: Array) -> Array:
    # The root of the quadratic in a form that holds at alpha = 0 and at beta = 0.
    root = jnp.exp(0.5 * log_h)
    rate = d.alpha / jnp.maximum(root, 1e-150)
    scale = jax.lax.stop_gradient(rate + jnp.sqrt(d.beta))
    return 2 * root / (rate + scale * jnp.sqrt((rate / scale) ** 2 + 2 * d.beta / scale / scale))


class LinearExponential(FromHazard):
    """Hazard ``alpha + beta x`` on x >= 0."""

    name = "linear_exponential"
    parameters = _RATES
    _includes_ends = (True, False)
    _chart = share_chart()
    _check = _check_rates

    def _log_cumulative_hazard(self, x: Array) -> Array:
        return jnp.log(x) + jnp.log(self.alpha + 0.5 * self.beta * x)

    def _logsf(self, x: Array) -> Array:
        return -x * (self.alpha + 0.5 * self.beta * x)

    def _log_hazard(self, x: Array) -> Array:
        return jnp.log(self.alpha + self.beta * x)

    def _time_at(self, log_z: Array) -> Array:
        return _time(self, log_z)

    @classmethod
    def _starts(cls, data: Summary) -> Starts:
        return {"alpha": 0.5 / data.magnitude, "beta": 1 / (data.magnitude**2 + data.std**2)}


class GeneralizedLinearExponential(FromHazard):
    """``S = exp(-(alpha x + beta x^2 / 2)^gamma)`` on x > 0 (Mahmoud and Alam 2010)."""

    name = "generalized_linear_exponential"
    parameters = (*_RATES, Parameter("gamma"))
    _chart = share_chart(Parameter("gamma"))
    _check = _check_rates

    def _log_cumulative_hazard(self, x: Array) -> Array:
        return self.gamma * (jnp.log(x) + jnp.log(self.alpha + 0.5 * self.beta * x))

    def _log_hazard(self, x: Array) -> Array:
        log_h = jnp.log(x) + jnp.log(self.alpha + 0.5 * self.beta * x)
        return jnp.log(self.gamma) + jnp.log(self.alpha + self.beta * x) + (self.gamma - 1) * log_h

    def _time_at(self, log_z: Array) -> Array:
        return _time(self, log_z / self.gamma)

    @classmethod
    def _starts(cls, data: Summary) -> Starts:
        return share_starts(data, (0.5, 0.1, 0.9, 1.0))

    @classmethod
    def _canonical(cls, params: Params) -> Params:
        # With alpha = 0 the law is a Weibull, as it is with beta = 0, which is the form reported.
        swap = params["alpha"] == 0
        restated = {
            "alpha": jnp.sqrt(jnp.where(swap, params["beta"], 1.0) / 2),
            "beta": 0.0,
            "gamma": 2 * params["gamma"],
        }
        return {**params, **{name: jnp.where(swap, value, params[name]) for name, value in restated.items()}}
