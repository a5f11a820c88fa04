"""Following a posterior's ridges far beyond any draw, to learn which expectations exist.

An average over draws is finite whatever the integral is, so the draws cannot tell.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from .density import Density
from .modes import Modes

_POINTS, _ITERATIONS = 5, 25
# A walk starts so many standard deviations from the mode, and ends so far from it: as far as exp is finite.
_FIRST, _LAST, _LINEAR_LAST = 4.0, 600.0, 1e6
# The log of the share of an integral that may be overlooked.
_NEGLIGIBLE = -7.0
# So far below the mode, a rise from one point to the next shows only that a search stopped short.
_ABYSS = -1e4


class Tails(NamedTuple):
    """By sample, walk and point. There is a walk each way along each coordinate, and the others follow it."""

    levels: np.ndarray
    """The log of the density times the distance walked, over that of the mode times its width."""
    unseen: np.ndarray
    """Whether the point lies beyond all the draws."""

    def diverges(self, log_factor: Any = 0.0, overflows: Any = False) -> np.ndarray:
        """Whether the density times a factor, which is about 1 near the mode, fails to die away.

        Where the factor ``overflows`` it can be followed no farther, so the product must be gone by then.
        """
        levels = self._with(log_factor)
        last = levels.shape[-1] - 1 - np.isfinite(levels)[..., ::-1].argmax(axis=-1, keepdims=True)
        end, before = (np.take_along_axis(levels, np.maximum(i, 0), -1)[..., 0] for i in (last, last - 1))
        rises = (end > before) & (before > -np.inf) & (end > _ABYSS)
        is_last = overflows | (np.arange(levels.shape[-1]) == levels.shape[-1] - 1)
        return np.any(rises | np.any(is_last & (levels > _NEGLIGIBLE), axis=-1), axis=-1)

    def is_missed(self, log_factor: Any = 0.0) -> np.ndarray:
        """Whether the integral of that product has a part where there are no draws."""
        return np.any(self.unseen & (self._with(log_factor) > _NEGLIGIBLE), axis=(1, 2))

    def _with(self, log_factor: Any) -> np.ndarray:
        levels = self.levels + log_factor
        return np.where(np.isfinite(levels), levels, -np.inf)


class Walks(NamedTuple):
    points: np.ndarray
    """By sample, coordinate, walk and point."""
    levels: np.ndarray

    def beside(self, draws: np.ndarray) -> Tails:
        """The tails, for draws by sample, coordinate and draw."""
        low, high = draws.min(axis=-1)[..., None, None], draws.max(axis=-1)[..., None, None]
        return Tails(self.levels, np.any((self.points < low) | (self.points > high), axis=1))


def walk(density: Density, modes: Modes) -> Walks:
    k = len(density.axes)
    held, signs = np.repeat(np.arange(k), 2), np.tile([-1.0, 1.0], k)
    centre, width = modes.centres[:, 0], np.linalg.norm(modes.roots[:, 0], axis=-1)[:, held]
    last = np.array([_LINEAR_LAST if axis.is_linear else _LAST for axis in density.axes])[held]
    walls = np.array([axis.wall for axis in density.axes])[held]
    # The last two points are close, since it is the slope at the very end that decides.
    first = np.minimum(_FIRST * width, last / 4)
    distances = [first * (last / 2 / first) ** share for share in np.linspace(0, 1, _POINTS - 1)]
    u, points, levels = np.repeat(centre[:, None], 2 * k, axis=1), [], []
    for distance in [*distances, last]:
        u = u.copy()
        u[:, np.arange(2 * k), held] = np.clip(centre[:, held] + signs * distance, -walls, walls)
        end = density.climb(u, _ITERATIONS, held).point
        points.append(u := end.u)
        levels.append(np.log(distance / width) - end.value - modes.heights[:, :1])
    return Walks(np.stack(points, axis=-1).swapaxes(1, 2), np.stack(levels, axis=-1))
