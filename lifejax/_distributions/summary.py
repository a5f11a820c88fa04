"""What a family may know about the data when it chooses starting values."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array

Starts = Mapping[str, Any]


@dataclass(frozen=True)
class Summary:
    """One standardised sample, with censored rows stood in for by a time each.

    Unused statistics cost nothing, and none needs a sort. Spreads are positive even for equal values.
    """

    times: Array
    weights: Array

    def average(self, values: Array) -> Array:
        """The weighted mean of one value per row."""
        return jnp.sum(jnp.where(self.weights > 0, self.weights * values, 0.0)) / self.count

    def map(self, function: Callable[[Array], Array]) -> Summary:
        """The summary of transformed times, such as ``1 / t`` or ``k - t``."""
        return Summary(function(self.times), self.weights)

    @cached_property
    def count(self) -> Array:
        return jnp.sum(self.weights)

    @cached_property
    def mean(self) -> Array:
        return self.average(self.times)

    @cached_property
    def magnitude(self) -> Array:
        size = self.average(jnp.abs(self.times))
        return jnp.where(size > 0, size, 1.0)

    @cached_property
    def std(self) -> Array:
        relative = jnp.sqrt(self.average(((self.times - self.mean) * (1 / self.magnitude)) ** 2))
        return self.magnitude * jnp.where(relative > 1e-14, relative, 1.0)

    @cached_property
    def min(self) -> Array:
        return jnp.min(jnp.where(self.weights > 0, self.times, jnp.inf))

    @cached_property
    def max(self) -> Array:
        return jnp.max(jnp.where(self.weights > 0, self.times, -jnp.inf))

    @cached_property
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
