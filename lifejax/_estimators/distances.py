"""Estimators that bring the fitted CDF close to the plotting positions of the failures.

A row with a count stands for that many tied failures, whose sums have closed forms. On a censored sample
the sums run over the failures alone.
"""

import functools
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from .._arrays import is_traced, namespace
from .._data.sample import Sample
from .._distributions.base import Distribution
from .ranks import Ranks, needs_ranks
from .terms import Columns, Estimator, Form, Objective, Slot, term

# Brings a sum of squared differences of probabilities to the scale of a log-likelihood.
_SQUARES = 8.0


def square(d: Distribution, row: Columns) -> Array:
    return (d._cdf_anywhere(row["x"]) - row["p"]) ** 2


def both_tails(d: Distribution, row: Columns) -> Array:
    return -row["p"] * d._logcdf_anywhere(row["x"]) - (1 - row["p"]) * d._logsf_anywhere(row["x"])


def one_tail(d: Distribution, row: Columns) -> Array:
    """Least where the tail, which is the right one or the left, has the probability p."""
    log_tail = jnp.where(row["right"] > 0, d._logsf_anywhere(row["x"]), d._logcdf_anywhere(row["x"]))
    return jnp.exp(log_tail) - row["p"] * log_tail


def _squares(ranks: Ranks, target: Any, weights: Any, factor: Any, offset: Any) -> Objective:
    """``factor`` and ``offset`` have a last axis of length 1."""
    sample = ranks.sample
    squares = term(square, sample, weights * (_SQUARES / factor), ranks.counts > 0, x=sample.lower, p=target)
    return Objective([squares], factor[..., 0] / _SQUARES, offset[..., 0])


def _unweighted_squares(ranks: Ranks, extra: int, offset: Any) -> Objective:
    counts, (before, step) = ranks.counts, ranks.positions(extra)
    within_ties = (counts * (counts**2 - 1) * step**2).sum(axis=-1, keepdims=True) / 12
    return _squares(ranks, before + step * (counts + extra) / 2, counts, np.ones(1), offset + within_ties)


def least_squares(sample: Sample) -> Objective:
    """``sum (F_i - i/(n+1))^2``."""
    return _unweighted_squares(Ranks.of(sample), 1, 0.0)


def cramer_von_mises(sample: Sample) -> Objective:
    """``1/(12n) + sum (F_i - (2i-1)/(2n))^2``."""
    ranks = Ranks.of(sample)
    return _unweighted_squares(ranks, 0, 1 / (12 * ranks.n))


def weighted_least_squares(sample: Sample) -> Objective:
    """Least squares with weights ``(n+2) / (p (1-p))`` at position p."""
    ranks, xp = Ranks.of(sample), namespace(sample)
    counts, (before, step) = ranks.counts, ranks.positions(1)
    p = xp.where(counts > 0, before + step, 0.5)
    # (F - p)^2 / (p (1-p)) is F^2/p + (1-F)^2/(1-p) - 1, so ties need only the sums of 1/p and 1/(1-p).
    left, right, within_ties = 1 / p, 1 / (1 - p), 0.0
    tied = counts > 1
    if sample.weights is not None and (is_traced(tied) or tied.any()):
        left = xp.where(tied, _harmonic(before / step + 1, counts) / step, left)
        right = xp.where(tied, _harmonic((1 - before) / step - counts, counts) / step, right)
        within_ties = xp.where(tied, left * right / (left + right) - counts, 0.0).sum(axis=-1, keepdims=True)
    size = ranks.n + 2
    return _squares(ranks, right / (left + right), size * (left + right), 6 * size, size * within_ties)


def _harmonic(first: Any, count: Any) -> Any:
    if is_traced((first, count)):
        return lax.digamma(first + count) - lax.digamma(first)
    from scipy.special import digamma

    return digamma(first + count) - digamma(first)


def anderson_darling(sample: Sample) -> Objective:
    """``-n - 2 sum (p_i log F_i + (1 - p_i) log S_i)`` with ``p_i = (2i-1)/(2n)``."""
    ranks = Ranks.of(sample)
    counts, (before, step) = ranks.counts, ranks.positions(0)
    tails = term(both_tails, sample, 2 * counts, counts > 0, x=sample.lower, p=before + step * counts / 2)
    return Objective([tails], offset=-counts.sum(axis=-1))


def tail_anderson_darling(right: bool, sample: Sample) -> Objective:
    """``-3n/2 + 2 sum (F_i - p_i log F_i)``, or for the right tail the same in S and 1 - p (Luceno 2006)."""
    ranks = Ranks.of(sample)
    counts, (before, step) = ranks.counts, ranks.positions(0)
    p, side = before + step * counts / 2, np.full((1,) * sample.lower.ndim, float(right))
    tail = term(one_tail, sample, 2 * counts, counts > 0, x=sample.lower, p=1 - p if right else p, right=side)
    return Objective([tail], offset=-1.5 * counts.sum(axis=-1))


def _estimator(name: str, description: str, build: Callable[[Sample], Objective], form: Form) -> Estimator:
    return Estimator(
        name,
        description,
        lambda family, sample, fixed: build(sample),
        needs_ranks(name),
        ordered=True,
        spans_data=form is both_tails,
        shares=("distances", Slot(form, ("x", "p", "right") if form is one_tail else ("x", "p"))),
    )


def _tail_estimator(name: str, side: str) -> Estimator:
    build = functools.partial(tail_anderson_darling, side == "right")
    distance = _estimator(name, f"minimum {side}-tail Anderson-Darling distance", build, one_tail)
    return replace(distance, spans_end="upper" if side == "right" else "lower")


LS = _estimator("ls", "least squares", least_squares, square)
WLS = _estimator("wls", "weighted least squares", weighted_least_squares, square)
CVM = _estimator("cvm", "minimum Cramer-von Mises distance", cramer_von_mises, square)
AD = _estimator("ad", "minimum Anderson-Darling distance", anderson_darling, both_tails)
RTAD = _tail_estimator("rtad", "right")
LTAD = _tail_estimator("ltad", "left")
