"""Taking a block of samples through the stages of a fit. This runs in NumPy, or in JAX if traced."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Iterator
from functools import cached_property, partial
from typing import Any

import jax
import numpy as np

from .._arrays import namespace
from .._data import arrange
from .._data.sample import Sample
from .._estimators.likelihood import likelihood
from .._estimators.terms import Objective, weights_of
from .._runtime.identity import local_key
from .._runtime.kernel import Kernel
from .._runtime.rows import Data, Rows
from .._status import Status
from . import finishing, stages
from .plan import Estimate, Plan
from .searching import Search, Sums
from .stages import Found, Prepared, Space, Units


def _met_before(key: Any) -> bool:
    return next(_meetings(key)) > 0


@functools.lru_cache(maxsize=1024)
def _meetings(key: Any) -> Iterator[int]:
    return itertools.count()


class Block:
    """Samples along one axis, with a row of fixed and starting values for each.

    Work that does not depend on the method is done once, however many plans follow.
    """

    def __init__(self, sample: Sample, given: Any, device: Any = None) -> None:
        self._sample, self._given, self._device = sample, given, device
        self._xp, self._count = namespace(sample, given), len(given)
        self._prepared: dict[Any, Prepared] = {}
        self._limited: dict[Any, bool] = {}
        self._standardised: dict[Any, Sample] = {}

    def estimate(self, plan: Plan, likelihoods: bool = True) -> Estimate:
        """Without ``likelihoods``, the log-likelihood and the objective are left out where they cost work."""
        if self._xp is np and not _met_before(local_key((self._preparation(plan), plan.estimator.name))):
            Block(self._sample[:1], self._given[:1], self._device).begin(plan)
        with np.errstate(all="ignore"):
            xp, method, prepared = self._xp, plan.estimator, self._prepare(plan)
            searched, free = prepared.starts is not None, len(plan.fixed) < len(plan.model.names)
            objective = self._objective(plan) if method.objective and (searched or likelihoods) else None
            exact = None
            if likelihoods and not method.is_likelihood:
                exact = Sums.of(whole := likelihood(self._scaled(plan, False)), self._count)
                self._total(plan, exact, self._given, begin=True)
            found = (
                self._search(plan, objective).run()
                if searched and objective
                else self._solve(plan, objective)
            )
            if method.correction and free:
                found = finishing.corrected(plan, found, self._sample.n, prepared.unit, self._device)

            out_of_range = _is_out_of_range(found) & free
            unreportable = out_of_range & (found.status <= int(Status.BOUNDARY))
            status = xp.where(unreportable, int(Status.NOT_CONVERGED), found.status)
            status = xp.where(prepared.has_failures | (not free), status, int(Status.NO_OPTIMUM))
            status = xp.where(prepared.valid, status, int(Status.INVALID_DATA))
            log_unit, missing = xp.log(prepared.unit), np.full(self._count, np.nan)
            reported = objective.report(found.value, log_unit) if objective else missing
            loglik = -reported if method.is_likelihood else missing
            if exact:
                loglik = -whole.report(self._total(plan, exact, found.standardised), log_unit)
            has_errors = (status <= int(Status.BOUNDARY)) & (method.has_errors and free)
            scale = xp.reshape(objective.error_scale, (-1, 1)) if objective else 1.0
            return Estimate(
                xp.where(prepared.valid[:, None], found.params, np.nan),
                xp.where(has_errors[:, None], found.se * scale, np.nan),
                xp.where(has_errors[:, None, None], found.correlation, np.nan),
                found.suspects,
                xp.where(prepared.valid & ~out_of_range, loglik, np.nan),
                xp.where(prepared.valid, reported, np.nan),
                status,
                found.iterations,
                found.settled,
            )

    def begin(self, plan: Plan) -> list[Any]:
        """Start compiling what a plan needs, and return the code that is under way.

        Nothing is run, so the block holds stand-ins afterwards and is of use only for more of this.
        """
        key = self._preparation(plan)
        code = Kernel(partial(stages.prepare, *key)).begin(self._given, self._rows, device=self._device)
        if code is None or not code.results:
            return []
        stand_ins = [np.ones((self._count, *result.shape), result.dtype) for result in code.results]
        self._prepared[key] = prepared = jax.tree.unflatten(code.structure, stand_ins)
        with np.errstate(all="ignore"):
            if prepared.starts is None:
                kernel, units, data = self._solver(plan)
                return [kernel.begin(units, data, device=self._device)]
            return self._search(plan, self._objective(plan)).begin()

    def _space(self, plan: Plan) -> Space:
        # Where the support does not depend on the coefficients, every method has the same coordinates.
        if plan.model not in self._limited:
            self._limited[plan.model] = bool(plan.model.limits(np.ones(()), np.ones(())))
        method, limited = plan.estimator, self._limited[plan.model]
        spans, touches = method.spans(plan.model.parameters) and limited, method.touches_data and limited
        return Space(plan.model, plan.fixed, self._rows.names[0], self._sample.kinds, spans, touches)

    @cached_property
    def _rows(self) -> Data:
        return self._data(self._sample)

    def _data(self, sample: Sample) -> Data:
        return Data([Rows(sample.arrays | {"weights": weights_of(sample)}, sample.present)], self._count)

    def _preparation(self, plan: Plan) -> tuple[Space, tuple[str, ...] | None]:
        held = len(plan.fixed) == len(plan.model.names)
        direct = held or plan.estimator.has_closed_form(plan.family, plan.fixed)
        return self._space(plan), None if direct else plan.started

    def _prepare(self, plan: Plan) -> Prepared:
        key = self._preparation(plan)
        if key not in self._prepared:
            kernel = Kernel(partial(stages.prepare, *key))
            self._prepared[key] = kernel(self._given, self._rows, device=self._device)
        return self._prepared[key]

    def _scaled(self, plan: Plan, ordered: bool) -> Sample:
        if (key := (plan.model, ordered)) not in self._standardised:
            if ordered:
                self._standardised[key] = arrange.sort(self._scaled(plan, False))
            else:
                shrink = 1 / self._prepare(plan).unit[:, None]
                self._standardised[key] = self._sample.with_times(lambda t: t * shrink)
        return self._standardised[key]

    def _objective(self, plan: Plan) -> Objective:
        assert plan.estimator.objective is not None
        return plan.estimator.objective(plan.family, self._scaled(plan, plan.estimator.ordered), plan.fixed)

    def _total(self, plan: Plan, sums: Sums, standardised: Any, begin: bool = False) -> Any:
        if not sums.forms:
            return np.zeros(self._count)
        kernel = Kernel(partial(stages.total, plan.model, sums.forms), rowwise=True)
        return (kernel.begin if begin else kernel)(
            (standardised, sums.equation), sums.data, device=self._device
        )

    def _solver(self, plan: Plan) -> tuple[Kernel, Units, Data | None]:
        method, data = plan.estimator, None
        closed_form = method.closed_form if len(plan.fixed) < len(plan.model.names) else None
        if closed_form:
            data = self._data(method.arranged(self._scaled(plan, method.ordered)))
        solve = finishing.solve_with_errors if closed_form and method.has_errors else stages.solve
        kernel = Kernel(partial(solve, self._space(plan), closed_form), rowwise=True)
        return kernel, Units(self._prepare(plan).unit, self._given), data

    def _solve(self, plan: Plan, objective: Objective | None) -> Found:
        kernel, units, data = self._solver(plan)
        params, standardised, solved, *errors = kernel(units, data, device=self._device)
        value: Any = np.zeros(self._count)
        if objective:
            value = self._total(plan, Sums.of(objective, self._count), standardised)
        if len(plan.fixed) == len(plan.model.names):
            solved &= ~self._xp.isnan(value)
        status = self._xp.where(solved, int(Status.CONVERGED), int(Status.NO_OPTIMUM))
        vector, matrix = np.zeros(params.shape), np.zeros((*params.shape, params.shape[1]))
        unsearched: list[Any] = [*(errors or (vector, matrix)), vector, np.zeros(self._count, int)]
        return Found(params, standardised, status, value, solved, *unsearched)

    def _search(self, plan: Plan, objective: Objective) -> Search:
        sums = Sums.of(objective, self._count, plan.spare)
        space, scaled = self._space(plan), self._scaled(plan, False)
        return Search(plan, space, sums, self._prepare(plan), self._given, self._device, scaled)


def _is_out_of_range(found: Found) -> Any:
    """Whether the data's units took a coefficient beyond floating point, so that it is another law's."""
    params, standardised = abs(found.params), abs(found.standardised)
    tiny = np.finfo(float).tiny
    return (((params < tiny) & (standardised >= tiny)) | ((params == np.inf) & (standardised < np.inf))).any(
        -1
    )
