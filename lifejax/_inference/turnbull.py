"""The nonparametric maximum-likelihood estimate for any mix of censoring and truncation.

It falls only across the innermost intervals of Turnbull (1976), which entry times also close and limits
open (Frydman 1994). Without limits, the log-likelihood is concave in the hazard that each of them adds.
"""

import numpy as np

from .._data.sample import Sample
from .refit import warn

_STEPS, _STEPS_IN_WINDOWS = 2000, 20_000


def turnbull(sample: Sample) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The two ends of each interval across which the estimate falls, and the survival after it."""
    entry, lower, upper, weights = _rows(sample)
    since, time = _innermost(lower, np.concatenate([upper, entry]))
    since, time = since[time < np.inf], time[time < np.inf]
    entered, first, after = (np.searchsorted(time, t, side="right") for t in (entry, lower, upper))

    # A cell that nobody is known to survive has infinite hazard, so a failure that may lie in it is certain.
    cells, failed, ones = len(time), upper < np.inf, np.ones(len(lower))
    fatal = (_totals(entered, first, ones, cells) == 0) & (_totals(first, after, ones * failed, cells) > 0)
    fatal_before = np.append(0, np.cumsum(fatal))
    rows = failed & (fatal_before[after] == fatal_before[first])
    hazards = _maximise(_totals(entered, first, weights, cells), first[rows], after[rows], weights[rows])
    falls = fatal | (hazards > 1e-10)
    return _steps(since, time, np.exp(-np.cumsum(np.where(fatal, np.inf, hazards))), falls)


def turnbull_in_windows(sample: Sample) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The same for a sample with limits, given failure between the first entry and the last limit."""
    entry, lower, upper, weights = _rows(sample)
    limit = sample.limit[sample.counts > 0]
    upper = np.minimum(upper, limit)
    since, time = _innermost(np.concatenate([lower, limit[limit < np.inf]]), np.concatenate([upper, entry]))
    first, after = (np.searchsorted(time, t, side="right") for t in (lower, upper))
    possible = _totals(first, after, np.ones(len(first)), len(time)) > 0
    since, time = since[possible], time[possible]
    failed, watched = (np.searchsorted(time, ends, side="right") for ends in ([lower, upper], [entry, limit]))
    masses = _self_consistent(failed, watched, weights, len(time))
    survival = np.append(np.cumsum(masses[::-1])[::-1][1:], 0.0)
    return _steps(since, time, survival, (masses > 1e-10) & (time < np.inf))


def _rows(sample: Sample) -> tuple[np.ndarray, ...]:
    """Entry times, bounds and weights. An exact time becomes the narrowest interval that ends at it."""
    used = sample.counts > 0
    lower, upper = (bound[used] for bound in sample.bounds)
    entry = np.full(len(lower), -np.inf) if sample.entry is None else sample.entry[used]
    lower = np.where(lower == upper, np.nextafter(lower, -np.inf), np.maximum(lower, entry))
    return np.minimum(entry, lower), lower, upper, sample.counts[used] / sample.counts[used].mean()


def _innermost(starts: np.ndarray, ends: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The cells: intervals from a start to an end, with no other start or end inside."""
    starts, ends = np.unique(starts), np.unique(np.append(ends, np.inf))
    next_end = ends[np.searchsorted(ends, starts, side="right")]
    innermost = next_end <= np.append(starts[1:], np.inf)
    return starts[innermost], next_end[innermost]


def _steps(
    since: np.ndarray, time: np.ndarray, survival: np.ndarray, falls: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    since = np.where(np.nextafter(since, np.inf) == time, time, since)
    return since[falls], time[falls], survival[falls]


def _totals(begin: np.ndarray, end: np.ndarray, values: np.ndarray, cells: int) -> np.ndarray:
    """For each cell, the sum of the values of the rows that span it."""
    return np.cumsum(np.bincount(begin, values, cells + 1) - np.bincount(end, values, cells + 1))[:-1]


def _maximise(survivors: np.ndarray, first: np.ndarray, after: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The cells' hazards, by EM and iterative convex minorant steps in turn (Wellner and Zhan 1997)."""
    from scipy.optimize import isotonic_regression

    cells = len(survivors)
    if not len(weights):
        return np.zeros(cells)
    exposed = np.maximum(survivors + _totals(first, after, weights, cells), weights.min())

    def derivatives(hazards: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The log-likelihood's gradient in the hazards, and each row's curvature."""
        cumulated = np.append(0.0, np.cumsum(hazards))
        odds = 1 / np.expm1(np.clip(cumulated[after] - cumulated[first], 0.0, 700.0))
        return _totals(first, after, weights * odds, cells) - survivors, weights * odds * (1 + odds)

    hazards = np.maximum(_totals(first, after, weights / (after - first), cells), 0.0) / exposed
    for _ in range(_STEPS):
        hazards = hazards * np.maximum(1 + derivatives(hazards)[0] / exposed, 0.0)
        gradient, bends = derivatives(hazards)
        if np.abs(np.maximum(gradient / exposed, -hazards * exposed)).max() < 1e-8:
            return hazards
        diagonal = (np.bincount(first, bends, cells + 1) + np.bincount(after, bends, cells + 1))[1:] + 1e-3
        target = np.cumsum(hazards) - np.diff(gradient, append=0.0) / diagonal
        move = (
            np.diff(np.maximum(isotonic_regression(target, weights=diagonal).x, 0.0), prepend=0.0) - hazards
        )
        for share in 0.5 ** np.arange(10):
            # The function is concave, so it has risen all the way if it is rising still.
            with np.errstate(all="ignore"):
                if 0 <= np.sum(derivatives(hazards + share * move)[0] * move) < np.inf:
                    hazards = hazards + share * move
                    break
    warn("Turnbull's estimate did not converge, so it is approximate")
    return hazards


def _self_consistent(failed: np.ndarray, watched: np.ndarray, weights: np.ndarray, cells: int) -> np.ndarray:
    """The cells' probabilities: each one's expected failures, over its chance of being seen.

    This is the iteration of Efron and Petrosian (1999), with censored rows shared out as in EM. ``failed``
    and ``watched`` have the first cell of each row's interval or window, and the one after its last.
    """
    if np.any(_totals(watched[0], watched[1] - 1, np.ones(len(weights)), cells)[:-1] == 0):
        warn("the units' windows do not all overlap, so the data do not say how much probability is in each")
    masses, earlier = np.full(cells, 1 / cells), np.zeros(len(weights))
    for _ in range(_STEPS_IN_WINDOWS):
        cumulated = np.append(0.0, np.cumsum(masses))
        chance, seen = (
            np.maximum(cumulated[end] - cumulated[begin], 1e-15) for begin, end in (failed, watched)
        )
        if np.abs(earlier / chance - 1).max() < 1e-8:
            return masses
        expected = np.maximum(masses * _totals(failed[0], failed[1], weights / chance, cells), 0.0)
        masses = expected / _totals(watched[0], watched[1], weights / seen, cells)
        masses, earlier = masses / masses.sum(), chance
    warn("Turnbull's estimate did not converge, so it is approximate. The windows may overlap too little")
    return masses
