"""Product-limit plotting positions of a sorted sample, and which samples have them."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from jax import Array

from .._arrays import is_traced, namespace
from .._data.sample import Sample
from .._distributions.base import Family


class Positions(NamedTuple):
    """The j-th of a row's tied failures has position ``before + j * step``."""

    before: Array
    step: Array


class Ranks(NamedTuple):
    """What plotting positions depend on. Where all samples have the same, the leading axes have length 1."""

    counts: Any
    """Of the failures in each row."""
    n: Any
    """With a last axis of length 1."""
    sample: Sample

    @classmethod
    def of(cls, sample: Sample) -> Ranks:
        if sample.upper is None and sample.weights is None:
            counts = sample.present * 1.0
            return cls(counts, counts.sum(axis=-1, keepdims=True), sample)
        return cls(sample.weights_of("exact"), sample.n[..., np.newaxis], sample)

    def positions(self, extra: int) -> Positions:
        """Product-limit positions with ``extra`` units added to every risk set.

        With 0 they are those of Kaplan and Meier, i/n on a complete sample; with 1 those of Herd and Johnson,
        i/(n+1). Units hidden on the left of a Type-II sample take the first ranks.
        """
        sample, xp = self.sample, namespace(self.sample)
        if sample.upper is None and sample.weights is None:
            step = 1 / (self.n + extra)
            return Positions(np.arange(sample.lower.shape[-1]) * step, step)
        counts, right = sample.counts, sample.rows_of("right")
        after = self.n + extra - xp.cumsum(counts, axis=-1)
        # Each unit that is withdrawn passes its share on to those that are left.
        growth = xp.where(right & (after > 0), 1 + counts / xp.where(after > 0, after, 1.0), 1.0)
        step = xp.cumprod(growth, axis=-1) / (self.n + extra)
        rise = xp.where(right, 0.0, counts * step)
        return Positions(xp.cumsum(rise, axis=-1) - rise, step)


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
