"""The method of L-moments: k free parameters match the first k of them (Hosking 1990)."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array

from .._arrays import namespace
from .._data.sample import Sample
from .._distributions.base import Distribution, Family
from .law_moments import law_l_moments
from .location_scale import is_lone_scale_on_line
from .moments import SOLVED, equations, mismatch, moment_gaps
from .ranks import needs_ranks
from .refusals import needs_complete
from .terms import Columns, Estimator, Objective


def _sample_l_moments(sample: Sample, k: int) -> list[Any]:
    """The unbiased estimates from a sorted sample. Those of an order above n are not finite."""
    xp, counts = namespace(sample), sample.counts
    least = xp.where(counts > 0, sample.lower, np.inf).min(axis=-1, keepdims=True)
    x, through = xp.where(counts > 0, sample.lower - least, 0.0), xp.cumsum(counts, axis=-1)
    n, weighted = through[..., -1:], []
    # The chances that r + 1 units drawn without replacement all lie up to a row, and all before it.
    up_to, before = 1.0, 1.0
    for r in range(k):
        up_to, before = up_to * (through - r) / (n - r), before * (through - counts - r) / (n - r)
        weighted.append(((up_to - before) * x).sum(axis=-1) / (r + 1))
    moments = [
        sum((-1) ** (r - j) * math.comb(r, j) * math.comb(r + j, j) * weighted[j] for j in range(r + 1))
        for r in range(k)
    ]
    return [moments[0] + least[..., 0], *moments[1:]]


def _objective(family: Family, sample: Sample, fixed: tuple[str, ...]) -> Objective:
    k = len(family.parameters) - len(fixed)
    if k == 0:
        return Objective([])
    skips_mean = is_lone_scale_on_line(family, fixed)
    order, seen = 2 if skips_mean else k, _sample_l_moments(sample, max(k, 2))
    return equations(_Mismatch(order, skips_mean), sample, seen[:order], seen[1])


@dataclass(frozen=True)
class _Mismatch:
    """The sum of the squared gaps between a law's L-moments and a sample's."""

    order: int
    skips_mean: bool

    def __call__(self, d: Distribution, sample: Columns) -> Array:
        own, doubt = law_l_moments(d._registered(), self.order)
        seen = [sample[f"moment {r + 1}"] for r in range(self.order)]
        if self.skips_mean:
            return mismatch([jnp.log(own[1] / seen[1])], doubt)
        return mismatch(
            moment_gaps(_as_powers(own), _as_powers(seen), sample["spread"], d._support()[0]), doubt
        )


def _as_powers(moments: list[Any]) -> list[Any]:
    """In the units of ordinary moments, so that standardising them gives the L-moment ratios."""
    return [moments[0], *(value * moments[1] ** r for r, value in enumerate(moments[1:], 1))]


def _refuse(family: Family, sample: Sample, fixed: tuple[str, ...]) -> None:
    needs_complete("lmom", "its L-moments are")(family, sample, fixed)
    needs_ranks("lmom")(family, sample, fixed)


LMOM = Estimator("lmom", "the method of L-moments", _objective, _refuse, ordered=True, solved_below=SOLVED)
