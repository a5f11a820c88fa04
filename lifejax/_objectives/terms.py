"""The form that every objective takes, and what an estimator declares."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import jax.numpy as jnp
from jax import Array

from .._data.sample import Sample
from .._distributions.base import Distribution, Family
from .._distributions.parameter import Params


@dataclass(frozen=True)
class Term:
    """``sum(weights * values(d))``. Entries of weight 0 are ignored, whatever their value.

    Attributes:
        harmless: Whether those entries repeat others, so that a sum need not guard against NaN in them.
    """

    values: Callable[[Distribution], Array]
    weights: Array
    harmless: bool = False


@dataclass(frozen=True)
class Objective:
    """What an estimator minimises on one sample: ``offset + factor * (the sum of the terms)``.

    The terms are scaled so that a change of 1 in their sum is about one unit of log-likelihood, which is
    what the solver's tolerances assume.

    Attributes:
        densities: How many log densities the sum subtracts, which says how it changes with the units.
    """

    terms: Sequence[Term]
    factor: Any = 1.0
    offset: Any = 0.0
    densities: Any = 0.0

    def total(self, d: Distribution) -> Array:
        """The sum of the terms."""
        sums = (jnp.sum(t.weights * jnp.where(t.weights > 0, t.values(d), 0.0)) for t in self.terms)
        return sum(sums, jnp.zeros(()))

    def report(self, total: Array, log_unit: Any = 0.0) -> Array:
        """The published objective, for data that were divided by ``exp(log_unit)``."""
        return self.offset + self.factor * (total + self.densities * log_unit)


@dataclass(frozen=True)
class Estimator:
    """An estimation method.

    Attributes:
        objective: Builds the objective of one sample for a family with the named parameters held fixed.
            None for a method that minimises nothing.
        refuse: Raises ``ValueError`` for a family, sample or fixed parameters that it has no meaning for.
        closed_form: Gives the estimate directly from the family, one sample and the fixed values, or None
            to have the objective minimised. A value that is not finite or out of range means no estimate.
        ordered: Whether the sample must be sorted.
        spans_data: Whether the support has to reach every observation.
        touches_data: Whether a closed end of the support may lie on an observation.
        attained: A sum of terms that a solution must reach, for a method that solves equations.
    """

    name: str
    description: str
    objective: Callable[[Family, Sample, tuple[str, ...]], Objective] | None
    refuse: Callable[[Family, Sample, tuple[str, ...]], None] = lambda family, sample, fixed: None
    closed_form: Callable[[Family, Sample, Params], Params | None] = lambda family, sample, fixed: None
    ordered: bool = False
    spans_data: bool = False
    touches_data: bool = False
    attained: float | None = None
