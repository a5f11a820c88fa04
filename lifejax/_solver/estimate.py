"""The whole fit of one sample, in pure JAX: standardise, search, and restate in the data's units."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from .._data.faults import support_faults, value_faults
from .._data.sample import Sample
from .._distributions.base import Family
from .._distributions.parameter import Params
from .._distributions.summary import Summary, stack_starts
from .._objectives.likelihood import likelihood
from .._objectives.terms import Estimator, Objective
from .._status import Status
from .coordinates import Coordinates, rescale
from .problem import Problem
from .search import search
from .standardise import reach, standardise


@dataclass(frozen=True)
class Plan:
    """All that a compiled fit depends on, apart from the sample's structure."""

    family: Family
    estimator: Estimator
    fixed: tuple[str, ...] = ()
    started: tuple[str, ...] = ()
    """The parameters with a given start. With any, the search is local."""
    optimiser: Any = None


class Estimate(NamedTuple):
    """The outcome for one sample. Vectors follow the family's parameters, fixed ones included."""

    params: Array
    se: Array
    """From the observed information. NaN where fixed or on a bound, with no estimate, and unless by ML."""
    correlation: Array
    suspects: Array
    """With no estimate, how much each parameter is involved; for a runaway, signed by its direction."""
    loglik: Array
    objective: Array
    status: Array
    iterations: Array


class _Found(NamedTuple):
    """An outcome in standardised units. ``root`` times its transpose is the inverse Hessian."""

    params: Params
    total: Any
    status: Any
    root: Any = None
    suspects: Any = None
    iterations: Any = 0


def estimate(plan: Plan, sample: Sample, given: Array) -> Estimate:
    """Fit one sample, sorted if the method needs it. ``given`` has the fixed and starting values in place."""
    family, method, names = plan.family, plan.estimator, plan.family._names()
    fixed = {name: given[names.index(name)] for name in plan.fixed}
    scaled, data, unit = standardise(family, sample)
    space = Coordinates(
        family, fixed, data, unit, reach(scaled) if method.spans_data else None, method.touches_data
    )
    objective = method.objective(family, scaled, plan.fixed) if method.objective else None
    direct: Params | None = space.with_fixed({}) if not space.axes else None
    if space.axes and method.name != "mle":
        unknown = dict.fromkeys(names, jnp.nan)
        direct = method.closed_form(family, scaled, rescale(family.parameters, fixed, 1 / unit, unknown))
    if direct is not None:
        found = _direct(family, direct, objective)
    else:
        assert objective is not None
        found = _searched(plan, space, objective, _starts(plan, data, unit, given))
    status = jnp.where((scaled.failures > 0) | (not space.axes), found.status, int(Status.NO_OPTIMUM))
    valid = _is_valid(sample, family, fixed) & space.has_room
    status = jnp.where(valid, status, int(Status.INVALID_DATA))

    log_unit, missing = jnp.log(unit), jnp.full((), jnp.nan)
    reported = objective.report(found.total, log_unit) if objective else missing
    if method.name == "mle":
        loglik = -reported
    else:
        exact = likelihood(scaled)
        loglik = -exact.report(exact.total(family._of(**found.params)), log_unit)
    params = rescale(family.parameters, found.params, unit) | fixed
    vector = jnp.stack([params[name] for name in names])
    se, correlation = _errors(plan, found, objective, vector, status)
    suspects = jnp.zeros(len(names)) if found.suspects is None else found.suspects
    vector, loglik, reported = (jnp.where(valid, value, jnp.nan) for value in (vector, loglik, reported))
    return Estimate(
        vector, se, correlation, suspects, loglik, reported, status, jnp.asarray(found.iterations)
    )


def _is_valid(sample: Sample, family: Family, fixed: Params) -> Array:
    # Ends that depend on a free parameter come out NaN, and rule nothing out.
    support = family._of(**{**dict.fromkeys(family._names(), jnp.nan), **fixed})._support()
    bad = support_faults(*sample.bounds, support, family._closed) & (sample.counts > 0)
    in_use = jnp.arange(sample.lower.shape[-1]) < sample.size
    for mask, _ in value_faults(sample.lower, sample.upper, sample.weights, sample.entry):
        bad |= mask & in_use
    allowed = [p.contains(fixed[p.name]) for p in family.parameters if p.name in fixed]
    return ~jnp.any(bad) & (sample.n > 0) & jnp.all(jnp.array(allowed, bool))


def _starts(plan: Plan, data: Summary, unit: Any, given: Array) -> dict[str, Array]:
    family, names = plan.family, plan.family._names()
    known = {name: given[names.index(name)] for name in plan.fixed + plan.started}
    starts = {} if len(known) == len(names) else stack_starts(family._starts(data))
    if plan.started:
        starts = {name: values[0] for name, values in starts.items()}
    return stack_starts(starts | rescale(family.parameters, known, 1 / unit, starts))


def _direct(family: Family, params: Params, objective: Objective | None) -> _Found:
    in_range = jnp.all(jnp.stack([p.contains(params[p.name]) for p in family.parameters]))
    total = objective.total(family._of(**params)) if objective else jnp.zeros(())
    return _Found(
        params, total, jnp.where(in_range & ~jnp.isnan(total), int(Status.CONVERGED), int(Status.NO_OPTIMUM))
    )


def _searched(plan: Plan, space: Coordinates, objective: Objective, starts: Params) -> _Found:
    family, names, k = plan.family, plan.family._names(), len(space.axes)
    problem = Problem(objective.terms, lambda u: family._of(**space.decode(u)), k)
    verdict = search(problem, space.box, space.encode(starts), family._searches, plan.optimiser)

    def restate(u: Array) -> tuple[Array, Params]:
        params = space.decode(u)
        if not plan.fixed and not plan.started:
            params = family._canonical(params)
        restored = rescale(family.parameters, params, space.unit) | dict(space.fixed)
        return jnp.stack([restored[name] for name in names]), params

    jacobian, params = jax.jacfwd(restate, has_aux=True)(verdict.u)
    root = jnp.sum(jacobian[:, :, None] * verdict.root, axis=1)
    status = verdict.status
    if plan.estimator.attained is not None:
        status = jnp.where(verdict.value <= plan.estimator.attained, status, int(Status.NO_OPTIMUM))
    moves = jnp.where(
        status == int(Status.NOT_IDENTIFIED),
        jnp.max(jnp.abs(root), axis=1),
        jnp.sum(jacobian * verdict.drift, axis=1),
    )
    sensitivity = jnp.max(jnp.abs(jacobian), axis=1)
    suspects = jnp.where(sensitivity > 0, moves / sensitivity, 0.0)
    return _Found(params, verdict.value, status, root, suspects, verdict.iterations)


def _errors(
    plan: Plan, found: _Found, objective: Objective | None, params: Array, status: Array
) -> tuple[Array, Array]:
    """Standard errors and correlations, apart because a variance overflows long before its root does."""
    k = len(params)
    if plan.estimator.name != "mle" or found.root is None or objective is None:
        return jnp.full(k, np.nan), jnp.full((k, k), np.nan)
    largest = jnp.max(jnp.abs(found.root), axis=1)
    rows = found.root / largest[:, None]
    products = jnp.sum(rows[:, None] * rows, axis=-1)
    norms = jnp.sqrt(jnp.diag(products))
    has_error = (status <= int(Status.BOUNDARY)) & (largest > 0)
    se = jnp.where(has_error, largest * norms * lax.rsqrt(objective.factor * 1.0), jnp.nan)
    return se, jnp.where(has_error & has_error[:, None], products / (norms * norms[:, None]), jnp.nan)
