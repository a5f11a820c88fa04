"""Prior times likelihood in the coordinates of the axes, for a batch of samples."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from .._data.sample import Sample
from .._estimators.likelihood import likelihood
from .._estimators.terms import Form
from .._fit.result import FitResult
from .._fit.searching import Sums
from .._models.base import Model
from .._runtime.kernel import Kernel
from .._runtime.rows import Rows
from .._solver import newton
from .._solver.coordinates import Box
from .._solver.problem import NoSecondDerivative, Problem
from .axes import Axis, axes_of
from .priors import Prior, pole

_CASES_A_CALL = 8192


class _Context(NamedTuple):
    """What an evaluation needs of a sample besides its rows. New values of these compile nothing."""

    axes: tuple[Axis, ...]
    laws: tuple[Any, ...]
    fixed: dict[str, Any]
    size: Any


def _problem(model: Model, forms: Sequence[Form], context: _Context, rows: Sequence[Rows]) -> Problem:
    free = [parameter for parameter in model.parameters if parameter.name not in context.fixed]

    def values(*u: Array) -> list[Array]:
        named, log_prior = dict(context.fixed), jnp.zeros(())
        for parameter, axis, law, coordinate in zip(free, context.axes, context.laws, u, strict=True):
            named[parameter.name] = x = axis.value(coordinate)
            log_prior += axis.log_slope(coordinate)
            if law is not None:
                log_prior += law._logpdf_for_search(x)
            elif (bound := pole(parameter)) is not None:
                log_prior -= jnp.log(x - bound if bound == parameter.low else bound - x)
        terms = (form(model.law(named, t.columns), t.columns) for form, t in zip(forms, rows, strict=True))
        return [*terms, -log_prior]

    weights, used = [t.columns["weight"] for t in rows], [t.used for t in rows]
    return Problem(values, [*weights, np.ones(())], [*used, np.True_], len(free))


def _minus_log(model: Model, forms: Sequence[Form], u: Any, context: _Context, rows: Any) -> Array:
    return _problem(model, forms, context, rows).value(u)


def _step(
    model: Model, forms: Sequence[Form], exact: bool, state: newton.State, shared: Any, rows: Any
) -> tuple[newton.State, Array]:
    context, most = shared
    problem, u = _problem(model, forms, context, rows), state.step.to
    box = Box(tuple((-axis.wall, axis.wall, False, False) for axis in context.axes))
    point = problem.point(u) if exact else problem.differenced_point(u, box.low, box.high)
    state = newton.advance(state, point, box, context.size)
    return state, ~state.done & (state.iterations < most)


@dataclass(frozen=True)
class Density:
    """The unnormalised posteriors of samples along one axis, which every array here has first."""

    model: Model
    priors: tuple[Prior, ...]
    sample: Sample
    axes: tuple[Axis, ...]
    fixed: dict[str, np.ndarray]
    device: Any

    @classmethod
    def of(cls, fit: FitResult, priors: tuple[Prior, ...], device: Any = None) -> Density:
        return cls(fit.plan.model, priors, fit.sample, axes_of(fit, priors), fit.fixed, device)

    def __getitem__(self, rows: Any) -> Density:
        sample, axes, fixed = jax.tree.map(lambda a: a[rows], (self.sample, self.axes, self.fixed))
        return replace(self, sample=sample, axes=axes, fixed=fixed)

    def log(self, u: np.ndarray) -> np.ndarray:
        """At points by sample, coordinate and point, without ``constant``; -inf where a formula fails."""
        function = partial(_minus_log, self.model, self._sums.forms)
        kernel = Kernel(function, rowwise=True, most_cases=_CASES_A_CALL)
        found = kernel(self._context, self._sums.data, tuple(u.swapaxes(0, 1)), device=self.device)
        return np.where(np.isfinite(found), -found, -np.inf)

    @property
    def constant(self) -> Any:
        """What ``log`` leaves out. NaN under an improper prior."""
        return -self._objective.offset - sum(prior.log_mass for prior in self.priors)

    def climb(self, starts: np.ndarray, iterations: int, held: Any = -1) -> Any:
        """The ``newton.State`` of searches from starts by sample, start and coordinate. One may be held."""
        shared, state = (self._context, np.full(1, iterations)), newton.first_state(starts, held)

        def run(exact: bool) -> newton.State:
            function = partial(_step, self.model, self._sums.forms, exact)
            kernel = Kernel(function, repeated=True, rowwise=True, tuned=exact)
            return kernel(shared, self._sums.data, state, device=self.device)

        try:
            return run(exact=True)
        except NoSecondDerivative:
            return run(exact=False)

    def coefficients(self, u: np.ndarray) -> np.ndarray:
        """All of them, fixed ones included, in place of the coordinates along the second axis of u."""
        axes, named = jax.tree.map(lambda a: a.reshape(-1, *[1] * (u.ndim - 2)), (self.axes, self.fixed))
        for i, (prior, axis) in enumerate(zip(self.priors, axes, strict=True)):
            named[prior.name] = axis.value(u[:, i])
        return np.stack(np.broadcast_arrays(*(named[name] for name in self.model.names)), axis=1)

    @cached_property
    def _objective(self) -> Any:
        return likelihood(self.sample)

    @cached_property
    def _sums(self) -> Sums:
        # Beside a prior, the terms must have their true weights.
        factor = np.reshape(self._objective.factor, (-1, 1))
        terms = [
            term._replace(columns=term.columns | {"weight": factor * term.columns["weight"]})
            for term in self._objective.terms
        ]
        return Sums.of(replace(self._objective, terms=terms), len(self.sample.lower))

    @cached_property
    def _context(self) -> _Context:
        laws = jax.tree.map(lambda value: np.reshape(value, 1), tuple(prior.law for prior in self.priors))
        return _Context(self.axes, laws, self.fixed, self.sample.n + len(self.priors))
