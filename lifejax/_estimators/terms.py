"""The form that every objective takes, and what an estimator declares."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from .._arrays import namespace
from .._data.sample import Sample
from .._distributions.base import Distribution, Family
from .._distributions.parameter import Parameter, Params

RANK = "rank"
ERRORS = "standard errors"
Columns = Mapping[str, Any]
Form = Callable[[Distribution, Columns], Array]
"""A row's share of an objective, before its weight. Methods that use the same forms share compiled code."""


class Term(NamedTuple):
    """The sum over the used rows of ``columns["weight"] * form(law, columns)``.

    Rows run along the last axis. The arrays broadcast together, so what samples have in common is held once.
    """

    form: Form
    columns: dict[str, Any]
    used: Any

    @property
    def total_weight(self) -> Any:
        weight = self.columns["weight"]
        if weight.shape[-1] == 1:
            return weight[..., 0] * self.used.sum(axis=-1)
        return namespace(weight, self.used).where(self.used, weight, 0.0).sum(axis=-1)

    def joined(self, other: Term) -> Term:
        """The rows of two terms of one form."""
        parts = [term.columns | {"": term.used} for term in (self, other)]
        xp, shape = namespace(parts), np.broadcast_shapes(*(a.shape for part in parts for a in part.values()))
        both = {
            name: xp.concatenate([xp.broadcast_to(p[name], shape) for p in parts], -1) for name in parts[0]
        }
        return Term(self.form, {name: both[name] for name in self.columns}, both[""])

    def total(self, d: Distribution) -> Array:
        """For one sample. Unused rows take the values of a used one, so that no gradient meets a NaN."""
        used, *columns = jnp.broadcast_arrays(self.used, *self.columns.values())
        safe = (jnp.where(used, column, column[jnp.argmax(used)]) for column in columns)
        row = dict(zip(self.columns, safe, strict=True))
        return jnp.sum(jnp.where(used, row["weight"] * self.form(d, row), 0.0))


class Slot(NamedTuple):
    """A place for a term in compiled code: its form, and the names of its columns."""

    form: Form
    columns: tuple[str, ...]

    def empty(self) -> Term:
        return Term(
            self.form, dict.fromkeys(("weight", *self.columns), np.ones((1, 1))), np.zeros((1, 1), bool)
        )


def term(form: Form, sample: Sample, weight: Any, used: Any, **columns: Any) -> Term:
    """A term over the rows of a sample, whose covariates it carries along."""
    return Term(form, {"weight": weight, **columns, **(sample.regressors or {})}, used)


def weights_of(sample: Sample) -> Any:
    return np.ones((1,) * sample.lower.ndim) if sample.weights is None else sample.weights


@dataclass(frozen=True)
class Objective:
    """What an estimator minimises on each sample of a batch: ``offset + factor * (the sum of the terms)``.

    The terms are scaled so that a change of 1 in their sum is about one unit of log-likelihood, which is
    what the solver's tolerances assume.

    Attributes:
        densities: How many log densities the sum subtracts, which says how it changes with the units.
        equation: A further term that has no rows, but one value of each column for a sample.
        degree: The power of the data's units that the objective has.
        worth: The log-likelihood that 1 in the sum of the terms stands for, if that is not ``factor``.
    """

    terms: Sequence[Term]
    factor: Any = 1.0
    offset: Any = 0.0
    densities: Any = 0.0
    equation: Term | None = None
    degree: int = 0
    worth: float | None = None

    def total(self, d: Distribution) -> Array:
        """The sum of the terms, for one sample."""
        total = sum((term.total(d) for term in self.terms), jnp.zeros(()))
        if self.equation is None:
            return total
        return total + self.equation.columns["weight"] * self.equation.form(d, self.equation.columns)

    def report(self, total: Array, log_unit: Any = 0.0) -> Array:
        """The published objective, for data that were divided by ``exp(log_unit)``."""
        value = self.offset + self.factor * (total + self.densities * log_unit)
        return value * namespace(log_unit).exp(self.degree * log_unit) if self.degree else value

    @property
    def error_scale(self) -> Any:
        """What turns errors from the curvature of the sum of the terms into standard errors."""
        return (self.factor if self.worth is None else self.worth) ** -0.5


@dataclass(frozen=True)
class Estimator:
    """An estimation method, and what it can do. Nothing else knows a method by its name.

    Attributes:
        objective: Builds the objective of a sample or a batch, in NumPy or in JAX, for a family with the
            named parameters held fixed. None for a method that minimises nothing.
        refusal: Raises ``ValueError`` for a family, kind of data or fixed parameters that it cannot take.
        has_closed_form: Whether a family with the named parameters held fixed needs no search.
        closed_form: Then gives the estimate from the family, one sample and the fixed values. A value that is
            not finite or out of range means no estimate.
        is_likelihood: Whether the objective is minus the log-likelihood, which profiles and likelihood-ratio
            tests need.
        has_errors: Whether there are standard errors, and so Wald intervals. A search has them from the
            objective's curvature. A closed form adds the entry ``ERRORS``: moves of the parameters whose
            outer products add up to the covariance.
        ordered: Whether the sample must be sorted.
        spans_data: Whether the support has to reach every observation.
        spans_end: The one end of the support that has to lie beyond the data, if only one has.
        touches_data: Whether a closed end of the support may lie on an observation.
        solved_below: The sum of terms that a solution must reach, for a method that solves equations.
        shares: A group of methods that compile one search when they run together, and this one's main term.
        arranged: Gives a batch the rows and columns that the closed form reads, in NumPy or in JAX.
        correction: From the law that the search found, the fixed names and n, to the estimate. A value that
            is not finite or out of range means no estimate.
        position: From a rank and n to a plotting position, if the method fits a line on probability paper.
        unsolved: What to say when a closed form, an equation or a correction gives no estimate.
    """

    name: str
    description: str
    objective: Callable[[Family, Sample, tuple[str, ...]], Objective] | None
    refusal: Callable[[Family, Sample, tuple[str, ...]], None] = lambda family, sample, fixed: None
    has_closed_form: Callable[[Family, tuple[str, ...]], bool] = lambda family, fixed: False
    closed_form: Callable[[Family, Sample, Params], Params] | None = None
    is_likelihood: bool = False
    has_errors: bool = False
    ordered: bool = False
    spans_data: bool = False
    spans_end: Literal["lower", "upper"] | None = None
    touches_data: bool = False
    solved_below: float | None = None
    shares: tuple[str, Slot] | None = None
    arranged: Callable[[Sample], Sample] = lambda sample: sample
    correction: Callable[[Distribution, tuple[str, ...], Array], Params] | None = None
    position: Callable[[Any, Any], Any] | None = None
    unsolved: str = "found no solution of its equations"

    def refuse(self, family: Family, sample: Sample, fixed: tuple[str, ...]) -> None:
        """Raise ``ValueError`` for what the method cannot fit."""
        only_by_likelihood = {
            "right truncation": sample.limit is not None,
            "the causes of the failures": sample.cause is not None and family._causes > 0,
            f"{family.name}, which has a probability at 0": family._has_atom,
        }
        for what, present in only_by_likelihood.items():
            if present and not self.is_likelihood:
                raise ValueError(f"method {self.name!r} cannot take {what}; use 'mle'")
        self.refusal(family, sample, fixed)

    def spans(self, parameters: Iterable[Parameter]) -> bool:
        """Whether a search over these parameters is to keep every end that they move beyond the data."""
        return self.spans_data or {p.edge for p in parameters if p.edge} == {self.spans_end}


def spare_slots(method: Estimator, others: Iterable[Estimator]) -> tuple[Slot, ...]:
    """The terms that a method must leave room for, to run the same compiled search as some of the others."""
    group = method.shares and method.shares[0]
    return tuple(
        dict.fromkeys(other.shares[1] for other in others if other.shares and other.shares[0] == group)
    )
