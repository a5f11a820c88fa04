"""The samples of one setting and size."""

from __future__ import annotations

import json
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._data.sample import Sample
from ..._distributions.base import Distribution
from .causes import shows_causes, with_causes
from .checks import Count, at_size, count_at
from .laws import describe_law
from .plans import CensoringPlan, plan_at
from .selection import Selection
from .streams import Streams


@dataclass(frozen=True)
class Draws:
    """A replication's lifetimes depend on the seed, the law, n and its index, and on nothing else."""

    source: str
    n: int
    censoring: CensoringPlan | None
    unknown_causes: float

    def draw(self, start: int, count: int, device: Any, rehearsal: bool = False) -> Sample:
        """A batch of consecutive replications, or in a ``rehearsal`` one that only has their structure."""
        raise NotImplementedError

    def data(self, index: int, device: Any) -> Any:
        """One replication, as users get it."""
        return as_given(self.draw(index, 1, device)[0])

    def generators(self, start: int, count: int, purpose: str) -> list[np.random.Generator]:
        """One for each of some consecutive replications, for resampling it."""
        return list(Streams(self.source, self.n, start, count, None).generators(purpose))


@dataclass(frozen=True)
class Sampler(Draws):
    """Settings with one law share their lifetimes. Outliers then replace the last, and a plan censors them.

    A second sample of a replication has a ``role``, which gives it a stream of its own whatever its law.
    """

    law: Distribution
    outliers: tuple[Distribution, int] | None

    @classmethod
    def of(
        cls,
        seed: int,
        n: int,
        law: Distribution,
        outliers: tuple[Distribution, Count] | None,
        censoring: CensoringPlan | None,
        role: str = "",
        unknown_causes: float = 0.0,
    ) -> Sampler:
        population, counted, what = [(1.0, law)], None, "the count of outliers"
        units = censoring.units(n) if censoring else n
        if outliers and (count := count_at(at_size(outliers[1], n, what), units, what)):
            if isinstance(censoring, Selection):
                raise ValueError(f"outliers cannot be combined with {censoring}: draw from a Mixture instead")
            if count > units:
                raise ValueError(f"a sample of n = {n} cannot hold {count} outliers")
            population = [(1 - count / units, law), (count / units, outliers[0])]
            counted = (outliers[0], count)
        source = f"{seed}|{json.dumps(describe_law(law, rounded))}{role}"
        return cls(source, units, plan_at(censoring, n, population), unknown_causes, law, counted)

    def draw(self, start: int, count: int, device: Any, rehearsal: bool = False) -> Sample:
        streams, plan = Streams(self.source, self.n, start, count, device, rehearsal), self.censoring
        labelled = shows_causes(self.law, plan, self.unknown_causes)
        if isinstance(plan, Selection):
            sample = plan.draw(self.law, streams)
        elif plan:
            sample = (plan.observe_units if labelled else plan.observe)(self._lifetimes(streams), streams)
        else:
            sample = Sample(self._lifetimes(streams))
        if not labelled:
            return sample
        return with_causes(
            sample, self.law, streams, self.unknown_causes, self.outliers[1] if self.outliers else 0
        )

    def _lifetimes(self, streams: Streams) -> np.ndarray:
        lifetimes = streams.draw(self.law, "lifetimes")
        if not self.outliers:
            return lifetimes
        law, number = self.outliers
        return np.hstack([lifetimes[:, :-number], streams.draw(law, "outliers")[:, :number]])


def rounded(value: Any) -> str:
    """Twelve digits, so that a parameter which differs only by rounding gives the same random numbers."""
    return f"{value + 0.0:.11e}"


def as_given(sample: Sample) -> Any:
    """What users get of a sample: only the times, if it has nothing else."""
    return sample.lower if len(sample.arrays) == 1 else sample


def checksum(sample: Sample) -> float:
    """The sum of a replication's times, by which a later process knows its samples."""
    return float(np.sum(np.abs(sample.lower), where=np.isfinite(sample.lower)))
