"""Estimators that bring the fitted CDF close to the plotting positions of the failures.

A row with a count stands for that many tied failures, whose sums have closed forms. On a censored sample
the sums run over the failures alone.
"""

from collections.abc import Callable
from typing import Any

import jax.numpy as jnp
from jax import Array, lax

from .._data.sample import Sample
from .ranks import needs_ranks, positions
from .terms import Estimator, Objective, Term

# Brings a sum of squared differences of probabilities to the scale of a log-likelihood.
_SQUARES = 8.0


def _squares(sample: Sample, target: Array, weights: Array, factor: Any, offset: Any) -> Objective:
    term = Term(lambda d: (d._cdf_anywhere(sample.lower) - target) ** 2, weights * (_SQUARES / factor))
    return Objective([term], factor / _SQUARES, offset)


def _unweighted_squares(sample: Sample, extra: int, offset: Any) -> Objective:
    counts = sample._weights_of("exact")
    before, step = positions(sample, extra)
    within_ties = jnp.sum(counts * (counts**2 - 1) * step**2) / 12
    return _squares(sample, before + step * (counts + extra) / 2, counts, 1.0, offset + within_ties)


def least_squares(sample: Sample) -> Objective:
    """``sum (F_i - i/(n+1))^2``."""
    return _unweighted_squares(sample, 1, 0.0)


def cramer_von_mises(sample: Sample) -> Objective:
    """``1/(12n) + sum (F_i - (2i-1)/(2n))^2``."""
    return _unweighted_squares(sample, 0, 1 / (12 * sample.n))


def weighted_least_squares(sample: Sample) -> Objective:
    """Least squares with weights ``(n+2) / (p (1-p))`` at position p."""
    counts = sample._weights_of("exact")
    used = counts > 0
    before, step = positions(sample, 1)
    p = jnp.where(used, before + step, 0.5)
    # (F - p)^2 / (p (1-p)) is F^2/p + (1-F)^2/(1-p) - 1, so ties need only the sums of 1/p and 1/(1-p).
    left, right, within_ties = 1 / p, 1 / (1 - p), jnp.zeros(())
    if sample.weights is not None:
        tied = counts > 1
        left = jnp.where(tied, _harmonic(before / step + 1, counts) / step, left)
        right = jnp.where(tied, _harmonic((1 - before) / step - counts, counts) / step, right)
        within_ties = jnp.sum(jnp.where(tied, left * right / (left + right) - counts, 0.0))
    size = sample.n + 2
    weights = jnp.where(used, size * (left + right), 0.0)
    return _squares(sample, right / (left + right), weights, 6 * size, size * within_ties)


def _harmonic(first: Array, count: Array) -> Array:
    return lax.digamma(first + count) - lax.digamma(first)


def anderson_darling(sample: Sample) -> Objective:
    """``-n - 2 sum (p_i log F_i + (1 - p_i) log S_i)`` with ``p_i = (2i-1)/(2n)``."""
    counts = sample._weights_of("exact")
    before, step = positions(sample, 0)
    p, x = before + step * counts / 2, sample.lower
    term = Term(lambda d: -p * d._logcdf_anywhere(x) - (1 - p) * d._logsf_anywhere(x), 2 * counts)
    return Objective([term], offset=-jnp.sum(counts))


def _estimator(name: str, description: str, build: Callable[[Sample], Objective], spans: bool) -> Estimator:
    return Estimator(
        name,
        description,
        lambda family, sample, fixed: build(sample),
        needs_ranks(name),
        ordered=True,
        spans_data=spans,
    )


LS = _estimator("ls", "least squares", least_squares, False)
WLS = _estimator("wls", "weighted least squares", weighted_least_squares, False)
CVM = _estimator("cvm", "minimum Cramer-von Mises distance", cramer_von_mises, False)
AD = _estimator("ad", "minimum Anderson-Darling distance", anderson_darling, True)
