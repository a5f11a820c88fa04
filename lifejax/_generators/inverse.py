"""The reciprocal of a positive variable."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array

from .._arrays import namespace
from .._distributions.base import Family
from .._distributions.parameter import Parameter
from .._distributions.summary import Summary
from .base import Generated, generate
from .ends import support_at, unanchored

# A reciprocal taken twice may be off by an ulp, which must not put an observation outside the support.
_SLACK = 1 + 2.0**-50


def inverse(family: Family | str) -> Family:
    """The family of ``1 / X`` for X from ``family``, which must be positive. It keeps X's parameters."""
    return generate(_Inverse, family)


class _Inverse(Generated):
    """The law of ``1 / X`` for X from the parent."""

    _generator = "inverse"

    @classmethod
    def _declare(cls, parent: Family) -> dict[str, Any]:
        parameters = tuple(map(_inverted, parent.parameters))
        if not support_at(parent, {p.name: _typical(p) for p in parameters})[0] >= 0:
            raise ValueError(
                f"inverse needs a family of positive values, but {parent.name} takes negative ones; "
                "cut it first with truncated(family, lower=0)"
            )
        return super()._declare(parent) | {
            "parameters": parameters,
            "_includes_ends": parent._includes_ends[::-1],
            "_scalable": parent._is_scalable() and all(p.units != "log" for p in parent.parameters),
        }

    def _check(self) -> None:
        super()._check()
        if np.any(np.asarray(self.parent._support()[0]) < 0):
            raise ValueError(f"{self.name}: with these parameters the parent takes negative values")

    def _support(self) -> tuple[Any, Any]:
        low, high = self.parent._support()
        return _reciprocal(high), _reciprocal(low)

    def _interior(self) -> Any:
        return 1 / self.parent._interior()

    def _logpdf(self, x: Array) -> Array:
        return self.parent._logpdf(1 / x) - 2 * jnp.log(x)

    def _logcdf(self, x: Array) -> Array:
        return self.parent._logsf_anywhere(1 / x)

    def _logsf(self, x: Array) -> Array:
        return self.parent._logcdf_anywhere(1 / x)

    def _cdf(self, x: Array) -> Array:
        return 1 - self.parent._cdf_anywhere(1 / x)

    def _quantile(self, log_p: Array, log_q: Array) -> Array:
        return 1 / self.parent._quantile(log_q, log_p)

    def _sample(self, key: Array, shape: tuple[int, ...]) -> Array:
        return 1 / self.parent._sample(key, shape)

    def _closed_moment(self, r: Array) -> Array | None:
        return self.parent._closed_moment(-r)

    @classmethod
    def _parent_data(cls, data: Summary) -> Summary:
        positive = data.times > 0
        return Summary(1 / jnp.where(positive, data.times, 1.0), jnp.where(positive, data.weights, 0.0))

    @classmethod
    def _limits(cls, low: Array, high: Array) -> dict[str, tuple[Any, Any]]:
        return cls._parent_family._limits(1 / high / _SLACK, 1 / low * _SLACK)


def _inverted(parameter: Parameter) -> Parameter:
    units: Any = parameter.units
    if parameter.edge == "lower" and parameter.low < 0:
        parameter = replace(parameter, range=f"[0,{parameter.range.partition(',')[2]}")
    return unanchored(
        parameter,
        units=(lambda params: -units(params)) if callable(units) else 0 if units == "log" else -units,
        edge={"lower": "upper", "upper": "lower", None: None}[parameter.edge],
    )


def _typical(parameter: Parameter) -> float:
    low, high = parameter.low, parameter.high
    if math.isfinite(low):
        return 0.5 * (low + high) if math.isfinite(high) else low + 1
    return min(1.0, high - 1)


def _reciprocal(end: Any) -> Any:
    xp = namespace(end)
    return xp.where(end == 0, math.inf, 1 / xp.where(end == 0, 1.0, end))[()]
