"""What a family may know about the data when it chooses starting values."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.extend.core import get_opaque_trace_state

from .parameter import Parameter

Starts = Mapping[str, Any]
T = TypeVar("T")


def _remembered(statistic: Callable[[Summary], T]) -> Callable[[Summary], T]:
    """Compute a statistic once, unless that happens in an inner trace, whose values must not outlive it."""

    @functools.wraps(statistic)
    def get(data: Summary) -> T:
        if statistic in data._known:
            return data._known[statistic]
        value = statistic(data)
        if get_opaque_trace_state() == data._trace:
            data._known[statistic] = value
        return value

    return get


@dataclass(frozen=True)
class Summary:
    """One standardised sample, with censored rows stood in for by a time each.

    Unused statistics cost nothing, and none needs a sort. Spreads are positive even for equal values.
    """

    times: Array
    weights: Array
    failed: Any = True
    """Which rows are failures."""
    failed_share: Any = 1.0
    """Of the units, whatever weight the survivors have here."""
    _known: dict[Any, Any] = field(default_factory=dict, init=False, repr=False)
    _trace: Any = field(default_factory=get_opaque_trace_state, init=False, repr=False)

    def average(self, values: Array) -> Array:
        """The weighted mean of one value per row."""
        return jnp.sum(jnp.where(self.weights > 0, self.weights * values, 0.0)) / self.count

    def map(self, function: Callable[[Array], Array]) -> Summary:
        """The summary of transformed times, such as ``1 / t`` or ``k - t``."""
        return replace(self, times=function(self.times))

    def size_for(self, parameters: Iterable[Parameter]) -> Array:
        """What to divide the data by for a family: their spread if it has a location, else their size."""
        return self.std if any(parameter.location for parameter in parameters) else self.magnitude

    def among(self, rows: Any) -> Summary:
        """The summary of some rows."""
        return replace(self, weights=jnp.where(rows, self.weights, 0.0))

    @property
    def failures(self) -> Summary:
        """The summary of the failures, or of all the rows if there are none."""
        return self.among(self.failed | (self.failed_share == 0))

    @property
    @_remembered
    def count(self) -> Array:
        return jnp.sum(self.weights)

    @property
    @_remembered
    def mean(self) -> Array:
        return self.average(self.times)

    @property
    @_remembered
    def magnitude(self) -> Array:
        size = self.average(jnp.abs(self.times))
        return jnp.where(size > 0, size, 1.0)

    @property
    @_remembered
    def std(self) -> Array:
        relative = jnp.sqrt(self.average(((self.times - self.mean) * (1 / self.magnitude)) ** 2))
        return self.magnitude * jnp.where(relative > 1e-14, relative, 1.0)

    @property
    @_remembered
    def min(self) -> Array:
        return jnp.min(jnp.where(self.weights > 0, self.times, jnp.inf))

    @property
    @_remembered
    def max(self) -> Array:
        return jnp.max(jnp.where(self.weights > 0, self.times, -jnp.inf))

    @property
    @_remembered
    def log(self) -> Summary:
        """The summary of the logarithms of the positive times."""
        positive = self.times > 0
        return Summary(jnp.log(jnp.where(positive, self.times, 1.0)), jnp.where(positive, self.weights, 0.0))


def stack_starts(starts: Starts) -> dict[str, Array]:
    """Broadcast the values of a set of starts to vectors of one length."""
    vectors = jnp.broadcast_arrays(*(jnp.atleast_1d(jnp.asarray(v, float)) for v in starts.values()))
    return dict(zip(starts, vectors, strict=True))


def cross_starts(first: Starts, second: Starts) -> dict[str, Array]:
    """Every start of ``first`` combined with every start of ``second``."""
    a, b = stack_starts(first), stack_starts(second)
    shape = tuple(len(next(iter(table.values()))) for table in (a, b))
    outer = {name: jnp.broadcast_to(v[:, np.newaxis], shape).ravel() for name, v in a.items()}
    return outer | {name: jnp.broadcast_to(v[np.newaxis, :], shape).ravel() for name, v in b.items()}


def join_starts(*sets: Starts) -> dict[str, Array]:
    """The starts of several sets, one after another."""
    stacked = [stack_starts(starts) for starts in sets]
    return {name: jnp.concatenate([table[name] for table in stacked]) for name in stacked[0]}
