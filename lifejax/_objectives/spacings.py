"""Maximum product of spacings (Cheng and Amin 1983)."""

import jax.numpy as jnp
from jax import Array, lax

from .._data.sample import Sample
from .likelihood import censored_terms, log_probability
from .ranks import needs_ranks
from .terms import Estimator, Objective, Term


def spacings(sample: Sample) -> Objective:
    """Minus the mean log spacing of the failures, both end spacings included.

    A tie takes the density in place of its zero spacing, and a censored unit adds its log probability.
    The mean is over n + 1 terms.
    """
    counts = sample._weights_of("exact")
    used = counts > 0
    x = jnp.where(used, sample.lower, -jnp.inf)
    previous, last = _previous(x, plain=sample.upper is None and sample.weights is None)
    gap = x - previous
    tied = used & (gap == 0)
    # Values that differ only by rounding have a spacing, but not one that a difference of tails can find.
    sliver = used & ~tied & (gap < 1e-10 * jnp.abs(x))
    spaced = used & ~tied & ~sliver
    repeats = jnp.where(used, counts - 1 + tied, 0.0)
    time, before = jnp.where(used, x, last), jnp.where(spaced, previous, -jnp.inf)
    terms = [
        Term(lambda d: -log_probability(d, before, time), jnp.where(spaced, 1.0, 0.0)),
        Term(lambda d: -d._logpdf_anywhere(time), repeats + sliver),
        Term(lambda d: -d._logsf_anywhere(last[None]), jnp.ones(1)),
        *censored_terms(sample),
    ]
    widths = jnp.sum(jnp.log(jnp.where(sliver, gap, 1.0)))
    return Objective(terms, 1 / (sample.n + 1), -widths / (sample.n + 1), jnp.sum(repeats))


def _previous(x: Array, plain: bool) -> tuple[Array, Array]:
    """The failure before each row, and the last failure. Other rows hold -inf."""
    if plain:
        return jnp.concatenate([jnp.full(1, -jnp.inf), x[:-1]]), jnp.max(x)
    last, previous = lax.scan(lambda seen, value: (jnp.maximum(seen, value), seen), jnp.full((), -jnp.inf), x)
    return previous, last


MPS = Estimator(
    "mps",
    "maximum product of spacings",
    lambda family, sample, fixed: spacings(sample),
    needs_ranks("mps"),
    ordered=True,
    spans_data=True,
)
