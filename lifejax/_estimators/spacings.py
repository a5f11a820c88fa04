"""Maximum product of spacings (Cheng and Amin 1983)."""

from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from .._arrays import is_traced, namespace
from .._data.sample import Sample
from .._distributions.base import Distribution
from .._distributions.logspace import log_difference
from .._runtime.rows import following
from .likelihood import density, tail_terms
from .ranks import needs_ranks
from .terms import Columns, Estimator, Objective, Slot, Term, weights_of

# Values closer than this share of their size have a spacing, but not one that a difference of tails can find.
_SLIVER = 1e-10


def spacing(d: Distribution, row: Columns) -> Array:
    """Minus the log probability up to the next row's time, so that the tail at each is evaluated once."""
    logsf, spaced = d._logsf_anywhere(row["x"]), row["weight"] > 0
    return -log_difference(jnp.where(spaced, logsf, 0.0), jnp.where(spaced, following(logsf), -jnp.inf))


def spacings(sample: Sample) -> Objective:
    """Minus the mean log spacing of the failures, both end spacings included.

    A tie takes the density in place of its zero spacing, and a censored unit adds its log probability.
    The mean is over n + 1 terms.
    """
    xp, weights, used = namespace(sample), weights_of(sample), sample.used("exact")
    complete = sample.upper is None and sample.weights is None and sample.size is None
    x = sample.lower if complete else _latest(sample.lower, used)
    endless = np.full((*x.shape[:-1], 1), np.inf)
    ends = xp.concatenate([-endless, x, endless], axis=-1)
    gap = x - ends[..., :-2]
    close = gap <= _SLIVER * abs(x)
    repeats, widths = weights - 1.0, 0.0
    if is_traced(close) or close.any():
        close, tied = close & used, gap == 0
        sliver = close & ~tied
        widths = xp.log(xp.where(sliver, gap, 1.0)).sum(axis=-1)
        spaced, points = used & ~close, repeats + close
        repeats = repeats + tied
    else:
        spaced, points = used, repeats
    # Each point has the spacing up to the next: the last failure has the one to infinity, which has none.
    weight = xp.concatenate([spaced, np.broadcast_to([1.0, 0.0], (*spaced.shape[:-1], 2))], axis=-1)
    terms = [
        Term(spacing, {"weight": weight, "x": ends}, np.ones((1,) * (x.ndim - 1) + ends.shape[-1:], bool)),
        Term(density, {"weight": points, "x": x}, used & (points > 0)),
        *tail_terms(sample, weights),
    ]
    share = 1 / (xp.where(sample.used(), weights, 0.0).sum(axis=-1) + 1)
    return Objective(terms, share, -widths * share, xp.where(used, repeats, 0.0).sum(axis=-1), worth=1.0)


def _latest(times: Any, failed: Any) -> Any:
    """The last failure time up to each row, or -inf before the first."""
    xp = namespace(times, failed)
    # By place and not by value, so that of two equal times each keeps its own derivative.
    place = xp.where(failed, np.arange(times.shape[-1]), -1)
    place = np.maximum.accumulate(place, axis=-1) if xp is np else lax.cummax(place, place.ndim - 1)
    place = xp.broadcast_to(place, times.shape)
    return xp.where(place < 0, -np.inf, xp.take_along_axis(times, xp.maximum(place, 0), axis=-1))


MPS = Estimator(
    "mps",
    "maximum product of spacings",
    lambda family, sample, fixed: spacings(sample),
    needs_ranks("mps"),
    has_errors=True,
    ordered=True,
    spans_data=True,
    shares=("likelihoods", Slot(spacing, ("x",))),
)
