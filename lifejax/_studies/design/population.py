"""The units that a censoring plan acts on, and the shares of them that outlive a time."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..._distributions.base import Distribution
from ..._generators.mixture import Mixture

Population = Sequence[tuple[Any, Distribution]]
"""The laws that a sample's lifetimes come from, each with its share. A batch of laws has a share for each."""

# The mean of a monotone function into [0, 1] over so many quantiles is within 2**-16 of its expectation.
_QUANTILES = 2**15
# A batch of laws shares them out. Each law's are staggered, so that the errors of a coarser grid cancel.
_FEWEST_QUANTILES, _STAGGER = 32, (math.sqrt(5) - 1) / 2


def of_units(laws: Distribution) -> Population:
    """From a batch with the law of each unit."""
    table = np.column_stack(np.broadcast_arrays(*laws.params.values()))
    rows, counts = np.unique(table, axis=0, return_counts=True)
    return [(counts / counts.sum(), laws._of(**dict(zip(laws.params, rows.T, strict=True))))]


def surviving(population: Population, time: float) -> float:
    return sum(float(np.sum(share * np.asarray(law.sf(time)))) for share, law in population)


def never_failing(population: Population) -> float:
    """The share of the units whose lifetimes are infinite."""
    total = 0.0
    for share, law in population:
        if isinstance(law, Mixture):
            total += share * never_failing(list(zip(law.weights, law.components, strict=True)))
        elif law._may_never_fail:
            total += surviving([(share, law)], math.inf)
    return total


def has_atom(law: Distribution) -> bool:
    """Whether a failure at time 0 can have a probability."""
    return any(map(has_atom, law.components)) if isinstance(law, Mixture) else law._has_atom


def time_outlived_by(population: Population, rate: float) -> float:
    """The time at which a share of the units is alive. It must exceed the share that never fails."""
    from scipy.optimize import brentq

    def excess(time: float) -> float:
        return surviving(population, time) - rate

    times = np.concatenate([np.ravel(law.isf(rate)) for _, law in population])
    low, high = float(times.min()), float(times[times < math.inf].max())
    while times.max() == math.inf > high and excess(high) > 0:
        high += max(abs(high), 1.0)
    if low == high or excess(low) * excess(high) >= 0:
        return low if excess(low) <= 0 else high
    return brentq(excess, low, high, xtol=1e-300)


def even_quantiles(law: Distribution) -> np.ndarray:
    """Along a first axis, values over which a mean stands for the expectation under each law."""
    laws = math.prod(law.batch_shape)
    count = max(_FEWEST_QUANTILES, _QUANTILES // laws)
    shares = (np.arange(count)[:, np.newaxis] + (0.5 + _STAGGER * np.arange(laws)) % 1) / count
    return np.asarray(law.ppf(shares.reshape(count, *law.batch_shape)))
