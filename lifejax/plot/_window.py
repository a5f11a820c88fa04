"""The ages at which a sample's failures could have been seen, and a law given failure among them."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from .._data.sample import Sample

LogSurvival = Callable[[Any], Any]


class Window(NamedTuple):
    """From the first entry to the last limit. ``xp`` is NumPy, or ``jax.numpy`` where the law is traced."""

    entry: float = -np.inf
    limit: float = np.inf

    @classmethod
    def of(cls, sample: Sample | None) -> Window:
        if sample is None:
            return cls()
        used = sample.counts > 0
        entry = -np.inf if sample.entry is None else np.min(sample.entry[used])
        return cls(float(entry), np.inf if sample.limit is None else float(np.max(sample.limit[used])))

    def log_entered(self, logsf: LogSurvival) -> Any:
        return logsf(self.entry) if self.entry > -np.inf else 0.0

    def log_chance(self, logsf: LogSurvival, xp: Any = np) -> Any:
        """The log probability of a life within the window."""
        entered = self.log_entered(logsf)
        return entered if self.limit == np.inf else entered + xp.log(-xp.expm1(logsf(self.limit) - entered))

    def cumulative_hazard(self, logsf: LogSurvival, x: Any, xp: Any = np) -> Any:
        """``-log S(x)``, given a life within the window."""
        entered = self.log_entered(logsf)
        hazard = xp.where(x <= self.entry, 0.0, xp.maximum(entered - logsf(x), 0.0))
        if self.limit == np.inf:
            return hazard
        whole = entered - logsf(self.limit)
        inside = (x < self.limit) & (hazard < whole)
        hazard = xp.where(inside, hazard, 0.0)
        return xp.where(inside, hazard - xp.log(xp.expm1(hazard - whole) / xp.expm1(-whole)), np.inf)

    def among_all(self, logsf: LogSurvival, survival: np.ndarray) -> np.ndarray:
        """The ``log S`` of all units, from a survival within the window. The law supplies the rest."""
        entered = self.log_entered(logsf)
        if self.limit == np.inf:
            return entered + np.log(survival)
        return entered + np.log1p((1 - survival) * np.expm1(logsf(self.limit) - entered))
