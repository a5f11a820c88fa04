"""Product-limit plotting positions of a sorted sample, and which samples have them."""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from .._arrays import is_traced
from .._data.sample import Sample
from .._distributions.base import Family


class Positions(NamedTuple):
    """The j-th of a row's tied failures has position ``before + j * step``."""

    before: Array
    step: Array


def positions(sample: Sample, extra: int) -> Positions:
    """Product-limit positions with ``extra`` units added to every risk set.

    With 0 they are those of Kaplan and Meier, i/n on a complete sample; with 1 those of Herd and Johnson,
    i/(n+1). Units hidden on the left of a Type-II sample take the first ranks.
    """
    if sample.upper is None and sample.weights is None:
        step = 1 / (sample.n + extra)
        return Positions(jnp.arange(sample.lower.shape[-1]) * step, step)

    def advance(state: tuple[Array, Array], row: tuple[Array, Array]) -> tuple[Any, Positions]:
        (reached, at_risk), (count, failed) = state, row
        step = (1 - reached) / jnp.where(at_risk > 0, at_risk, 1.0)
        return (reached + jnp.where(failed, count * step, 0.0), at_risk - count), Positions(reached, step)

    rows = (sample.counts, ~sample._rows("right"))
    return lax.scan(advance, (jnp.zeros(()), sample.n + extra), rows)[1]


def needs_ranks(method: str) -> Callable[[Family, Sample, tuple[str, ...]], None]:
    """The refusal of a method that must know the rank of every failure."""

    def refuse(family: Family, sample: Sample, fixed: tuple[str, ...]) -> None:
        weights = sample.weights
        unsupported = {
            "interval-censored data": "interval" in sample.kinds,
            "left-censored data, other than Type-II": "left" in sample.kinds and sample.scheme != "type2",
            "late entry (left truncation)": sample.entry is not None,
            "weights that are not whole counts": weights is not None
            and not is_traced(weights)
            and np.any(np.abs(weights - np.round(weights)) > 0),
        }
        for what, present in unsupported.items():
            if present:
                raise ValueError(
                    f"method {method!r} needs the failures' ranks, so it cannot fit {what}; use 'mle'"
                )

    return refuse
