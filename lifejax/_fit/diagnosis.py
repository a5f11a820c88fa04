"""Saying in words what a single fit found."""

import itertools
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from .._data import arrange
from .._data.sample import COVARIATE
from .._estimators import as_estimator
from .._solver.standardise import reach
from .._status import Status
from .batches import estimate_all
from .collapse import LEAST_FAILURES, is_spurious
from .regression.basis import orthogonalise
from .result import FitResult

_ABSURD = 1000


def explain(fit: FitResult) -> str:
    """A sentence on the status of a single fit. With no estimate, it names the cause and what to try."""
    status, name = Status(int(fit.status)), fit.family.name
    if status == Status.CONVERGED:
        return f"converged to an interior optimum{_far_beyond_the_data(fit)}"
    if status == Status.BOUNDARY:
        bound = _on_bound(fit)
        return f"the optimum is on a bound ({', '.join(bound)}), so that parameter has no Wald error"
    if status == Status.INVALID_DATA:
        return f"the data are missing, infinite or outside the support of {name}"
    suspects = _suspects(fit)
    if status == Status.NOT_IDENTIFIED:
        if fit.formulas is not None and _are_collinear(fit, list(suspects)):
            what = f"the columns of {_and(suspects)} are collinear"
            if len(suspects) == 1:
                what = f"the column of {_and(suspects)} is 0 in every row"
            return f"{name} is not identified: {what}. Drop a term"
        what = (
            f"{_and(suspects)} cannot be told apart"
            if len(suspects) > 1
            else f"{next(iter(suspects), 'a parameter')} has no effect"
        )
        advice = f"Hold {' or '.join(suspects) or 'a parameter'} with fixed=, or fit a simpler family"
        return f"{name} is not identified by these data: {what}. {advice}"
    if np.isfinite(fit.objective) and (extreme := _out_of_range(fit)):
        return (
            f"{_and(extreme)} of {name} cannot be held in floating point in the units of these data, so "
            "the parameters are not those of the law that was found. Divide the data by a typical value"
        )
    if status == Status.NOT_CONVERGED:
        if not np.isfinite(fit.objective):
            return f"the objective of {name} is not finite at the starting values. Give others with start="
        return f"the search for {name} gave up after {fit.iterations} steps. Try another start= or solver="
    if fit.estimator.solved_below is not None or fit.iterations == 0:
        return f"method {fit.method!r} {fit.estimator.unsolved} for {name}. Try method='mle'"
    if _is_spurious(fit):
        return (
            f"{name} has no optimum on these data: wherever the search ended, a component had collapsed or "
            f"did not account for at least {LEAST_FAILURES} failures. Fit a family with fewer components"
        )
    motions = _and(
        f"{p} {'grows' if move > 0 else 'falls'} (now {fit.params[p]:.6g})" for p, move in suspects.items()
    )
    cause = _cause_in_data(fit)
    trend = f"the fit keeps improving as {motions or 'a parameter runs away'}"
    return f"{name} has no optimum on these data: {cause}{trend}. {_advice(fit, bool(cause))}"


def _and(items: Iterable[str]) -> str:
    *first, last = [*items] or [""]
    return f"{', '.join(first)} and {last}" if first else last


def _far_beyond_the_data(fit: FitResult) -> str:
    """Advice for failures that die away early, which a plain family can follow only by an absurd scale."""
    sample, family = fit.sample, fit.family
    scales = [p for p in family.parameters if p.name in family._regressed() and p.name in fit.params]
    if len(scales) != 1 or family._may_never_fail or not 0 < sample.failures < sample.n:
        return ""
    (p,), latest = scales, float(reach(sample)[1])
    if (
        callable(p.units)
        or p.units == 0
        or p.location
        or p.name in fit.fixed
        or latest <= 0
        or fit.n_params < 2
    ):
        return ""
    value = fit.params[p.name]
    log_scale = value if p.units == "log" else np.log(value) / p.units
    if not log_scale > np.log(_ABSURD * latest):
        return ""
    return (
        f", but its {p.name} puts the typical life over {_ABSURD:,} times beyond the data. "
        f"Perhaps most units never fail this way: try cure({family.name})"
    )


def _is_spurious(fit: FitResult) -> bool:
    if not fit.family._can_collapse or fit.outcome.settled or not fit.sample.failures > 0:
        return False
    batch = arrange.broadcast(fit.sample, (1,))
    return bool(is_spurious(fit.plan.model, batch, fit.outcome.params[None, None])[0, 0])


def _are_collinear(fit: FitResult, names: list[str]) -> bool:
    columns: list[Any] = [fit.sample.arrays.get(COVARIATE + name) for name in names]
    if len({name.partition("[")[0] for name in names}) != 1 or any(column is None for column in columns):
        return False
    return bool(orthogonalise(np.stack(columns)[None], fit.sample.used()[None]).dependent.any())


def _levels_without_failures(fit: FitResult) -> list[str]:
    if fit.formulas is None:
        return []
    table, failures = fit.formulas.covariates_of(fit.sample), fit.sample.counts * ~fit.sample.rows_of("right")
    # A column of two values is a factor, whatever it is called.
    factors = [name for name in table if name in fit.formulas.levels or table[name].nunique() == 2]
    for names in [*([name] for name in factors), *map(list, itertools.combinations(factors, 2))]:
        totals = table[names].assign(**{" ": failures}).groupby(names, as_index=False).sum()
        if len(empty := totals[totals[" "] == 0]):
            return [", ".join(f"{name} = {empty[name].iloc[i]}" for name in names) for i in range(len(empty))]
    return []


def is_on_spike(fit: FitResult) -> Any:
    """Whether a search ran away still gaining, or found nothing and took the support's end to the data."""
    return ((fit.status == Status.NO_OPTIMUM) & ~fit.outcome.settled) | (~fit.ok & _meets_data(fit))


def _meets_data(fit: FitResult) -> Any:
    first, last = reach(fit.sample)
    meets = np.zeros(np.shape(first), bool)
    for p in fit.plan.model.parameters:
        if p.edge and p.name not in fit.fixed:
            end = first if p.edge == "lower" else last
            with np.errstate(invalid="ignore"):
                meets |= np.abs(fit.params[p.name] - end) < 1e-9 * np.abs(last - first) + 4 * np.spacing(
                    abs(end)
                )
    return meets


def _advice(fit: FitResult, data_at_fault: bool) -> str:
    can_hold = fit.n_params > 1 or not fit.fixed
    hold = f"Hold {' or '.join(_suspects(fit)) or 'a parameter'} with fixed=" if can_hold else ""
    if not fit.sample.failures > 0 and fit.n_params == 1:
        return "There is a one-sided bound all the same, from the profile interval"
    if data_at_fault and fit.formulas is not None and fit.sample.failures > 0:
        return "Merge that level with another, leave its rows out, or enter the covariate as a number"
    if data_at_fault:
        return hold or f"That is so even with {' and '.join(fit.fixed)} held by fixed="
    if fit.estimator.is_likelihood and _meets_data(fit):
        try:
            as_estimator("mps").refuse(fit.family, fit.sample, fit.plan.fixed)
        except ValueError:
            return f"The support then ends on an observation. {hold or 'Fit a simpler family'}"
        return (
            "The support then ends on an observation. Use method='mps', whose objective stays bounded there"
        )
    advice = f"{hold}, or fit" if hold else "Fit"
    return f"{advice} the simpler law that it tends to{_best_interior(fit)}"


def _best_interior(fit: FitResult) -> str:
    if fit.plan.started:
        return ""
    plan = replace(fit.plan, interior=True)
    inner = replace(fit, outcome=estimate_all(plan, fit.sample, fit.given))
    if not inner.ok:
        return ""
    start = ", ".join(
        f"{name!r}: {value:.6g}" for name, value in inner.params.items() if name not in fit.fixed
    )
    worth = (
        f"a log-likelihood of {inner.loglik:.6g} against {fit.loglik:.6g}"
        if fit.estimator.is_likelihood
        else f"an objective of {inner.objective:.6g} against {fit.objective:.6g}"
    )
    return f". The best interior optimum has {worth}; start={{{start}}} gives it"


def _out_of_range(fit: FitResult) -> list[str]:
    if fit.status != Status.NOT_CONVERGED or not np.isnan(fit.loglik):
        return []
    return [p.name for p in fit.plan.model.parameters if not p.contains(fit.params[p.name])]


def _on_bound(fit: FitResult) -> list[str]:
    lower, upper = fit.sample.bounds
    return [
        f"{p.name} = {value:g}"
        for p, value in zip(fit.plan.model.parameters, fit.params.values(), strict=True)
        if p.name not in fit.fixed
        and (value in (p.low, p.high) or (p.edge and (value in lower or value in upper)))
    ]


def _suspects(fit: FitResult) -> dict[str, float]:
    moves = np.nan_to_num(np.asarray(fit.outcome.suspects))
    involved = np.abs(moves) > 0.1 * np.abs(moves).max()
    return {
        name: move
        for name, move, counts in zip(fit.params, moves, involved, strict=True)
        if counts and name not in fit.fixed
    }


def _cause_in_data(fit: FitResult) -> str:
    sample = fit.sample
    if not sample.failures > 0:
        return "there are no failures, so "
    if levels := _levels_without_failures(fit):
        return f"no unit failed where {' or '.join(levels[:5])}, so "
    lower, upper = (np.asarray(bound)[np.asarray(sample.counts) > 0] for bound in sample.bounds)
    if lower.max() > upper.min():
        return ""
    if np.all(lower == upper):
        return "every value is the same, so " if len(lower) > 1 else "there is only one value, so "
    if np.any(lower == upper):
        return "every failure is at one time and no unit is known to outlive it, so "
    return "one failure time would agree with every row, so "
