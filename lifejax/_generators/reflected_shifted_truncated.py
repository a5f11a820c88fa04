"""A law cut off at k and turned end for end, as in Kumar and Gupta (2026)."""

from __future__ import annotations

import math
from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from .._arrays import namespace
from .._distributions.base import Family
from .._distributions.parameter import POSITIVE, REAL, Parameter
from .._distributions.summary import Summary
from .base import generate
from .ends import Anchored, constant_ends, is_infinite, unanchored
from .tails import FromTails, from_smaller, log_between, log_hazard_at, log_mean_density, log_remaining


def reflected_shifted_truncated(family: Family | str) -> Family:
    """The family of ``k - W``, where W is from ``family`` and conditioned on ``W <= k``. It adds ``k``.

    A right-skewed parent on ``x > 0`` gives a left-skewed family on ``0 <= x < k``.
    """
    return generate(_RST, family)


class _RST(FromTails, Anchored):
    """``S(x) = G(k - x) / G(k)`` for the CDF G of the parent."""

    _generator = "reflected_shifted_truncated"

    @classmethod
    def _declare(cls, parent: Family) -> dict[str, Any]:
        low = constant_ends(parent)[0]
        k = Parameter("k", POSITIVE if low >= 0 else REAL, units=1, edge="upper" if low == 0 else None)
        return super()._declare(parent) | {
            "parameters": tuple(map(unanchored, parent.parameters)),
            "_added": (k,),
            "_includes_ends": (True, parent._includes_ends[0]),
        }

    def _check(self) -> None:
        super()._check()
        if np.any(self._own[0] <= self.parent._support()[0]):
            raise ValueError(f"{self.name}: {self._own_names()[0]} must be above the parent's lowest value")

    def _support(self) -> tuple[Any, Any]:
        (k,), (low, high) = self._own, self.parent._support()
        first = 0.0 if is_infinite(high) else namespace(k, high).maximum(k - high, 0.0)
        return first, math.inf if is_infinite(low) else k - low

    def _interior(self) -> Any:
        low, high = self._support()
        step = jnp.abs(self._own[0] - self.parent._interior())
        far = low + jnp.where(step > 0, step, 1.0)
        return lax.stop_gradient(far if is_infinite(high) else 0.5 * (low + high))

    def _log_mass(self) -> Array:
        return self.parent._logcdf_anywhere(self._own[0])

    def _logpdf(self, x: Array) -> Array:
        parent = self.parent
        density = parent._logpdf if is_infinite(parent._support()[1]) else parent._logpdf_anywhere
        return density(self._own[0] - x) - self._log_mass()

    def _log_tails(self, x: Array) -> tuple[Array, Array]:
        (k,), parent, log_mass = self._own, self.parent, self._log_mass()
        spanned = log_between(parent, k - x, x, log_hazard_at(parent, k - x), log_hazard_at(parent, k), k)
        return spanned - log_mass, parent._logcdf_anywhere(k - x) - log_mass

    def _logsf(self, x: Array) -> Array:
        (k,), parent = self._own, self.parent
        return log_remaining(parent, k - x, x, parent._logcdf_anywhere(k - x), self._log_mass())

    def _cdf(self, x: Array) -> Array:
        return -jnp.expm1(self.parent._logcdf_anywhere(self._own[0] - x) - self._log_mass())

    def _quantile(self, log_p: Array, log_q: Array) -> Array:
        (k,), parent, log_mass = self._own, self.parent, self._log_mass()
        log_above = jnp.logaddexp(parent._logsf_anywhere(k), log_p + log_mass)
        x = k - parent._quantile(*from_smaller(log_q + log_mass, log_above))
        # A small x has lost digits in that difference, but still gives the mean density that it spans.
        small = (jnp.abs(x) < 1e-3 * jnp.abs(k)) & (k < parent._support()[1]) & (log_p < log_q)
        width = jnp.where(small, x, 0.0)
        height, variation = log_mean_density(parent, jnp.where(small, k - x, parent._interior()), width)
        refine = small & (variation < 0.02)
        return jnp.where(refine, jnp.exp(jnp.where(refine, log_p + log_mass - height, 0.0)), x)

    @classmethod
    def _place(cls, data: Summary, gap: Any) -> tuple[Array, Summary]:
        k = data.max + gap * data.std + cls._parent_origin()
        return k, data.map(lambda t: k - t)

    @classmethod
    def _limits(cls, low: Array, high: Array) -> dict[str, tuple[Any, Any]]:
        first = constant_ends(cls._parent_family)[0]
        return {cls._own_names()[0]: (high + first, None)} if math.isfinite(first) else {}
