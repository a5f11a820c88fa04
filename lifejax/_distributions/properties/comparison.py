"""Comparing two distributions: stress against strength, and the stochastic orders."""

from __future__ import annotations

from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from ..._runtime.functions import compiled
from ..core import Core
from .nodes import WHOLE, Nodes, nodes_of
from .quadrature import integrate
from .shape import curves, evaluate, resolved_points, turns

Law = Any
"""A distribution with its properties, whose class is built on this module."""


class Orders(NamedTuple):
    """How one distribution stands to another in each order: smaller, larger, equal or unordered.

    Attributes:
        stochastic: By the survival functions.
        hazard_rate: By the hazards. The smaller distribution has the higher hazard.
        likelihood_ratio: By whether the ratio of the densities is monotone.
        mean_residual_life: By the mean residual lives.
    """

    stochastic: Any
    hazard_rate: Any
    likelihood_ratio: Any
    mean_residual_life: Any


@compiled
def _reliability(nodes: Nodes, stress: Core) -> Array:
    logcdf = stress._logcdf_anywhere(nodes.x)
    some = logcdf != -jnp.inf
    return jnp.minimum(integrate(nodes, 1.0 * some, jnp.where(some, logcdf, -1e300), bounded=True), 1.0)


def stress_strength(strength: Core, stress: Core) -> Array:
    return _reliability(nodes_of(strength, WHOLE, stress), stress)


def stochastic_orders(first: Law, second: Law) -> Orders:
    x, error = _common_points(first, second)
    (cdf1, sf1, hazard1, pdf1), (cdf2, sf2, hazard2, pdf2) = (
        evaluate(curves, d, x).T for d in (first, second)
    )
    fewer = x[np.linspace(0, len(x) - 1, 100).astype(int)]
    with np.errstate(all="ignore"):
        lives = [np.log(np.asarray(d.mean_residual_life(fewer))) for d in (first, second)]
        moves = turns(pdf2 - pdf1, _slack(pdf1, pdf2, error))
        # A hazard found as the ratio of density to survival has the rounding error of their logarithms.
        rounding = 1e-14 * (_finite_size(sf1) + _finite_size(sf2))
        known = rounding < 1e-3
        return Orders(
            _compare(np.append(sf1, cdf2), np.append(sf2, cdf1), error),
            _compare(hazard2[known], hazard1[known], error + rounding[known]),
            _verdict("increasing" in moves, "decreasing" in moves),
            "unordered"
            if np.all(np.isposinf(lives) | np.isnan(lives))
            else _compare(lives[0], lives[1], error + 1e-6),
        )


def _common_points(first: Law, second: Law) -> tuple[np.ndarray, float]:
    """The points of both laws, less those where either one's formulas have run out of digits."""
    grids = [resolved_points(d) for d in (first, second)]
    x = np.union1d(grids[0][0], grids[1][0])
    middles = sorted(float(d.median()) for d in (first, second))
    keep = np.ones(len(x), bool)
    for (own, noise), d in zip(grids, (first, second), strict=True):
        low, high = map(float, d.support())
        keep &= ~((noise[0] > 1e-8) & (x < own[0]) & (x > low))
        keep &= ~((noise[1] > 1e-8) & (x > own[-1]) & (x < high))
    keep |= (x >= middles[0]) & (x <= middles[1])
    return x[keep], 1e-9 + 30 * max(noise.max() for _, noise in grids)


def _finite_size(values: np.ndarray) -> np.ndarray:
    return np.where(np.isfinite(values), np.abs(values), 0.0)


def _slack(a: np.ndarray, b: np.ndarray, error: Any) -> np.ndarray:
    return error + 1e-11 * (_finite_size(a) + _finite_size(b))


def _compare(a: np.ndarray, b: np.ndarray, error: Any) -> str:
    slack = _slack(a, b, error)
    return _verdict(np.any(a < b - slack), np.any(a > b + slack))


def _verdict(below: Any, above: Any) -> str:
    return ("unordered" if above else "smaller") if below else ("larger" if above else "equal")
