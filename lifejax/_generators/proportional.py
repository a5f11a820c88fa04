"""Proportional hazards (Cox 1972) and proportional odds (Bennett 1983) over any baseline."""

from __future__ import annotations

from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array

from .._distributions.base import Family
from .._distributions.logspace import log_hazard_from_tails, logcdf_from_log_hazard
from .._distributions.parameter import Parameter
from .base import Generated, generate
from .marshall_olkin import _MarshallOlkin
from .tails import parent_tails


def proportional_hazards(family: Family | str) -> Family:
    """The family whose hazard is ``ratio`` times that of ``family``, so that ``S = S0^ratio``.

    A formula acts on ``ratio``, whose intercept is held at 0, so ``family`` holds where all columns are 0.
    """
    return generate(_ProportionalHazards, family)


def proportional_odds(family: Family | str) -> Family:
    """The family whose odds of having failed are ``ratio`` times those of ``family``.

    A formula acts on ``ratio``, whose intercept is held at 0, so ``family`` holds where all columns are 0.
    """
    return generate(_ProportionalOdds, family)


class _Proportional(Generated):
    _added = (Parameter("ratio"),)
    _added_starts = (np.array([1.0, 0.2, 5.0]),)

    @classmethod
    def _regressed(cls) -> tuple[str, ...]:
        return cls._own_names()

    @classmethod
    def _without_intercept(cls) -> tuple[str, ...]:
        return cls._own_names()


class _ProportionalHazards(_Proportional):
    """``S = S0^ratio`` for the survival function S0 of the parent."""

    _generator = "proportional_hazards"

    @classmethod
    def _declare(cls, parent: Family) -> dict[str, Any]:
        return super()._declare(parent) | {"_includes_ends": (parent._includes_ends[0], False)}

    def _logsf(self, x: Array) -> Array:
        return self._own[0] * self.parent._logsf(x)

    def _log_cumulative_hazard(self, x: Array) -> Array:
        return jnp.log(self._own[0]) + self.parent._log_cumulative_hazard(x)

    def _logcdf(self, x: Array) -> Array:
        return logcdf_from_log_hazard(self._log_cumulative_hazard(x))

    def _logpdf(self, x: Array) -> Array:
        (ratio,), log_s = self._own, parent_tails(self.parent, x)[1]
        return jnp.log(ratio) + (ratio - 1) * log_s + self.parent._logpdf(x)

    def _log_hazard(self, x: Array) -> Array:
        return jnp.log(self._own[0]) + self.parent._log_hazard(x)

    def _quantile(self, log_p: Array, log_q: Array) -> Array:
        (ratio,) = self._own
        log_f = logcdf_from_log_hazard(log_hazard_from_tails(log_p, log_q) - jnp.log(ratio))
        return self.parent._quantile(log_f, log_q / ratio)


class _ProportionalOdds(_Proportional, _MarshallOlkin):
    """``F / S = ratio F0 / S0`` for the CDF and survival function of the parent."""

    _generator = "proportional_odds"

    @property
    def _own(self) -> tuple[Any, ...]:
        """Marshall and Olkin's tilt multiplies the odds of survival."""
        return (1 / self._values[-1],)
