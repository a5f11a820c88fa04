"""Each row's place in its own fitted law."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from .._checks import one_of
from .._data.sample import KINDS, Sample
from .._estimators.likelihood import MLE
from .._families.exponential import Exponential
from .._fit.plan import Plan
from .._fit.result import FitResult
from .._models.plain import Plain
from . import checks
from .evaluate import elementwise, log_sf, log_survival

RESIDUALS = ("cox_snell", "deviance", "quantile", "martingale")


def hazards(fit: FitResult) -> tuple[np.ndarray, np.ndarray]:
    """The cumulative hazard at each row's two bounds, given that its unit is in the data.

    Under the model, that at a unit's failure is a standard exponential draw.
    """
    sample = fit.sample
    lower, upper = sample.bounds
    # A failure at time 0 stands for the whole of the probability there.
    lower = np.where((upper == 0) & fit.family._has_atom, -np.inf, lower)
    with np.errstate(all="ignore"):
        entered = 0.0 if sample.entry is None else log_sf(fit, sample.entry)
        first, last = (np.maximum(entered - log_sf(fit, bound), 0.0) for bound in (lower, upper))
        if sample.limit is not None:
            whole = entered - log_sf(fit, sample.limit)
            first, last = (
                np.where(h < whole, h - np.log(np.expm1(h - whole) / np.expm1(-whole)), np.inf)
                for h in (first, last)
            )
    return first, last


def as_exponential(fit: FitResult) -> FitResult:
    """The Cox-Snell residuals as a censored sample, with the standard exponential law as their fit."""
    (first, last), sample = hazards(fit), fit.sample
    # A failure on its limit has the last place there is.
    finite = np.where(np.isfinite(first), first, 0.0).max(axis=-1, keepdims=True)
    first, last = np.minimum(first, finite), np.where(first == np.inf, finite, last)
    lower = np.where((first == 0) & (last > 0) & (last < np.inf), -np.inf, first)
    residuals = Sample(lower, last, sample.weights, None, sample.size, KINDS, "intervals")
    ones = np.where(np.isfinite(fit.outcome.params).all(axis=-1, keepdims=True), 1.0, np.nan)
    plan = Plan(Plain(Exponential), MLE, ("scale",))
    return FitResult(fit.outcome._replace(params=ones), residuals, ones, plan)


def residuals(fit: FitResult, kind: str, seed: Any) -> np.ndarray:
    checks.require_concrete(fit, "residuals")
    one_of(kind, "kind", RESIDUALS)
    first, last = hazards(fit)
    exact, running = first == last, (last == np.inf) & (first < np.inf)
    with np.errstate(all="ignore"):
        chance = -np.expm1(first - last)
        between = first + 1 - np.where(running, 0.0, (last - first) * (1 - chance) / chance)
        expected = np.where(exact, first, between)
        if kind == "cox_snell":
            found = np.where(running, first, expected)
        elif kind == "martingale":
            found = 1 - expected
        elif kind == "deviance":
            shortfall = np.where(exact, first - 1 - np.log(first), first - np.log(chance))
            found = np.sign(1 - expected) * np.sqrt(2 * np.maximum(shortfall, 0.0))
        else:
            from scipy.special import ndtri_exp

            drawn = -np.log1p(-chance * checks.generator(seed).random(first.shape))
            found = -ndtri_exp(-first - np.where(exact, 0.0, drawn))
    return np.where(fit.sample.present & np.expand_dims(fit.ok, -1), found, np.nan)


def _log_density(d: Any, x: Any) -> Any:
    return d._logpdf_anywhere(x)


def membership(fit: FitResult) -> np.ndarray:
    checks.require_concrete(fit, "membership")
    if not hasattr(fit.family, "weights"):
        raise ValueError(f"membership needs a fit of a mixture, not of {fit.family.name}")
    rows = {name: np.expand_dims(value, -1) for name, value in fit.params.items()}
    d: Any = fit.plan.model.law(rows, fit.sample.arrays)
    sample = replace(fit.sample, upper=np.minimum(fit.sample.bounds[1], _or(fit.sample.limit, np.inf)))
    lower, upper = np.maximum(sample.lower, _or(sample.entry, -np.inf)), sample.upper
    logs = []
    with np.errstate(all="ignore"):
        for part, weight in zip(d.components, d.weights, strict=True):
            first, last = (elementwise(log_survival, part, bound) for bound in (lower, upper))
            between = np.where(last < first, first + np.log(-np.expm1(last - first)), -np.inf)
            logs.append(
                np.log(weight) + np.where(lower == upper, elementwise(_log_density, part, lower), between)
            )
        shares = np.exp(np.stack(logs, axis=-1) - np.logaddexp.reduce(logs)[..., None])
    return np.where((fit.sample.present & np.expand_dims(fit.ok, -1))[..., None], shares, np.nan)


def _or(column: Any, otherwise: float) -> Any:
    return otherwise if column is None else column
