"""Intervals from standard errors. They compile nothing, and work on traced fits too."""

import math
from typing import Any

import numpy as np

from .._arrays import namespace
from .._fit.result import FitResult

Intervals = dict[str, tuple[Any, Any]]


def within(value: Any, half_width: Any, low: float, high: float) -> tuple[Any, Any]:
    """``value -+ half_width`` on the log or logit scale that puts the finite bounds at infinity."""
    xp = namespace(value, half_width)

    def moved(step: Any) -> Any:
        if math.isinf(low) and math.isinf(high):
            return value + step
        if math.isinf(low) or math.isinf(high):
            bound = high if math.isinf(low) else low
            return bound + (value - bound) * xp.exp(step / (value - bound))
        below, above = value - low, high - value
        return low + (high - low) / (1 + above / below * xp.exp(-step / below - step / above))

    with np.errstate(all="ignore"):
        return tuple(xp.where(half_width == 0, value, moved(sign * half_width))[()] for sign in (-1, 1))


def wald_intervals(fit: FitResult, z: float) -> Intervals:
    return {name: (value - z * fit.se[name], value + z * fit.se[name]) for name, value in fit.params.items()}


def transformed_intervals(fit: FitResult, z: float) -> Intervals:
    """An end of the support is also kept clear of the data."""
    xp, intervals = namespace(fit), {}
    lower, upper = fit.sample.bounds
    for p in fit.plan.model.parameters:
        low, high = within(fit.params[p.name], z * fit.se[p.name], p.low, p.high)
        if p.edge == "lower":
            high = xp.minimum(high, xp.where(fit.sample.counts > 0, upper, np.inf).min(axis=-1))
        elif p.edge == "upper":
            low = xp.maximum(low, xp.where(fit.sample.counts > 0, lower, -np.inf).max(axis=-1))
        intervals[p.name] = (low, high)
    return intervals
