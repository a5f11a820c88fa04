"""A family with a threshold."""

from __future__ import annotations

import math
from typing import Any

import jax.numpy as jnp
from jax import Array, lax

from .._distributions.base import Family
from .._distributions.parameter import REAL, Parameter
from .._distributions.summary import Summary
from .base import generate
from .ends import Anchored, constant_ends, is_infinite, unanchored


def shifted(family: Family | str) -> Family:
    """The family of ``loc + X`` for X from ``family``. It adds ``loc``, which may be any real number."""
    return generate(_Shifted, family)


class _Shifted(Anchored):
    """The law of ``loc + X`` for X from the parent."""

    _generator = "shifted"

    @classmethod
    def _declare(cls, parent: Family) -> dict[str, Any]:
        edge: Any = "lower" if constant_ends(parent)[0] == 0 else None
        return super()._declare(parent) | {
            "parameters": tuple(map(unanchored, parent.parameters)),
            "_added": (Parameter("loc", REAL, units=1, location=True, edge=edge),),
        }

    def _support(self) -> tuple[Any, Any]:
        low, high = (end if is_infinite(end) else end + self._own[0] for end in self.parent._support())
        return low, high

    def _interior(self) -> Any:
        # Far from 0, a small step would be rounded back onto the threshold.
        loc, step = self._own[0], self.parent._interior()
        return lax.stop_gradient(loc + jnp.where(loc + step == loc, 1e-15 * jnp.abs(loc), step))

    def _logpdf(self, x: Array) -> Array:
        return self.parent._logpdf(x - self._own[0])

    def _logcdf(self, x: Array) -> Array:
        return self.parent._logcdf(x - self._own[0])

    def _logsf(self, x: Array) -> Array:
        return self.parent._logsf(x - self._own[0])

    def _cdf(self, x: Array) -> Array:
        return self.parent._cdf(x - self._own[0])

    def _log_hazard(self, x: Array) -> Array:
        return self.parent._log_hazard(x - self._own[0])

    def _log_cumulative_hazard(self, x: Array) -> Array:
        return self.parent._log_cumulative_hazard(x - self._own[0])

    def _quantile(self, log_p: Array, log_q: Array) -> Array:
        return self._own[0] + self.parent._quantile(log_p, log_q)

    def _sample(self, key: Array, shape: tuple[int, ...]) -> Array:
        return self._own[0] + self.parent._sample(key, shape)

    def _closed_mean(self) -> Array:
        return self._own[0] + self.parent.mean()

    def _closed_var(self) -> Array:
        return self.parent.var()

    def _closed_mode(self) -> Array:
        return self._own[0] + self.parent.mode()

    def _closed_entropy(self) -> Array:
        return self.parent.entropy()

    def _closed_mgf(self, t: Array) -> Array | None:
        mgf = self.parent._closed_mgf(t)
        return None if mgf is None else jnp.exp(t * self._own[0] + jnp.log(mgf))

    @classmethod
    def _place(cls, data: Summary, gap: Any) -> tuple[Array, Summary]:
        loc = data.min - gap * data.std - cls._parent_origin()
        return loc, data.map(lambda t: t - loc)

    @classmethod
    def _limits(cls, low: Array, high: Array) -> dict[str, tuple[Any, Any]]:
        first, last = constant_ends(cls._parent_family)
        least = high - last if math.isfinite(last) else None
        return {cls._own_names()[0]: (least, low - first if math.isfinite(first) else None)}
