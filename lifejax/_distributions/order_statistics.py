"""The mathematics of order statistics and upper records, which ``Distribution`` makes distributions of."""

from __future__ import annotations

import math
import operator
from typing import Any, ClassVar

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from ..special._gamma import log_gammainc_pair
from ..special._gamma_inverse import log_gamma_quantile
from .core import Core
from .logspace import log1mexp, logcdf_from_log_hazard


class _Derived(Core):
    """A law made from a parent distribution, whose parameters are its leaves, and whole-number ranks."""

    parameters = ()
    _ranks: ClassVar[tuple[int, ...]]
    _not_a_family = "an order statistic or a record is a distribution, not a family that can be fitted"

    def __init__(self, parent: Core) -> None:
        object.__setattr__(self, "_values", (parent,))

    @property
    def parent(self) -> Core:
        return self._values[0]

    @property
    def params(self) -> dict[str, Any]:
        """The parent distribution."""
        return {"parent": self.parent}

    def __repr__(self) -> str:
        return f"{self.parent!r}.{self.name}({', '.join(map(str, self._ranks))})"

    def __reduce__(self) -> Any:
        return operator.call, (operator.methodcaller(self.name, *self._ranks), self.parent)

    def _support(self) -> tuple[Any, Any]:
        return self.parent._support()

    def _interior(self) -> Any:
        return self.parent._interior()


class OrderStatistic(_Derived):
    """``f F^(r-1) S^(n-r) / B(r, n-r+1)``."""

    name = "order_statistic"

    @staticmethod
    def checked(r: Any, n: Any) -> tuple[int, ...]:
        r, n = _rank(r, "r"), _rank(n, "n")
        if r > n:
            raise ValueError(f"r must not exceed the sample size n, but r is {r} and n is {n}")
        return r, n

    def _logpdf(self, x: Array) -> Array:
        r, n = self._ranks
        value = self.parent._logpdf(x) + math.log(r) + _log_choose(n, r)
        if r > 1:
            value += (r - 1) * self.parent._logcdf(x)
        return value + (n - r) * self.parent._logsf(x) if r < n else value

    def _log_tails(self, x: Array) -> tuple[Array, Array]:
        """Binomial tails: at least r of the n draws are at most x, or they are not."""
        r, n = self._ranks
        log_p, log_q = self.parent._logcdf(x), self.parent._logsf(x)
        early = log_p - log_q < math.log(r / (n - r + 1))
        count = jnp.where(early, r, n - r + 1.0)
        log_hit, log_miss = jnp.where(early, log_p, log_q), jnp.where(early, log_q, log_p)
        odds, terms = (
            jnp.exp(log_hit - log_miss),
            min(max(r, n - r + 1), 40 + int(10 * min(r, n - r + 1) ** 0.5)),
        )

        def nest(inner: Array, j: Any) -> tuple[Array, None]:
            return 1 + inner * odds * jnp.maximum(n - count - j, 0) / (count + j + 1), None

        series = lax.scan(nest, jnp.ones_like(odds), np.arange(terms - 1.0, -1.0, -1.0))[0]
        log_ways = jnp.where(early, _log_choose(n, r), _log_choose(n, r - 1))
        summed = log_ways + count * log_hit + (n - count) * log_miss + jnp.log(series)
        return jnp.where(early, summed, log1mexp(summed)), jnp.where(early, log1mexp(summed), summed)

    def _logcdf(self, x: Array) -> Array:
        return self._log_tails(x)[0]

    def _logsf(self, x: Array) -> Array:
        return self._log_tails(x)[1]

    def _quantile(self, log_p: Array, log_q: Array) -> Array:
        # The search runs on the log odds of the parent's probability, whatever the parent.
        log_odds = Core._quantile(type(self)(_LogOdds()), log_p, log_q)
        return self.parent._quantile(_LogOdds()._logcdf(log_odds), _LogOdds()._logsf(log_odds))


class _LogOdds(Core):
    """The law of the log odds of a uniform draw."""

    name = "log_odds"
    parameters = ()

    def _support(self) -> tuple[float, float]:
        return -math.inf, math.inf

    def _logcdf(self, x: Array) -> Array:
        return -jnp.logaddexp(0.0, -x)

    def _logsf(self, x: Array) -> Array:
        return -jnp.logaddexp(0.0, x)


class Record(_Derived):
    """``f H^(n-1) / (n-1)!``, where H is the cumulative hazard, which has a gamma law at the n-th record."""

    name = "record"

    @staticmethod
    def checked(n: Any) -> tuple[int, ...]:
        return (_rank(n, "n"),)

    def _logpdf(self, x: Array) -> Array:
        (n,) = self._ranks
        value = self.parent._logpdf(x)
        return value + (n - 1) * self.parent._log_cumulative_hazard(x) - math.lgamma(n) if n > 1 else value

    def _log_tails(self, x: Array) -> tuple[Array, Array]:
        log_z = self.parent._log_cumulative_hazard(x)
        return log_gammainc_pair(float(self._ranks[0]), jnp.exp(log_z), log_z)

    def _logcdf(self, x: Array) -> Array:
        return self._log_tails(x)[0]

    def _logsf(self, x: Array) -> Array:
        return self._log_tails(x)[1]

    def _quantile(self, log_p: Array, log_q: Array) -> Array:
        log_z = log_gamma_quantile(float(self._ranks[0]), log_p, log_q)
        return self.parent._quantile(logcdf_from_log_hazard(log_z), -jnp.exp(log_z))


def _log_choose(n: int, r: int) -> float:
    if min(r, n - r) < 5000:
        return math.log(math.comb(n, r))
    return math.lgamma(n + 1) - math.lgamma(r + 1) - math.lgamma(n - r + 1)


def _rank(value: Any, what: str) -> int:
    numeric = isinstance(value, int | float | np.number) and not isinstance(value, bool)
    if not (numeric and value >= 1 and float(value).is_integer()):
        raise ValueError(f"{what} must be one whole number, 1 or more, but is {value!r:.60}")
    return int(value)
