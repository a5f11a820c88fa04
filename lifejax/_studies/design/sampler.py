"""The samples of one setting and size."""

from __future__ import annotations

import json
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._data.sample import Sample
from ..._distributions.base import Distribution
from .checks import Count, at_size, count_at
from .laws import describe_law
from .plans import CensoringPlan
from .streams import Streams


@dataclass(frozen=True)
class Sampler:
    """A replication's lifetimes depend on the seed, the law, n and its index, and on nothing else.

    So settings with one law share their lifetimes. Outliers then replace the last, and a plan censors them.
    A second sample of a replication has a ``role``, which gives it a stream of its own whatever its law.
    """

    source: str
    n: int
    law: Distribution
    outliers: tuple[Distribution, int] | None
    censoring: CensoringPlan | None

    @classmethod
    def of(
        cls,
        seed: int,
        n: int,
        law: Distribution,
        outliers: tuple[Distribution, Count] | None,
        censoring: CensoringPlan | None,
        role: str = "",
    ) -> Sampler:
        population, counted, what = [(1.0, law)], None, "the count of outliers"
        units = censoring.units(n) if censoring else n
        if outliers and (count := count_at(at_size(outliers[1], n, what), units, what)):
            if count > units:
                raise ValueError(f"a sample of n = {n} cannot hold {count} outliers")
            population = [(1 - count / units, law), (count / units, outliers[0])]
            counted = (outliers[0], count)
        # Twelve digits, so that a parameter which differs only by rounding gives the same random numbers.
        content = json.dumps(describe_law(law, lambda value: f"{value + 0.0:.11e}"))
        return cls(f"{seed}|{content}{role}", units, law, counted, censoring and censoring.at(n, population))

    def draw(self, start: int, count: int, device: Any, rehearsal: bool = False) -> Sample:
        """A batch of consecutive replications, or in a ``rehearsal`` one that only has their structure."""
        streams = Streams(self.source, self.n, start, count, device, rehearsal)
        lifetimes = streams.draw(self.law, "lifetimes")
        if self.outliers:
            law, number = self.outliers
            lifetimes = np.hstack([lifetimes[:, :-number], streams.draw(law, "outliers")[:, :number]])
        return self.censoring.observe(lifetimes, streams) if self.censoring else Sample(lifetimes)

    def generators(self, start: int, count: int, purpose: str) -> list[np.random.Generator]:
        """One for each of some consecutive replications, for resampling it."""
        return list(Streams(self.source, self.n, start, count, None).generators(purpose))


def checksum(sample: Sample) -> float:
    """The sum of a replication's times, by which a later process knows its samples."""
    return float(np.sum(np.abs(sample.lower), where=np.isfinite(sample.lower)))
