"""Saying in words what a single fit found."""

from dataclasses import replace
from typing import Any

import numpy as np

from .._estimators import as_estimator
from .._solver.standardise import reach
from .._status import Status
from .batches import estimate_all
from .result import FitResult


def explain(fit: FitResult) -> str:
    """A sentence on the status of a single fit. With no estimate, it names the cause and what to try."""
    status, name = Status(int(fit.status)), fit.family.name
    if status == Status.CONVERGED:
        return "converged to an interior optimum"
    if status == Status.BOUNDARY:
        bound = _on_bound(fit)
        return f"the optimum is on a bound ({', '.join(bound)}), so that parameter has no Wald error"
    if status == Status.INVALID_DATA:
        return f"the data are missing, infinite or outside the support of {name}"
    suspects = _suspects(fit)
    if status == Status.NOT_IDENTIFIED:
        what = (
            f"{' and '.join(suspects)} cannot be told apart"
            if len(suspects) > 1
            else f"{next(iter(suspects), 'a parameter')} has no effect"
        )
        advice = f"Hold {' or '.join(suspects) or 'a parameter'} with fixed=, or fit a simpler family"
        return f"{name} is not identified by these data: {what}. {advice}"
    if np.isfinite(fit.objective) and (lost := _out_of_range(fit)):
        return (
            f"{' and '.join(lost)} of {name} cannot be held in floating point in the units of these data, so "
            "the parameters are not those of the law that was found. Divide the data by a typical value"
        )
    if status == Status.NOT_CONVERGED:
        if not np.isfinite(fit.objective):
            return f"the objective of {name} is not finite at the starting values. Give others with start="
        return f"the search for {name} gave up after {fit.iterations} steps. Try another start= or solver="
    if fit._estimator.solved_below is not None or fit.iterations == 0:
        return f"method {fit.method!r} found no solution of its equations for {name}. Try method='mle'"
    motions = " and ".join(
        f"{p} {'grows' if move > 0 else 'falls'} (now {fit.params[p]:.6g})" for p, move in suspects.items()
    )
    cause = _cause_in_data(fit)
    trend = f"the fit keeps improving as {motions or 'a parameter runs away'}"
    return f"{name} has no optimum on these data: {cause}{trend}. {_advice(fit, bool(cause))}"


def is_on_spike(fit: FitResult) -> Any:
    """Whether a search ran away still gaining, or found nothing and took the support's end to the data."""
    return ((fit.status == Status.NO_OPTIMUM) & ~fit._estimate.settled) | (~fit.ok & _meets_data(fit))


def _meets_data(fit: FitResult) -> Any:
    first, last = reach(fit.sample)
    meets = np.zeros(np.shape(first), bool)
    for p in fit._plan.model.parameters:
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
    if data_at_fault:
        return hold or f"That is so even with {' and '.join(fit.fixed)} held by fixed="
    if fit._estimator.is_likelihood and _meets_data(fit):
        try:
            as_estimator("mps").refuse(fit.family, fit.sample, fit._plan.fixed)
        except ValueError:
            return f"The support then ends on an observation. {hold or 'Fit a simpler family'}"
        return (
            "The support then ends on an observation. Use method='mps', whose objective stays bounded there"
        )
    advice = f"{hold}, or fit" if hold else "Fit"
    return f"{advice} the simpler law that it tends to{_best_interior(fit)}"


def _best_interior(fit: FitResult) -> str:
    if fit._plan.started:
        return ""
    plan = replace(fit._plan, interior=True)
    inner = replace(fit, _estimate=estimate_all(plan, fit.sample, fit._given))
    if not inner.ok:
        return ""
    start = ", ".join(
        f"{name!r}: {value:.6g}" for name, value in inner.params.items() if name not in fit.fixed
    )
    worth = (
        f"a log-likelihood of {inner.loglik:.6g} against {fit.loglik:.6g}"
        if fit._estimator.is_likelihood
        else f"an objective of {inner.objective:.6g} against {fit.objective:.6g}"
    )
    return f". The best interior optimum has {worth}; start={{{start}}} gives it"


def _out_of_range(fit: FitResult) -> list[str]:
    if fit.status != Status.NOT_CONVERGED or not np.isnan(fit.loglik):
        return []
    return [p.name for p in fit._plan.model.parameters if not p.contains(fit.params[p.name])]


def _on_bound(fit: FitResult) -> list[str]:
    lower, upper = fit.sample.bounds
    return [
        f"{p.name} = {value:g}"
        for p, value in zip(fit._plan.model.parameters, fit.params.values(), strict=True)
        if p.name not in fit.fixed
        and (value in (p.low, p.high) or (p.edge and (value in lower or value in upper)))
    ]


def _suspects(fit: FitResult) -> dict[str, float]:
    moves = np.nan_to_num(np.asarray(fit._estimate.suspects))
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
    lower, upper = (np.asarray(bound)[np.asarray(sample.counts) > 0] for bound in sample.bounds)
    if lower.max() > upper.min():
        return ""
    if np.all(lower == upper):
        return "every value is the same, so " if len(lower) > 1 else "there is only one value, so "
    if np.any(lower == upper):
        return "every failure is at one time and no unit is known to outlive it, so "
    return "one failure time would agree with every row, so "
