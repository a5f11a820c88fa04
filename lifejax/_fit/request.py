"""Checking the arguments of a fit, and running it."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import jax
import numpy as np

from .._arrays import as_floats, is_traced, namespace, require_float64
from .._catalogue import as_family
from .._data import arrange
from .._data.faults import raise_first, support_faults
from .._data.labelled import by_label
from .._data.sample import Sample
from .._distributions.base import Distribution, Family
from .._estimators import as_estimator
from .._models.base import Model
from .._models.formulas import Formulas
from .._models.plain import Plain
from .._status import Status
from .batches import estimate_all
from .plan import Plan
from .result import FitResult


def run_fit(
    family: Any,
    data: Any,
    method: str = "mle",
    fixed: Any = None,
    start: Any = None,
    solver: Any = None,
    covariates: Any = None,
    formula: Any = None,
) -> FitResult:
    """``lifejax.fit`` without its warning."""
    require_float64()
    sample, formulas = arrange.as_sample(data), None
    if covariates is not None or formula is not None:
        _check_regression(sample, method, solver, covariates, formula)
        _, covariates = by_label(data=data, covariates=covariates)
        sample, formulas = with_covariates(sample, as_family(family), formula, covariates)
    plan, values = make_plan(formulas or family, method, fixed, start, solver)
    plan.estimator.refuse(plan.family, sample, plan.fixed)
    _check_causes(plan.family, sample)
    try:
        batch = np.broadcast_shapes(sample.batch_shape, *(value.shape for value in values.values()))
    except ValueError:
        shapes = ", ".join(f"{name} has {value.shape}" for name, value in values.items() if value.shape)
        raise ValueError(
            f"fixed and start must broadcast against the batch {sample.batch_shape}: {shapes}"
        ) from None
    held = {name: values[name] for name in plan.fixed}
    single = not batch and not is_traced((sample, values))
    if single:
        check_support(
            plan.family, sample, {name: held[name] for name in plan.family._names() if name in held}
        )
    sample = arrange.broadcast(sample, batch)
    xp = namespace(values)
    given = xp.stack([xp.broadcast_to(values.get(name, 0.0), batch) for name in plan.model.names], axis=-1)
    result = FitResult(estimate_all(plan, sample, given), sample, given, plan, formulas)
    if single and result.status == Status.INVALID_DATA:
        raise ValueError(f"no {plan.family.name} distribution has these data in its support")
    return result


def _check_regression(sample: Sample, method: str, solver: Any, covariates: Any, formula: Any) -> None:
    if formula is None or covariates is None:
        raise ValueError(
            "covariates= and formula= go together, as in covariates=frame, formula='temp + voltage'"
        )
    if not as_estimator(method).is_likelihood or solver is not None:
        raise ValueError(
            "covariates need maximum likelihood and Newton's method: leave out method= and solver="
        )
    if sample.scheme in ("type2", "progressive", "records"):
        raise ValueError(
            f"the rows of a {sample.scheme} sample are not units, so they cannot have covariates: "
            "give each unit a row with Sample.right_censored"
        )


def with_covariates(sample: Sample, family: Family, formula: Any, covariates: Any) -> tuple[Sample, Formulas]:
    """The sample with a regression's columns. One design may serve a batch, or one sample many designs."""
    formulas, table, columns = Formulas.of(family, formula, covariates)
    shape = sample.lower.shape
    if table.shape and table.shape[-1] != shape[-1]:
        raise ValueError(f"the covariates have {table.shape[-1]} rows, but the data have {shape[-1]}")
    try:
        batch = np.broadcast_shapes(table.shape, shape)[:-1]
    except ValueError:
        raise ValueError(f"the covariates have the shape {table.shape}, but the data {shape}") from None
    if table.sizes is not None and not is_traced(sample):
        sizes, own = np.broadcast_arrays(table.sizes, arrange.with_size(sample).size)
        if (wrong := np.flatnonzero(sizes != own)).size:
            i = wrong[0]
            raise ValueError(
                f"the covariates of sample {i} have {sizes.flat[i]} rows, but its data {own.flat[i]}"
            )
    sample = arrange.broadcast(sample, batch)
    return sample.with_arrays(
        {n: np.broadcast_to(c, sample.lower.shape) for n, c in columns.items()}
    ), formulas


def _check_causes(family: Family, sample: Sample) -> None:
    if family._causes and sample.cause is not None and not sample.batch_shape and not is_traced(sample):
        reason = f"{family.name} has only {family._causes} causes, but the data have another"
        raise_first([(sample.cause > family._causes, reason)], sample.cause)


def make_plan(family: Any, method: str, fixed: Any, start: Any, solver: Any) -> tuple[Plan, dict[str, Any]]:
    """The plan of a fit to a family or ``Formulas``, and the checked fixed and starting values by name."""
    model = family.model if isinstance(family, Formulas) else Plain(as_family(family))
    if solver is not None and not (hasattr(solver, "init") and hasattr(solver, "update")):
        raise TypeError(f"solver must be an optax optimiser such as optax.lbfgs(), not {solver!r:.60}")
    held = _values(model, fixed, "fixed")
    if isinstance(family, Formulas):
        held = _values(model, family.held | held, "fixed")
    started = {name: value for name, value in _values(model, start, "start").items() if name not in held}
    values = held | started
    if values.keys() == set(model.family._names()) and not is_traced(values):
        model.family(**values)
    return Plan(model, as_estimator(method), tuple(held), tuple(started), solver), values


def _values(model: Model, given: Any, what: str) -> dict[str, Any]:
    if given is None:
        return {}
    given = given.params if isinstance(given, Distribution) else given
    names, family = model.names, model.family
    if not isinstance(given, Mapping):
        raise TypeError(
            f"{what} must be a dict by parameter name, such as {{{names[0]!r}: 1.0}}, not {given!r:.60}"
        )
    if unknown := [name for name in given if name not in names]:
        raise ValueError(
            f"{what} names {unknown[0]!r}, but the parameters of {family.name} are {', '.join(names)}"
        )
    values = {}
    for parameter in model.parameters:
        if parameter.name in given:
            values[parameter.name] = value = as_floats(given[parameter.name], f"{what} {parameter.name}")
            if not is_traced(value):
                parameter.check(value, f"{what} value for {family.name}")
    return values


def check_support(family: Family, sample: Sample, fixed: dict[str, Any]) -> None:
    with np.errstate(all="ignore"), jax.ensure_compile_time_eval():
        unknown = dict.fromkeys(family._names(), np.float64(np.nan))
        low, high = map(float, family._for_formulas(unknown | fixed)._support())
        earliest = float(family._for_formulas(unknown)._support()[0])
    lower, upper = sample.bounds
    outside = support_faults(lower, upper, (low, high), earliest, family._includes_ends) & (sample.counts > 0)
    times = np.where(lower == -np.inf, upper, lower)
    ends = []
    if low > -np.inf:
        ends.append(f"x {'>=' if family._includes_ends[0] else '>'} {low:g}")
    if high < np.inf:
        ends.append(f"x {'<=' if family._includes_ends[1] else '<'} {high:g}")
    reason = f"the data are outside the support of {family.name} ({' and '.join(ends)})"
    if np.any(outside & (times == 0)):
        reason += (
            "; a failure at exactly zero has zero or infinite density, so give it as left-censored "
            "at the recording precision, with Sample.intervals, or fit lifejax.zero_inflated(family)"
        )
    raise_first([(outside, reason)], times)
