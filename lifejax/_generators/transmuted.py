"""The quadratic rank transmutation (Shaw and Buckley 2009)."""

from __future__ import annotations

from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from .._distributions.base import Family
from .._distributions.parameter import Parameter
from .base import generate
from .tails import FromTails, complete, parent_tails


def transmuted(family: Family | str) -> Family:
    """The family with ``F = G (1 + lam - lam G)``, where G is the CDF of ``family``.

    It adds ``lam`` in [-1, 1]: 0 gives the parent, 1 the smaller of two draws and -1 the larger.

    Examples:
        >>> family = lj.transmuted(lj.Weibull)
        >>> family(shape=2.0, scale=1.0, lam=0.5)
        TransmutedWeibull(shape=2, scale=1, lam=0.5)
    """
    return generate(_Transmuted, family)


class _Transmuted(FromTails):
    """``F = G (1 + lam - lam G)`` for the CDF G of the parent."""

    _generator = "transmuted"
    _added = (Parameter("lam", "[-1, 1]"),)
    _added_starts = (np.array([0.0, -0.7, 0.7, -1.0, 1.0]),)

    def _log_tails(self, x: Array) -> tuple[Array, Array]:
        (lam,), (log_g, log_s) = self._own, parent_tails(self.parent, x)
        return log_g + _log_blend(1.0, log_g, 1 + lam, log_s), log_s + _log_blend(1 - lam, log_g, 1.0, log_s)

    def _cdf(self, x: Array) -> Array:
        g = self.parent._cdf(x)
        return g * (1 + self._own[0] * (1 - g))

    def _logpdf(self, x: Array) -> Array:
        (lam,), (log_g, log_s) = self._own, parent_tails(self.parent, x)
        return self.parent._logpdf(x) + _log_blend(1 - lam, log_g, 1 + lam, log_s)

    def _log_hazard(self, x: Array) -> Array:
        (lam,), (log_g, log_s) = self._own, parent_tails(self.parent, x)
        # The ratio has reached its limit long before, and further out its two logarithms would cancel.
        log_s = jnp.where(log_s < -200.0, -200.0, log_s)
        ratio = _log_blend(1 - lam, log_g, 1 + lam, log_s) - _log_blend(1 - lam, log_g, 1.0, log_s)
        return self.parent._log_hazard(x) + ratio

    def _quantile(self, log_p: Array, log_q: Array) -> Array:
        # The upper tail obeys the same quadratic as the lower, with lam negated.
        lower = log_p < log_q
        lam, log_u = jnp.where(lower, self._own[0], -self._own[0]), jnp.where(lower, log_p, log_q)
        square = (lam == -1) & (log_u < -400.0)
        root = jnp.sqrt((1 + lam) ** 2 - 4 * lam * jnp.exp(jnp.where(square, -1.0, log_u)))
        log_tail = jnp.where(square, 0.5 * log_u, log_u - jnp.log(0.5 * (1 + lam + root)))
        return self.parent._quantile(*complete(log_tail, lower))


def _log_blend(a: Any, log_g: Array, b: Any, log_s: Array) -> Array:
    """``log(a G + b S)`` where ``G + S = 1``. With a weight of 0, the other term may be past underflow."""
    shift = lax.stop_gradient(jnp.maximum(jnp.where(a == 0, log_s, jnp.where(b == 0, log_g, 0.0)), -1e300))
    g, s = (jnp.exp(jnp.where(log - shift > 300.0, 300.0, log - shift)) for log in (log_g, log_s))
    return shift + jnp.log(a * g + b * s)
