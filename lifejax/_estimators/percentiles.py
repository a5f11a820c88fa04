"""The percentile estimator: least squares between the failures and the fitted quantiles (Kao 1958)."""

import jax.numpy as jnp
import numpy as np
from jax import Array

from .._arrays import namespace
from .._data.sample import Sample
from .._distributions.base import Distribution
from .failures import Failures, needs_each_rank, over_ties
from .terms import Columns, Estimator, Objective, term


def quantile_gap(d: Distribution, row: Columns) -> Array:
    return (row["x"] - d._quantile(jnp.log(row["p"]), jnp.log1p(-row["p"]))) ** 2


def tied_quantile_gaps(d: Distribution, row: Columns) -> Array:
    return over_ties(lambda j: quantile_gap(d, {**row, "p": row["p"] + j * row["step"]}), row["count"])


def percentiles(sample: Sample) -> Objective:
    """``sum (x_i - Q(i/(n+1)))^2``."""
    sample, counts, rank, step, n = Failures.of(sample)
    xp, used = namespace(sample), counts > 0
    x, total = xp.where(used, sample.lower, 0.0), counts.sum(axis=-1)
    mean = (counts * x).sum(axis=-1) / total
    variance = (counts * (x - mean[..., np.newaxis]) ** 2).sum(axis=-1) / total
    # As in a normal log-likelihood. Equal values have a variance of rounding errors, and no spread to go by.
    unit = 2 * xp.where(variance > (1e-14 * mean) ** 2, variance, xp.where(abs(mean) > 0, mean**2, 1.0))
    weight, columns = used / unit[..., np.newaxis], {"x": sample.lower, "p": rank / (n + 1)}
    if step is None:
        gaps = term(quantile_gap, sample, weight, used, **columns)
    else:
        gaps = term(tied_quantile_gaps, sample, weight, used, **columns, step=step / (n + 1), count=counts)
    return Objective([gaps], unit, degree=2)


PERCENTILE = Estimator(
    "percentile",
    "least squares on the percentiles",
    lambda family, sample, fixed: percentiles(sample),
    needs_each_rank("percentile"),
    ordered=True,
)
