"""Maximum likelihood, for any mix of censoring, weights, truncation and causes."""

from dataclasses import replace
from typing import Any

import numpy as np
from jax import Array

from .._arrays import namespace
from .._data.sample import KINDS, Sample
from .._distributions.base import Distribution
from .._distributions.logspace import log_difference
from .terms import Columns, Estimator, Objective, Slot, Term, term, weights_of

# Across an interval narrower than this share of its end, a difference of two tails is mostly rounding error.
_SLIVER = 1e-7


def density(d: Distribution, row: Columns) -> Array:
    return -d._logpdf_for_search(row["x"])


def cause_density(d: Distribution, row: Columns) -> Array:
    return -d._log_cause_density(row["x"], row["cause"])


def cause_share(d: Distribution, row: Columns) -> Array:
    return -d._log_cause_share(row["from"], row["to"], row["cause"]) + 0 * row["cause"]


def window(d: Distribution, row: Columns) -> Array:
    """``log P(X <= to | X > from)``."""
    return log_difference(0.0, d._logsf_anywhere(row["to"]) - d._logsf_anywhere(row["from"]))


def survival(d: Distribution, row: Columns) -> Array:
    return -d._logsf_anywhere(row["x"])


def failure(d: Distribution, row: Columns) -> Array:
    return -d._logcdf_anywhere(row["x"])


def interval(d: Distribution, row: Columns) -> Array:
    """``-log P(from < X <= to)``. ``log S`` is accurate in both tails, so it serves alone."""
    return -log_difference(d._logsf_anywhere(row["from"]), d._logsf_anywhere(row["to"]))


def tail_terms(sample: Sample, weights: Any) -> list[Term]:
    """Minus the log probability of rows that are open on one side, and the correction for late entry."""
    lower, upper = sample.bounds
    terms = []
    if "right" in sample.kinds:
        terms.append(term(survival, sample, weights, sample.used("right"), x=lower))
    if sample.entry is not None:
        entered = term(survival, sample, -weights, sample.used(), x=sample.entry)
        terms = [terms[0].joined(entered) if terms else entered]
    elif "left" in sample.kinds:
        terms.append(term(failure, sample, weights, sample.used("left"), x=upper))
    return terms


def likelihood(sample: Sample) -> Objective:
    """Minus the log-likelihood, without any combinatorial constant."""
    xp, weights, unit = namespace(sample), weights_of(sample), np.ones(())
    if sample.limit is not None and sample.upper is not None:
        # A unit that is in the data has failed by its limit, even if nobody saw when.
        kinds = tuple(k for k in KINDS if k in sample.kinds or (k == "interval" and "right" in sample.kinds))
        sample = replace(sample, upper=xp.minimum(sample.upper, sample.limit), kinds=kinds)
    if sample.weights is not None:
        # The mean weight of a failure: tolerances then mean the same whatever the weights add up to.
        rows = (sample.used() & ~sample.rows_of("right")).sum(axis=-1)
        unit = xp.where(rows > 0, sample.failures / xp.maximum(rows, 1), 1.0)
        weights = weights / unit[..., np.newaxis]
    lower, upper = sample.bounds
    exact = _densities(sample, weights, sample.used("exact"), lower)
    terms = tail_terms(sample, weights)
    if sample.limit is not None:
        ends = {
            "from": xp.full_like(lower, -np.inf) if sample.entry is None else sample.entry,
            "to": sample.limit,
        }
        terms.append(term(window, sample, weights, sample.used() & (sample.limit < np.inf), **ends))
    # A left-censored unit with an entry time failed between the two.
    left_between = "left" in sample.kinds and sample.entry is not None
    start = lower if sample.entry is None else xp.maximum(lower, sample.entry)
    if "interval" not in sample.kinds and not left_between:
        return Objective(
            [exact, *terms, *_causes(sample, weights, start)], unit, densities=exact.total_weight
        )

    bounded = sample.used("interval") | (sample.used("left") & left_between)
    sliver = bounded & (upper - start < _SLIVER * abs(upper))
    wide = bounded & ~sliver
    ends = {"from": xp.where(wide, start, -np.inf), "to": xp.where(wide, upper, np.inf)}
    points = _densities(sample, weights, exact.used | sliver, xp.where(sliver, 0.5 * (start + upper), lower))
    widths = (weights * xp.log(xp.where(sliver, upper - start, 1.0))).sum(axis=-1, where=sliver)
    terms = [points, *terms, term(interval, sample, weights, wide, **ends)]
    terms += _causes(sample, weights, xp.where(sliver, upper, start))
    return Objective(terms, unit, -unit * widths, exact.total_weight)


def _densities(sample: Sample, weights: Any, used: Any, times: Any) -> Term:
    if sample.cause is None:
        return term(density, sample, weights, used, x=times)
    return term(cause_density, sample, weights, used, x=times, cause=sample.cause)


def _causes(sample: Sample, weights: Any, start: Any) -> list[Term]:
    """For failures of a known cause and an unknown time, which is after ``start``."""
    if sample.cause is None or not {"left", "interval"} & set(sample.kinds):
        return []
    used = sample.used() & (sample.cause > 0) & (start < sample.upper)
    return [
        term(cause_share, sample, weights, used, cause=sample.cause, **{"from": start, "to": sample.upper})
    ]


MLE = Estimator(
    "mle",
    "maximum likelihood",
    lambda family, sample, fixed: likelihood(sample),
    is_likelihood=True,
    has_errors=True,
    spans_data=True,
    touches_data=True,
    shares=("likelihoods", Slot(density, ("x",))),
)
