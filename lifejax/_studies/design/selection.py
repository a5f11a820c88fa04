"""Plans that decide which lifetimes are seen at all: truncation, and upper records."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array

from ..._data.sample import Sample
from ..._distributions.base import Distribution
from ..._distributions.logspace import log_difference
from ..._generators.mixture import Mixture
from ..._generators.tails import from_smaller
from ..._inference.evaluate import elementwise, inverse
from ..._runtime.functions import compiled
from .plans import CensoringPlan
from .population import Population, has_atom
from .streams import Streams


@dataclass(frozen=True, repr=False)
class Selection(CensoringPlan):
    """What is seen does not follow the law itself, so the plan draws it."""

    def draw(self, law: Distribution, streams: Streams) -> Sample:
        """n values for each replication. ``law`` may be a batch, with the law of each unit."""
        raise NotImplementedError


@dataclass(frozen=True, repr=False)
class Truncated(Selection):
    name = "truncated"
    entry: Any
    limit: Any
    width: float | None

    @property
    def ends_in_time(self) -> bool:
        return self.limit is not None or self.width is not None

    def at(self, n: int, population: Population) -> Truncated:
        return self

    def draw(self, law: Distribution, streams: Streams) -> Sample:
        entry, limit = _times(self.entry, streams, "entry"), _times(self.limit, streams, "limit")
        if entry is not None and self.width is not None:
            limit = entry + self.width
        ends = np.float64(-math.inf) if entry is None else entry, math.inf if limit is None else limit
        times, log_chance = _of_each(_within, law, *ends, streams.draw(None, "lifetimes"))
        if not streams.rehearsal and (empty := np.argwhere(~(log_chance > -math.inf))).size:
            first, last = (np.broadcast_to(end, times.shape)[tuple(empty[0])] for end in ends)
            raise ValueError(
                f"{self} lets a unit be seen only between {first:g} and {last:g}, where none can fail"
            )
        return Sample(times, entry=entry, limit=limit)


@dataclass(frozen=True, repr=False)
class UpperRecords(Selection):
    name = "records"
    has_units = False

    def at(self, n: int, population: Population) -> UpperRecords:
        if atoms := [law.name for _, law in population if has_atom(law)]:
            raise ValueError(f"records need a continuous law, but {atoms[0]} has a probability at 0")
        return self

    def draw(self, law: Distribution, streams: Streams) -> Sample:
        # The cumulative hazards of records rise by standard exponential steps.
        return Sample.records(_of_each(inverse, law, np.log(streams.draw(None, "lifetimes")).cumsum(axis=1)))


def _times(given: Any, streams: Streams, purpose: str) -> np.ndarray | None:
    if isinstance(given, Distribution):
        return streams.draw(given, purpose)
    return None if given is None else np.full((streams.count, streams.n), given)


def _within(d: Distribution, entry: Array, limit: Array, u: Array) -> tuple[Array, Array]:
    """The u quantile of the law between two times, and the logarithm of its probability there."""
    before, by_limit = d._logcdf_anywhere(entry), d._logcdf_anywhere(limit)
    at_entry, after = d._logsf_anywhere(entry), d._logsf_anywhere(limit)
    inside = jnp.where(by_limit < at_entry, log_difference(by_limit, before), log_difference(at_entry, after))
    tails = jnp.logaddexp(before, inside + jnp.log(u)), jnp.logaddexp(after, inside + jnp.log1p(-u))
    return jnp.clip(d._quantile(*from_smaller(*tails)), entry, limit), inside


def _of_each(function: Any, law: Distribution, *arrays: Any) -> Any:
    if not isinstance(law, Mixture):
        return elementwise(function, law, *arrays)
    found = compiled(function)(law, *np.broadcast_arrays(*arrays))
    return tuple(map(np.asarray, found)) if isinstance(found, tuple) else np.asarray(found)
