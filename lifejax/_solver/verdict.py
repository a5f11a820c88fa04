"""What a finished search found, and which of several searches is the better."""

from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from .._arrays import namespace
from .._status import Status
from .coordinates import Box
from .elimination import eliminate, inverse_root
from .problem import Point, diagonal

FLAT = 1e-5
"""Less curvature than this is none: the logarithm of a parameter would have a standard error over 300."""
_STATIONARY = 1e-6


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
    point = path.end
    stiffness = jnp.abs(diagonal(point.hessian))
    # An optimum on a bound with no slope there is approached, and so must be put on the bound.
    near = jnp.minimum(1e-4, jnp.sqrt(1e-8 / stiffness))
    on_low = box.low_closed & (point.u - box.low < near)
    on_high = box.high_closed & (box.high - point.u < near)
    u = jnp.where(on_low, box.low, jnp.where(on_high, box.high, point.u))
    factors = eliminate(point._replace(u=u), box, np.full(len(u), np.inf), FLAT, slack=0.1 * _STATIONARY)
    slopes = jnp.where(factors.free, jnp.abs(factors.slopes), 0.0)
    remaining = jnp.sum(slopes * jnp.minimum(1.0, slopes / factors.pivots))
    stationary = remaining < _STATIONARY + 1e-12 * size
    flat = jnp.any(factors.free & (factors.curvatures < FLAT + 1e-13 * stiffness))
    saddle = jnp.any(factors.free & (factors.curvatures < -1e-2))
    walled = jnp.any(((u <= box.low) & ~on_low) | ((u >= box.high) & ~on_high))
    drifted = jnp.max(jnp.abs(u - path.anchor)) > 0.3
    # The data are standardised, so coordinates far from 0 are extreme parameters.
    fled = jnp.any((jnp.abs(u) > 6) & (jnp.abs(u) > jnp.abs(path.start) + 3))
    cases = (
        (~jnp.isfinite(point.value), Status.NOT_CONVERGED),
        (walled | (stationary & flat & drifted) | ((~stationary | path.crawling) & fled), Status.NO_OPTIMUM),
        (~stationary | saddle, Status.NOT_CONVERGED),
        (flat, Status.NOT_IDENTIFIED),
        (jnp.any(on_low | on_high), Status.BOUNDARY),
    )
    status = jnp.asarray(int(Status.CONVERGED))
    for holds, case in reversed(cases):
        status = jnp.where(holds, int(case), status)
    drift = u - jnp.where(drifted, path.anchor, path.start)
    settled = jnp.isfinite(point.value) & (remaining < 0.05)
    return Verdict(u, point.value, status, settled, inverse_root(factors), drift, path.iterations)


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
