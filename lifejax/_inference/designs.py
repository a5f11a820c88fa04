"""Drawing new samples that are observed in the way that a fit's own sample was."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from .._data import arrange
from .._data.sample import KINDS, Sample
from .._fit.result import FitResult
from .drawn_rows import Rows, as_type2, distinct, gather, in_use, law_of, one_each, with_causes
from .evaluate import elementwise, inverse, log_survival, time_at
from .risk_sets import has_order, risk_sets

# Units with the same covariates share a censoring plan, if such groups are this large on average.
_LEAST_GROUP = 5

Draw = Callable[[int, np.random.Generator], list[Rows]]


class Design(NamedTuple):
    """``draw(count, rng)`` gives a batch of ``count`` samples, each of about ``rows`` rows."""

    draw: Callable[[int, np.random.Generator], Sample]
    rows: int


class UnknownDesign(ValueError):
    """The data do not say how a unit would have been observed had it failed at another time."""


def nonparametric_design(fit: FitResult) -> Design:
    """Units drawn with replacement, each with its own censoring, truncation, cause and covariates."""
    sample, (lower, upper, counts, _) = fit.sample, _units(fit.sample)
    if sample.scheme == "records":
        raise ValueError("records are not independent, so they cannot be resampled: use kind='parametric'")
    cause = 0 if sample.cause is None else sample.cause[sample.counts > 0]

    def draw(count: int, rng: np.random.Generator) -> Sample:
        drawn = rng.multinomial(counts.sum(), counts / counts.sum(), count)
        rows = Rows(np.arange(count)[:, np.newaxis], lower, upper, drawn, np.arange(len(counts)), cause)
        if sample.scheme == "type2":
            return as_type2(sample, rows)
        return gather(sample, count, [one_each(rows) if sample.weights is None else rows])

    return Design(draw, len(counts) * (1 + len(sample.regressors or ())))


def parametric_design(fit: FitResult) -> Design:
    """Lifetimes drawn from the fitted law, then censored and truncated as the sample shows."""
    sample, (lower, upper, counts, entry) = fit.sample, _units(fit.sample)
    if sample.scheme in ("type2", "progressive"):
        return _stopped_at_failures(fit)
    if sample.scheme == "records":
        return _records(fit)
    if sample.limit is not None and {"left", "interval"} & set(sample.kinds):
        raise UnknownDesign(
            "the parametric bootstrap cannot repeat inspections under right truncation. Errors and intervals "
            "can use kind='nonparametric'"
        )
    limits, groups = np.unique(upper[lower == -np.inf]), _groups(sample)
    if has_order(replace(sample, limit=None)) and len(limits) <= 1:
        draws = [_watched(fit, limits.max(initial=-np.inf), rows) for rows in groups]
        return _design(fit, draws, counts[upper < np.inf].sum() + np.sum(upper == np.inf))
    if np.all(np.isinf(lower) | np.isinf(upper)):
        return _design(fit, [_inspected_once(fit)], 2 * len(counts))
    schedules: list[Any] = [_common_schedule(_part(sample, rows)) for rows in groups]
    if not np.any(lower == upper) and all(schedule is not None for schedule in schedules):
        draws = [_inspected_together(fit, *pair) for pair in zip(schedules, groups, strict=True)]
        cohorts = len(np.unique(_patterns(sample))) * len(np.unique(entry))
        weighted = replace(fit, sample=replace(sample, weights=sample.counts))
        return _design(weighted, draws, min(counts.sum(), 2 * max(map(np.size, schedules)) * cohorts))
    # An interval from the unit's entry, or from a birth at time 0, is left censoring by another name.
    lower, upper = sample.bounds
    birth = 0.0 if np.all(elementwise(log_survival, fit.distribution, 0.0) == 0) else -np.inf
    from_start = (lower == birth) if sample.entry is None else (lower == birth) | (lower <= sample.entry)
    from_start &= (lower > -np.inf) & (lower < upper) & (upper < np.inf) & (sample.counts > 0)
    if from_start.any():
        sample = replace(sample, lower=np.where(from_start, -np.inf, lower), weights=sample.counts)
        kinds = tuple(kind for kind in KINDS if kind == "exact" or sample.used(kind).any())
        return parametric_design(replace(fit, sample=replace(sample, kinds=kinds)))
    raise UnknownDesign(
        "the parametric bootstrap must know when each unit would have been inspected, but the intervals "
        "follow no common schedule. Errors and intervals can use kind='nonparametric'"
    )


def _design(fit: FitResult, draws: list[Draw], rows: Any) -> Design:
    def draw(count: int, rng: np.random.Generator) -> Sample:
        parts = [part for each in draws for part in each(count, rng)]
        return gather(fit.sample, count, with_causes(fit, parts, rng))

    return Design(draw, int(rows) * (1 + len(fit.sample.regressors or ())))


def _patterns(sample: Sample) -> np.ndarray:
    """For each row in use, a number that it shares with those that have the same covariates."""
    used = sample.counts > 0
    return distinct([np.zeros(used.sum()), *(column[used] for column in (sample.regressors or {}).values())])[
        1
    ]


def _groups(sample: Sample) -> list[np.ndarray]:
    """The rows in use, in sets that were censored alike. Each stress of a life test has its own end."""
    patterns = _patterns(sample)
    if _LEAST_GROUP * (patterns.max() + 1) > sample.n:
        return [np.arange(len(patterns))]
    return np.split(np.argsort(patterns, kind="stable"), np.cumsum(np.bincount(patterns))[:-1])


def _part(sample: Sample, rows: np.ndarray) -> Sample:
    """Some of the rows that are in use."""
    return arrange.take(replace(sample, size=None), np.flatnonzero(sample.counts)[rows])


def _log_sf(fit: FitResult, source: Any, x: Any) -> np.ndarray:
    return elementwise(log_survival, law_of(fit, source), x)


def _records(fit: FitResult) -> Design:
    """The cumulative hazards of records rise by standard exponential steps."""
    length = int(fit.sample.n)

    def draw(count: int, rng: np.random.Generator) -> Sample:
        return Sample.records(time_at(fit, -rng.standard_exponential((count, length)).cumsum(axis=1)))

    return Design(draw, length)


def _units(sample: Sample) -> tuple[np.ndarray, ...]:
    """The lower and upper bounds, whole counts and entry times of the rows that are in use."""
    counts = np.asarray(sample.counts)
    if np.any(counts != np.round(counts)):
        raise ValueError("the bootstrap draws units, so it needs weights that are whole counts")
    entry = np.full(counts.shape, -np.inf) if sample.entry is None else sample.entry
    return tuple(np.asarray(column)[counts > 0] for column in (*sample.bounds, counts.astype(int), entry))


def _stopped_at_failures(fit: FitResult) -> Design:
    """Type-II and progressive censoring, from the spacings of exponential order statistics."""
    sample = fit.sample
    length = sample.lower.shape[-1] if sample.size is None else int(sample.size)
    weights = np.asarray(sample.counts)[:length]
    if sample.scheme == "type2":
        hidden, removed = weights[0], np.append(np.zeros(length - 3), weights[-1])
        source = np.clip(np.arange(length) - 1, 0, length - 3)
    else:
        hidden, removed = 0.0, weights[length // 2 :]
        source = np.arange(length) % len(removed)
    at_risk = np.cumsum(removed[::-1] + 1)[::-1]

    def draw(count: int, rng: np.random.Generator) -> Sample:
        start = np.log1p(-rng.beta(hidden, at_risk[0] + 1, (count, 1))) if hidden else 0.0
        spacings = rng.standard_exponential((count, len(at_risk))) / at_risk
        times = np.maximum.accumulate(time_at(fit, start - spacings.cumsum(axis=1)), axis=1)[:, source]
        lower, upper = (np.where(np.isinf(bound[:length]), bound[:length], times) for bound in sample.bounds)
        return replace(sample, lower=lower, upper=upper, weights=np.tile(weights, (count, 1)), size=None)

    return Design(draw, length)


def _watched(fit: FitResult, detection: float, rows: np.ndarray) -> Draw:
    """Exact times above one detection limit, with any right censoring.

    A censored unit keeps its censoring time. A failed one gets a later time from the product-limit
    estimate of the censoring law (the conditional bootstrap of Hjort 1985). Under Type-I censoring that is
    the common time.
    """
    sample = _part(fit.sample, rows)
    lower, upper, counts, entry = _units(sample)
    failed = upper < np.inf
    ends, shares = _withdrawals(sample)
    # A share of 1 must end every follow-up there, yet leave the sums after it finite for later entrants.
    hazard = np.append(0.0, np.cumsum(-np.log1p(-np.minimum(shares, 1 - 2.0**-53))))
    reached = np.repeat(hazard[np.searchsorted(ends, upper[failed])], counts[failed])
    own = np.concatenate([np.repeat(np.flatnonzero(failed), counts[failed]), np.flatnonzero(~failed)])
    source, start = rows[own], np.maximum(entry[own], detection)
    limit = np.full(len(own), np.inf) if sample.limit is None else sample.limit[own]
    sizes = np.concatenate([np.ones(len(reached), int), counts[~failed]])
    # Nobody waits for ever for a unit that may never fail.
    latest = (
        np.where(failed, upper, lower).max()
        if fit.family._may_never_fail and sample.limit is None
        else np.inf
    )
    times = np.concatenate([ends, [latest], lower[~failed]])
    log_start = _log_sf(fit, source, start)
    window = 1.0 if sample.limit is None else _chance(log_start, _log_sf(fit, source, limit))
    kept = len(ends) + 1 + np.arange(np.sum(~failed))

    def draw(count: int, rng: np.random.Generator) -> list[Rows]:
        owner = np.arange(count)[:, np.newaxis]
        later = np.searchsorted(
            hazard[1:], reached + rng.standard_exponential((count, len(reached))), "right"
        )
        end = np.minimum(times[np.concatenate([later, np.tile(kept, (count, 1))], axis=1)], limit)
        hidden = rng.binomial(sizes, -np.expm1(log_start) if detection > -np.inf else 0.0, end.shape)
        chance = _chance(log_start, _log_sf(fit, source, end))
        failures = rng.binomial(sizes - hidden, np.where(end < limit, np.minimum(chance / window, 1.0), 1.0))
        place, unit = np.divmod(np.repeat(np.arange(end.size), failures.ravel()), len(sizes))
        share = np.maximum(rng.random(len(unit)), 2.0**-54) * chance[place, unit]
        x = elementwise(inverse, law_of(fit, source[unit]), log_start[unit] + np.log1p(-share))
        x = np.clip(x, start[unit], end[place, unit])
        return [
            Rows(owner, -np.inf, detection, hidden, source),
            Rows(place, x, x, 1, source[unit]),
            Rows(owner, end, np.inf, sizes - hidden - failures, source),
        ]

    return draw


def _inspected_once(fit: FitResult) -> Draw:
    """Current-status data: every unit keeps its one inspection time."""
    lower, upper, counts, entry = _units(fit.sample)
    time, source = np.where(upper < np.inf, upper, lower), np.arange(len(counts))
    chance = _chance(_log_sf(fit, source, entry), _log_sf(fit, source, time))

    def draw(count: int, rng: np.random.Generator) -> list[Rows]:
        owner, failures = np.arange(count)[:, np.newaxis], rng.binomial(counts, chance, (count, len(counts)))
        return [
            Rows(owner, -np.inf, time, failures, source),
            Rows(owner, time, np.inf, counts - failures, source),
        ]

    return draw


def _common_schedule(sample: Sample) -> np.ndarray | None:
    """The inspection times, if none falls inside an interval. Times that differ by rounding are one."""
    lower, upper, _, entry = _units(sample)
    times = np.unique(np.concatenate([lower[lower > entry], upper[upper < np.inf]]))
    times = times[np.append(np.diff(times) > 1e-12 * np.abs(times[1:]), True)]
    start = np.maximum(lower, entry)
    passed = np.searchsorted(times, start + 1e-12 * np.abs(np.nan_to_num(start, neginf=0.0)), "right")
    return times if np.all((np.searchsorted(times, upper) == passed) | (upper == np.inf)) else None


def _inspected_together(fit: FitResult, schedule: Any, rows: np.ndarray) -> Draw:
    """A life table: each inspection counts the failures and withdraws the observed share of survivors."""
    sample = _part(fit.sample, rows)
    lower, upper, counts, entry = _units(sample)
    first, cohort = distinct([entry, _patterns(sample)])
    entered, source, sizes = entry[first], rows[first], np.bincount(cohort, counts).astype(int)
    inspection = np.minimum(
        np.searchsorted(schedule, np.where(upper < np.inf, upper, lower)), len(schedule) - 1
    )
    time = schedule[inspection]
    ends, shares = _withdrawals(Sample.right_censored(time, upper < np.inf, counts, np.minimum(entry, time)))
    withdrawn = np.zeros(len(schedule))
    withdrawn[np.searchsorted(schedule, ends)], withdrawn[-1] = shares, 1.0
    log_entry, log_schedule = _log_sf(fit, source, entered), _log_sf(fit, source, schedule[:, np.newaxis])

    def draw(count: int, rng: np.random.Generator) -> list[Rows]:
        owner, alive = np.arange(count)[:, np.newaxis], np.tile(sizes, (count, 1))
        parts, before, log_before = [], -np.inf, 0.0
        for now, log_now, share in zip(schedule, log_schedule, withdrawn, strict=True):
            failures = rng.binomial(alive, _chance(np.minimum(log_before, log_entry), log_now))
            leaving = rng.binomial(alive - failures, share * (entered < now))
            alive = alive - failures - leaving
            parts.append(in_use(Rows(owner, before, now, failures, source)))
            parts.append(in_use(Rows(owner, now, np.inf, leaving, source)))
            before, log_before = now, log_now
        return [*parts, Rows(owner, entered, np.inf, alive, source)]

    return draw


def _withdrawals(sample: Sample) -> tuple[np.ndarray, np.ndarray]:
    """The distinct right-censoring times, and the share of the survivors that is withdrawn at each."""
    rows = risk_sets(sample)
    censored = ~rows.failed & (rows.counts > 0)
    times, first, group = np.unique(rows.time[censored], return_index=True, return_inverse=True)
    leaving = np.bincount(group, rows.counts[censored], len(times))
    # Those who leave as they enter were never at risk.
    return times, np.minimum(leaving / np.maximum(rows.at_risk[censored][first], 1.0), 1.0)


def _chance(log_start: Any, log_end: Any) -> np.ndarray:
    """The probability of failing between two times, given survival to the first, from ``log S`` at each."""
    with np.errstate(invalid="ignore"):
        return -np.expm1(np.fmin(log_end - log_start, 0.0))
