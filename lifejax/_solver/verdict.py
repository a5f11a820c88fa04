"""What a finished search found, and which of several searches is the better."""

from typing import Any, NamedTuple

import numpy as np
from jax import Array

from .._arrays import namespace
from .._status import Status
from .coordinates import Box
from .elimination import eliminate, inverse_root
from .problem import Point, diagonal

ROUNDING = 1e-13
"""The rounding error of a sum, for each of its values."""
FLAT = 1e-5
"""Less curvature than this is none: the logarithm of a parameter would have a standard error over 300."""
_STATIONARY = 1e-6
"""With less left to gain, a point is an optimum. It is looser than the search's own tolerance."""
_SETTLED = 0.05
"""With more left to gain, a search that has ended was climbing a spike or was lost."""
_UNBOUNDED = 0.5
"""At the end of floating point, a spike still gains 1 as the coordinate grows e-fold. A limit does not."""
_SADDLE = 1e-2
"""A curvature below minus this is no flat ridge's."""
_NEAR_A_BOUND, _LOSS_ON_A_BOUND = 1e-4, 1e-8
"""A point is put on a closed bound if that moves it, and changes the objective, by less than these."""
_DRIFT = 0.3
"""A search that moves so far for no real gain is on its way to a limit."""
_EXTREME, _FLIGHT = 6.0, 3.0
"""The data are standardised, so a coordinate this large is extreme if it has also grown by this much."""


class Path(NamedTuple):
    end: Point
    start: Array
    anchor: Array
    """Where the search was when it last made a real gain."""
    iterations: Array
    crawling: Any = False
    """Whether it was still gaining when its iterations ran out, as along a curved valley to a limit."""


class Verdict(NamedTuple):
    u: Array
    value: Array
    status: Array
    settled: Array
    """Whether the objective has stopped falling, be it at an optimum or on the way to a limiting law."""
    root: Array
    """Times its transpose, the inverse Hessian of the coordinates that are not on a bound."""
    drift: Array
    """The direction of running away."""
    iterations: Array


def judge(path: Path, box: Box, size: Array) -> Verdict:
    """The status of a search, or in NumPy of many that lie along a last axis."""
    xp, point, walls = namespace(path), path.end, box.against(path.start)
    stiffness = xp.abs(diagonal(point.hessian))
    # An optimum on a bound with no slope there is approached, and so must be put on the bound.
    near = xp.minimum(_NEAR_A_BOUND, xp.sqrt(_LOSS_ON_A_BOUND / stiffness))
    on_low = walls.low_closed & (point.u - walls.low < near)
    on_high = walls.high_closed & (walls.high - point.u < near)
    u = xp.where(on_low, walls.low, xp.where(on_high, walls.high, point.u))
    factors = eliminate(point._replace(u=u), box, np.full(len(u), np.inf), FLAT, slack=0.1 * _STATIONARY)
    slopes = xp.where(factors.free, xp.abs(factors.slopes), 0.0)
    remaining = xp.sum(slopes * xp.minimum(1.0, slopes / factors.pivots), axis=0)
    stationary = remaining < _STATIONARY + 10 * ROUNDING * size
    flat = xp.any(factors.free & (factors.curvatures < FLAT + ROUNDING * stiffness), axis=0)
    saddle = xp.any(factors.free & (factors.curvatures < -_SADDLE), axis=0)
    at_far_wall = ((u <= walls.low) & ~on_low) | ((u >= walls.high) & ~on_high)
    walled = xp.any(at_far_wall, axis=0)
    drifted = xp.max(xp.abs(u - path.anchor), axis=0) > _DRIFT
    fled = xp.any((xp.abs(u) > _EXTREME) & (xp.abs(u) > xp.abs(path.start) + _FLIGHT), axis=0)
    cases = (
        (~xp.isfinite(point.value), Status.NOT_CONVERGED),
        (walled | (stationary & flat & drifted) | ((~stationary | path.crawling) & fled), Status.NO_OPTIMUM),
        (~stationary | saddle, Status.NOT_CONVERGED),
        (flat, Status.NOT_IDENTIFIED),
        (xp.any(on_low | on_high, axis=0), Status.BOUNDARY),
    )
    status = xp.asarray(int(Status.CONVERGED))
    for holds, case in reversed(cases):
        status = xp.where(holds, int(case), status)
    drift = u - xp.where(drifted, path.anchor, path.start)
    root = inverse_root(factors)
    newton_step = xp.sum(root * xp.sum(root * point.gradient[:, None], axis=0), axis=1)
    slopes = point.gradient - xp.sum(point.hessian * newton_step, axis=1)
    beyond = xp.sum(xp.where(at_far_wall, xp.abs(slopes * u), 0.0), axis=0)
    settled = xp.isfinite(point.value) & (remaining < _SETTLED) & (beyond < _UNBOUNDED)
    return Verdict(u, point.value, status, settled, root, drift, path.iterations)


def best_of(values: Any, statuses: Any, settled: Any) -> Any:
    """Which verdict to report, of those along the last axis.

    A search that was still falling is on an unbounded spike, and by custom loses to any that settled. Among
    equals an estimate beats a search that only came near it, and the earlier start beats the later.
    """
    xp = namespace(values)
    handicaps = values + xp.where(statuses <= int(Status.BOUNDARY), 0.0, 1e-6)
    best, least, calm = np.zeros(values.shape[:-1], int), handicaps[..., 0], settled[..., 0]
    for place in range(1, values.shape[-1]):
        lower = (handicaps[..., place] < least - 1e-9) | ~xp.isfinite(least)
        wins = xp.where(calm == settled[..., place], lower, settled[..., place])
        best = xp.where(wins, place, best)
        least, calm = xp.where(wins, handicaps[..., place], least), calm | settled[..., place]
    return best
