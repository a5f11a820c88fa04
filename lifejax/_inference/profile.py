"""The profile log-likelihood, as batches of refits with parameters held, and the intervals from it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import jax
import numpy as np

from .._arrays import as_floats
from .._data import arrange
from .._data.sample import Sample
from .._distributions.parameter import Parameter
from .._fit.batches import estimate_all
from .._fit.diagnosis import is_on_spike
from .._fit.plan import Estimate, Plan
from .._fit.result import FitResult
from .._status import Status, warn
from .checks import critical_value, require_likelihood, require_single
from .wald import Intervals

# A default grid spans a fall of half this squared, which takes in the 99% contour of two parameters.
_GRID_Z = 3.3
_GRID_POINTS = 41
_STEPS = 120
# A profile that has not fallen when its parameter has changed by e to this power is that of a limiting law.
# Refits farther out fail by rounding, which casts no doubt on it.
_AT_A_LIMIT = 10.0
_VALUES = 2**22


@dataclass(frozen=True, eq=False)
class Profile:
    """The greatest log-likelihood with one or two parameters held at each point of a grid.

    Attributes:
        names: The parameters that are held.
        values: An array of values for each of ``names``.
        loglik: With an axis for each name. It is -inf where the values rule out the data, and NaN where the
            search found no finite value, or only an unbounded spike.
        params: The estimates at each point, by name.
        status: The status of each refit.
        maximum: The log-likelihood of the fit itself.
    """

    names: tuple[str, ...]
    values: tuple[np.ndarray, ...]
    loglik: np.ndarray
    params: dict[str, np.ndarray]
    status: np.ndarray
    maximum: float

    def cutoff(self, level: float = 0.95) -> float:
        """The log-likelihood at the edge of the confidence interval or region."""
        z = critical_value(level)
        return self.maximum - (z**2 / 2 if len(self.names) == 1 else -math.log1p(-level))


def profile(fit: FitResult, names: str | Sequence[str], values: Any) -> Profile:
    require_single(fit, "profile")
    require_likelihood(fit, "a profile")
    if isinstance(names, str):
        names, values = [names], [values]
    free = {p.name: p for p in fit.plan.model.parameters if p.name not in fit.fixed}
    if len(names) not in (1, 2) or len(set(names)) < len(names) or not set(names) <= set(free):
        raise ValueError(
            f"a profile takes one or two of the free parameters ({', '.join(free)}), not {names}"
        )
    values = [None] * len(names) if values is None else values
    if not hasattr(values, "__len__") or len(values) != len(names):
        raise ValueError("values must have an array, or None, for each name")
    rows, axes = as_rows(fit), []
    for name, given in zip(names, values, strict=True):
        axis = _default_grid(rows, free[name]) if given is None else as_floats(given, f"values of {name}")
        if axis.ndim != 1 or not axis.size:
            raise ValueError(f"the values of {name} must be a sequence of numbers")
        free[name].check(axis, fit.family.name)
        axes.append(axis)
    grid = np.meshgrid(*axes, indexing="ij")
    held = {name: points.ravel() for name, points in zip(names, grid, strict=True)}
    owners = np.zeros(grid[0].size, int)
    found = _maximise(rows, owners, held, rows.outcome.params[owners])
    found = jax.tree.map(lambda a: a.reshape(grid[0].shape + a.shape[1:]), found)
    params = fit.by_name(found.params)
    return Profile(tuple(names), tuple(axes), found.loglik, params, found.status, float(fit.loglik))


def profile_intervals(fit: FitResult, z: float, signs: Sequence[int] = (-1, 1)) -> Intervals:
    rows, intervals = as_rows(fit), {}
    chosen = np.flatnonzero(rows.ok)
    for parameter in fit.plan.model.parameters:
        ends = np.full((2, len(rows.ok)), np.nan)
        if parameter.name not in fit.fixed and chosen.size:
            for sign in signs:
                ends[int(sign > 0), chosen] = _interval_ends(rows[chosen], parameter, sign, z)
        low, high = ends.reshape(2, *fit.sample.batch_shape)
        intervals[parameter.name] = (low, high)
    return intervals


def as_rows(fit: FitResult) -> FitResult:
    """A single fit, or a batch of any shape, as a batch along one axis."""
    rank, fit = len(fit.sample.batch_shape), replace(fit, sample=arrange.with_size(fit.sample))
    return jax.tree.map(lambda a: np.reshape(np.asarray(a), (-1, *np.shape(a)[rank:])), fit)


def _maximise(fit: FitResult, owners: np.ndarray, held: dict[str, np.ndarray], near: Any) -> Estimate:
    """Refit the samples ``owners`` with values held, searching as the fit did and also from ``near``."""
    names = list(fit.params)
    fixed = tuple(name for name in names if name in held or name in fit.fixed)
    others = tuple(name for name in names if name not in fixed)

    def search(started: tuple[str, ...], given: np.ndarray, chosen: np.ndarray) -> Estimate:
        plan, given = replace(fit.plan, fixed=fixed, started=started), given.copy()
        for name, values in held.items():
            given[:, names.index(name)] = values
        pieces = min(len(chosen), math.ceil(len(chosen) * fit.sample.lower.shape[-1] / _VALUES))
        parts = [_refit(plan, fit.sample[owners[i]], given[i]) for i in np.array_split(chosen, pieces)]
        return jax.tree.map(lambda *a: np.concatenate(a), *parts)

    everything = np.arange(len(owners))
    if fit.family._can_collapse:
        # A global search would exchange the components, and find the fit's own maximum under other names.
        return search(others, near, everything)
    found = search(tuple(name for name in fit.plan.started if name in others), fit.given[owners], everything)
    # With several parameters left there may be several optima, and the usual starts can miss the fit's own.
    failed = (found.status == Status.NOT_CONVERGED) | np.isnan(found.loglik)
    again = everything if len(others) > 1 else np.flatnonzero(failed)
    if others and again.size:
        local = search(others, near, again)
        better = (local.loglik > found.loglik[again] + 1e-9) | np.isnan(found.loglik[again])
        better |= (found.status[again] == Status.NOT_CONVERGED) & (local.loglik > found.loglik[again] - 1e-9)
        for old, new in zip(jax.tree.leaves(found), jax.tree.leaves(local), strict=True):
            old[again[better]] = new[better]
    return found


def _refit(plan: Plan, sample: Sample, given: np.ndarray) -> Estimate:
    """A refit as a point of the profile. One on an unbounded spike is NO_OPTIMUM, and has no value."""
    found = estimate_all(plan, sample, given)
    invalid = found.status == Status.INVALID_DATA
    spike = is_on_spike(FitResult(found, sample, given, plan)) & ~invalid
    loglik: Any = np.select([invalid, spike], [-np.inf, np.nan], -found.objective)
    status: Any = np.where(spike, int(Status.NO_OPTIMUM), found.status)
    return found._replace(loglik=loglik, status=status)


class _Ray(NamedTuple):
    """A parameter moving from its estimates toward one bound. At first, ``t`` counts standard errors."""

    parameter: Parameter
    bound: float
    start: np.ndarray
    anchor: float | None
    """The finite bound from which distances change geometrically, if any."""
    rate: np.ndarray
    far: np.ndarray
    """The ``t`` that stands for the bound."""

    def at(self, t: np.ndarray, rows: Any = slice(None)) -> np.ndarray:
        p, start, move = self.parameter, self.start[rows], self.rate[rows] * t
        with np.errstate(over="ignore"):
            value = (
                start + move if self.anchor is None else self.anchor + (start - self.anchor) * np.exp(move)
            )
        if p.contains(self.bound):
            value = np.where(t >= self.far[rows], self.bound, value)
        low, high = (end if p.contains(end) else np.nextafter(end, other) for end, other in _both_ways(p))
        return np.clip(value, low, high)


def _both_ways(p: Parameter) -> tuple[tuple[float, float], ...]:
    return (p.low, p.high), (p.high, p.low)


def _ray(fit: FitResult, p: Parameter, sign: int) -> _Ray:
    bound, other = _both_ways(p)[sign > 0]
    start, step = fit.params[p.name], fit.se[p.name]
    if not np.all(step > 0):
        step = np.where(step > 0, step, _rough_step(fit, p))
    anchor = (
        bound if math.isfinite(bound) else other if math.isfinite(other) and not p.contains(other) else None
    )
    if anchor is None:
        return _Ray(p, bound, start, None, sign * step, np.full(len(start), 1e5))
    with np.errstate(divide="ignore"):
        relative = step / np.abs(start - anchor)
    rate = np.minimum(relative, 1.0)
    far = np.clip(10 * relative, 20.0, 600.0) / rate
    return _Ray(p, bound, start, anchor, -rate if anchor == bound else rate, far)


def _rough_step(fit: FitResult, p: Parameter) -> np.ndarray:
    """A first step for a parameter that has no standard error."""
    start = np.abs(fit.params[p.name])
    if math.isfinite(p.high - p.low):
        return np.full(len(start), 0.1 * (p.high - p.low))
    lower, upper = fit.sample.bounds
    unit = np.where(fit.sample.counts > 0, np.abs(np.where(upper < np.inf, upper, lower)), 0.0).max(axis=-1)
    return 0.1 * np.where(start > 0, start, np.abs(np.asarray(p.rescaled(1.0, unit, fit.params))))


def _crossing(fit: FitResult, ray: _Ray, z: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The ``t`` at which the profile has fallen by ``z^2 / 2``, or ``ray.far``; whether it is in doubt; and
    whether it is only where the regular maximum gives way to a spike.

    The root of twice the fall is nearly straight in ``t``. It is bracketed, then found by the Illinois rule.
    """
    count = len(ray.start)
    inner, outer = np.zeros(count), np.full(count, np.inf)
    below, above = np.full(count, -z), np.full(count, np.inf)
    near, t = fit.outcome.params.copy(), np.minimum(z, ray.far)
    doubt, was_inside, i = np.zeros(count, bool), np.zeros(count, bool), np.arange(count)
    spike, retried = np.zeros(count, bool), np.zeros(count, bool)
    for _ in range(_STEPS):
        found = _maximise(fit, i, {ray.parameter.name: ray.at(t[i], i)}, near[i])
        with np.errstate(invalid="ignore"):
            excess = np.sqrt(2 * np.maximum(fit.loglik[i] - found.loglik, 0.0)) - z
        inside = excess < 0
        ins, out = i[inside], i[~inside]
        above[ins[was_inside[ins]]] /= 2
        below[out[~was_inside[out] & (outer[out] < np.inf)]] /= 2
        inner[ins], below[ins], near[ins] = t[ins], excess[inside], found.params[inside]
        outer[out], above[out], was_inside[i] = t[out], excess[~inside], inside
        doubt[out] = found.status[~inside] == Status.NOT_CONVERGED
        spike[out] = np.isnan(excess[~inside]) & (found.status[~inside] == Status.NO_OPTIMUM)
        retried[ins] = False

        met = np.abs(excess) < 1e-7
        doubt[i[met]] = found.status[met] == Status.NOT_CONVERGED
        inner[i[met]] = t[i[met]]
        unending = inner[i] >= ray.far[i]
        spike[i[met | unending]] = False
        closed = outer[i] - inner[i] < np.where(spike[i], 1e-3, 1e-10) * np.maximum(inner[i], 1e-3)
        # A refit may have fallen on the spike only for starting far away, so it is repeated from close by.
        retry = closed & spike[i] & ~retried[i]
        again, place = i[retry], outer[i[retry]]
        outer[again], above[again], retried[again] = np.inf, np.inf, True
        i = i[~(met | unending | (closed & ~retry))]
        if not i.size:
            break
        a, b, fa, fb = inner[i], outer[i], below[i], above[i]
        with np.errstate(all="ignore"):
            onward = np.minimum(a * np.clip(1.1 * z / (fa + z), 1.1, 3.0), ray.far[i])
            between = a + (b - a) * np.where(fb < 10 * z, fa / (fa - fb), 0.5)
        t[i] = np.where(b < np.inf, between, onward)
        t[again] = place
    doubt[i] = True
    return inner, doubt, spike & ~doubt


def _interval_ends(fit: FitResult, p: Parameter, sign: int, z: float) -> np.ndarray:
    ray = _ray(fit, p, sign)
    t, doubt, spike = _crossing(fit, ray, z)
    if ray.anchor is not None:
        at_limit = doubt & (np.abs(ray.rate) * t > _AT_A_LIMIT)
        t, doubt = np.where(at_limit, ray.far, t), doubt & ~at_limit
    end = f"the {'upper' if sign > 0 else 'lower'} end of the profile interval of {p.name}"

    def share(which: np.ndarray) -> str:
        return f" for {which.sum()} of {len(which)} fits" if len(which) > 1 else ""

    if doubt.any():
        advice = "Look at fit.profile, or use method='bootstrap'"
        warn(f"{end} is missing{share(doubt)}: the refits there did not converge. {advice}")
    if spike.any():
        warn(
            f"{end} is the end of its range{share(spike)}: the likelihood becomes unbounded before its "
            "regular maximum has fallen far enough, so it rules out nothing on that side"
        )
    return np.where(doubt, np.nan, np.where((t >= ray.far) | spike, ray.bound, ray.at(t)))


def _default_grid(fit: FitResult, p: Parameter) -> np.ndarray:
    """Values on each side of the estimate out to a clear fall; toward infinity, for ten errors at most."""
    sides = []
    for sign in (-1, 1):
        ray = _ray(fit, p, sign)
        t = _crossing(fit, ray, _GRID_Z)[0]
        if math.isfinite(ray.bound):
            sides.append(np.linspace(ray.start, ray.at(t), _GRID_POINTS // 2 + 1))
        else:
            sides.append(ray.at(np.linspace(0, np.minimum(t, 10.0), _GRID_POINTS // 2 + 1)))
        sides[-1][0] = ray.start
    return np.unique(sides)
