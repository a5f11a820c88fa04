"""How any model is searched: screening the starts, descending, and sweeping for better optima."""

from __future__ import annotations

from typing import Any

import jax
import numpy as np

from .._arrays import is_traced, namespace
from .._runtime.kernel import Kernel
from .._runtime.rows import Data
from .._solver import newton, sweep
from .._solver.coordinates import Box
from .._solver.verdict import best_of
from .._status import Status
from .collapse import is_spurious
from .plan import Plan
from .stages import Found

# A search pauses after reading about this many values, so that Ctrl-C is felt.
_VALUES_BETWEEN_PAUSES = 2**22
# With two coordinates the sweep sees nearly all there is, and needs only somewhere sound to begin.
_FIRST_STARTS = 24


class Strategy:
    """One plan on one block. Arrays have an axis for the samples and then one for their searches."""

    plan: Plan
    device: Any
    starts: Any
    sample: Any

    @property
    def box(self) -> Box:
        raise NotImplementedError

    def iterate(self, state: newton.State, most: int = newton.MAX_ITERATIONS) -> newton.State:
        """Continue the searches that are not done, for at most a number of iterations."""
        raise NotImplementedError

    def conclude(self, ends: newton.State, starts: Any) -> Found:
        raise NotImplementedError

    def _values_at(self, starts: Any, wanted: Any) -> Any:
        """The objective at each start. It may be anything where it is not ``wanted``."""
        raise NotImplementedError

    def _descend(self, starts: Any) -> newton.State:
        return self.iterate(newton.first_state(starts))

    @property
    def _is_global(self) -> bool:
        """A model that gives a single start vouches that there is a single optimum."""
        return self.starts.shape[1] > 1

    @property
    def _sweeps(self) -> bool:
        return self._is_global

    def run(self) -> Found:
        """The best that was found for each sample."""
        if self._sweeps and len(self.box.walls) <= 2 and self.starts.shape[1] > _FIRST_STARTS:
            each, ends, starts = self._in_two_rounds()
        else:
            starts = self._screened(self.starts, self.plan.model.searches)
            ends = self._descend(starts)
            each = self._judged(ends, starts)
        if self._sweeps:
            each = self._swept(each, ends, starts)
        if each.value.shape[1] == 1:
            return jax.tree.map(lambda a: a[:, 0], each)
        settled = each.status <= int(Status.BOUNDARY) if self.plan.interior else each.settled
        found = _picked(each, best_of(each.value, each.status, settled))
        return found._replace(iterations=each.iterations.sum(axis=1))

    def _coefficients(self, each: Found) -> Any:
        """In the units of ``sample``."""
        return each.standardised

    def _judged(self, ends: newton.State, starts: Any) -> Found:
        """A spurious maximum counts as the spike beside it. A point of a profile is taken as it is."""
        each, plan = self.conclude(ends, starts), self.plan
        if not (plan.family._can_collapse and plan.estimator.spans_data) or (plan.fixed and plan.started):
            return each
        spurious = is_spurious(plan.model, self.sample, self._coefficients(each), self.device)
        status = namespace(each).where(spurious, int(Status.NO_OPTIMUM), each.status)
        return each._replace(status=status, settled=each.settled & ~spurious)

    def _in_two_rounds(self) -> tuple[Found, newton.State, Any]:
        """Two searches from a few of the starts, and the usual ones only where those two disagree."""
        starts = self._screened(self.starts[:, :_FIRST_STARTS], 2)
        ends = self._descend(starts)
        each = self._judged(ends, starts)
        alike = abs(each.value[:, 0] - each.value[:, 1]) < newton.REAL_GAIN
        agreed = (alike & (each.status == int(Status.CONVERGED)).all(axis=1))[:, None]
        if not is_traced(agreed) and agreed.all():
            return each, ends, starts
        others = self._screened(self.starts, self.plan.model.searches, ~agreed)[:, 1:]
        state = newton.first_state(others)
        more = self.iterate(state._replace(done=state.done | agreed))
        return _joined((each, ends, starts), (self._judged(more, others), more, others))

    def _screened(self, starts: Any, kept: int, wanted: Any = np.True_) -> Any:
        """The first start, which a model trusts most, and the others with the lowest objective."""
        if starts.shape[1] <= kept:
            return starts
        values = self._values_at(starts, wanted)
        xp, first = namespace(values), np.arange(starts.shape[1]) == 0
        values = xp.where(first, -np.inf, xp.where(xp.isfinite(values), values, np.inf))
        return xp.take_along_axis(starts, xp.argsort(values, axis=1, stable=True)[:, :kept, None], axis=1)

    def _in_stretches(
        self, kernel: Kernel, shared: tuple[Any, ...], data: Data, state: newton.State, most: int
    ) -> newton.State:
        """Iterate by a kernel that takes, after ``shared``, the count of iterations at which to pause."""
        traced = is_traced((state, shared, data.sets))
        stretch = most if traced else max(1, _VALUES_BETWEEN_PAUSES // max(1, sum(data.lengths)))
        for pause in range(stretch, most + stretch, stretch):
            if not traced and state.done.all():
                break
            state = kernel((*shared, np.full(1, min(pause, most))), data, state, ~state.done, self.device)
        return state

    def _swept(self, each: Found, ends: newton.State, starts: Any) -> Found:
        """The searches so far, and then those from the leads that a sweep from the best of them gives."""
        xp, place = namespace(each), best_of(each.value, each.status, each.settled)
        best, u, anchor = _picked((each, ends.point.u, ends.anchor), place)
        is_optimum = best.status <= int(Status.BOUNDARY)
        # A search that ran away is taken up where it last gained, and one on a spike not at all.
        u = xp.where(is_optimum[:, None], u, xp.where(best.settled[:, None], anchor, starts[:, 0]))
        origin = sweep.Origin(u, best.root, xp.where(best.settled, best.value, np.inf), is_optimum)
        leads, worth, spent = sweep.leads(origin, self.box, self.iterate)
        each = each._replace(iterations=each.iterations + spent[:, None] * (np.arange(starts.shape[1]) == 0))
        if not is_traced(worth) and not worth.any():
            return each
        ends = self.iterate(newton.first_state(leads)._replace(done=~worth))
        # These searches are judged as if they had come all the way from the first start.
        gain = origin.level[:, None] - ends.point.value
        slight = abs(gain) < newton.REAL_GAIN
        ends = ends._replace(anchor=xp.where(slight[..., None], u[:, None], ends.anchor))
        more = self._judged(ends, xp.broadcast_to(starts[:, :1], leads.shape))
        # Farther along the same ridge, only rounding could give another verdict.
        same = slight & (best.status <= int(Status.NO_OPTIMUM))[:, None] & ~is_optimum[:, None]
        more = more._replace(value=xp.where(same, np.inf, more.value), settled=more.settled & ~same)
        more = more._replace(status=xp.where(same, int(Status.NOT_CONVERGED), more.status))
        return _joined(each, more)


def _joined(first: Any, second: Any) -> Any:
    xp = namespace(first, second)
    return jax.tree.map(lambda *parts: xp.concatenate(parts, axis=1), first, second)


def _picked(cases: Any, places: Any) -> Any:
    return jax.tree.map(lambda a: a[np.arange(len(places)), places], cases)
