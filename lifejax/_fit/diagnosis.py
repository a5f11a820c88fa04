"""Saying in words what a single fit found."""

import numpy as np

from .._status import Status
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
        advice = "Hold one parameter with fixed=, or fit a simpler family"
        return f"{name} is not identified by these data: {what}. {advice}"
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
    advice = "Hold a parameter with fixed=" + ("" if cause else ", or fit the simpler law that it tends to")
    trend = f"the fit keeps improving as {motions or 'a parameter runs away'}"
    return f"{name} has no optimum on these data: {cause}{trend}. {advice}"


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
    return {name: move for name, move, counts in zip(fit.params, moves, involved, strict=True) if counts}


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
