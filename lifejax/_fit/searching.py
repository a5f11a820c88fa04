"""The search of a block of samples: screening the starts, descending, and sweeping for better optima."""

from __future__ import annotations

import weakref
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import jax
import numpy as np

from .._arrays import is_traced, namespace
from .._estimators.terms import Form, Objective, Slot
from .._runtime.kernel import Kernel
from .._runtime.rows import Data, Rows
from .._solver import newton, sweep
from .._solver.problem import NoSecondDerivative
from .._solver.verdict import best_of
from .._status import Status
from . import stages
from .plan import Plan
from .stages import Context, Found, Prepared, Space, Units

# A search pauses after reading about this many values, so that Ctrl-C is felt.
_VALUES_BETWEEN_PAUSES = 2**22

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
class Search:
    """One plan on one block."""

    plan: Plan
    space: Space
    sums: Sums
    prepared: Prepared
    given: Any
    device: Any

    def begin(self) -> list[Any]:
        """Start compiling, and return the code that is under way."""
        data, device, codes = self.sums.data, self.device, []
        state = newton.first_state(start := self._starts[:, :1])
        if self._is_by_newton:
            codes.append(self._iterating.begin((self._context, np.zeros(1, int)), data, state, device))
        if self._starts.shape[1] > self.plan.model.searches:
            codes.append(self._screening.begin(self._context, data, start, device))
        return [*codes, self._concluding.begin(self._for_concluding, None, (state, start), device)]

    def run(self) -> Found:
        """The best that was found for each sample."""
        starts, limit = self._screened(), self.plan.estimator.solved_below
        ends = self._descend(starts)
        each = self._conclude(ends, starts)
        if self._is_global and self._is_by_newton and limit is None:
            each = self._swept(each, ends, starts)
        if each.value.shape[1] == 1:
            found = jax.tree.map(lambda a: a[:, 0], each)
        else:
            settled = each.status <= int(Status.BOUNDARY) if self.plan.interior else each.settled
            found = _picked(each, best_of(each.value, each.status, settled))
            found = found._replace(iterations=each.iterations.sum(axis=1))
        if limit is None:
            return found
        solved = found.value <= limit
        return found._replace(status=namespace(found).where(solved, found.status, int(Status.NO_OPTIMUM)))

    @property
    def _starts(self) -> Any:
        return self.prepared.starts

    @property
    def _is_global(self) -> bool:
        """A model that gives a single start vouches that there is a single optimum."""
        return self._starts.shape[1] > 1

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
        canonical = not self.plan.fixed and not self.plan.started
        return Kernel(partial(stages.conclude, self.space, canonical, self._is_global))

    def _conclude(self, ends: newton.State, starts: Any) -> Found:
        return self._concluding(self._for_concluding, None, (ends, starts), device=self.device)

    def _screened(self) -> Any:
        """The first start, which a model trusts most, and the others with the lowest objective."""
        starts, kept = self._starts, self.plan.model.searches
        if starts.shape[1] <= kept:
            return starts
        values = self._screening(self._context, self.sums.data, starts, device=self.device)
        xp, first = namespace(values), np.arange(starts.shape[1]) == 0
        values = xp.where(first, -np.inf, xp.where(xp.isfinite(values), values, np.inf))
        return xp.take_along_axis(starts, xp.argsort(values, axis=1, stable=True)[:, :kept, None], axis=1)

    def _descend(self, starts: Any) -> newton.State:
        plan = self.plan

        def by_optimiser(exact: bool) -> newton.State:
            function = partial(stages.search_with, self.space, self.sums.forms, plan.optimiser, exact)
            return Kernel(function, tuned=False)(self._context, self.sums.data, starts, device=self.device)

        if plan.family not in _without_hessian:
            try:
                return self._iterate(newton.first_state(starts)) if self._is_by_newton else by_optimiser(True)
            except NoSecondDerivative:
                _without_hessian.add(plan.family)
        return by_optimiser(False)

    def _iterate(self, state: newton.State, most: int = newton.MAX_ITERATIONS) -> newton.State:
        data = self.sums.data
        traced = is_traced((state, data.sets))
        stretch = most if traced else max(1, _VALUES_BETWEEN_PAUSES // max(1, sum(data.lengths)))
        for pause in range(stretch, most + stretch, stretch):
            if not traced and state.done.all():
                break
            shared = (self._context, np.full(1, min(pause, most)))
            state = self._iterating(shared, data, state, ~state.done, self.device)
        return state

    def _swept(self, each: Found, ends: newton.State, starts: Any) -> Found:
        """The searches so far, and then those from the leads that a sweep from the best of them gives."""
        xp, place = namespace(each), best_of(each.value, each.status, each.settled)
        best, u, anchor = _picked((each, ends.point.u, ends.anchor), place)
        is_optimum = best.status <= int(Status.BOUNDARY)
        # A search that ran away is taken up where it last gained, and one on a spike not at all.
        u = xp.where(is_optimum[:, None], u, xp.where(best.settled[:, None], anchor, starts[:, 0]))
        origin = sweep.Origin(u, best.root, xp.where(best.settled, best.value, np.inf), is_optimum)
        leads, worth, spent = sweep.leads(origin, self.space.box(), self._iterate)
        each = each._replace(iterations=each.iterations + spent[:, None] * (np.arange(starts.shape[1]) == 0))
        if not is_traced(worth) and not worth.any():
            return each
        ends = self._iterate(newton.first_state(leads)._replace(done=~worth))
        # These searches are judged as if they had come all the way from the first start.
        gain = origin.level[:, None] - ends.point.value
        slight = abs(gain) < newton.REAL_GAIN
        ends = ends._replace(anchor=xp.where(slight[..., None], u[:, None], ends.anchor))
        more = self._conclude(ends, xp.broadcast_to(starts[:, :1], leads.shape))
        # Farther along the same ridge, only rounding could give another verdict.
        same = slight & (best.status <= int(Status.NO_OPTIMUM))[:, None] & ~is_optimum[:, None]
        more = more._replace(value=xp.where(same, np.inf, more.value), settled=more.settled & ~same)
        more = more._replace(status=xp.where(same, int(Status.NOT_CONVERGED), more.status))
        return jax.tree.map(lambda *parts: xp.concatenate(parts, axis=1), each, more)


def _picked(cases: Any, places: Any) -> Any:
    return jax.tree.map(lambda a: a[np.arange(len(places)), places], cases)
