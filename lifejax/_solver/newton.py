"""Damped Newton descent in a box, with one evaluation of the objective for each iteration."""

import functools
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from .coordinates import Box
from .elimination import eliminate, substitute
from .problem import Point, diagonal
from .verdict import FLAT, Path

MAX_ITERATIONS = 300
REAL_GAIN = 1e-3
"""A smaller gain is no reason to think that a search has found another optimum."""
_TOLERANCE = 1e-8
# A point of a profile only has to show which way the profile goes.
_HELD_TOLERANCE = 1e-2
_FIRST_RADIUS, _LONGEST_MOVE = 1.0, 8.0
_SADDLE_SHARE = 0.3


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
    done: Array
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


@functools.partial(jax.jit, static_argnames="box")
def advance(state: State, new: Point, box: Box, size: Array) -> State:
    """One iteration, given the objective at ``state.step.to``. ``size`` counts the values that it sums."""
    old, taken = state.point, state.step
    gain = old.value - new.value
    finite = jnp.isfinite(new.value + jnp.sum(new.gradient + jnp.sum(new.hessian, axis=0)))
    # A step that promises less than the objective's rounding error cannot be judged by it.
    noise = jnp.where(taken.decrement < 1e-6, 1e-6, 0.0) + 1e-13 * (jnp.abs(new.value) + size)
    accepted = finite & (gain > -noise)
    point = jax.tree.map(lambda a, b: jnp.where(accepted, a, b), new, old)
    poor = (gain < 0.1 * taken.predicted) & (taken.predicted > noise)
    grown = jnp.maximum(2 * taken.length, state.radius)
    radius = jnp.where(poor, 0.5 * taken.length, jnp.where(gain > 0.6 * taken.predicted, grown, state.radius))
    radius = jnp.where(accepted, radius, 0.25 * taken.length)
    step = _propose(_holding(point, state.held), box, radius, state.quiet > 0, size)
    # Tiny promises that are not kept mean that rounding has ended the search, as it does on a spike.
    stalled = (step.decrement < 1e-6) & ~(gain > 0.01 * taken.predicted)
    quiet = jnp.where((step.decrement < _TOLERANCE + 1e-13 * size) | stalled, state.quiet + 1, 0)
    stuck = ~jnp.isfinite(point.value) | ~(radius > 1e-14) | (state.iterations + 1 >= MAX_ITERATIONS)
    done = ((quiet > 0) & step.sharp) | (quiet > 3) | stuck
    done |= (state.held >= 0) & (step.decrement < _HELD_TOLERANCE)
    anchor = jnp.where(accepted & (gain > REAL_GAIN), point.u, state.anchor)
    return State(point, step, radius, quiet, anchor, state.iterations + 1, done, state.held)


def _holding(point: Point, held: Array) -> Point:
    """The same point of an objective that is at its least in the held coordinate, whatever the others are."""
    k = len(point.u)
    still = np.arange(k) == held
    hessian = jnp.where(still | still[:, None], np.eye(k), point.hessian)
    return point._replace(gradient=jnp.where(still, 0.0, point.gradient), hessian=hessian)


def path_of(end: State, start: Array) -> Path:
    """The outcome of a finished search, with its last step taken if that needs no checking."""
    point, last = end.point, end.step
    finish = last.sharp & (end.quiet > 0)
    gradient = jnp.where(last.to == point.u, point.gradient, 0.0)
    stepped = Point(last.to, point.value - last.predicted, gradient, point.hessian)
    crawling = (end.iterations == MAX_ITERATIONS) & (end.quiet == 0)
    point = jax.tree.map(lambda a, b: jnp.where(finish, a, b), stepped, point)
    return Path(point, start, end.anchor, end.iterations, crawling)


def ended_at(path: Path) -> State:
    """The finished state that stands for another optimiser's search."""
    fresh = first_state(path.start)
    return fresh._replace(
        point=path.end, anchor=path.anchor, iterations=path.iterations, done=jnp.asarray(True)
    )


def _propose(point: Point, box: Box, radius: Array, quiet: Array, size: Array) -> _Step:
    # Far above any plausible optimum the objective is an exponential wall, which Newton descends one unit
    # at a time. Newton on its logarithm takes long steps.
    wall = jnp.where(point.value > 50 * size, 0.95 / point.value, 0.0)
    point = point._replace(hessian=point.hessian - (wall * point.gradient)[:, None] * point.gradient)
    # A stiff coordinate, such as the scale of a Weibull with a huge shape, has a shorter unit of length.
    units = jnp.minimum(1.0, jnp.sqrt((4 * size + jnp.abs(point.value)) / jnp.abs(diagonal(point.hessian))))
    radii = jnp.minimum(radius * units, _LONGEST_MOVE)
    # Once nothing is left to gain, flat directions rest so that the others settle and the curvature is true.
    factors = eliminate(point, box, radii, jnp.where(quiet, FLAT, 1e-12))
    slopes = jnp.where(factors.free, factors.slopes, 0.0)
    curvatures = jnp.where(factors.free, factors.curvatures, jnp.inf)
    residual = jnp.max(jnp.abs(slopes))
    saddle = (curvatures < -1e-4) & (residual < -0.01 * curvatures)
    downhill = jnp.where(
        point.u <= box.low + 1e-3,
        1.0,
        jnp.where(point.u >= box.high - 1e-3, -1.0, jnp.where(slopes > 0, -1.0, 1.0)),
    )
    along = jnp.where(saddle, _SADDLE_SHARE * jnp.minimum(radii, 1.0) * downhill, -slopes / factors.pivots)
    low, high = box.low - point.u, box.high - point.u
    step = substitute(factors, along, low, high)
    to = jnp.where(step <= low, box.low, jnp.where(step >= high, box.high, point.u + step))
    predicted = -jnp.sum(step * (point.gradient + 0.5 * jnp.sum(point.hessian * step, axis=1)))
    decrement = jnp.sum(jnp.abs(along * jnp.where(saddle, curvatures * along, slopes)))
    weakest = jnp.min(curvatures)
    sharp = (weakest > FLAT) & (residual < 1e-6 * weakest) & jnp.all(factors.pivots <= curvatures)
    length = jnp.max(jnp.abs(along) / (units * jnp.where(saddle, _SADDLE_SHARE, 1.0)))
    return _Step(to, length, predicted, decrement, sharp)
