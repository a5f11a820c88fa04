"""Performance measures, each with its Monte Carlo standard error (Morris, White and Crowther 2019)."""

from __future__ import annotations

import math
from statistics import NormalDist

import numpy as np

MEASURES = (
    "mean",
    "bias",
    "variance",
    "mse",
    "rmse",
    "mre",
    "coverage",
    "length",
    "median_bias",
    "deficiency",
)
OF_INTERVALS = ("coverage", "length")
"""Wald's have these names. Those of another kind end in ``_<kind>``."""
REJECTION = "rejection"
Measure = tuple[float, float]
MISSING = (math.nan, math.nan)


def average(values: np.ndarray) -> Measure:
    """The mean and its standard error."""
    count = len(values)
    if not count:
        return MISSING
    return float(values.mean()), float(values.std(ddof=1)) / math.sqrt(count) if count > 1 else math.nan


def of_estimates(estimates: np.ndarray, truth: float) -> dict[str, Measure]:
    mean, errors = average(estimates), estimates - truth
    known = not math.isnan(truth)
    mse = average(errors * errors)
    rmse = math.sqrt(mse[0])
    absolute = average(np.abs(errors)) if truth else MISSING
    return {
        "mean": mean,
        "bias": (mean[0] - truth, mean[1]) if known else MISSING,
        "variance": _variance(estimates, mean[0]),
        "mse": mse,
        "rmse": (rmse, mse[1] / (2 * rmse) if rmse else mse[1]),
        "mre": (absolute[0] / abs(truth or 1), absolute[1] / abs(truth or 1)),
        "median_bias": _median(errors) if known else MISSING,
    }


def of_intervals(estimates: np.ndarray, se: np.ndarray, truth: float, level: float) -> dict[str, Measure]:
    """Coverage and mean length of Wald intervals."""
    reach = NormalDist().inv_cdf(0.5 + level / 2) * se
    coverage = MISSING if math.isnan(truth) else share(np.abs(estimates - truth) <= reach)
    half, error = average(reach)
    return {"coverage": coverage, "length": (2 * half, 2 * error)}


def of_ends(low: np.ndarray, high: np.ndarray, truth: float) -> dict[str, Measure]:
    """The same of intervals with these ends."""
    coverage = MISSING if math.isnan(truth) else share((low <= truth) & (truth <= high))
    return {"coverage": coverage, "length": average(high - low)}


def share(events: np.ndarray) -> Measure:
    if not len(events):
        return MISSING
    found = np.count_nonzero(events) / len(events)
    return found, math.sqrt(found * (1 - found) / len(events))


def _variance(values: np.ndarray, mean: float) -> Measure:
    """The error uses the fourth moment, since estimators in small samples are far from normal."""
    count = len(values)
    if count < 2:
        return MISSING
    squares = np.square(values - mean)
    variance = float(squares.sum()) / (count - 1)
    if not variance > 0:
        return variance, variance
    squares /= variance
    kurtosis = float(np.square(squares, out=squares).mean())
    return variance, variance * math.sqrt((kurtosis - (count - 3) / (count - 1)) / count)


def _median(values: np.ndarray) -> Measure:
    """Sorts the values. The error is from a 95% interval of order statistics (McKean and Schrader 1984)."""
    count, z = len(values), NormalDist().inv_cdf(0.975)
    values.sort()
    if not count or math.isnan(values[-1]):
        return MISSING
    outer = max(0, round((count + 1) / 2 - z * math.sqrt(count) / 2) - 1)
    error = float(values[-1 - outer] - values[outer]) / (2 * z) if count > 1 else math.nan
    return float(values[(count - 1) // 2] + values[count // 2]) / 2, error
