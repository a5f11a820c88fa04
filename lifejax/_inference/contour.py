"""Likelihood-ratio bounds for any function of the distribution: its extremes where the likelihood has fallen.

A search pushes the function one way against a quadratic penalty that holds the fall near a set value. Where
it ends is exactly a point of the function's profile, and gives that profile's slope. A few such searches,
each corrected by the slope, bring the fall to its target.
"""

from __future__ import annotations

import functools
import math
from dataclasses import dataclass, replace
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from .._fit.regression import dense
from .._fit.regression.block import Problem, RegressionBlock
from .._fit.regression.rows import Linked
from .._fit.result import FitResult
from .._models.regression import Regression
from .._runtime.kernel import Kernel
from .._solver import newton
from .._solver.problem import Point
from .._status import warn
from .quantity import Function, Where, call

_STIFFNESSES = (16.0, *(400.0,) * 11)
"""Of the penalty in each search, over z cubed. The first is soft, so that it can go around the contour."""
_TOLERANCE = 1e-4
"""Of the fall, as a share of its target. What remains after the last correction is about its square."""
_ENDLESS = 1e30
"""A function that has moved by so many of its standard errors is unbounded."""
_HALVINGS = 40


def extremes(
    fit: FitResult, function: Function, where: Where, outputs: int, sign: int, z: float
) -> np.ndarray:
    """One end for each sample of a flat batch of estimates, each place in ``where`` and each output."""
    with np.errstate(all="ignore"):
        ends, unsettled = _Contour.of(fit, function, where, outputs, sign).follow(z)
    if unsettled.any():
        share = f" for {unsettled.sum()} of {len(ends)} values" if len(ends) > 1 else ""
        warn(
            f"the {'upper' if sign > 0 else 'lower'} likelihood-ratio bound is missing{share}: the search "
            "for it did not converge. Use method='bootstrap'"
        )
    return np.where(unsettled, np.nan, ends).reshape(len(fit.ok), -1)


def _jet(linked: Linked, function: Function, case: Any, _: Any, rows: Any) -> Any:
    predictors, output = case

    def chosen(d: Any) -> Any:
        values = call(function, d._registered()).ravel()
        return jnp.sum(jnp.where(np.arange(len(values)) == output, values, 0.0))

    value, first, second = dense.as_arrays(linked.jet(chosen, list(predictors)), len(linked.moving))
    places = range(len(first))
    return (
        value,
        jnp.stack(first),
        jnp.array([[second[max(a, b)][min(a, b)] for a in places] for b in places]),
    )


@dataclass(frozen=True)
class _Contour:
    """Arrays have one search for each bound on their first axis.

    Attributes:
        predictors: The family's, at the estimate; ``slopes`` has their derivatives in the coordinates.
    """

    problem: Problem
    function: Function
    sign: int
    owners: np.ndarray
    outputs: np.ndarray
    origin: np.ndarray
    predictors: np.ndarray
    slopes: np.ndarray

    @classmethod
    def of(cls, fit: FitResult, function: Function, where: Where, outputs: int, sign: int) -> _Contour:
        model, params = fit.plan.model, fit.outcome.params
        model = model if isinstance(model, Regression) else Regression(model.family)
        plan = replace(fit.plan, model=model, started=tuple(n for n in model.names if n not in fit.fixed))
        problem = RegressionBlock(fit.sample, params).problem(replace(plan, bulk=False))
        layout, origin = problem.layout, problem.starts[:, 0]
        values, slopes = where.params(params), where.slopes(params, layout.restate(origin, params)[1])
        pairs = list(zip(layout.linked.links, np.moveaxis(values, -1, 0), strict=True))
        predictors = np.stack([link.predictor(value) for link, value in pairs], axis=-1)
        slopes = slopes / np.stack([link.slope(value) for link, value in pairs], axis=-1)[..., None]
        each = math.prod(where.shape) * outputs
        owners = np.repeat(np.arange(len(params)), each)
        predictors = np.repeat(predictors.reshape(-1, len(pairs)), outputs, axis=0)
        slopes = np.repeat(slopes.reshape(-1, *slopes.shape[-2:]), outputs, axis=0)
        chosen = np.arange(len(owners)) % outputs
        return cls(problem, function, sign, owners, chosen, origin[owners], predictors, slopes)

    def _pushed(self, u: np.ndarray, cases: np.ndarray) -> Point:
        """The function, with the sign that makes its wanted extreme a maximum."""
        layout = self.problem.layout
        predictors = (
            self.predictors[cases] + (self.slopes[cases] @ (u - self.origin[cases])[..., None])[..., 0]
        )
        for a, part in enumerate(layout.parts):
            if part.is_walled:
                predictors[:, a] = np.clip(predictors[:, a], part.parameter.low, part.parameter.high)
        kernel = Kernel(functools.partial(_jet, layout.linked, self.function), tuned=False)
        found = kernel((), None, (predictors[:, None], self.outputs[cases, None]))
        value, first, second = (self.sign * array[:, 0] for array in found)
        slopes = self.slopes[cases][:, layout.moving]
        return Point(u, value, (first[:, None] @ slopes)[:, 0], np.swapaxes(slopes, 1, 2) @ second @ slopes)

    def _objective(self, u: np.ndarray, cases: np.ndarray) -> Point:
        """Minus the log-likelihood, but for a constant."""
        owners = self.owners[cases]
        factor = np.broadcast_to(self.problem.objective.factor, len(self.problem.given))[owners]
        _, value, gradient, hessian = self.problem.evaluate(u, owners)
        return Point(u, factor * value, factor[:, None] * gradient, factor[:, None, None] * hessian)

    def _first_guess(self, best: Point, pushed: Point, z: float) -> tuple[np.ndarray, np.ndarray]:
        """Wald's bound, drawn back until it is near the contour; and the function's standard error."""
        box, gradient = self.problem.box, np.nan_to_num(pushed.gradient)
        inside = (self.origin > box.low) & (self.origin < box.high)
        curvature = np.where(inside[:, None] & inside[..., None], np.nan_to_num(best.hessian), 0.0)
        along = (np.linalg.pinv(curvature, hermitian=True) @ gradient[..., None])[..., 0]
        error = np.sqrt(np.sum(along * gradient, axis=1))
        # The function may move only with a parameter that is on a bound.
        rough = 0.01 * np.linalg.norm(gradient, axis=1)
        along = np.where((error > 0)[:, None], along / error[:, None], 1e-4 * gradient / rough[:, None])
        step, u, cases = z * np.nan_to_num(along), self.origin.copy(), np.arange(len(self.origin))
        for _ in range(_HALVINGS):
            tried = np.clip(self.origin[cases] + step[cases], box.low, box.high)
            fall = self._objective(tried, cases).value - best.value[cases]
            near = (fall < z**2) & np.isfinite(self._pushed(tried, cases).value)
            u[cases[near]], cases = tried[near], cases[~near]
            step /= 2
            if not cases.size:
                break
        return u, np.where(error > 0, error, rough)

    def follow(self, z: float) -> tuple[np.ndarray, np.ndarray]:
        """The bounds, and which of them were not reached."""
        every, target = np.arange(len(self.owners)), z**2 / 2
        best, pushed = self._objective(self.origin, every), self._pushed(self.origin, every)
        u, error = self._first_guess(best, pushed, z)
        bounds = np.where(np.isfinite(pushed.value), pushed.value, np.nan)
        centre, scale = self._pushed(u, every).value, error.copy()
        endless, live = np.zeros(len(every), bool), np.flatnonzero(np.isfinite(bounds) & (error > 0))
        size = np.broadcast_to(self.problem.size, len(self.problem.given))[self.owners]

        def penalised(stiffness: float, chosen: np.ndarray, u: np.ndarray, places: np.ndarray) -> Point:
            cases = chosen[places]
            fall, push = self._objective(u, cases), self._pushed(u, cases)
            endless[cases] |= (push.value == np.inf) & (fall.value - best.value[cases] <= target)
            # Far out, the inverse sinh keeps a function that grows exponentially from beating the penalty.
            moved = (push.value - centre[cases]) / scale[cases]
            root = np.hypot(1.0, moved)
            excess = fall.value - best.value[cases] - target + 1 / (z * stiffness)
            gain = _through(push, scale[cases] * root, -np.arcsinh(moved), -1.0, moved / root)
            penalty = _through(fall, np.ones(1), 0.5 * stiffness * excess**2, stiffness * excess, stiffness)
            return Point(u, *(a + b for a, b in zip(gain[1:], penalty[1:], strict=True)))

        for stiffness in np.array(_STIFFNESSES) / z**3:
            if not live.size:
                break
            evaluate, state = functools.partial(penalised, stiffness, live), newton.first_state(u[live, None])
            end = dense.descend(evaluate, state, self.problem.box, size[live], newton.MAX_ITERATIONS)
            end = jax.tree.map(lambda a: a[:, 0], end)
            u[live] = np.where(end.step.sharp[:, None], end.step.to, end.point.u)
            value = self._pushed(u[live], live).value
            excess = self._objective(u[live], live).value - best.value[live] - target
            slope = np.maximum(stiffness * excess + 1 / z, 0.0) * np.hypot(scale[live], value - centre[live])
            bounds[live], centre[live] = value - excess * slope, value
            endless[live] |= value - pushed.value[live] > _ENDLESS * error[live]
            # A function that has stopped moving has met a limit of its own, such as a probability of 0.
            at_limit = (excess < 0) & (
                slope < 1e-7 * np.minimum(error[live], np.abs(value)) + 1e-100 * error[live]
            )
            scale[live] = np.maximum(z * slope, 1e-6 * scale[live])
            live = live[~((np.abs(excess) < _TOLERANCE * target) | at_limit | endless[live])]
        return self.sign * np.where(endless, np.inf, bounds), np.isin(every, live)


def _through(point: Point, unit: np.ndarray, value: Any, slope: Any, bend: Any) -> Point:
    """A function of a point's value, given its derivatives when that value is measured in ``unit``."""
    gradient, hessian = point.gradient / unit[:, None], point.hessian / unit[:, None, None]
    slope, bend = np.reshape(slope, (-1, 1)), np.reshape(bend, (-1, 1, 1))
    outer = gradient[:, None] * gradient[..., None]
    return Point(point.u, value, slope * gradient, slope[..., None] * hessian + bend * outer)
