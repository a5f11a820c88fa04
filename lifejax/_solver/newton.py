"""Damped Newton descent in a box, with one evaluation of the objective for each iteration.

The coordinates are on the first axes. Compiled code takes one search at a time; in NumPy, many searches lie
along a last axis. Objectives are on the scale of a log-likelihood, and so are the thresholds on gains.
"""

from typing import Any, NamedTuple

import jax
import numpy as np
from jax import Array

from .._arrays import namespace
from .coordinates import Box
from .elimination import SADDLE_CURVATURE, eliminate, substitute
from .problem import Point, diagonal, leading
from .verdict import FLAT, ROUNDING, Path

MAX_ITERATIONS = 300
REAL_GAIN = 1e-3
"""A smaller gain is no reason to think that a search has found another optimum."""
_TOLERANCE = 1e-8
"""With less left to gain, the estimates are within 1e-4 standard errors of the optimum."""
_HELD_TOLERANCE = 1e-2
"""A point of a profile only has to show which way the profile goes."""
_SLIGHT_GAIN = 1e-6
"""A step that promises less may be lost in the error of a special function, so is not judged by its gain."""
_POOR, _GOOD, _BROKEN = 0.1, 0.6, 0.01
"""Shares of the promised gain: below which the radius shrinks, above which it grows, and that count as 0."""
_FIRST_RADIUS, _LONGEST_MOVE, _LEAST_RADIUS = 1.0, 8.0, 1e-14
"""Most coordinates are logarithms. A move of 8 cannot overflow, and the least radius is rounding error."""
_QUIET_ITERATIONS = 3
"""A flat optimum gets so many more iterations, to show whether it drifts."""
_WALL_HEIGHT = 50
"""A density below ``exp(-this)`` at every value is far from any optimum."""
_LEAST_PIVOT = 1e-12
"""Keeps a step finite where there is neither slope nor curvature."""
_SADDLE_SHARE, _SADDLE_SLOPE = 0.3, 0.01
"""A saddle is left by this share of the radius, once the slopes are under this share of its curvature."""
_BESIDE_A_WALL = 1e-3
"""So near a wall, a saddle is left away from it."""
_SHARP_STEP = 1e-6
"""After a Newton step this short, the error is about its square."""


class _Step(NamedTuple):
    to: Array
    length: Array
    predicted: Array
    decrement: Array
    sharp: Array
    """The point is so near a regular optimum that this step need not be evaluated."""


class State(NamedTuple):
    point: Point
    step: _Step
    radius: Array
    quiet: Array
    """For how many iterations there has been nothing to gain."""
    anchor: Array
    iterations: Array
    done: Any
    held: Array
    """The coordinate that stays where it is, or -1."""


def first_state(start: Any, held: Any = -1) -> State:
    """The state of searches that are about to begin. The last axis of ``start`` has the coordinates."""
    k = start.shape[-1]

    def every(value: Any, *shape: int) -> Any:
        return np.broadcast_to(value, (*start.shape[:-1], *shape))

    zero, count, no = every(0.0), every(np.int64(0)), every(False)
    unseen = Point(start, every(np.inf), every(0.0, k), every(0.0, k, k))
    step = _Step(start, zero, zero, zero, no)
    return State(unseen, step, every(_FIRST_RADIUS), count, start, count, no, every(np.int64(held)))


def advance(state: State, new: Point, box: Box, size: Any) -> State:
    """One iteration, given the objective at ``state.step.to``. ``size`` counts the values that it sums."""
    xp, old, taken = namespace(new), state.point, state.step
    gain = old.value - new.value
    finite = xp.isfinite(new.value + xp.sum(new.gradient + xp.sum(new.hessian, axis=0), axis=0))
    noise = xp.where(taken.decrement < _SLIGHT_GAIN, _SLIGHT_GAIN, 0.0)
    noise += ROUNDING * (xp.abs(new.value) + size)
    accepted = finite & (gain > -noise)
    point = jax.tree.map(lambda a, b: xp.where(accepted, a, b), new, old)
    poor = (gain < _POOR * taken.predicted) & (taken.predicted > noise)
    grown = xp.maximum(2 * taken.length, state.radius)
    radius = xp.where(poor, 0.5 * taken.length, xp.where(gain > _GOOD * taken.predicted, grown, state.radius))
    radius = xp.where(accepted, radius, 0.25 * taken.length)
    step = _propose(_holding(point, state.held), box, radius, state.quiet > 0, size)
    # Tiny promises that are not kept mean that rounding has ended the search, as it does on a spike.
    stalled = (step.decrement < _SLIGHT_GAIN) & ~(gain > _BROKEN * taken.predicted)
    quiet = xp.where((step.decrement < _TOLERANCE + ROUNDING * size) | stalled, state.quiet + 1, 0)
    stuck = ~xp.isfinite(point.value) | ~(radius > _LEAST_RADIUS) | (state.iterations + 1 >= MAX_ITERATIONS)
    done = ((quiet > 0) & step.sharp) | (quiet > _QUIET_ITERATIONS) | stuck
    done |= (state.held >= 0) & (step.decrement < _HELD_TOLERANCE)
    anchor = xp.where(accepted & (gain > REAL_GAIN), point.u, state.anchor)
    return State(point, step, radius, quiet, anchor, state.iterations + 1, done, state.held)


traced_advance = jax.jit(advance, static_argnames="box")
"""The same, traced once for all the families that have one box."""


def _holding(point: Point, held: Array) -> Point:
    """The same point of an objective that is at its least in the held coordinate, whatever the others are."""
    xp, places = namespace(point), leading(np.arange(len(point.u)), point.u)
    still = places == held
    hessian = xp.where(still | still[:, None], (places[:, None] == places) * 1.0, point.hessian)
    return point._replace(gradient=xp.where(still, 0.0, point.gradient), hessian=hessian)


def path_of(end: State, start: Array) -> Path:
    """The outcome of a finished search, with its last step taken if that needs no checking."""
    xp, point, last = namespace(end), end.point, end.step
    finish = last.sharp & (end.quiet > 0)
    change = xp.sum(point.hessian * (last.to - point.u), axis=1)
    gradient = xp.where(last.to == point.u, point.gradient + change, 0.0)
    stepped = Point(last.to, point.value - last.predicted, gradient, point.hessian)
    crawling = (end.iterations == MAX_ITERATIONS) & (end.quiet == 0)
    point = jax.tree.map(lambda a, b: xp.where(finish, a, b), stepped, point)
    return Path(point, start, end.anchor, end.iterations, crawling)


def ended_at(path: Path) -> State:
    """The finished state that stands for another optimiser's search."""
    fresh = first_state(path.start)
    return fresh._replace(point=path.end, anchor=path.anchor, iterations=path.iterations, done=np.True_)


def _propose(point: Point, box: Box, radius: Array, quiet: Array, size: Array) -> _Step:
    xp, walls = namespace(point), box.against(point.u)
    # Far above any plausible optimum the objective is an exponential wall, which Newton descends one unit
    # at a time. Newton on its logarithm takes long steps.
    wall = xp.where(point.value > _WALL_HEIGHT * size, 0.95 / point.value, 0.0)
    point = point._replace(hessian=point.hessian - (wall * point.gradient)[:, None] * point.gradient)
    # A stiff coordinate, such as the scale of a Weibull with a huge shape, has a shorter unit of length.
    units = xp.minimum(1.0, xp.sqrt((4 * size + xp.abs(point.value)) / xp.abs(diagonal(point.hessian))))
    radii = xp.minimum(radius * units, _LONGEST_MOVE)
    # Once nothing is left to gain, flat directions rest so that the others settle and the curvature is true.
    factors = eliminate(point, box, radii, xp.where(quiet, FLAT, _LEAST_PIVOT))
    slopes = xp.where(factors.free, factors.slopes, 0.0)
    curvatures = xp.where(factors.free, factors.curvatures, np.inf)
    residual = xp.max(xp.abs(slopes), axis=0)
    saddle = (curvatures < -SADDLE_CURVATURE) & (residual < -_SADDLE_SLOPE * curvatures)
    downhill = xp.where(
        point.u <= walls.low + _BESIDE_A_WALL,
        1.0,
        xp.where(point.u >= walls.high - _BESIDE_A_WALL, -1.0, xp.where(slopes > 0, -1.0, 1.0)),
    )
    along = xp.where(saddle, _SADDLE_SHARE * xp.minimum(radii, 1.0) * downhill, -slopes / factors.pivots)
    low, high = walls.low - point.u, walls.high - point.u
    step = substitute(factors, along, low, high)
    to = xp.where(step <= low, walls.low, xp.where(step >= high, walls.high, point.u + step))
    predicted = -xp.sum(step * (point.gradient + 0.5 * xp.sum(point.hessian * step, axis=1)), axis=0)
    decrement = xp.sum(xp.abs(along * xp.where(saddle, curvatures * along, slopes)), axis=0)
    weakest = xp.min(curvatures, axis=0)
    undamped = xp.all(factors.pivots <= curvatures, axis=0)
    sharp = (weakest > FLAT) & (residual < _SHARP_STEP * weakest) & undamped
    length = xp.max(xp.abs(along) / (units * xp.where(saddle, _SADDLE_SHARE, 1.0)), axis=0)
    return _Step(to, length, predicted, decrement, sharp)
