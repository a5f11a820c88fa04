"""Maximum likelihood, for any mix of censoring, weights and late entry."""

from typing import Any

import numpy as np
from jax import Array

from .._arrays import namespace
from .._data.sample import Sample
from .._distributions.base import Distribution
from .._distributions.logspace import log_difference
from .terms import Columns, Estimator, Objective, Slot, Term, term, weights_of

# Across an interval narrower than this share of its end, a difference of two tails is mostly rounding error.
_SLIVER = 1e-7


def density(d: Distribution, row: Columns) -> Array:
    return -d._logpdf_for_search(row["x"])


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
        terms.append(term(survival, sample, weights, sample._used("right"), x=lower))
    if sample.entry is not None:
        entered = term(survival, sample, -weights, sample._used(), x=sample.entry)
        terms = [terms[0].joined(entered) if terms else entered]
    elif "left" in sample.kinds:
        terms.append(term(failure, sample, weights, sample._used("left"), x=upper))
    return terms


def likelihood(sample: Sample) -> Objective:
    """Minus the log-likelihood, without any combinatorial constant."""
    xp, (lower, upper) = namespace(sample), sample.bounds
    weights, unit = weights_of(sample), np.ones(())
    if sample.weights is not None:
        # The mean weight of a failure: tolerances then mean the same whatever the weights add up to.
        rows = (sample._used() & ~sample._rows("right")).sum(axis=-1)
        unit = xp.where(rows > 0, sample.failures / xp.maximum(rows, 1), 1.0)
        weights = weights / unit[..., np.newaxis]
    exact = term(density, sample, weights, sample._used("exact"), x=lower)
    terms = tail_terms(sample, weights)
    # A left-censored unit with an entry time failed between the two.
    late_left = "left" in sample.kinds and sample.entry is not None
    if "interval" not in sample.kinds and not late_left:
        return Objective([exact, *terms], unit, densities=exact.total_weight)

    bounded = sample._used("interval") | (sample._used("left") & late_left)
    start = lower if sample.entry is None else xp.maximum(lower, sample.entry)
    sliver = bounded & (upper - start < _SLIVER * abs(upper))
    wide = bounded & ~sliver
    ends = {"from": xp.where(wide, start, -np.inf), "to": xp.where(wide, upper, np.inf)}
    times = xp.where(sliver, 0.5 * (start + upper), lower)
    points = term(density, sample, weights, exact.used | sliver, x=times)
    widths = (weights * xp.log(xp.where(sliver, upper - start, 1.0))).sum(axis=-1, where=sliver)
    terms = [points, *terms, term(interval, sample, weights, wide, **ends)]
    return Objective(terms, unit, -unit * widths, exact.total_weight)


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
