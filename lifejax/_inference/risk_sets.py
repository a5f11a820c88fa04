"""Samples in order of time, with the number at risk at each row."""

from typing import NamedTuple

import jax
import numpy as np

from .._data.sample import Sample


class RiskSets(NamedTuple):
    """Rows along the last axis, unused ones last. At one time: left-censored, exact, then right-censored."""

    time: np.ndarray
    counts: np.ndarray
    failed: np.ndarray
    """Whether the row's units had failed by its time."""
    hidden: np.ndarray
    """Whether they are left-censored."""
    at_risk: np.ndarray

    @property
    def survival(self) -> np.ndarray:
        """The product-limit estimate just after each row."""
        deaths = np.where(self.failed, self.counts, 0.0)
        return np.cumprod(1 - deaths / np.where(deaths > 0, np.maximum(self.at_risk, deaths), 1.0), axis=-1)


def has_order(sample: Sample) -> np.ndarray:
    """Whether all of a sample's failures have ranks: none is in an interval, hidden or beyond a limit."""
    lower, upper = map(np.asarray, sample.bounds)
    used = np.asarray(sample.counts) > 0
    left = used & np.asarray(sample.rows_of("left"))
    first_seen = np.where(used & ~left, lower, np.inf).min(axis=-1)
    in_order = np.where(left, upper, -np.inf).max(axis=-1) <= first_seen
    if sample.entry is not None:
        in_order &= ~left.any(axis=-1)
    if sample.limit is not None:
        in_order &= ~(used & (np.asarray(sample.limit) < np.inf)).any(axis=-1)
    return in_order & ~(used & np.asarray(sample.rows_of("interval"))).any(axis=-1)


def risk_sets(sample: Sample) -> RiskSets:
    """A unit is at risk after its entry and up to its time. One that fails as it enters is at risk then."""
    sample = jax.tree.map(np.asarray, sample)
    lower, upper = sample.bounds
    counts, right = sample.counts, sample.rows_of("right")
    time = np.where(counts > 0, np.where(right, lower, upper), np.inf)
    stage = np.where(right, 2, np.where(lower == upper, 1, 0))
    order = np.argsort(time, axis=-1) if sample.upper is None else np.lexsort((stage, time), axis=-1)
    time, counts, stage = (np.take_along_axis(a, order, axis=-1) for a in (time, counts, stage))
    at_risk = _from_the_end(counts)
    if sample.entry is not None:
        entry = np.take_along_axis(sample.entry, order, axis=-1)
        entry = np.where((entry == time) & (stage < 2), np.nextafter(entry, -np.inf), entry)
        merged = np.argsort(np.concatenate([time, entry], axis=-1), axis=-1, kind="stable")
        entering = np.take_along_axis(np.concatenate([0 * counts, counts], axis=-1), merged, axis=-1)
        at_risk = at_risk - _from_the_end(entering)[merged < time.shape[-1]].reshape(time.shape)
    return RiskSets(time, counts, stage < 2, (stage == 0) & (counts > 0), at_risk)


def _from_the_end(counts: np.ndarray) -> np.ndarray:
    return np.cumsum(counts[..., ::-1], axis=-1)[..., ::-1]
