"""Maximum product of spacings (Cheng and Amin 1983)."""

import jax.numpy as jnp
from jax import Array, lax

from .._data.sample import Sample
from .._distributions.base import Distribution
from .._distributions.logspace import log_difference
from .likelihood import censored_terms
from .ranks import needs_ranks
from .terms import Estimator, Objective, Term


def spacings(sample: Sample) -> Objective:
    """Minus the mean log spacing of the failures, both end spacings included.

    A tie takes the density in place of its zero spacing, and a censored unit adds its log probability.
    The mean is over n + 1 terms.
    """
    counts = sample._weights_of("exact")
    used = counts > 0
    x = _latest_failure(sample, used)
    ends = jnp.concatenate([jnp.full(1, -jnp.inf), x, jnp.full(1, jnp.inf)])
    gap = x - ends[:-2]
    tied = used & (gap == 0)
    # Values that differ only by rounding have a spacing, but not one that a difference of tails can find.
    sliver = used & ~tied & (gap < 1e-10 * jnp.abs(x))
    spaced = jnp.append(used & ~tied & ~sliver, True)
    repeats = jnp.where(used, counts - 1 + tied, 0.0)

    def minus_log_spacings(d: Distribution) -> Array:
        logsf = d._logsf_anywhere(ends)
        return -log_difference(logsf[:-1], jnp.where(spaced, logsf[1:], -jnp.inf))

    terms = [
        Term(minus_log_spacings, jnp.where(spaced, 1.0, 0.0)),
        Term(lambda d: -d._logpdf_anywhere(x), repeats + sliver),
        *censored_terms(sample),
    ]
    widths = jnp.sum(jnp.log(jnp.where(sliver, gap, 1.0)))
    return Objective(terms, 1 / (sample.n + 1), -widths / (sample.n + 1), jnp.sum(repeats))


def _latest_failure(sample: Sample, failed: Array) -> Array:
    """The last failure time up to each row, or -inf before the first."""
    x = jnp.where(failed, sample.lower, -jnp.inf)
    if sample.upper is None and sample.weights is None:
        return jnp.where(failed, x, jnp.max(x))
    return lax.scan(lambda seen, value: (jnp.maximum(seen, value),) * 2, jnp.full((), -jnp.inf), x)[1]


MPS = Estimator(
    "mps",
    "maximum product of spacings",
    lambda family, sample, fixed: spacings(sample),
    needs_ranks("mps"),
    ordered=True,
    spans_data=True,
)
