"""Coordinates in which every free coefficient runs over the whole line.

Unlike the solver's, they have no walls, are in the data's own units, and work in NumPy too.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from .._arrays import namespace
from .._fit.result import FitResult
from .._solver.standardise import reach
from .priors import QUARTILES, Prior

# exp of this is finite.
_WALL = 700.0
_LINEAR_WALL = 1e12


class Axis(NamedTuple):
    """A bound is None where there is none. With neither, the coefficient is ``centre + unit * u``."""

    low: Any
    high: Any
    centre: Any = None
    unit: Any = None

    @property
    def is_linear(self) -> bool:
        return self.low is None and self.high is None

    @property
    def wall(self) -> float:
        """How far the coordinate may go either way."""
        return _LINEAR_WALL if self.is_linear else _WALL

    def value(self, u: Any) -> Any:
        if self.is_linear:
            return self.centre + self.unit * u
        return self.high - self._distance(u) if self.low is None else self.low + self._distance(u)

    def log_slope(self, u: Any) -> Any:
        """The logarithm of the size of the derivative of ``value``."""
        xp = namespace(self, u)
        if self.is_linear:
            return xp.log(self.unit)
        return u if self.low is None or self.high is None else 2 * xp.log(self._distance(u)) - u

    def coordinate(self, value: np.ndarray) -> np.ndarray:
        """The inverse of ``value``: not finite for one that is out of range."""
        if self.is_linear:
            return (value - self.centre) / self.unit
        if self.low is None or self.high is None:
            return np.log(self.high - value if self.low is None else value - self.low)
        return -np.log(1 / (value - self.low) - 1 / (self.high - self.low))

    def _distance(self, u: Any) -> Any:
        xp = namespace(self, u)
        if self.low is None or self.high is None:
            return xp.exp(u)
        # This form of the logistic map allows an upper limit that turns out to be infinite.
        return 1 / (xp.exp(-u) + 1 / (self.high - self.low))


def axes_of(fit: FitResult, priors: Sequence[Prior]) -> tuple[Axis, ...]:
    """The axes of a batch of likelihood fits, with an entry for each fit in every array."""
    limits, every = fit.plan.model.limits(*reach(fit.sample)), np.ones(fit.sample.batch_shape)
    axes = []
    for prior in priors:
        by_data = limits.get(prior.name, (None, None))
        low, high = _tighter(np.maximum, prior.low, by_data[0]), _tighter(np.minimum, prior.high, by_data[1])
        if low is None and high is None:
            axes.append(_linear(fit, prior))
        else:
            axes.append(Axis(*(None if bound is None else every * bound for bound in (low, high))))
    return tuple(axes)


def _tighter(choose: Any, own: float, by_data: Any) -> Any:
    if by_data is None:
        return own if math.isfinite(own) else None
    return choose(own, np.asarray(by_data))


def _linear(fit: FitResult, prior: Prior) -> Axis:
    """The unit is the spread of the prior or of one observation's likelihood, whichever is less."""
    first, median, third = prior.quantiles[QUARTILES]
    unit = np.fmin(fit.se[prior.name] * np.sqrt(fit.n), third - first)
    centre = np.where(fit.ok | np.isnan(median), fit.params[prior.name], median)
    return Axis(None, None, np.where(np.isfinite(centre), centre, 0.0), np.where(unit > 0, unit, 1.0))
