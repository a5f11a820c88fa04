"""Looking for other optima by walking along the profile of each shape, away from the best point so far.

A walk holds one coordinate, lets the others settle, and moves on. Where the profile turns downhill there is
another optimum or a limiting law, and a free search from there finds out which. This runs in NumPy, or in
JAX if traced, and leaves all evaluations to the search's own compiled code.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from jax import lax

from .._arrays import is_traced, namespace
from . import newton
from .coordinates import Box

Descent = Callable[[newton.State, int], newton.State]
"""Continues the searches that are not done, for at most a number of iterations."""

# Objectives are on the scale of a log-likelihood, so these three are too.
_HIGHEST_PASS = 4.0
"""A walk gives up once the profile is this much worse than the best optimum."""
_PROMISING = 1.5
"""A downhill point is worth a search if it is no more than this worse."""
_UNSETTLED = 0.2
"""With more than this left to gain, the other coordinates have lost the ridge, and the stride is halved."""

_ROUNDS, _ITERATIONS = 14, 6
_FIRST_STRIDE, _GROWTH, _FARTHEST = 0.5, 1.3, 14.0
_STRIDES_ACROSS_A_RANGE = 8
_STRIDE_IN_ERRORS = 1.6
_POLISHED = 2


class Origin(NamedTuple):
    """Where the walks of each sample begin."""

    u: Any
    root: Any
    """Times its transpose, the inverse Hessian there; 0 where that is unknown."""
    level: Any
    """The best value that a search settled on, or inf."""
    is_optimum: Any


class _Walks(NamedTuple):
    round: Any
    live: Any
    u: Any
    value: Any
    tangent: Any
    """How all the coordinates change with the held one."""
    stride: Any
    lead: Any
    """The lowest point at which the profile was going downhill."""
    lead_value: Any
    iterations: Any


def leads(origin: Origin, box: Box, descend: Descent) -> tuple[Any, Any, Any]:
    """For each sample, a few points to search from, which of them are worth it, and the iterations spent."""
    xp = namespace(origin)
    held = np.repeat(box.shapes, 2)
    course = _Course(origin, box, descend, held, np.tile([-1.0, 1.0], len(box.shapes)))
    walks = course.first()
    if is_traced(origin):
        walks = lax.while_loop(course.goes_on, course.advance, walks)
    else:
        while course.goes_on(walks):
            walks = course.advance(walks)
    chosen = xp.argsort(walks.lead_value, axis=1, stable=True)[:, :_POLISHED]
    worth = xp.take_along_axis(walks.lead_value, chosen, axis=1) < origin.level[:, None] + _PROMISING
    return xp.take_along_axis(walks.lead, chosen[..., None], axis=1), worth, walks.iterations.sum(axis=1)


class _Course(NamedTuple):
    """Two walks for each shape. Arrays have an axis for the samples and one for the walks."""

    origin: Origin
    box: Box
    descend: Descent
    held: np.ndarray
    sign: np.ndarray

    def _along(self, u: Any) -> Any:
        return u[:, np.arange(len(self.held)), self.held]

    @property
    def _unit_vectors(self) -> np.ndarray:
        return np.eye(len(self.box.walls))[self.held]

    @property
    def _longest(self) -> np.ndarray:
        return (self.box.high - self.box.low)[self.held] / _STRIDES_ACROSS_A_RANGE

    def first(self) -> _Walks:
        origin, xp = self.origin, namespace(self.origin)
        shape = (len(origin.u), len(self.held))
        covariance = xp.sum(origin.root[:, self.held, None] * origin.root[:, None], axis=-1)
        variance = self._along(covariance)
        known = origin.is_optimum[:, None] & (variance > 0) & (variance < np.inf)
        stride = xp.where(known, _STRIDE_IN_ERRORS * xp.sqrt(variance), np.inf)
        u = xp.broadcast_to(origin.u[:, None], (*shape, origin.u.shape[-1]))
        return _Walks(
            np.int64(0),
            np.ones(shape, bool),
            u,
            xp.broadcast_to(xp.where(origin.is_optimum, origin.level, np.inf)[:, None], shape),
            xp.where(known[..., None], covariance / variance[..., None], self._unit_vectors),
            xp.minimum(stride, np.minimum(_FIRST_STRIDE, self._longest)),
            u,
            np.full(shape, np.inf),
            np.zeros(shape, np.int64),
        )

    def goes_on(self, walks: _Walks) -> Any:
        return (walks.round < _ROUNDS) & walks.live.any()

    def advance(self, walks: _Walks) -> _Walks:
        xp, low, high = namespace(walks, self.origin), self.box.low, self.box.high
        here = self._along(walks.u)
        # A walk that does not begin at an optimum first finds the ridge where it stands.
        on_ridge = walks.value < np.inf
        stride = xp.where(on_ridge | (walks.round > 0), walks.stride, 0.0)
        there = xp.clip(here + self.sign * stride, low[self.held], high[self.held])
        live, move = walks.live & ((there != here) | ~on_ridge), (there - here)[..., None]
        guess = xp.where(self._unit_vectors > 0, there[..., None], walks.u + move * walks.tangent)
        state = newton.first_state(xp.clip(guess, low, high), self.held)
        end = self.descend(state._replace(done=~live), _ITERATIONS)

        point, step = end.point, end.step
        good = live & xp.isfinite(point.value) & (step.decrement < _UNSETTLED)
        value = point.value - step.predicted
        curvatures = point.hessian[:, np.arange(len(self.held)), self.held]
        slope = self._along(point.gradient) + xp.sum(curvatures * (step.to - point.u), axis=-1)
        downhill = (self.sign * slope < 0) | (value < walks.value - 1e-4)
        leading = good & downhill & (value < walks.lead_value)
        too_high = good & ~downhill & (value > self.origin.level[:, None] + _HIGHEST_PASS)
        too_far = xp.abs(there - self.origin.u[:, self.held]) > _FARTHEST
        return _Walks(
            walks.round + 1,
            live & ~too_high & ~(good & too_far),
            xp.where(good[..., None], step.to, walks.u),
            xp.where(good, value, walks.value),
            xp.where((good & on_ridge)[..., None], (step.to - walks.u) / move, walks.tangent),
            xp.minimum(walks.stride * xp.where(good, _GROWTH, 0.5), self._longest),
            xp.where(leading[..., None], step.to, walks.lead),
            xp.where(leading, value, walks.lead_value),
            walks.iterations + end.iterations,
        )
