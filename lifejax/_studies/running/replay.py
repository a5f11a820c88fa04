"""Testing users' code against stored replications, where its traced operations cannot be compared."""

from __future__ import annotations

import inspect
from dataclasses import replace
from typing import Any

import jax
import numpy as np

from ..._bayes.losses import Loss
from ..._bayes.sampling import TRUSTED_ERROR
from ..._fit.plan import Plan
from ..._solver import newton
from ..._status import Status
from ..design.functions import Routine
from ..results.records import Records
from . import frequentist
from .arm import Batch
from .cell import Cell

_REPLAYED = 256
_TOLERANCE = 1e-6
# Another version may round a formula otherwise far out in a tail. Changed code changes far more.
_SHARE_THAT_MAY_MOVE = 0.02
# A search inside a user's estimator cannot be restarted. Better searches have moved a tenth of some fits.
_SHARE_THAT_A_SEARCH_MAY_MOVE = 0.25
# So many stored estimates must be confirmed, or a change that left no optimum at all would pass.
_SHARE_TO_CONFIRM = 0.5


def reproduces(cell: Cell, start: int, stored: Records, device: Any, exactly: bool) -> bool:
    """Whether the users' code of a cell is that which gave some stored replications.

    Across versions the package's own results may differ, since a better search finds better optima. A stored
    estimate is then accepted if it is still a local optimum, which it is not once a formula has changed.
    """
    count = min(_REPLAYED, stored.status.shape[-1])
    stored = Records(*(array[..., :count] for array in stored))
    own_tests = [i for i, test in enumerate(cell.tests) if isinstance(test, Routine)]
    tests, analysis = tuple(cell.tests[i] for i in own_tests), cell.analysis
    # Credible intervals are kept, since they decide the number of draws.
    credible = tuple(pair for pair in analysis.with_ends if isinstance(cell.arms[0].methods[pair[0]], Loss))
    again = replace(cell, tests=tests, analysis=replace(analysis, with_ends=credible)).compute(
        start, start + count, device
    )
    tolerance = 0.0 if exactly else _TOLERANCE
    tested = np.isclose(again.p_values, stored.p_values[own_tests], tolerance, 0, equal_nan=True)
    alike = np.isclose(again.values, stored.values, tolerance, 0, equal_nan=True).all(axis=1)
    # Where neither run found an estimate, the point at which the search ended means nothing.
    moved = ~alike & (np.minimum(again.status, stored.status) <= Status.BOUNDARY)
    if exactly:
        return bool(tested.all() and not moved.any())
    return bool(np.all(np.mean(~tested, axis=-1) <= _SHARE_THAT_MAY_MOVE)) and all(
        moved[i].mean() <= _SHARE_THAT_MAY_MOVE
        or _is_explained(cell, i, start, stored, again, moved[i], device)
        for i in range(len(moved))
    )


def _is_explained(
    cell: Cell, place: int, start: int, stored: Records, again: Records, moved: np.ndarray, device: Any
) -> bool:
    """Whether a change in the package accounts for the estimates of a method that have moved."""
    method, before = cell.arms[0].methods[place], stored.values[place]
    if isinstance(method, Routine):
        return bool(moved.mean() <= _SHARE_THAT_A_SEARCH_MAY_MOVE) and _searches(method)
    if isinstance(method, Loss):
        values, status = again.values[place], again.status[place]
        slack = TRUSTED_ERROR * np.nan_to_num(before).std(axis=-1, keepdims=True)
    else:
        found = _restarted(cell, place, start, before, device)
        values, status, slack = found.values.T, found.status, 0.0
    stays = np.isclose(values, before, _TOLERANCE, slack, equal_nan=True).all(axis=0)
    was_estimate = stored.status[place] <= Status.BOUNDARY
    # A search that now runs on from a stored point shows only that the old one stopped short.
    decides = (status <= Status.BOUNDARY) | (status == Status.INVALID_DATA)
    confirmed = np.count_nonzero(was_estimate & (stays | ~moved))
    refuted = np.mean(was_estimate & moved & ~stays & decides)
    return bool(
        refuted <= _SHARE_THAT_MAY_MOVE and confirmed >= max(1, _SHARE_TO_CONFIRM * was_estimate.sum())
    )


def _restarted(cell: Cell, place: int, start: int, values: np.ndarray, device: Any) -> frequentist.Estimates:
    """A built-in method's estimates by local searches from stored ones."""
    batches, first = [], 0
    for arm in cell.arms:
        plan = arm.methods[place]
        assert isinstance(plan, Plan)
        local = replace(plan, started=tuple(plan.model.names[i] for i in arm.free))
        starts = values[first : (first := first + len(arm.free))].T
        batches.append(Batch(replace(arm, methods=(local,)), start, len(starts), device, starts))
    return frequentist.estimates(batches, 0, cell.targets)


def _searches(routine: Routine) -> bool:
    """Whether a user's estimator runs the package's solver."""
    traced = jax.make_jaxpr(lambda example: routine.function(None, example, ()))(routine.example)
    return f"name={inspect.unwrap(newton.advance).__name__}" in str(traced)
