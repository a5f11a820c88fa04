"""Families whose tails are not stated, but follow from a density, a hazard or a quantile function."""

from __future__ import annotations

import math
from typing import ClassVar

import jax
import jax.numpy as jnp
from jax import Array

from .._distributions.logspace import log1pexp, logcdf_from_log_hazard
from .._generators.tails import complete
from .family import Defined
from .integrand import Integrand
from .quantiles import Quantiles

# Beyond this log survival probability, the log density is too near it for their difference to keep ten
# digits, and the hazard's asymptotic series does.
_ASYMPTOTIC = -1e5
# The logit that stands for a closed end, where the density has reached its limit.
_AT_END = 200.0


class Integrated(Defined):
    _integrand: ClassVar[Integrand]

    def _position(self, x: Array) -> Array:
        return self._integrand.line().position(x, *self._support())

    def _log_tail(self, x: Array) -> tuple[Array, Array]:
        return self._integrand.integral().log_tail(self._position(x), self._values)


class ByDensity(Integrated):
    def _logcdf(self, x: Array) -> Array:
        return complete(*self._log_tail(x))[0]

    def _logsf(self, x: Array) -> Array:
        return complete(*self._log_tail(x))[1]

    def _cdf(self, x: Array) -> Array:
        log_tail, lower = self._log_tail(x)
        return jnp.where(lower, jnp.exp(log_tail), 1 - jnp.exp(log_tail))

    def _log_hazard(self, x: Array) -> Array:
        g, logsf = self._integrand.integral().g, self._logsf(x)
        x = self._spread(x, x)
        ones = jnp.ones(x.shape)
        t, speed = jax.jvp(self._position, (x,), (ones,))

        def fall(t: Array) -> Array:
            return -jax.jvp(lambda t: g(t, *self._values), (t,), (ones,))[1]

        far = logsf < _ASYMPTOTIC
        rate, steepening = jax.jvp(fall, (jnp.where(far, t, 0.0),), (ones,))
        rate = jnp.where(far, rate, 1.0)
        series = jnp.log(rate * speed) + jnp.where(rate < math.inf, steepening / rate / rate, 0.0)
        return jnp.where(far, series, self._logpdf(x) - logsf)


class ByHazard(Integrated):
    def _log_cumulative_hazard(self, x: Array) -> Array:
        return self._log_tail(x)[0]

    def _logsf(self, x: Array) -> Array:
        return -jnp.exp(self._log_cumulative_hazard(x))

    def _logcdf(self, x: Array) -> Array:
        return logcdf_from_log_hazard(self._log_cumulative_hazard(x))

    def _cdf(self, x: Array) -> Array:
        return -jnp.expm1(self._logsf(x))

    def _logpdf(self, x: Array) -> Array:
        log_hazard, low = self._log_hazard(x), self._support()[0]
        if not self._includes_ends[0]:
            return log_hazard + self._logsf(x)
        # On a closed end nothing has accrued yet, but it starts to as the end moves.
        at_end = x == low
        accrued = jnp.exp(jnp.where(at_end, log_hazard, 0.0)) * jnp.where(at_end, x - low, 0.0)
        return log_hazard + jnp.where(at_end, -accrued, self._logsf(jnp.where(at_end, self._interior(), x)))


class ByQuantile(Defined):
    _quantiles: ClassVar[Quantiles]

    def _logit(self, x: Array) -> list[Array]:
        """The logit of F; and -inf or inf where the formula never reaches x."""
        position = self._quantiles.line().position(x, *self._support())
        return self._quantiles.logit(position, self._values)

    def _logcdf(self, x: Array) -> Array:
        z, outside = self._logit(x)
        return -log1pexp(-(z + outside))

    def _logsf(self, x: Array) -> Array:
        z, outside = self._logit(x)
        return -log1pexp(z + outside)

    def _cdf(self, x: Array) -> Array:
        return jnp.exp(self._logcdf(x))

    def _logpdf(self, x: Array) -> Array:
        sides = zip(self._support(), (-1, 1), self._includes_ends, strict=True)
        ends = [(end, side) for end, side, closed in sides if closed]
        inside = x
        for end, _ in ends:
            inside = jnp.where(x == end, self._interior(), inside)
        z, outside = self._logit(inside)
        for end, side in ends:
            z = jnp.where(x == end, side * _AT_END, z)
        return jnp.where(outside == 0, self._quantiles.compute("logpdf", z, self._values), -math.inf)

    def _log_hazard(self, x: Array) -> Array:
        z, outside = self._logit(x)
        return jnp.where(outside == 0, self._quantiles.compute("log_hazard", z, self._values), outside)

    def _quantile(self, log_p: Array, log_q: Array) -> Array:
        z = log_p - log_q
        return self._spread(self._quantiles.compute("quantile", z, self._values), z)
