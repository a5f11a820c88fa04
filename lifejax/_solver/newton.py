"""Damped Newton descent in a box, with one evaluation of the objective for each iteration."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from .coordinates import Box
from .elimination import eliminate, substitute
from .problem import Point, Problem
from .verdict import FLAT, Path

MAX_ITERATIONS = 300
_TOLERANCE = 1e-8
_FIRST_RADIUS, _LONGEST_MOVE = 1.0, 8.0
_SADDLE_SHARE = 0.3


class _Step(NamedTuple):
    to: Array
    length: Array
    predicted: Array
    decrement: Array
    sharp: Array
    """The point is so near a regular optimum that this step need not be evaluated."""


class _State(NamedTuple):
    point: Point
    step: _Step
    radius: Array
    quiet: Array
    """For how many iterations there has been nothing to gain."""
    anchor: Array
    iterations: Array
    done: Array


def descend(problem: Problem, box: Box, start: Array) -> Path:
    """Search from one start until nothing is left to gain."""
    tolerance = _TOLERANCE + 1e-13 * problem.size

    def iterate(state: _State) -> _State:
        old, taken = state.point, state.step
        new = problem.point(taken.to)
        gain = old.value - new.value
        finite = jnp.isfinite(new.value + jnp.sum(new.gradient + jnp.sum(new.hessian, axis=0)))
        # A step that promises less than the objective's rounding error cannot be judged by it.
        noise = jnp.where(taken.decrement < 1e-6, 1e-6, 0.0) + 1e-13 * (jnp.abs(new.value) + problem.size)
        accepted = finite & (gain > -noise)
        point = jax.tree.map(lambda a, b: jnp.where(accepted, a, b), new, old)
        poor = (gain < 0.1 * taken.predicted) & (taken.predicted > noise)
        grown = jnp.maximum(2 * taken.length, state.radius)
        radius = jnp.where(
            poor, 0.5 * taken.length, jnp.where(gain > 0.6 * taken.predicted, grown, state.radius)
        )
        radius = jnp.where(accepted, radius, 0.25 * taken.length)
        step = _propose(point, box, radius, state.quiet > 0, problem.size)
        quiet = jnp.where(step.decrement < tolerance, state.quiet + 1, 0)
        stuck = ~jnp.isfinite(point.value) | ~(radius > 1e-14) | (state.iterations + 1 >= MAX_ITERATIONS)
        done = ((quiet > 0) & step.sharp) | (quiet > 3) | stuck
        anchor = jnp.where(accepted & (gain > 1e-3), point.u, state.anchor)
        return _State(point, step, radius, quiet, anchor, state.iterations + 1, done)

    k, zero, count = problem.k, jnp.zeros(()), jnp.zeros((), int)
    unseen = Point(start, zero + jnp.inf, jnp.zeros(k), jnp.zeros((k, k)))
    first = _Step(start, zero, zero, zero, zero > 0)
    end = lax.while_loop(
        lambda state: ~state.done,
        iterate,
        _State(unseen, first, zero + _FIRST_RADIUS, count, start, count, zero > 0),
    )
    point, last = end.point, end.step
    finish = last.sharp & (end.quiet > 0)
    stepped = Point(
        last.to,
        point.value - last.predicted,
        jnp.where(last.to == point.u, point.gradient, 0.0),
        point.hessian,
    )
    return Path(
        jax.tree.map(lambda a, b: jnp.where(finish, a, b), stepped, point), start, end.anchor, end.iterations
    )


def _propose(point: Point, box: Box, radius: Array, quiet: Array, size: Array) -> _Step:
    # Far above any plausible optimum the objective is an exponential wall, which Newton descends one unit
    # at a time. Newton on its logarithm takes long steps.
    wall = jnp.where(point.value > 50 * size, 0.95 / point.value, 0.0)
    point = point._replace(hessian=point.hessian - (wall * point.gradient)[:, None] * point.gradient)
    # A stiff coordinate, such as the scale of a Weibull with a huge shape, has a shorter unit of length.
    units = jnp.minimum(1.0, jnp.sqrt((4 * size + jnp.abs(point.value)) / jnp.abs(jnp.diag(point.hessian))))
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
