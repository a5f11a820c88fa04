"""The classes that a family is built on."""

from __future__ import annotations

import functools
from typing import Any, ClassVar

import jax.numpy as jnp
from jax import Array

from .core import Core, open_uniform
from .logspace import log_hazard_from_tails, logcdf_from_log_hazard
from .order_statistics import OrderStatistic, Record
from .properties import Properties


class Distribution(Properties):
    """A family with values for its parameters, such as ``Weibull(shape=2, scale=100)``.

    The family is the class, and a distribution is an instance. It is immutable, and a pytree whose leaves are
    its parameters, so it passes through ``jit``, ``vmap`` and ``grad``. Each parameter is an attribute, and
    arrays of values make a batch of distributions.

    Attributes:
        name: The family's name in tables, files and commands.
        parameters: The family's ``Parameter`` objects, in order.

    Raises:
        TypeError: If a parameter is missing or unknown.
        ValueError: If a value is out of its range, or the values do not broadcast together.

    Examples:
        >>> d = lj.Weibull(shape=[1.0, 2.0], scale=100.0)
        >>> print(d.batch_shape, d.scale)
        (2,) 100.0
        >>> print(d.sf(50.0))
        [0.60653066 0.77880078]
        >>> d.sample(0, 5).shape
        (5, 2)
    """

    def order_statistic(self, r: int, n: int) -> Distribution:
        """The distribution of the r-th smallest of n independent draws."""
        return _with_ranks(OrderStatistic, OrderStatistic.checked(r, n))(self)

    def record(self, n: int) -> Distribution:
        """The distribution of the n-th upper record. The first record is the first draw."""
        return _with_ranks(Record, Record.checked(n))(self)

    @classmethod
    def _regressed(cls) -> tuple[str, ...]:
        """The parameters that covariates act on unless others are named: the one scale or location."""
        inner = [p for p in cls.parameters if not p.edge]
        for found in (
            [p for p in inner if p.location or p.units == "log"],
            [p for p in inner if p.name == "scale"],
            [p for p in inner if p.name in ("rate", "mu")],
            [p for p in inner if p.units == 1],
            [p for p in inner if p.units != 0 and not p.low_closed],
            list(cls.parameters),
        ):
            if len(found) == 1:
                return (found[0].name,)
        return ()

    @classmethod
    def _without_intercept(cls) -> tuple[str, ...]:
        """The parameters whose intercept is held at 0, because the others describe the baseline."""
        return ()

    _has_atom: ClassVar[bool] = False
    """Whether a failure at time 0 can have a probability."""

    # Components. Where one can shrink onto a single time, the likelihood is unbounded.

    _can_collapse: ClassVar[bool] = False

    def _collapsible(self) -> tuple[Distribution | None, ...]:
        """The law of each component that can, or None for one that is not to be judged by its width."""
        return ()

    def _log_part_densities(self, x: Array) -> list[Array]:
        """``log`` of what each of those adds to the density, and then of what any others add."""
        raise NotImplementedError

    # Causes of failure. A family that has none reads the times alone.

    _causes: ClassVar[int] = 0

    def _log_cause_density(self, x: Array, cause: Array) -> Array:
        """``log`` of the density of failing at x from a cause, which is any cause where it is 0."""
        return self._logpdf_for_search(x)

    def _log_cause_share(self, start: Array, end: Array, cause: Array) -> Any:
        """``log`` of the probability that a failure between two times has a cause."""
        return 0.0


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
