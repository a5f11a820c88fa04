"""Taking a block of samples through a regression. This runs in NumPy, or in JAX if traced."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from ..._arrays import is_traced, namespace
from ..._data.sample import Sample
from ..._estimators.likelihood import likelihood
from ..._estimators.terms import Objective
from ..._models.regression import Regression
from ..._runtime.graph import SHORT
from ..._runtime.kernel import Kernel
from ..._solver import newton
from ..._solver.coordinates import Box
from ..._solver.standardise import reach
from ..._status import Status
from ..plan import Estimate, Plan
from ..stages import Found, errors_from_root
from ..strategy import Strategy
from . import dense, fused
from .layout import Layout, Part, once, parts_of
from .rows import Piece, aligned
from .starts import Starts


class RegressionBlock:
    """Samples along one axis, with a row of fixed and starting values for each."""

    def __init__(self, sample: Sample, given: Any, device: Any = None) -> None:
        self._sample, self._given, self._device = sample, given, device

    def estimate(self, plan: Plan, likelihoods: bool = True) -> Estimate:
        with np.errstate(all="ignore"):
            return self.problem(plan).estimate()

    def problem(self, plan: Plan) -> Problem:
        """The objective in its coordinates, with the starts of a search."""
        model, given, xp = plan.model, self._given, namespace(self._sample, self._given)
        assert isinstance(model, Regression)
        bare = replace(self._sample, regressors=None)
        held = {name: given[:, model.names.index(name)] for name in plan.fixed}
        limited = model.family._limits(np.ones(()), np.ones(()))  # type: ignore[arg-type]
        parts = parts_of(model, self._sample, held, model.family._limits(*reach(bare)) if limited else {})
        starts = Starts(model, parts, bare, held, self._device)
        values = starts.candidates(only_one=bool(plan.started))
        if plan.started:
            started = np.isin(model.names, plan.started)
            values = [_started(part, v, given, started) for part, v in zip(parts, values, strict=True)]
        placed = (
            part.around(xp.nan_to_num(v[:, 0]), starts.unit(part)) if part.places else part
            for part, v in zip(parts, values, strict=True)
        )
        layout, checked = Layout(model, tuple(placed)), starts.checked
        objective = likelihood(replace(bare, weights=once(bare.weights), size=once(bare.size)))
        pieces, columns = aligned(objective, bare.lower.shape[-1])
        first = layout.encode(values) if layout.moving else np.zeros((len(given), 1, 0))
        facts = (checked.valid, checked.has_failures)
        return Problem(
            plan, self._sample, given, self._device, first, layout, objective, pieces, columns, *facts
        )


def _started(part: Part, values: Any, given: Any, started: np.ndarray) -> Any:
    """A part's first start, with the coefficients that the caller gave."""
    chosen = started[list(part.places)]
    if not chosen.any():
        return values
    own = given[:, None, list(part.places)]
    if part.basis is None:
        return part.link.predictor(own)
    xp = namespace(values, given)
    raw = xp.where(chosen, own, values @ xp.swapaxes(part.basis.to_raw, 1, 2))
    return raw @ xp.swapaxes(part.basis.from_raw, 1, 2)


@dataclass(frozen=True)
class Problem(Strategy):
    """One regression on one block."""

    plan: Plan
    sample: Sample
    given: Any
    device: Any
    starts: Any
    layout: Layout
    objective: Objective
    pieces: tuple[Piece, ...]
    columns: dict[str, Any]
    valid: Any
    has_failures: Any

    @property
    def box(self) -> Box:
        return self.layout.box

    @cached_property
    def size(self) -> Any:
        return sum(term.used.sum(axis=-1) for term in self.objective.terms) * 1.0

    @cached_property
    def evaluate(self) -> dense.Likelihood:
        return dense.Likelihood(self.layout, self.pieces, self.columns, self._length, self.device)

    @property
    def _length(self) -> int:
        return self.sample.lower.shape[-1]

    @cached_property
    def _fused(self) -> Any:
        """The kernel, its numbers and its rows; or None where NumPy is to take the steps."""
        small = len(self.box.walls) <= SHORT
        if not (self.plan.bulk and small) and not is_traced((self.starts, self.columns)):
            return None
        shape, *rest = fused.arranged(self.layout, self.pieces, self.columns, self._length, len(self.given))
        return Kernel(partial(fused.search, shape), repeated=True, rowwise=True), *rest

    def iterate(self, state: newton.State, most: int = newton.MAX_ITERATIONS) -> newton.State:
        if self._fused is None:
            return dense.descend(self.evaluate, state, self.box, self.size, most)
        kernel, numbers, data = self._fused
        return self._in_stretches(kernel, (numbers, self.size), data, state, most)

    def _values_at(self, starts: Any, wanted: Any) -> Any:
        state = newton.first_state(starts)
        return self.iterate(state._replace(done=state.done | ~wanted), 1).point.value

    def conclude(self, ends: newton.State, starts: Any) -> Found:
        """The coordinates stand for the coefficients until the best search is known."""
        if self._fused is None:
            verdict = dense.conclude(ends, starts, self.box, self.size)
        else:
            verdict = Kernel(partial(fused.conclude, self.box))(
                self.size, None, (ends, starts), device=self.device
            )
        u, value, status, settled, root, drift, iterations = verdict
        return Found(u, u, status, value, settled, None, None, drift, iterations, root)  # type: ignore[arg-type]

    def _coefficients(self, each: Found) -> Any:
        cases = range(each.value.shape[1])
        return namespace(each).stack(
            [self.layout.restate(each.params[:, i], self.given)[0] for i in cases], 1
        )

    def estimate(self) -> Estimate:
        if not self.layout.moving:
            return self._with_nothing_free()
        xp, found = namespace(self.starts, self.columns), self.run()
        params, jacobian = self.layout.restate(found.params, self.given)
        root, dependent = jacobian @ found.root, self._by_coefficient("dependent", 0.0)
        collinear = dependent.any(axis=-1) & (found.status <= int(Status.NOT_IDENTIFIED))
        suspects = dependent
        if xp is not np or np.any(found.status > Status.BOUNDARY):
            suspects = xp.where(collinear[:, None], dependent, self._suspects(found, jacobian, root))
        status = xp.where(collinear, int(Status.NOT_IDENTIFIED), found.status)
        status = xp.where(self.has_failures, status, int(Status.NO_OPTIMUM))
        status = xp.where(self.valid, status, int(Status.INVALID_DATA))
        root = root / xp.sqrt(xp.reshape(self.objective.factor, (-1, 1, 1)))
        root = xp.where((status <= int(Status.BOUNDARY))[:, None, None], root, np.nan)
        objective = xp.where(self.valid, self.objective.report(found.value), np.nan)
        return Estimate(
            xp.where(self.valid[:, None], params, np.nan),
            *errors_from_root(root),
            suspects,
            -objective,
            objective,
            status,
            found.iterations,
            found.settled,
            xp.pad(root, [(0, 0), (0, 0), (0, held)]) if (held := len(self.plan.fixed)) else root,
        )

    def _suspects(self, found: Found, jacobian: Any, root: Any) -> Any:
        """A coefficient is involved as far as it moves its predictor, in the units of the coordinates."""
        xp, sizes = namespace(found), self._by_coefficient("sizes", np.nan)
        unit = xp.where(xp.isnan(sizes), xp.abs(jacobian).max(axis=-1), self._stretches() / sizes)
        on_ridge = (found.status == int(Status.NOT_IDENTIFIED))[:, None]
        moves = xp.where(on_ridge, xp.abs(root).max(axis=-1), (jacobian @ found.suspects[..., None])[..., 0])
        return xp.where(unit > 0, moves / unit, 0.0)

    def _by_coefficient(self, field: str, otherwise: float) -> Any:
        """A field of the bases, for every coefficient of the model."""
        count, k = self.given.shape
        known = {
            place: getattr(part.basis, field)[:, j]
            for part in self.layout.parts
            if part.basis is not None
            for j, place in enumerate(part.places)
        }
        return _table([known.get(place, otherwise) for place in range(k)], count)

    def _stretches(self) -> Any:
        known = {place: part.stretch[:, 0] for part in self.layout.parts for place in part.places}
        return _table([known.get(place, 0.0) for place in range(self.given.shape[1])], len(self.given))

    def _with_nothing_free(self) -> Estimate:
        count, k = self.given.shape
        value = self.objective.report(self.evaluate(self.starts[:, 0], np.arange(count)).value)
        status = np.where(self.valid & ~np.isnan(value), int(Status.CONVERGED), int(Status.INVALID_DATA))
        none = np.full((count, k, k), np.nan)
        outcome: Any = (-value, value, status, np.zeros(count, int), np.ones(count, bool))
        return Estimate(np.array(self.given), none[:, 0], none, np.zeros((count, k)), *outcome)._replace(
            root=none
        )


def _table(columns: Sequence[Any], count: int) -> Any:
    xp = namespace(columns)
    return xp.stack([xp.broadcast_to(column, (count,)) for column in columns], axis=1)
