"""The exact bound when nothing has failed and one parameter is free: for a Weibull, Weibayes."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import numpy as np

from .._fit.batches import estimate_all
from .._fit.result import FitResult
from .._models.links import Link
from .._solver.coordinates import FAR
from .._status import Status

_POINTS, _ROUNDS = 33, 13
"""Each round narrows the bracket 32-fold, from the whole range of the link to rounding."""


def has_bound(fit: FitResult) -> Any:
    return (fit.n_params == 1) & (fit.sample.failures == 0) & (fit.outcome.status == int(Status.NO_OPTIMUM))


def extreme_coefficients(fit: FitResult, level: float) -> tuple[np.ndarray, np.ndarray]:
    """For a flat batch: the coefficients under which all units would survive with probability ``1 - level``,
    and those far along the other way, where they surely would."""
    model, params = fit.plan.model, fit.outcome.params
    place = next(i for i, name in enumerate(model.names) if name not in fit.fixed)
    link, plan = Link.of(model.parameters[place]), replace(fit.plan, fixed=model.names, started=())
    owners = np.repeat(np.arange(len(params))[:, None], _POINTS, axis=1)

    def at(predictors: np.ndarray) -> np.ndarray:
        given = params[owners[:, : predictors.shape[1]]]
        given[..., place] = link.value(predictors)
        return given

    onward, ended = np.sign(fit.outcome.suspects[:, place]), link.predictor(params[:, place])
    reach = FAR if link.name != "identity" else np.maximum(FAR, 1e3 * np.abs(ended))
    safe, unsafe = ended, ended - onward * reach
    for _ in range(_ROUNDS):
        grid = np.linspace(safe, unsafe, _POINTS, axis=1)
        likely = estimate_all(plan, fit.sample[owners], at(grid)).loglik >= math.log1p(-level)
        last = np.clip(np.cumprod(likely, axis=1).sum(axis=1), 1, _POINTS - 1)
        safe, unsafe = grid[owners[:, 0], last - 1], grid[owners[:, 0], last]
    both = at(np.stack([safe, onward * reach], axis=1))
    return both[:, 0], both[:, 1]
