"""Finding the modes of each posterior, with a Laplace fit at each."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import jax
import numpy as np

from .density import Density
from .priors import QUANTILES

MOST_MODES = 8
_ITERATIONS = 80
# Starts lie this far from the likelihood's optimum along each coordinate: a factor of 20 in a positive one.
_ASIDE = 3.0
# A search that could still gain more than this in the log density has not reached a mode.
_SETTLED = 1e-3
# Along a flatter direction, a Laplace fit would be wider than any posterior that floating point can hold.
_LEAST_CURVATURE = 1e-3
# Searches that end within a standard deviation of each other have found one mode.
_APART = 1.0
# A mode with a smaller share of the probability is given no draws of its own.
_LEAST_SHARE = 1e-4


class Modes(NamedTuple):
    """By sample and mode, the weightiest first. Places that are left over have a share of 0."""

    centres: np.ndarray
    roots: np.ndarray
    """Square roots of the covariances."""
    heights: np.ndarray
    """The log density: -inf if no search found a point at which it is finite."""
    shares: np.ndarray
    """Of the probability, by Laplace's approximation."""


def find_modes(density: Density, fitted: Mapping[str, Any]) -> Modes:
    """Search from around the likelihood's optimum, which is ``fitted``, and from all over the prior."""
    ends = density.climb(_starts(density, fitted), _ITERATIONS)
    centres, heights, hessians = ends.point.u, -ends.point.value, ends.point.hessian
    curvatures, directions = np.linalg.eigh(hessians)
    is_mode = (ends.step.decrement < _SETTLED) & (curvatures[..., 0] > 0) & np.isfinite(heights)
    is_mode |= heights == heights.max(axis=1, keepdims=True)
    curvatures = np.maximum(curvatures, _LEAST_CURVATURE)
    masses = np.where(is_mode, heights - 0.5 * np.log(curvatures).sum(axis=-1), -np.inf)

    rows, places, kept = np.arange(len(centres)), [], []
    for _ in range(MOST_MODES):
        places.append(place := masses.argmax(axis=1))
        kept.append(masses[rows, place])
        along = (centres - centres[rows, place, None]) @ directions[rows, place]
        distances = np.sum(along**2 * curvatures[rows, place, None], axis=-1)
        masses = np.where(distances < _APART**2, -np.inf, masses)
    shares = np.exp(np.stack(kept, axis=1) - kept[0][:, None])
    shares /= shares.sum(axis=1, keepdims=True)
    chosen = rows[:, None], np.stack(places, axis=1)
    roots = directions[chosen] / np.sqrt(curvatures[chosen])[..., None, :]
    return Modes(centres[chosen], roots, heights[chosen], np.where(shares > _LEAST_SHARE, shares, 0.0))


def _starts(density: Density, fitted: Mapping[str, Any]) -> np.ndarray:
    k, columns = len(density.priors), []
    steps = _ASIDE * np.vstack([np.zeros(k), np.eye(k), -np.eye(k)])
    levels = _levels(k)
    for i, prior in enumerate(density.priors):
        axis = jax.tree.map(lambda a: a[:, None], density.axes[i])
        best, drawn = (
            axis.coordinate(fitted[prior.name][:, None]),
            axis.coordinate(prior.quantiles[levels[i]]),
        )
        # An estimate on a bound has no coordinate, nor has a quantile that the data rule out.
        inside = 0.0 if axis.low is None or axis.high is None else np.log(axis.high - axis.low)
        best = _finite_or(best, _finite_or(drawn[:, :1], _finite_or(inside, 0.0)))
        columns.append(
            np.clip(np.hstack([best + steps[:, i], _finite_or(drawn, best)]), -axis.wall, axis.wall)
        )
    return np.stack(columns, axis=-1)


def _levels(k: int) -> np.ndarray:
    """Places in ``QUANTILES`` by coordinate and start: the medians, then Latin hypercubes."""
    count, rng = len(QUANTILES), np.random.default_rng(0)
    cubes = [rng.permuted(np.tile(np.arange(count), (k, 1)), axis=1) for _ in range(max(1, k - 1))]
    return np.hstack([np.full((k, 1), count // 2), *cubes])


def _finite_or(values: Any, otherwise: Any) -> np.ndarray:
    return np.where(np.isfinite(values), values, otherwise)
