"""Stages that only some methods have: errors for a closed form, and a correction after the search."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array

from .._arrays import namespace
from .._distributions.parameter import rescale
from .._estimators.terms import ERRORS
from .._models.base import Model
from .._runtime.kernel import Kernel
from .._runtime.rows import Rows
from .._status import Status
from . import stages
from .plan import Plan
from .stages import Found, Space, Units


def solve_with_errors(
    space: Space, closed_form: Any, _: None, units: Units, rows: Sequence[Rows]
) -> tuple[Array, ...]:
    """What ``stages.solve`` gives, and then the standard errors and the correlations."""
    model, found = space.model, {}

    def keeping(*arguments: Any) -> Any:
        found.update(closed_form(*arguments))
        return found

    def restated(values: dict[str, Array]) -> Array:
        restored = rescale(model.parameters, values, units.unit)
        return jnp.stack([restored[name] for name in model.names])

    solution = stages.solve(space, keeping, None, units, rows)
    values = {name: jnp.asarray(found[name], float) for name in model.names}
    root = jnp.stack([jax.jvp(restated, (values,), (move,))[1] for move in found[ERRORS]], axis=1)
    return *solution, *stages.errors_from_root(root)


def corrected(plan: Plan, found: Found, n: Any, unit: Any, device: Any) -> Found:
    """The searches' estimates after the method's correction. Where that fails there is no estimate."""
    kernel = Kernel(partial(_correct, plan.model, plan.fixed, plan.estimator.correction))
    params, standardised, in_range = kernel((found.params, n, unit), device=device)
    xp, searched = namespace(found, params), found.status <= int(Status.BOUNDARY)
    solved, unsolved = (searched & in_range)[:, None], searched & ~in_range
    # It is the closed form that failed, and a fit's message knows those by their having no iterations.
    return found._replace(
        params=xp.where(solved, params, found.params),
        standardised=xp.where(solved, standardised, found.standardised),
        status=xp.where(unsolved, int(Status.NO_OPTIMUM), found.status),
        iterations=xp.where(unsolved, 0, found.iterations),
    )


def _correct(
    model: Model, fixed: tuple[str, ...], correction: Any, _: None, shared: tuple[Array, ...], rows: Any
) -> tuple[Array, Array, Array]:
    """In the data's own units, because a bias does not follow a change of units that involves a shape."""
    vector, n, unit = shared
    values = correction(model.family._of(**dict(zip(model.names, vector, strict=True))), fixed, n)
    standardised = rescale(model.parameters, values, 1 / unit)
    params, scaled = (jnp.stack([table[name] for name in model.names]) for table in (values, standardised))
    return params, scaled, jnp.all(jnp.stack([p.contains(values[p.name]) for p in model.parameters]))
