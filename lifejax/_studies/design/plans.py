"""Censoring plans: what a life test sees of n lifetimes. ``lifejax.censoring`` builds them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, ClassVar

import numpy as np

from ..._data.sample import Sample
from ..._distributions.base import Distribution
from .checks import Count, at_size, count_at
from .streams import Streams

Population = Sequence[tuple[float, Distribution]]
"""The laws that a sample's lifetimes come from, each with its share."""

# The mean of a monotone function into [0, 1] over these quantiles is within 2**-16 of its expectation.
_GRID = (np.arange(2**15) + 0.5) / 2**15


@dataclass(frozen=True, repr=False)
class CensoringPlan:
    """How the lifetimes of each replication are censored."""

    name: ClassVar[str]

    def units(self, n: int) -> int:
        """How many lifetimes a test of size n takes."""
        return n

    def at(self, n: int, population: Population) -> CensoringPlan:
        """The plan for one sample size, with shares and rates turned into counts and times."""
        raise NotImplementedError

    def observe(self, lifetimes: np.ndarray, streams: Streams) -> Sample:
        """The samples seen, from a row of lifetimes for each replication. The plan must come from ``at``."""
        raise NotImplementedError

    def arguments(self) -> dict[str, Any]:
        """What to pass to the function of this plan's name to build it."""
        given = (field.name for field in fields(self) if not field.name.startswith("_"))
        return {name: getattr(self, name) for name in given if getattr(self, name) is not None}

    def __repr__(self) -> str:
        return f"{self.name}({', '.join(f'{name}={value!r}' for name, value in self.arguments().items())})"


@dataclass(frozen=True, repr=False)
class TypeI(CensoringPlan):
    name = "type1"
    time: float | None
    rate: float | None

    def at(self, n: int, population: Population) -> TypeI:
        if self.rate is None:
            return self
        from scipy.optimize import brentq

        def excess(time: float) -> float:
            return sum(share * float(law.sf(time)) for share, law in population) - (self.rate or 0.0)

        times = sorted(float(law.isf(self.rate)) for _, law in population)
        if times[0] == times[-1] or excess(times[0]) * excess(times[-1]) >= 0:
            return TypeI(times[0] if excess(times[0]) <= 0 else times[-1], None)
        return TypeI(brentq(excess, times[0], times[-1], xtol=1e-300), None)

    def observe(self, lifetimes: np.ndarray, streams: Streams) -> Sample:
        return _stopped(lifetimes, self.time)


@dataclass(frozen=True, repr=False)
class TypeII(CensoringPlan):
    name = "type2"
    r1: Any
    r2: Any

    def at(self, n: int, population: Population) -> TypeII:
        r1, r2 = count_at(self.r1, n, "r1"), count_at(self.r2, n, "r2")
        if r1 + r2 >= n:
            raise ValueError(f"{self} hides {r1 + r2} values, which leaves none of n = {n}")
        return TypeII(r1, r2)

    def observe(self, lifetimes: np.ndarray, streams: Streams) -> Sample:
        return Sample.type2(np.sort(lifetimes)[:, self.r1 : streams.n - self.r2], self.r1, self.r2)


@dataclass(frozen=True, repr=False)
class Progressive(CensoringPlan):
    name = "progressive"
    removed: Any

    def at(self, n: int, population: Population) -> Progressive:
        removed = at_size(self.removed, n, "removed")
        if len(removed) + sum(removed) != n:
            raise ValueError(
                f"progressive censoring with {len(removed)} failures and {sum(removed)} withdrawals needs "
                f"n = {len(removed) + sum(removed)}, not {n}; give a dict of schemes by n"
            )
        return replace(self, removed=removed)

    def observe(self, lifetimes: np.ndarray, streams: Streams) -> Sample:
        return Sample.progressive(_failures(lifetimes, streams, self.removed), self.removed)


@dataclass(frozen=True, repr=False)
class Adaptive(Progressive):
    name = "adaptive"
    time: float

    def observe(self, lifetimes: np.ndarray, streams: Streams) -> Sample:
        # The same random numbers serve both passes, so these agree up to the time.
        removed = np.where(_failures(lifetimes, streams, self.removed) <= self.time, self.removed, 0)
        removed[:, -1] += sum(self.removed) - removed.sum(axis=1)
        return Sample.progressive(_failures(lifetimes, streams, removed), removed)


@dataclass(frozen=True, repr=False)
class FirstFailure(Progressive):
    name = "first_failure"
    group_size: int

    def units(self, n: int) -> int:
        return n * self.group_size

    def at(self, n: int, population: Population) -> Progressive:
        # Groups are made at random, so those who leave with a failed unit are a random set of the survivors.
        groups = super().at(n, population).removed
        return Progressive(tuple(self.group_size * (1 + count) - 1 for count in groups))


def _failures(lifetimes: np.ndarray, streams: Streams, removed: Any) -> np.ndarray:
    return np.sort(lifetimes)[streams.seen(np.atleast_2d(removed))].reshape(len(lifetimes), -1)


@dataclass(frozen=True, repr=False)
class Hybrid(CensoringPlan):
    name = "hybrid"
    time: float
    failures: Count
    stop: str

    def at(self, n: int, population: Population) -> Hybrid:
        failures = count_at(self.failures, n, "failures")
        if not 1 <= failures <= n:
            raise ValueError(f"{self} waits for {failures} failures, which is not between 1 and n = {n}")
        return replace(self, failures=failures)

    def observe(self, lifetimes: np.ndarray, streams: Streams) -> Sample:
        rank = count_at(self.failures, streams.n, "failures") - 1
        reached = np.partition(lifetimes, rank)[:, rank, np.newaxis]
        return _stopped(lifetimes, (np.minimum if self.stop == "first" else np.maximum)(reached, self.time))


@dataclass(frozen=True, repr=False)
class Random(CensoringPlan):
    name = "random"
    rate: float | None
    law: Any
    _origin: float = 0.0
    _stretch: float = 1.0

    def at(self, n: int, population: Population) -> Random:
        if self.rate is None:
            return self
        from scipy.optimize import brentq

        origin = min(float(law.support()[0]) for _, law in population)
        origin = origin if math.isfinite(origin) else 0.0
        ages = [(share, np.asarray(law.ppf(_GRID)) - origin) for share, law in population]
        unit = float(np.median(np.abs(ages[0][1])))

        def excess(log_stretch: float) -> float:
            stretch = unit * math.exp(log_stretch)
            return sum(share * np.mean(self._cdf(age / stretch)) for share, age in ages) - (self.rate or 0.0)

        with np.errstate(over="ignore"):
            if not excess(-300.0) > 0 > excess(300.0):
                raise ValueError(f"no stretch of the censoring times gives {self} on {population[0][1]}")
            return replace(self, _origin=origin, _stretch=unit * math.exp(brentq(excess, -300.0, 300.0)))

    def _cdf(self, x: np.ndarray) -> np.ndarray:
        if isinstance(self.law, Distribution):
            return np.asarray(self.law.cdf(x))
        return np.clip(x, 0.0, 1.0) if self.law == "uniform" else -np.expm1(-np.maximum(x, 0.0))

    def observe(self, lifetimes: np.ndarray, streams: Streams) -> Sample:
        if isinstance(self.law, Distribution):
            times = streams.draw(self.law, "censoring")
        else:
            times = streams.draw(None, "censoring")
            times = times if self.law == "uniform" else -np.log(times)
        return _stopped(lifetimes, self._origin + self._stretch * times)


def _stopped(lifetimes: np.ndarray, end: Any) -> Sample:
    # The kinds are the same whatever the draws, so that every block runs the same code.
    upper = np.where(lifetimes <= end, lifetimes, np.inf)
    return Sample(np.minimum(lifetimes, end), upper, kinds=("exact", "right"), scheme="right")
