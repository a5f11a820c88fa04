"""How far into each tail a distribution keeps its digits."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .survey import Survey

TOLERANCE = 1e-6
LOG_SMALLEST = -230.0
"""Tails are examined down to this logarithm, which is that of 1e-100."""
# Each test spans this share of the tail, or of the distance from the end, so that five nodes integrate it.
_SPAN = 0.02
# What a few dozen roundings of x itself may cost, as a share of x.
_ROUNDING_OF_X = 1e-14


class Loss(NamedTuple):
    """The last point, going outward, at which a tail is good; and the tail probability there."""

    x: float
    tail: float


def first_loss(survey: Survey, upper: bool) -> Loss | None:
    """Where a tail first changes by other than the integral of the density, relative to its own size."""
    which, outward = (0, 1) if upper else (2, -1)
    x = survey.x[survey.cdf > 0.5 if upper else survey.cdf < 0.5][::outward]
    logs = survey.logs_at(x)
    log_tail, log_density = logs[which], logs[1]
    rate = np.exp(log_density - log_tail)
    room = np.fmin(np.fmin(x - survey.low, survey.high - x), np.abs(x) + np.abs(x - x[:1]))
    span = _SPAN * np.fmin(1 / rate, room)
    nodes, weights = np.polynomial.legendre.leggauss(5)
    allowed = TOLERANCE + _ROUNDING_OF_X * np.abs(x) * rate

    def agrees(step: np.ndarray) -> np.ndarray:
        step = (x + step) - x
        densities = survey.logs_at(x[:, None] + step[:, None] * (1 + nodes) / 2)[1]
        mass = np.exp(densities - log_tail[:, None] + np.log(np.abs(step))[:, None]) @ weights / 2
        change = np.abs(np.expm1(survey.logs_at(x + step)[which] - log_tail))
        return np.abs(change - mass) < allowed

    # A kink in the density spoils the integral on one side only.
    good = agrees(span) | agrees(-span)
    # Beyond where its mass ends, a law has neither tail nor density.
    further = survey.logs_at(x + outward * TOLERANCE * room)[1]
    ended = (log_tail == -np.inf) & ~(further + np.log(room) > LOG_SMALLEST)
    finished = np.logical_or.accumulate(ended | (np.isfinite(log_tail) & (log_tail < LOG_SMALLEST)))
    inaccurate = np.flatnonzero(~good & ~finished)
    if not inaccurate.size:
        return None
    last = max(inaccurate[0] - 1, 0)
    return Loss(float(x[last]), float(np.exp(log_tail[last])))
