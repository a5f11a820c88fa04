"""The LDL factorisation of a small Hessian, modified for bounds, flat directions and a trust radius.

Eliminating coordinate j leaves its curvature and slope with all earlier coordinates at their best. Each
pivot is raised until the step along that direction fits the radius, so a flat direction is damped without
slowing the others, and a coordinate is held at a wall by its slope after those allowances.
"""

from typing import Any, NamedTuple

import numpy as np
from jax import Array

from .._arrays import namespace
from .coordinates import Box
from .problem import Point, leading

SADDLE_CURVATURE = 1e-4
"""A curvature below minus this is more than rounding error, so the search can gain by following it."""
# A slope of this share of the curvature asks for a step that is too short to matter.
_NO_SLOPE = 1e-4


class Factors(NamedTuple):
    """One entry for each coordinate. The Hessian of the free ones is about ``L diag(pivots) L^T``."""

    multipliers: list[Array]
    """The columns of L below its unit diagonal."""
    pivots: Array
    curvatures: Array
    slopes: Array
    free: Array


def eliminate(point: Point, box: Box, radii: Any, floor: Any, slack: float = 0.0) -> Factors:
    """Factorise with pivots of at least ``floor``.

    A coordinate at a wall is held if its slope points outward, or if releasing it would gain under ``slack``.
    """
    xp, k, walls = namespace(point), len(point.u), box.against(point.u)
    matrix, gradient, places = point.hessian, point.gradient, leading(np.arange(k), point.u)
    inward = xp.where(point.u <= walls.low, 1.0, xp.where(point.u >= walls.high, -1.0, 0.0))
    multipliers, rows = [], []
    for j in range(k):
        column, curvature, slope = matrix[j], matrix[j, j], gradient[j]
        size = xp.maximum(xp.abs(curvature), floor)
        pivot = xp.maximum(size, xp.abs(slope) / radii[j])
        # With no slope to speak of, curvature that falls away from the wall is a reason to leave it.
        saddle = (curvature < -SADDLE_CURVATURE) & (xp.abs(slope) < _NO_SLOPE * size)
        stays = (slope * inward[j] >= 0) | (slope * slope < slack * size)
        free = (inward[j] == 0) | saddle | ~stays
        multiplier = xp.where(free & (places > j), column / pivot, 0.0)
        if j < k - 1:
            matrix = matrix - multiplier[:, None] * column
            gradient = gradient - multiplier * slope
        multipliers.append(multiplier)
        rows.append((pivot, curvature, slope, free))
    return Factors(multipliers, *(xp.stack(entries) for entries in zip(*rows, strict=True)))


def substitute(factors: Factors, along: Array, low: Array, high: Array) -> Array:
    """The step for given moves along the eliminated directions, each coordinate clipped in its turn."""
    xp, k = namespace(along), len(along)
    step, places = xp.zeros(along.shape), leading(np.arange(k), along)
    for j in reversed(range(k)):
        wanted = along[j] - xp.sum(factors.multipliers[j] * step, axis=0) if j < k - 1 else along[j]
        step = xp.where(places == j, xp.minimum(xp.maximum(wanted, low[j]), high[j]), step)
    return step


def inverse_root(factors: Factors) -> Array:
    """R such that ``R R^T`` is the inverse Hessian of the free coordinates, and 0 for the others."""
    xp, k = namespace(factors), len(factors.pivots)
    places = leading(np.arange(k), factors.pivots)
    root = xp.where((places[:, None] == places) & factors.free, 1 / xp.sqrt(factors.pivots), 0.0)
    for j in reversed(range(k - 1)):
        allowance = xp.sum(factors.multipliers[j][:, None] * root, axis=0)
        root = root - xp.where((places == j)[:, None], allowance, 0.0)
    return root
