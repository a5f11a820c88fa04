"""A CDF raised to a power (Lehmann 1953; Gupta, Gupta and Gupta 1998)."""

from __future__ import annotations

from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array

from .._distributions.base import Family
from .._distributions.logspace import NEGLIGIBLE, log_hazard_from_tails, logcdf_from_log_hazard
from .._distributions.parameter import Parameter
from .base import Generated, generate
from .tails import parent_tails


def exponentiated(family: Family | str) -> Family:
    """The family with ``F = G^power``, where G is the CDF of ``family``. It adds ``power`` > 0."""
    return generate(_Exponentiated, family)


class _Exponentiated(Generated):
    """``F = G^power`` for the CDF G of the parent."""

    _generator = "exponentiated"
    _added = (Parameter("power"),)
    _added_starts = (np.array([1.0, 0.25, 4.0]),)

    @classmethod
    def _declare(cls, parent: Family) -> dict[str, Any]:
        return super()._declare(parent) | {"_includes_ends": (False, parent._includes_ends[1])}

    def _logcdf(self, x: Array) -> Array:
        return self._own[0] * self.parent._logcdf(x)

    def _logsf(self, x: Array) -> Array:
        # -log F is the cumulative hazard of -X, and its logarithm is right even where log G underflows.
        reversed_hazard = log_hazard_from_tails(self.parent._logsf(x), self.parent._logcdf(x))
        return logcdf_from_log_hazard(jnp.log(self._own[0]) + reversed_hazard)

    def _cdf(self, x: Array) -> Array:
        return jnp.exp(self._logcdf(x))

    def _logpdf(self, x: Array) -> Array:
        (power,), log_g = self._own, parent_tails(self.parent, x)[0]
        return jnp.log(power) + (power - 1) * log_g + self.parent._logpdf(x)

    def _log_hazard(self, x: Array) -> Array:
        far = self.parent._logsf(x) + jnp.maximum(jnp.log(self._own[0]), 0.0) < NEGLIGIBLE
        return jnp.where(far, self.parent._log_hazard(x), super()._log_hazard(x))

    def _quantile(self, log_p: Array, log_q: Array) -> Array:
        (power,) = self._own
        log_s = logcdf_from_log_hazard(log_hazard_from_tails(log_q, log_p) - jnp.log(power))
        return self.parent._quantile(log_p / power, log_s)
