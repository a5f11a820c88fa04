"""What several families share."""

import math
from typing import Any

import jax
from jax import Array

from .._distributions.base import Distribution
from .._distributions.parameter import REAL, Parameter
from . import _gaussian as gaussian


class OnTheLine(Distribution):
    """A family on the whole line, with its mode at a location ``mu`` and a scale ``sigma``."""

    parameters = (Parameter("mu", REAL, units=1, location=True), Parameter("sigma", units=1))

    def _support(self) -> tuple[Any, Any]:
        return -math.inf, math.inf

    def _z(self, x: Array) -> Array:
        return (x - self.mu) * (1 / self.sigma)

    def _closed_mode(self) -> Array:
        return self.mu


class OfNormalScore(Distribution):
    """A family in which an increasing function ``_z`` of X is standard normal. ``_at`` is its inverse."""

    def _z(self, x: Array) -> Array:
        raise NotImplementedError

    def _log_slope(self, x: Array) -> Array:
        raise NotImplementedError

    def _at(self, z: Array) -> Array:
        raise NotImplementedError

    def _logpdf(self, x: Array) -> Array:
        return gaussian.logpdf(self._z(x)) + self._log_slope(x)

    def _logsf(self, x: Array) -> Array:
        return gaussian.logsf(self._z(x))

    def _logcdf(self, x: Array) -> Array:
        return gaussian.logsf(-self._z(x))

    def _cdf(self, x: Array) -> Array:
        return gaussian.sf(-self._z(x))

    def _log_hazard(self, x: Array) -> Array:
        return gaussian.log_hazard(self._z(x)) + self._log_slope(x)

    def _quantile(self, log_p: Array, log_q: Array) -> Array:
        return self._at(gaussian.quantile(log_p, log_q))

    def _sample(self, key: Array, shape: tuple[int, ...]) -> Array:
        return self._at(jax.random.normal(key, shape))
