"""The nonparametric maximum-likelihood estimate for any mix of censoring and late entry.

It falls only across the innermost intervals of Turnbull (1976), which entry times also close (Frydman 1994).
The log-likelihood is concave in the cumulative hazard that each of them adds.
"""

import numpy as np

from .._data.sample import Sample
from .refit import warn

_STEPS = 2000


def turnbull(sample: Sample) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The two ends of each interval across which the estimate falls, and the survival after it."""
    used = sample.counts > 0
    lower, upper = (bound[used] for bound in sample.bounds)
    entry = np.full(len(lower), -np.inf) if sample.entry is None else sample.entry[used]
    weights = sample.counts[used] / sample.counts[used].mean()
    exact = lower == upper
    lower = np.where(exact, np.nextafter(lower, -np.inf), np.maximum(lower, entry))
    entry = np.minimum(entry, lower)

    starts, ends = np.unique(lower), np.unique(np.concatenate([upper, entry, [np.inf]]))
    next_end = ends[np.searchsorted(ends, starts, side="right")]
    innermost = (next_end <= np.append(starts[1:], np.inf)) & (next_end < np.inf)
    since, time = starts[innermost], next_end[innermost]
    entered, first, after = (np.searchsorted(time, t, side="right") for t in (entry, lower, upper))

    # A cell that nobody is known to survive has infinite hazard, so a failure that may lie in it is certain.
    cells, failed, ones = len(time), upper < np.inf, np.ones(len(lower))
    fatal = (_totals(entered, first, ones, cells) == 0) & (_totals(first, after, ones * failed, cells) > 0)
    fatal_before = np.append(0, np.cumsum(fatal))
    rows = failed & (fatal_before[after] == fatal_before[first])
    hazards = _maximise(_totals(entered, first, weights, cells), first[rows], after[rows], weights[rows])
    falls = fatal | (hazards > 1e-10)
    since = np.where(np.nextafter(since, np.inf) == time, time, since)
    return since[falls], time[falls], np.exp(-np.cumsum(np.where(fatal, np.inf, hazards)))[falls]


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
