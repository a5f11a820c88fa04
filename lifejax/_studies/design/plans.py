"""Censoring plans: what a life test sees of n lifetimes. ``lifejax.censoring`` builds them."""

from __future__ import annotations

import math
from dataclasses import dataclass, fields, replace
from typing import Any, ClassVar

import numpy as np

from ..._data.sample import Sample
from ..._distributions.base import Distribution
from .checks import Count, at_size, count_at
from .population import Population, even_quantiles, has_atom, never_failing, surviving, time_outlived_by
from .streams import Streams

# A share that is stated, and the same one from a survival function, differ by less than this.
_ROUNDING = 1e-12


@dataclass(frozen=True, repr=False)
class CensoringPlan:
    """How the lifetimes of each replication are censored."""

    name: ClassVar[str]
    has_units: ClassVar[bool] = True
    """Whether what is seen belongs to independent units, which can have covariates and causes."""

    @property
    def ends_in_time(self) -> bool:
        """Whether the test ends even if no unit fails."""
        return False

    def units(self, n: int) -> int:
        """How many lifetimes a test of size n takes."""
        return n

    def at(self, n: int, population: Population) -> CensoringPlan:
        """The plan for one sample size, with shares and rates turned into counts and times."""
        raise NotImplementedError

    def observe(self, lifetimes: np.ndarray, streams: Streams) -> Sample:
        """The samples seen, from a row of lifetimes for each replication. The plan must come from ``at``."""
        raise NotImplementedError

    def observe_units(self, lifetimes: np.ndarray, streams: Streams) -> Sample:
        """The same with a row for each unit, in its place."""
        return self.observe(lifetimes, streams)

    def arguments(self) -> dict[str, Any]:
        """What to pass to the function of this plan's name to build it."""
        given = (field.name for field in fields(self) if not field.name.startswith("_"))
        return {name: getattr(self, name) for name in given if getattr(self, name) is not None}

    def __repr__(self) -> str:
        return f"{self.name}({', '.join(f'{name}={value!r}' for name, value in self.arguments().items())})"


def plan_at(plan: CensoringPlan | None, n: int, population: Population) -> Any:
    """``plan.at``, for a test that is sure to end."""
    if not (plan and plan.ends_in_time) and (share := never_failing(population)):
        raise ValueError(
            f"a share {share:.3g} of the units never fails, so {plan or 'a test with no censoring'} might "
            "never end: stop it at a time, as with censoring=lifejax.censoring.type1(time)"
        )
    return plan and plan.at(n, population)


def _require_reachable(plan: CensoringPlan, rate: float, population: Population) -> None:
    if rate <= (share := never_failing(population)) * (1 + _ROUNDING):
        raise ValueError(f"{plan} needs a rate above the share of the units that never fails, {share:.3g}")
    if any(has_atom(law) for _, law in population) and rate > (alive := surviving(population, 0.0)):
        raise ValueError(f"{plan} needs a rate below the share that outlives time 0, {alive:.3g}")


@dataclass(frozen=True, repr=False)
class TypeI(CensoringPlan):
    name = "type1"
    ends_in_time = True
    time: float | None
    rate: float | None

    def at(self, n: int, population: Population) -> TypeI:
        if self.rate is None:
            return self
        _require_reachable(self, self.rate, population)
        return TypeI(time_outlived_by(population, self.rate), None)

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

    def observe_units(self, lifetimes: np.ndarray, streams: Streams) -> Sample:
        ordered = np.sort(lifetimes)
        seen = _stopped(lifetimes, ordered[:, [-1 - self.r2]])
        if not self.r1:
            return seen
        first = ordered[:, [self.r1]]
        lower, upper = np.where(lifetimes < first, -np.inf, seen.lower), np.maximum(seen.upper, first)
        return Sample(lower, upper, kinds=("exact", "right", "left"), scheme="intervals")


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

    def observe_units(self, lifetimes: np.ndarray, streams: Streams) -> Sample:
        # The units are put in a random order, and the first of those on test are the ones to be withdrawn.
        order = np.argsort(streams.draw(None, "withdrawals"))
        lives, ends = np.take_along_axis(lifetimes, order, axis=1), np.full(lifetimes.shape, np.inf)
        on_test, samples = np.ones(lives.shape, bool), np.arange(len(lives))
        for planned in self.removed[:-1]:
            failed = np.where(on_test, lives, np.inf).argmin(axis=1)
            on_test[samples, failed], now = False, lives[samples, failed, np.newaxis]
            if planned:
                leaving = on_test & (on_test.cumsum(axis=1) <= self._withdrawn(planned, now))
                on_test, ends = on_test & ~leaving, np.where(leaving, now, ends)
        ends = np.where(on_test, lives.min(axis=1, keepdims=True, where=on_test, initial=np.inf), ends)
        return _stopped(lifetimes, np.take_along_axis(ends, np.argsort(order), axis=1))

    def _withdrawn(self, planned: int, now: np.ndarray) -> Any:
        """How many leave at a failure before the last."""
        return planned


@dataclass(frozen=True, repr=False)
class Adaptive(Progressive):
    name = "adaptive"
    time: float

    def observe(self, lifetimes: np.ndarray, streams: Streams) -> Sample:
        # The same random numbers serve both passes, so these agree up to the time.
        removed = np.where(_failures(lifetimes, streams, self.removed) <= self.time, self.removed, 0)
        removed[:, -1] += sum(self.removed) - removed.sum(axis=1)
        return Sample.progressive(_failures(lifetimes, streams, removed), removed)

    def _withdrawn(self, planned: int, now: np.ndarray) -> Any:
        return np.where(now <= self.time, planned, 0)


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

    @property
    def ends_in_time(self) -> bool:
        return self.stop == "first"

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

    @property
    def ends_in_time(self) -> bool:
        return not (isinstance(self.law, Distribution) and never_failing([(1.0, self.law)]))

    def at(self, n: int, population: Population) -> Random:
        if self.rate is None:
            return self
        from scipy.optimize import brentq

        _require_reachable(self, self.rate, population)
        origin = min(float(np.min(np.asarray(law.support()[0]))) for _, law in population)
        origin = origin if math.isfinite(origin) else 0.0
        ages = [(share, even_quantiles(law) - origin) for share, law in population]
        sizes = np.abs(ages[0][1])
        unit = float(np.median(sizes[(sizes > 0) & (sizes < math.inf)]))

        def excess(log_stretch: float) -> float:
            stretch = unit * math.exp(log_stretch)
            censored = (np.sum(share * np.mean(self._cdf(age / stretch), axis=0)) for share, age in ages)
            return sum(censored) - (self.rate or 0.0)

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
