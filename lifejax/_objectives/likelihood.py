"""Maximum likelihood, for any mix of censoring, weights and late entry."""

from typing import Any

import jax.numpy as jnp
from jax import Array

from .._data.sample import Sample
from .._distributions.base import Distribution
from .._distributions.logspace import log_difference
from .terms import Estimator, Objective, Term


def log_probability(d: Distribution, lower: Array, upper: Array) -> Array:
    """``log P(lower < X <= upper)``. ``log S`` is accurate in both tails, so it serves alone."""
    return log_difference(d._logsf_anywhere(lower), d._logsf_anywhere(upper))


def stand_in(weights: Array, *columns: Array) -> list[Array]:
    """Columns with rows of weight 0 replaced by the heaviest row, so that no gradient meets a NaN."""
    heaviest = jnp.argmax(weights)
    return [jnp.where(weights > 0, column, column[heaviest]) for column in columns]


def censored_terms(sample: Sample, unit: Any = 1.0) -> list[Term]:
    """Minus the log-likelihood of the censored rows, and the correction for late entry."""
    lower, upper = sample.bounds
    entry = sample.entry
    weights = {kind: sample._weights_of(kind) / unit for kind in sample.kinds}
    terms = []
    if "right" in weights:
        terms.append(Term(lambda d: -d._logsf_anywhere(lower), weights["right"]))
    if "left" in weights and entry is None:
        terms.append(Term(lambda d: -d._logcdf_anywhere(upper), weights.pop("left")))
    if bounded := [weights[kind] for kind in ("left", "interval") if kind in weights]:
        weight = sum(bounded[1:], bounded[0])
        a, b = stand_in(weight, lower if entry is None else jnp.maximum(lower, entry), upper)
        # Across a sliver, a difference of two tails is mostly rounding error.
        sliver = b - a < 1e-7 * jnp.abs(b)
        wide_a = jnp.where(sliver, -jnp.inf, a)
        middle, width = jnp.where(sliver, 0.5 * (a + b), b), jnp.where(sliver, b - a, 1.0)
        terms.append(Term(lambda d: -log_probability(d, wide_a, b), jnp.where(sliver, 0.0, weight)))
        terms.append(
            Term(lambda d: -d._logpdf_anywhere(middle) - jnp.log(width), jnp.where(sliver, weight, 0.0))
        )
    if entry is not None:
        terms.append(Term(lambda d: d._logsf_anywhere(entry), sample.counts / unit))
    return terms


def likelihood(sample: Sample) -> Objective:
    """Minus the log-likelihood, without any combinatorial constant."""
    unit: Any = 1.0
    if sample.weights is not None:
        # The mean weight of a failure: tolerances then mean the same whatever the weights add up to.
        rows = jnp.sum((sample.counts > 0) & ~sample._rows("right"))
        unit = jnp.where(rows > 0, sample.failures / rows, 1.0)
    exact = sample._weights_of("exact") / unit
    plain = sample.upper is None and sample.weights is None
    x = jnp.where(exact > 0, sample.lower, sample.lower[0]) if plain else sample.lower
    terms = [Term(lambda d: -d._logpdf_for_search(x), exact, harmless=plain), *censored_terms(sample, unit)]
    return Objective(terms, factor=unit, densities=jnp.sum(exact))


MLE = Estimator(
    "mle",
    "maximum likelihood",
    lambda family, sample, fixed: likelihood(sample),
    spans_data=True,
    touches_data=True,
)
