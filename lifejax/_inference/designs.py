"""Drawing new samples that are observed in the way that a fit's own sample was."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from .._data import arrange
from .._data.sample import KINDS, Sample
from .._fit.result import FitResult
from .evaluate import log_sf, time_at
from .risk_sets import has_order, risk_sets


class Design(NamedTuple):
    """``draw(count, rng)`` gives a batch of ``count`` samples, each of about ``rows`` rows."""

    draw: Callable[[int, np.random.Generator], Sample]
    rows: int


class UnknownDesign(ValueError):
    """The data do not say how a unit would have been observed had it failed at another time."""


class _Rows(NamedTuple):
    """Rows of many samples, in arrays that broadcast together. ``owner`` numbers each row's sample."""

    owner: Any
    lower: Any
    upper: Any
    counts: Any
    entry: Any
    source: Any = 0
    """Which row of the original sample, among those in use, gives the covariates."""


def nonparametric_design(fit: FitResult) -> Design:
    """Units drawn with replacement, each with its own censoring and entry time."""
    lower, upper, counts, entry = _units(fit.sample)

    def draw(count: int, rng: np.random.Generator) -> Sample:
        drawn = rng.multinomial(counts.sum(), counts / counts.sum(), count)
        rows = _Rows(np.arange(count)[:, np.newaxis], lower, upper, drawn, entry, np.arange(len(counts)))
        if fit.sample.scheme == "type2":
            return _as_type2(fit.sample, rows)
        return _gather(fit.sample, count, [_one_each(rows) if fit.sample.weights is None else rows])

    return Design(draw, len(counts))


def parametric_design(fit: FitResult) -> Design:
    """Lifetimes drawn from the fitted law, then censored by the design that the sample shows."""
    lower, upper, counts, entry = _units(fit.sample)
    if fit.sample.scheme in ("type2", "progressive"):
        return _stopped_at_failures(fit)
    limits = np.unique(upper[lower == -np.inf])
    if has_order(fit.sample) and len(limits) <= 1:
        return _watched(fit, limits.max(initial=-np.inf))
    if np.all(np.isinf(lower) | np.isinf(upper)):
        return _inspected_once(fit)
    if not np.any(lower == upper) and (schedule := _common_schedule(fit.sample)) is not None:
        return _inspected_together(fit, schedule)
    # An interval from the unit's entry, or from a birth at time 0, is left censoring by another name.
    birth = 0.0 if log_sf(fit, [0.0])[0] == 0 else -np.inf
    from_start = (
        (lower > -np.inf) & (lower < upper) & (upper < np.inf) & ((lower == birth) | (lower <= entry))
    )
    if from_start.any():
        entries = None if fit.sample.entry is None else entry
        sample = Sample.intervals(np.where(from_start, -np.inf, lower), upper, counts, entries)
        return parametric_design(replace(fit, sample=sample))
    raise UnknownDesign(
        "the parametric bootstrap must know when each unit would have been inspected, but the intervals "
        "follow no common schedule. Errors and intervals can use kind='nonparametric'"
    )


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


def _watched(fit: FitResult, limit: float) -> Design:
    """Exact times above one detection limit, with any right censoring.

    A censored unit keeps its censoring time. A failed one gets a later time from the product-limit
    estimate of the censoring law (the conditional bootstrap of Hjort 1985). Under Type-I censoring that is
    the common time.
    """
    lower, upper, counts, entry = _units(fit.sample)
    failed = upper < np.inf
    ends, shares = _withdrawals(fit.sample)
    # A share of 1 must end every follow-up there, yet leave the sums after it finite for later entrants.
    hazard = np.append(0.0, np.cumsum(-np.log1p(-np.minimum(shares, 1 - 2.0**-53))))
    reached = np.repeat(hazard[np.searchsorted(ends, upper[failed])], counts[failed])
    entry = np.concatenate([np.repeat(entry[failed], counts[failed]), entry[~failed]])
    sizes = np.concatenate([np.ones(len(reached), int), counts[~failed]])
    times = np.concatenate([ends, [np.inf], lower[~failed]])
    log_ends, log_start = log_sf(fit, times), log_sf(fit, np.maximum(entry, limit))
    kept = len(ends) + 1 + np.arange(np.sum(~failed))

    def draw(count: int, rng: np.random.Generator) -> Sample:
        owner = np.arange(count)[:, np.newaxis]
        later = np.searchsorted(
            hazard[1:], reached + rng.standard_exponential((count, len(reached))), "right"
        )
        end = np.concatenate([later, np.tile(kept, (count, 1))], axis=1)
        hidden = rng.binomial(sizes, -np.expm1(log_start) if limit > -np.inf else 0.0, end.shape)
        chance = _chance(log_start, log_ends[end])
        failures = rng.binomial(sizes - hidden, chance)
        sample, unit = np.divmod(np.repeat(np.arange(end.size), failures.ravel()), len(sizes))
        share = np.maximum(rng.random(len(unit)), 2.0**-54) * chance[sample, unit]
        x = time_at(fit, log_start[unit] + np.log1p(-share))
        x = np.clip(x, np.maximum(entry[unit], limit), times[end[sample, unit]])
        parts = [
            _Rows(owner, -np.inf, limit, hidden, entry),
            _Rows(sample, x, x, 1, entry[unit]),
            _Rows(owner, times[end], np.inf, sizes - hidden - failures, entry),
        ]
        return _gather(fit.sample, count, parts)

    return Design(draw, len(sizes))


def _inspected_once(fit: FitResult) -> Design:
    """Current-status data: every unit keeps its one inspection time."""
    lower, upper, counts, entry = _units(fit.sample)
    time = np.where(upper < np.inf, upper, lower)
    chance = _chance(log_sf(fit, entry), log_sf(fit, time))

    def draw(count: int, rng: np.random.Generator) -> Sample:
        owner, failures = np.arange(count)[:, np.newaxis], rng.binomial(counts, chance, (count, len(counts)))
        parts = [
            _Rows(owner, -np.inf, time, failures, entry),
            _Rows(owner, time, np.inf, counts - failures, entry),
        ]
        return _gather(fit.sample, count, parts)

    return Design(draw, 2 * len(counts))


def _common_schedule(sample: Sample) -> np.ndarray | None:
    """The inspection times, if none falls inside an interval. Times that differ by rounding are one."""
    lower, upper, _, entry = _units(sample)
    times = np.unique(np.concatenate([lower[lower > entry], upper[upper < np.inf]]))
    times = times[np.append(np.diff(times) > 1e-12 * np.abs(times[1:]), True)]
    start = np.maximum(lower, entry)
    passed = np.searchsorted(times, start + 1e-12 * np.abs(np.nan_to_num(start, neginf=0.0)), "right")
    return times if np.all((np.searchsorted(times, upper) == passed) | (upper == np.inf)) else None


def _inspected_together(fit: FitResult, schedule: np.ndarray) -> Design:
    """A life table: each inspection counts the failures and withdraws the observed share of survivors."""
    lower, upper, counts, entry = _units(fit.sample)
    cohorts, cohort = np.unique(entry, return_inverse=True)
    sizes = np.bincount(cohort, counts).astype(int)
    inspection = np.minimum(
        np.searchsorted(schedule, np.where(upper < np.inf, upper, lower)), len(schedule) - 1
    )
    time = schedule[inspection]
    ends, shares = _withdrawals(Sample.right_censored(time, upper < np.inf, counts, np.minimum(entry, time)))
    withdrawn = np.zeros(len(schedule))
    withdrawn[np.searchsorted(schedule, ends)], withdrawn[-1] = shares, 1.0
    log_entry, log_schedule = log_sf(fit, cohorts), log_sf(fit, schedule)

    def draw(count: int, rng: np.random.Generator) -> Sample:
        owner, alive = np.arange(count)[:, np.newaxis], np.tile(sizes, (count, 1))
        parts, before, log_before = [], -np.inf, 0.0
        for now, log_now, share in zip(schedule, log_schedule, withdrawn, strict=True):
            failures = rng.binomial(alive, _chance(np.minimum(log_before, log_entry), log_now))
            leaving = rng.binomial(alive - failures, share * (cohorts < now))
            alive = alive - failures - leaving
            parts.append(_in_use(_Rows(owner, before, now, failures, cohorts)))
            parts.append(_in_use(_Rows(owner, now, np.inf, leaving, cohorts)))
            before, log_before = now, log_now
        parts.append(_Rows(owner, cohorts, np.inf, alive, cohorts))
        return _gather(replace(fit.sample, weights=fit.sample.counts), count, parts)

    return Design(draw, int(min(counts.sum(), 2 * len(schedule) * len(cohorts))))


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


def _in_use(rows: _Rows) -> _Rows:
    columns = _Rows(*np.broadcast_arrays(*rows))
    used = columns.counts > 0
    return _Rows(*(column[used] for column in columns))


def _one_each(rows: _Rows) -> _Rows:
    """Every row written out once for each of its units."""
    columns = np.broadcast_arrays(*rows._replace(counts=1))
    return _Rows(*(np.repeat(column.ravel(), rows.counts.ravel()) for column in columns))


def _as_type2(like: Sample, rows: _Rows) -> Sample:
    """Resamples of Type-II form: those hidden lie beyond each sample's first and last failure."""
    seen = rows.lower == rows.upper
    times, drawn = rows.lower[seen], rows.counts[:, seen] > 0
    first, last = times[drawn.argmax(axis=1)], times[::-1][drawn[:, ::-1].argmax(axis=1)]
    left, right = (np.sum(rows.counts * np.isinf(bound), axis=1) for bound in (rows.lower, rows.upper))
    parts = [
        _Rows(rows.owner[:, 0], -np.inf, first, left, -np.inf),
        _one_each(rows._replace(counts=rows.counts * seen)),
        _Rows(rows.owner[:, 0], last, np.inf, right, -np.inf),
    ]
    return _gather(like, len(left), parts)


def _gather(like: Sample, count: int, parts: list[_Rows]) -> Sample:
    """A batch with the fields of ``like``, so that its compiled fit serves again."""
    rows = _Rows(*map(np.concatenate, zip(*map(_in_use, parts), strict=True)))
    order, size = np.argsort(rows.owner, kind="stable"), np.bincount(rows.owner, minlength=count)
    index = order[
        (np.cumsum(size) - size)[:, np.newaxis] + np.minimum(np.arange(size.max()), size[:, None] - 1)
    ]
    fields = zip(rows[1:5], (like.lower, like.upper, like.weights, like.entry), strict=True)
    lower, upper, weights, entry = (None if old is None else new[index] * 1.0 for new, old in fields)
    batch = Sample(lower, upper, weights, entry, size, like.kinds, like.scheme)
    if like._covariates:
        kept = arrange.take(like, np.flatnonzero(like.counts)[rows.source[index]])
        batch = batch._with_columns(kept._covariates)
    return replace(
        batch, kinds=tuple(kind for kind in KINDS if kind in like.kinds or batch._rows(kind).any())
    )
