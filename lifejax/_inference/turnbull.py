"""The nonparametric maximum-likelihood estimate for any mix of censoring and late entry.

It falls only across the innermost intervals of Turnbull (1976), which entry times also close (Frydman 1994).
The log-likelihood is concave in the cumulative hazard that each of them adds.
"""

import warnings

import numpy as np

from .._data.sample import Sample
from .._status import FitWarning


def turnbull(sample: Sample) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The two ends of each interval across which the estimate falls, and the survival after it."""
    from scipy.optimize import Bounds, minimize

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

    def over_cells(begin: np.ndarray, end: np.ndarray, values: np.ndarray) -> np.ndarray:
        size = len(time) + 1
        return np.cumsum(np.bincount(begin, values, size) - np.bincount(end, values, size))[:-1]

    # Where nobody is known to survive a cell, its hazard is infinite and a failure that may lie in it is certain.
    failed, ones = upper < np.inf, np.ones(len(lower))
    fatal = (over_cells(entered, first, ones) == 0) & (over_cells(first, after, ones * failed) > 0)
    fatal_before = np.append(0, np.cumsum(fatal))
    informative = failed & (fatal_before[after] == fatal_before[first])
    survivors = over_cells(entered, first, weights)
    first, after, weights = first[informative], after[informative], weights[informative]
    scale = np.maximum(survivors, weights.min(initial=1.0))

    def objective(scaled: np.ndarray) -> tuple[float, np.ndarray]:
        hazards = scaled / scale
        cumulated = np.append(0.0, np.cumsum(hazards))
        across = cumulated[after] - cumulated[first]
        # Continued by its tangent near 0, so that a trial step to there has a finite value.
        safe = np.maximum(across, 1e-9 / scale.max())
        slopes = weights * np.exp(-safe) / -np.expm1(-safe)
        value = survivors @ hazards - weights @ np.log(-np.expm1(-safe)) - slopes @ (across - safe)
        return value, (survivors - over_cells(first, after, slopes)) / scale

    hazards = np.zeros(len(time))
    if informative.any():
        found = np.maximum(over_cells(first, after, weights / (after - first)), 0.0)
        for _ in range(5):
            options = {"ftol": 0.0, "gtol": 1e-9, "maxcor": 20}
            found = minimize(objective, found, jac=True, bounds=Bounds(0, np.inf), options=options).x
            if np.abs(np.minimum(objective(found)[1], found)).max() < 1e-4:
                break
        else:
            warnings.warn("Turnbull's estimate did not converge, so it is approximate", FitWarning, 3)
        hazards = found / scale
    falls = fatal | (hazards > 1e-12)
    since = np.where(np.nextafter(since, np.inf) == time, time, since)
    return since[falls], time[falls], np.exp(-np.cumsum(np.where(fatal, np.inf, hazards)))[falls]
