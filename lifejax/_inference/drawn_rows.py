"""The rows of many drawn samples, and making a batch of them."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from .._data import arrange
from .._data.sample import KINDS, Sample
from .._distributions.base import Distribution
from .._fit.result import FitResult
from .evaluate import elementwise


class Rows(NamedTuple):
    """Rows of many samples, in arrays that broadcast together. ``owner`` numbers each row's sample."""

    owner: Any
    lower: Any
    upper: Any
    counts: Any
    source: Any
    """Which row of the original sample, among those in use, gives the entry time, limit and covariates."""
    cause: Any = 0


def distinct(columns: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """One row of each set of equal rows, in sorted order, and the number of every row's set."""
    order = np.lexsort(columns[::-1])
    opens = np.ones(len(order), bool)
    opens[1:] = np.any([column[order[1:]] != column[order[:-1]] for column in columns], axis=0)
    numbers = np.empty(len(order), int)
    numbers[order] = np.cumsum(opens) - 1
    return order[opens], numbers


def law_of(fit: FitResult, source: Any) -> Distribution:
    """The fitted law of some of the rows that are in use."""
    used = np.flatnonzero(fit.sample.counts)
    covariates = {} if fit.formulas is None else fit.sample.regressors
    return fit.plan.model.law(fit.params, {name: column[used][source] for name, column in covariates.items()})


def with_causes(fit: FitResult, parts: list[Rows], rng: np.random.Generator) -> list[Rows]:
    """Give each failure a cause by the fitted law, and hide it as often as the sample's own are hidden."""
    sample, causes = fit.sample, fit.family._causes
    if sample.cause is None or not causes:
        return parts
    rows = _joined(parts)
    failed, running = (
        Rows(*(column[chosen] for column in rows)) for chosen in (rows.upper < np.inf, rows.upper == np.inf)
    )
    d, numbers = law_of(fit, failed.source), np.arange(1.0, causes + 1)[:, np.newaxis]
    exact = failed.lower == failed.upper
    logs = elementwise(_log_cause_density, d, failed.upper, numbers)
    if not exact.all():
        entry = -np.inf if sample.entry is None else sample.entry[sample.counts > 0][failed.source]
        logs = np.where(
            exact,
            logs,
            elementwise(_log_cause_share, d, np.maximum(failed.lower, entry), failed.upper, numbers),
        )
    with np.errstate(invalid="ignore"):
        shares = np.nan_to_num(np.exp(logs - np.logaddexp.reduce(logs)))
    known = np.sum(sample.counts * (sample.cause > 0)) / sample.failures
    counts = rng.multinomial(failed.counts, np.c_[known * shares.T * (1 - 1e-12), np.zeros(len(exact))]).T
    return [running, failed._replace(counts=counts, cause=np.r_[numbers, [[0.0]]])]


def _log_cause_density(d: Distribution, x: Any, cause: Any) -> Any:
    return d._log_cause_density(x, cause)


def _log_cause_share(d: Distribution, start: Any, end: Any, cause: Any) -> Any:
    return d._log_cause_share(start, end, cause)


def _joined(parts: list[Rows]) -> Rows:
    return Rows(*map(np.concatenate, zip(*map(in_use, parts), strict=True)))


def in_use(rows: Rows) -> Rows:
    columns = Rows(*np.broadcast_arrays(*rows))
    used = columns.counts > 0
    return Rows(*(column[used] for column in columns))


def one_each(rows: Rows) -> Rows:
    """Every row written out once for each of its units."""
    columns = np.broadcast_arrays(*rows._replace(counts=1))
    return Rows(*(np.repeat(column.ravel(), rows.counts.ravel()) for column in columns))


def as_type2(like: Sample, rows: Rows) -> Sample:
    """Resamples of Type-II form: those hidden lie beyond each sample's first and last failure."""
    seen = rows.lower == rows.upper
    times, drawn = rows.lower[seen], rows.counts[:, seen] > 0
    first, last = times[drawn.argmax(axis=1)], times[::-1][drawn[:, ::-1].argmax(axis=1)]
    left, right = (np.sum(rows.counts * np.isinf(bound), axis=1) for bound in (rows.lower, rows.upper))
    parts = [
        Rows(rows.owner[:, 0], -np.inf, first, left, 0),
        one_each(rows._replace(counts=rows.counts * seen)),
        Rows(rows.owner[:, 0], last, np.inf, right, 0),
    ]
    return gather(like, len(left), parts)


def gather(like: Sample, count: int, parts: list[Rows]) -> Sample:
    """A batch with the fields of ``like``, so that its compiled fit serves again."""
    rows = _joined(parts)
    order, size = np.argsort(rows.owner, kind="stable"), np.bincount(rows.owner, minlength=count)
    index = order[
        (np.cumsum(size) - size)[:, np.newaxis] + np.minimum(np.arange(size.max()), size[:, None] - 1)
    ]
    drawn = {"lower": rows.lower, "upper": rows.upper, "weights": rows.counts, "cause": rows.cause}
    batch = arrange.take(replace(like, size=None), np.flatnonzero(like.counts)[rows.source[index]])
    batch = batch.with_arrays(
        {name: new[index] * 1.0 for name, new in drawn.items() if name in like.observed}
    )
    kinds = tuple(kind for kind in KINDS if kind in like.kinds or batch.rows_of(kind).any())
    return Sample(batch.lower, size=size, kinds=kinds, scheme=like.scheme).with_arrays(batch.arrays)
