"""The search of a block of samples by the compiled stages."""

from __future__ import annotations

import weakref
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from .._arrays import namespace
from .._data.sample import Sample
from .._estimators.terms import Form, Objective, Slot
from .._runtime.kernel import Kernel
from .._runtime.rows import Data, Rows
from .._solver import newton
from .._solver.coordinates import Box
from .._solver.problem import NoSecondDerivative
from .._status import Status
from . import stages
from .plan import Plan
from .stages import Context, Found, Prepared, Space, Units
from .strategy import Strategy

_without_hessian: weakref.WeakSet[type] = weakref.WeakSet()


class Sums(NamedTuple):
    """An objective as the stages take it."""

    forms: tuple[Form, ...]
    data: Data
    equation: Any
    size: Any

    @classmethod
    def of(cls, objective: Objective, count: int, spare: Sequence[Slot] = ()) -> Sums:
        own, equation = {term.form for term in objective.terms}, objective.equation
        terms = [*objective.terms, *(slot.empty() for slot in spare if slot.form not in own)]
        terms.sort(key=lambda term: term.form.__name__)
        size = sum((term.used.sum(axis=-1) for term in terms), np.full(1, float(equation is not None)))
        forms = (*(term.form for term in terms), *([equation.form] if equation else []))
        return cls(
            forms, Data([Rows(t.columns, t.used) for t in terms], count), equation and equation.columns, size
        )


@dataclass(frozen=True)
class Search(Strategy):
    """One plan on one block, by the compiled stages."""

    plan: Plan
    space: Space
    sums: Sums
    prepared: Prepared
    given: Any
    device: Any
    sample: Sample

    def begin(self) -> list[Any]:
        """Start compiling, and return the code that is under way."""
        data, device, codes = self.sums.data, self.device, []
        state = newton.first_state(start := self.starts[:, :1])
        if self._is_by_newton:
            codes.append(self._iterating.begin((self._context, np.zeros(1, int)), data, state, device))
        if self.starts.shape[1] > self.plan.model.searches:
            codes.append(self._screening.begin(self._context, data, start, device))
        return [*codes, self._concluding.begin(self._for_concluding, None, (state, start), device)]

    def run(self) -> Found:
        found, limit = super().run(), self.plan.estimator.solved_below
        if limit is None:
            return found
        solved = found.value <= limit
        return found._replace(status=namespace(found).where(solved, found.status, int(Status.NO_OPTIMUM)))

    @property
    def starts(self) -> Any:  # type: ignore[override]
        return self.prepared.starts

    @property
    def box(self) -> Box:
        return self.space.box()

    @property
    def _sweeps(self) -> bool:
        return self._is_global and self._is_by_newton and self.plan.estimator.solved_below is None

    @property
    def _is_by_newton(self) -> bool:
        return self.plan.optimiser is None and self.plan.family not in _without_hessian

    @property
    def _context(self) -> Context:
        return Context(self.prepared.frame, self.sums.equation, self.sums.size)

    @property
    def _for_concluding(self) -> Any:
        return self.prepared.frame, self.sums.size, Units(self.prepared.unit, self.given)

    @property
    def _screening(self) -> Kernel:
        return Kernel(partial(stages.screen, self.space, self.sums.forms), rowwise=True, most_cases=8192)

    @property
    def _iterating(self) -> Kernel:
        return Kernel(partial(stages.search, self.space, self.sums.forms), repeated=True, rowwise=True)

    @property
    def _concluding(self) -> Kernel:
        # Held values, starts and known causes each say which component is which.
        labelled = self.plan.family._causes and "cause" in self.space.columns
        canonical = not (self.plan.fixed or self.plan.started or labelled)
        return Kernel(partial(stages.conclude, self.space, canonical, self._is_global))

    def conclude(self, ends: newton.State, starts: Any) -> Found:
        return self._concluding(self._for_concluding, None, (ends, starts), device=self.device)

    def _values_at(self, starts: Any, wanted: Any) -> Any:
        return self._screening(self._context, self.sums.data, starts, wanted, self.device)

    def _descend(self, starts: Any) -> newton.State:
        plan = self.plan

        def by_optimiser(exact: bool) -> newton.State:
            function = partial(stages.search_with, self.space, self.sums.forms, plan.optimiser, exact)
            return Kernel(function, tuned=False)(self._context, self.sums.data, starts, device=self.device)

        if plan.family not in _without_hessian:
            try:
                return self.iterate(newton.first_state(starts)) if self._is_by_newton else by_optimiser(True)
            except NoSecondDerivative:
                _without_hessian.add(plan.family)
        return by_optimiser(False)

    def iterate(self, state: newton.State, most: int = newton.MAX_ITERATIONS) -> newton.State:
        return self._in_stretches(self._iterating, (self._context,), self.sums.data, state, most)
