"""Where the density peaks, and how it and the hazard rise and fall."""

from __future__ import annotations

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from ..._runtime.functions import compiled
from ..functions import Functions
from .nodes import Nodes, nodes_of

_SHAPES = {"": "constant", "decreasing-increasing": "bathtub", "increasing-decreasing": "unimodal"}
_POINTS_AT_ONCE = 5120


def mode(d: Functions) -> Array:
    return _mode(d, nodes_of(d))


@compiled
def _mode(d: Functions, nodes: Nodes) -> Array:
    def slope(law: Functions, x: Array) -> tuple[Array, Array]:
        return jax.jvp(law._logpdf_anywhere, (x,), (jnp.ones_like(x),))

    def narrow(_: int, state: tuple[Array, ...]) -> tuple[Array, ...]:
        left, right = state[:2]
        x = left + (right - left) * np.linspace(0, 1, 17)
        values, slopes = slope(held, x)
        # Values find the peak among others, and slopes place it more finely than values could.
        top = jnp.max(values) - 1e-12 * (1 + jnp.abs(jnp.max(values)))
        rising = (values >= top) & (slopes > 0)
        first = jnp.argmax(values >= top)
        place = jnp.where(rising.any(), 16 - jnp.argmax(rising[::-1]), first - 1)
        return x[jnp.maximum(place, 0)], x[jnp.minimum(place + 1, 16)], jnp.max(values)

    held, grid = lax.stop_gradient((d, nodes))
    best = jnp.argmax(jnp.where(grid.log_weight > -jnp.inf, grid.log_density, -jnp.inf))
    # Panels share their ends, so the nearest node may be a copy of the best one.
    x = grid.x[best]
    distinct = jnp.abs(grid.x - x) > 1e-11 * jnp.minimum(grid.spread, jnp.min(jnp.abs(grid.support - x)))
    distinct &= jnp.abs(grid.x - x) > 1e-14 * jnp.abs(x)
    left = jnp.max(jnp.where(distinct & (grid.x < x), grid.x, -jnp.inf))
    right = jnp.min(jnp.where(distinct & (grid.x > x), grid.x, jnp.inf))
    bracket = (jnp.where(left > -jnp.inf, left, x), jnp.where(right < jnp.inf, right, x), jnp.zeros(()))
    left, right, height = lax.fori_loop(0, 14, narrow, bracket)

    at_ends = held.logpdf(grid.support)
    on_end = jnp.max(at_ends) >= height - 1e-12 * (1 + jnp.abs(height))
    peak = lax.custom_root(
        lambda x: slope(d, x)[1],
        jnp.where(on_end, grid.median, 0.5 * left + 0.5 * right),
        lambda _, found: found,
        lambda linear, y: y / jnp.where(on_end, 1.0, linear(jnp.ones(()))),
    )
    value = jnp.where(on_end, nodes.support[jnp.argmax(at_ends)], peak)
    return jnp.where(jnp.isnan(nodes.horizon).any(), jnp.nan, value)


@compiled
def curves(d: Functions, x: Array) -> Array:
    """Along a new last axis, the logarithms of F, S, the hazard and the density."""
    log_hazard = d._on_support(d._log_hazard, x, -np.inf, np.inf)
    return jnp.stack(
        [d._logcdf_anywhere(x), d._logsf_anywhere(x), log_hazard, d._logpdf_anywhere(x)], axis=-1
    )


def resolved_points(d: Functions) -> tuple[np.ndarray, np.ndarray]:
    """Increasing points out to both horizons, and the error in the logarithm of each tail there."""
    nodes = jax.tree.map(np.asarray, nodes_of(d))
    if np.isnan(nodes.horizon).any():
        raise ValueError(f"the formulas of {d!r} disagree with each other or are not finite; try lj.check")
    return np.unique(nodes.x), nodes.noise


def tolerance_for(noise: Any) -> Any:
    """The change in a logarithm that is not put down to rounding, given the error in those of the tails."""
    return 1e-8 + 30 * noise


def hazard_shape(d: Functions) -> str:
    x, noise = resolved_points(d)
    return _in_words(turns(evaluate(curves, d, x)[:, 2], tolerance_for(noise[1])))


def density_shape(d: Functions) -> str:
    x, noise = resolved_points(d)
    return _in_words(turns(evaluate(curves, d, x)[:, 3], tolerance_for(noise.max())))


def _in_words(moves: list[str]) -> str:
    spelt = "-".join(moves)
    return _SHAPES.get(spelt, spelt)


def evaluate(function: Any, d: Functions, x: np.ndarray) -> np.ndarray:
    """A compiled function of the points, in pieces of one length so that it is compiled once."""
    pieces = np.pad(x, (0, -len(x) % _POINTS_AT_ONCE), mode="edge").reshape(-1, _POINTS_AT_ONCE)
    return np.concatenate([function(d, piece) for piece in pieces])[: len(x)]


def turns(values: np.ndarray, tolerance: Any) -> list[str]:
    """The directions that a sequence takes in turn, leaving out NaN and changes within the tolerance."""
    known = ~np.isnan(values)
    slack = 0.5 * np.broadcast_to(tolerance, values.shape)[known]
    moves: list[str] = []
    floor, ceiling = -np.inf, np.inf
    for low, high in zip(values[known] - slack, values[known] + slack, strict=True):
        last = moves[-1] if moves else None
        if last != "increasing" and low > ceiling:
            moves.append("increasing")
            floor = low
        elif last != "decreasing" and high < floor:
            moves.append("decreasing")
            ceiling = high
        floor, ceiling = max(floor, low), min(ceiling, high)
    return moves
