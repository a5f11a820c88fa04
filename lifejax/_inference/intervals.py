"""Choosing the kind and the sides of an interval, for the parameters or for a function of the law."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from .._arrays import is_traced
from .._checks import one_of
from .._fit.result import FitResult
from . import checks, contour, no_failures, quantity
from .bootstrap import bootstrap
from .profile import as_rows, profile_intervals
from .quantity import TRANSFORMS, Function, Quantity, Where
from .sides import SIDES, on_side, two_sided_level
from .wald import Intervals, transformed_intervals, wald_intervals

# With no failures, a function that is this much larger where the units surely survive grows without bound.
_ENDLESS = 1e30


def of_parameters(fit: FitResult, level: float, method: str, side: str, resampling: Any) -> Intervals:
    """``resampling`` has the arguments of ``bootstrap``."""
    both = two_sided_level(level, side)
    z = checks.critical_value(both)
    one_of(method, "method", ("wald", "transformed", "profile", "bootstrap"))
    if method == "bootstrap":
        return bootstrap(fit, *resampling).confint(level, side=side)
    if method == "profile":
        checks.require_likelihood(fit, "the profile interval", "use confint(method='bootstrap')")
        checks.require_concrete(fit, "the profile interval")
        found = profile_intervals(fit, z, SIDES[side])
    else:
        checks.require_errors(fit, f"the {method} interval", "use confint(method='bootstrap')")
        found = wald_intervals(fit, z) if method == "wald" else transformed_intervals(fit, z)
    parameters = fit.plan.model.parameters
    if (chosen := _without_failures(fit, method, side)).size:
        bound, far = no_failures.extreme_coefficients(as_rows(fit)[chosen], level)
        i, p = next((i, p) for i, p in enumerate(parameters) if p.name not in fit.fixed)
        limit = np.where(far[:, i] > bound[:, i], p.high, p.low)
        found[p.name] = _filled(found[p.name], chosen, bound[:, i], limit)
    return {p.name: on_side(found[p.name], side, (p.low, p.high)) for p in parameters}


def of_function(
    fit: FitResult,
    function: Function,
    at: Any,
    level: float,
    method: str,
    side: str,
    transform: str | None,
    resampling: Any,
) -> Quantity:
    both = two_sided_level(level, side)
    z = checks.critical_value(both)
    one_of(method, "method", ("wald", "profile", "bootstrap"))
    one_of(transform, "transform", TRANSFORMS)
    if not callable(function):
        raise TypeError(f"estimate takes a function such as lambda d: d.sf(1.5), not {function!r:.60}")
    where, instead = Where.of(fit, at), "use estimate(function, method='bootstrap')"
    if method == "bootstrap":
        found = quantity.by_bootstrap(fit, function, where, both, bootstrap(fit, *resampling))
    else:
        if method == "profile":
            checks.require_likelihood(fit, "the likelihood-ratio interval", instead)
            checks.require_concrete(fit, "the likelihood-ratio interval")
        checks.require_errors(fit, "the delta method", instead)
        found = quantity.wald(*quantity.by_delta_method(fit, function, where), z, transform)
    ends = found.low, found.high
    if method == "profile" and fit.n_params:
        ends = _by_likelihood_ratio(fit, function, where, np.shape(found.value), SIDES[side], z)
    if (chosen := _without_failures(fit, method, side)).size:
        extreme = np.stack(no_failures.extreme_coefficients(as_rows(fit)[chosen], level))
        bound, far = quantity.values_at(fit.family, function, where.params(extreme))
        endless = np.abs(far) > _ENDLESS * np.maximum(np.abs(bound), 1)
        ends = _filled(ends, chosen, bound, far * np.where(endless, np.inf, 1.0))
    return Quantity(found.value, found.se, *on_side(ends, side, TRANSFORMS[transform]))


def of_quantile_ratio(fit: FitResult, above: Any, below: Any, p: float, level: float, side: str) -> Quantity:
    """The ratio of a regression's p quantiles at two sets of covariates."""
    checks.require_concrete(fit, "acceleration_factor")
    z = checks.critical_value(two_sided_level(level, side))
    if not isinstance(p, float) or not 0 < p < 1:
        raise ValueError(f"p must be a probability between 0 and 1, not {p!r:.60}")
    places = [Where.of(fit, at) for at in (above, below)]
    shape = np.broadcast_shapes(*(where.shape for where in places))
    (top, rise), (bottom, fall) = (
        quantity.loadings(fit, lambda d: d.ppf(p), w._replace(shape=shape)) for w in places
    )
    with np.errstate(all="ignore"):
        ratio = top / bottom
        se = np.abs(ratio) * np.linalg.norm(rise / top[..., None] - fall / bottom[..., None], axis=-1)
    found = quantity.wald(ratio, np.where(quantity.per_sample(fit.ok, se), se, np.nan), z, "log")
    return Quantity(found.value, found.se, *on_side((found.low, found.high), side, TRANSFORMS["log"]))


def _by_likelihood_ratio(
    fit: FitResult, function: Function, where: Where, shape: tuple[int, ...], signs: tuple[int, ...], z: float
) -> tuple[Any, Any]:
    rows = as_rows(fit)
    chosen, outputs = np.flatnonzero(rows.ok), math.prod(shape[len(fit.sample.batch_shape + where.shape) :])
    ends = np.full((2, len(rows.ok), math.prod(where.shape) * outputs), np.nan)
    for sign in signs if chosen.size else ():
        ends[int(sign > 0), chosen] = contour.extremes(rows[chosen], function, where, outputs, sign, z)
    low, high = ends.reshape(2, *shape)
    return low, high


def _without_failures(fit: FitResult, method: str, side: str) -> np.ndarray:
    """The places, in the flattened batch, of the fits that get the exact bound."""
    wanted = fit.estimator.is_likelihood and method != "bootstrap" and (method == "profile" or side != "both")
    return np.flatnonzero(wanted and not is_traced(fit) and no_failures.has_bound(fit))


def _filled(ends: tuple[Any, Any], chosen: np.ndarray, one: np.ndarray, other: np.ndarray) -> tuple[Any, Any]:
    both = np.array(ends).reshape(2, -1, *one.shape[1:])
    both[:, chosen] = np.minimum(one, other), np.maximum(one, other)
    low, high = both.reshape(2, *np.shape(ends[0]))
    return low, high
