"""The classes that a family is built on."""

from __future__ import annotations

import functools
from typing import Any

import jax.numpy as jnp
from jax import Array

from .core import Core, open_uniform
from .logspace import log_hazard_from_tails, logcdf_from_log_hazard
from .order_statistics import OrderStatistic, Record
from .properties import Properties


class Distribution(Properties):
    """A lifetime distribution: an immutable pytree whose leaves are its parameters, which may be arrays."""

    def order_statistic(self, r: int, n: int) -> Distribution:
        """The distribution of the r-th smallest of n independent draws."""
        return _with_ranks(OrderStatistic, OrderStatistic.checked(r, n))(self)

    def record(self, n: int) -> Distribution:
        """The distribution of the n-th upper record. The first record is the first draw."""
        return _with_ranks(Record, Record.checked(n))(self)


@functools.cache
def _with_ranks(kind: type, ranks: tuple[int, ...]) -> Any:
    return type(kind.__name__, (kind, Distribution), {"_ranks": ranks})


Family = type[Distribution]


class FromHazard(Distribution):
    """A family stated by ``_log_cumulative_hazard`` and ``_log_hazard``, and perhaps ``_time_at``."""

    def _log_cumulative_hazard(self, x: Array) -> Array:
        raise NotImplementedError

    def _log_hazard(self, x: Array) -> Array:
        raise NotImplementedError

    def _time_at(self, log_z: Array) -> Array | None:
        """The x at which the logarithm of the cumulative hazard is ``log_z``."""
        return None

    def _logsf(self, x: Array) -> Array:
        return -jnp.exp(self._log_cumulative_hazard(x))

    def _logcdf(self, x: Array) -> Array:
        return logcdf_from_log_hazard(self._log_cumulative_hazard(x))

    def _logpdf(self, x: Array) -> Array:
        return self._log_hazard(x) + self._logsf(x)

    def _quantile(self, log_p: Array, log_q: Array) -> Array:
        closed = self._time_at(log_hazard_from_tails(log_p, log_q))
        return super()._quantile(log_p, log_q) if closed is None else closed

    def _sample(self, key: Array, shape: tuple[int, ...]) -> Array:
        closed = self._time_at(jnp.log(-jnp.log(1 - open_uniform(key, shape))))
        return super()._sample(key, shape) if closed is None else closed


class Restated(Distribution):
    """A family that is another with parameters renamed, transformed or held. It gives only ``_law``."""

    def _law(self) -> Core:
        raise NotImplementedError


def _delegate(name: str) -> Any:
    def method(self: Restated, *args: Any) -> Any:
        return getattr(self._law(), name)(*args)

    method.__name__ = name
    return method


for _name in (
    *(
        "_support",
        "_interior",
        "_logsf",
        "_logcdf",
        "_cdf",
        "_logpdf",
        "_log_hazard",
        "_log_cumulative_hazard",
    ),
    *("_quantile", "_sample", *(name for name in vars(Core) if name.startswith("_closed_"))),
):
    setattr(Restated, _name, _delegate(_name))
