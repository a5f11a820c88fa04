"""The proportional odds construction (Marshall and Olkin 1997)."""

from __future__ import annotations

import jax.numpy as jnp
import numpy as np
from jax import Array

from .._distributions.base import Family
from .._distributions.logspace import log1pexp
from .._distributions.parameter import Parameter
from .base import Generated, generate
from .tails import parent_tails


def marshall_olkin(family: Family | str) -> Family:
    """The family whose odds of survival are ``tilt`` times those of ``family``. It adds ``tilt`` > 0."""
    return generate(_MarshallOlkin, family)


class _MarshallOlkin(Generated):
    """``F = G / (G + tilt (1 - G))`` for the CDF G of the parent."""

    _generator = "marshall_olkin"
    _added = (Parameter("tilt"),)
    _added_starts = (np.array([1.0, 0.05, 20.0]),)

    def _log_odds(self, x: Array) -> Array:
        return self.parent._logcdf(x) - self.parent._logsf(x) - jnp.log(self._own[0])

    def _log_denominator(self, x: Array) -> Array:
        log_g, log_s = parent_tails(self.parent, x)
        return jnp.log(jnp.exp(log_g) + self._own[0] * jnp.exp(log_s))

    def _logcdf(self, x: Array) -> Array:
        return -log1pexp(-self._log_odds(x))

    def _logsf(self, x: Array) -> Array:
        return -log1pexp(self._log_odds(x))

    def _logpdf(self, x: Array) -> Array:
        return self.parent._logpdf(x) + jnp.log(self._own[0]) - 2 * self._log_denominator(x)

    def _log_hazard(self, x: Array) -> Array:
        return self.parent._log_hazard(x) - self._log_denominator(x)

    def _quantile(self, log_p: Array, log_q: Array) -> Array:
        log_odds = log_p - log_q + jnp.log(self._own[0])
        return self.parent._quantile(-log1pexp(-log_odds), -log1pexp(log_odds))
