"""The rank of each failure, for the methods in which tied failures have no closed sum."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from .._arrays import is_traced, namespace
from .._data import arrange
from .._data.sample import Sample
from .._distributions.base import Family
from .ranks import Ranks, needs_ranks

# Each failure takes a row, and this many rows take about a gigabyte.
_MOST_FAILURES = 10**7


class Failures(NamedTuple):
    """The failures of a sorted sample, with Johnson's (1964) adjusted ranks.

    A row with a count becomes as many rows. That cannot be done while the counts are being traced, and then
    the j-th failure of a row, from 0, has the rank ``rank + j * step``.
    """

    sample: Sample
    counts: Any
    rank: Any
    step: Any
    """None if no row has more than one failure."""
    n: Any
    """The number of units, with a last axis of length 1."""

    @classmethod
    def of(cls, sample: Sample) -> Failures:
        ranks = Ranks.of(sample)
        counts, n, (before, step) = ranks.counts, ranks.n, ranks.positions(1)
        rank = namespace(sample).where(counts > 0, before + step, 0.5) * (n + 1)
        if sample.weights is not None and is_traced(sample):
            return cls(sample, counts, rank, step * (n + 1), n)
        if sample.weights is None or not np.any(counts > 1):
            return cls(sample, counts, rank, None, n)
        rows, place, used = _one_by_one(counts)
        first, rise = (np.take_along_axis(a, rows, axis=-1) for a in (rank, step * (n + 1)))
        apart = replace(arrange.take(sample, rows), weights=used * 1.0, size=None)
        return cls(apart, apart.weights, np.where(used, first + place * rise, 1.0), None, n)


def _one_by_one(counts: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each failure, its row and its place in that row; and which entries are failures."""
    whole = np.where(np.isfinite(counts) & (counts > 0), counts, 0).astype(int)
    totals = whole.sum(axis=-1, keepdims=True)
    order = np.arange(max(totals.max(), 1))
    used = order < totals
    rows = np.zeros(used.shape, int)
    rows[used] = np.repeat(np.arange(whole.size) % whole.shape[-1], whole.ravel())
    return rows, order - np.take_along_axis(np.cumsum(whole, axis=-1) - whole, rows, axis=-1), used


def over_ties(function: Callable[[Array], Array], counts: Array) -> Array:
    """For each row, the sum of ``function(j)`` over j from 0 to its count less 1."""
    counts = jnp.where(jnp.isfinite(counts), counts, 0.0)

    def add(j: Array, total: Array) -> Array:
        return total + jnp.clip(counts - j, 0.0, 1.0) * function(jnp.where(j < counts, j, 0.0))

    nothing = jnp.zeros(jax.eval_shape(function, counts).shape)
    return lax.fori_loop(0, jnp.ceil(jnp.max(counts)).astype(int), add, nothing)


def needs_each_rank(method: str) -> Callable[[Family, Sample, tuple[str, ...]], None]:
    """The refusal of a method that takes the failures one by one."""

    def refuse(family: Family, sample: Sample, fixed: tuple[str, ...]) -> None:
        needs_ranks(method)(family, sample, fixed)
        if sample.weights is None or is_traced(sample):
            return
        counts = sample.weights_of("exact")
        most = np.sum(counts, axis=-1, where=np.isfinite(counts) & (counts > 1)).max()
        if most > _MOST_FAILURES:
            raise ValueError(
                f"method {method!r} takes tied failures one by one, and {most:g} are too many. Use 'mle'"
            )

    return refuse
