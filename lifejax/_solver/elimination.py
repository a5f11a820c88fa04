"""The LDL factorisation of a small Hessian, modified for bounds, flat directions and a trust radius.

Eliminating coordinate j leaves its curvature and slope with all earlier coordinates at their best. Each
pivot is raised until the step along that direction fits the radius, so a flat direction is damped without
slowing the others, and a coordinate is held at a wall by its slope after those allowances.
"""

from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from .coordinates import Box
from .problem import Point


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
    k = len(point.u)
    matrix, gradient = point.hessian, point.gradient
    inward = jnp.where(point.u <= box.low, 1.0, jnp.where(point.u >= box.high, -1.0, 0.0))
    multipliers, rows = [], []
    for j in range(k):
        column, curvature, slope = matrix[j], matrix[j, j], gradient[j]
        size = jnp.maximum(jnp.abs(curvature), floor)
        pivot = jnp.maximum(size, jnp.abs(slope) / radii[j])
        # With no slope to speak of, curvature that falls away from the wall is a reason to leave it.
        saddle = (curvature < -1e-4) & (jnp.abs(slope) < 1e-4 * size)
        stays = (slope * inward[j] >= 0) | (slope * slope < slack * size)
        free = (inward[j] == 0) | saddle | ~stays
        multiplier = jnp.where(free & (np.arange(k) > j), column / pivot, 0.0)
        if j < k - 1:
            matrix = matrix - multiplier[:, None] * column
            gradient = gradient - multiplier * slope
        multipliers.append(multiplier)
        rows.append((pivot, curvature, slope, free))
    return Factors(multipliers, *(jnp.stack(entries) for entries in zip(*rows, strict=True)))


def substitute(factors: Factors, along: Array, low: Array, high: Array) -> Array:
    """The step for given moves along the eliminated directions, each coordinate clipped in its turn."""
    k = len(along)
    step = jnp.zeros(k)
    for j in reversed(range(k)):
        wanted = along[j] - jnp.sum(factors.multipliers[j] * step) if j < k - 1 else along[j]
        step = jnp.where(np.arange(k) == j, jnp.minimum(jnp.maximum(wanted, low[j]), high[j]), step)
    return step


def inverse_root(factors: Factors) -> Array:
    """R such that ``R R^T`` is the inverse Hessian of the free coordinates, and 0 for the others."""
    k = len(factors.pivots)
    root = jnp.where(np.eye(k, dtype=bool), jnp.where(factors.free, lax.rsqrt(factors.pivots), 0.0), 0.0)
    for j in reversed(range(k - 1)):
        allowance = jnp.sum(factors.multipliers[j][:, None] * root, axis=0)
        root = root - jnp.where((np.arange(k) == j)[:, None], allowance, 0.0)
    return root
