"""What is asked of a fit, and what it finds."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

from .._distributions.base import Family
from .._estimators.terms import Estimator, Slot
from .._models.base import Model


@dataclass(frozen=True)
class Plan:
    """All that a fit depends on, apart from numbers."""

    model: Model
    estimator: Estimator
    fixed: tuple[str, ...] = ()
    started: tuple[str, ...] = ()
    """The coefficients with a given start. With any, the search is local."""
    optimiser: Any = None
    spare: tuple[Slot, ...] = ()
    """Terms of other methods to compile in with no rows, so that one search serves them all."""
    interior: bool = False
    """Whether an optimum is preferred to a limiting law that is better."""
    bulk: bool = False
    """Whether there is work enough to repay compiling a regression's whole search."""

    @property
    def family(self) -> Family:
        return self.model.family


class Estimate(NamedTuple):
    """The outcome for each sample. Vectors follow the model's coefficients, fixed ones included."""

    params: Any
    se: Any
    """NaN where fixed or on a bound, with no estimate, or by a method with none."""
    correlation: Any
    suspects: Any
    """With no estimate, how much each parameter is involved; for a runaway, signed by its direction."""
    loglik: Any
    objective: Any
    status: Any
    iterations: Any
    settled: Any
    """Whether the objective had stopped falling, be it at an optimum or on the way to a limiting law."""
    root: Any = None
    """Times its transpose, the covariance. It is kept where correlations can be within rounding of 1."""
