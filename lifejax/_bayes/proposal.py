"""The law that draws come from: an equal mixture of Student laws, filled evenly with Sobol points."""

from __future__ import annotations

import functools
import math
from typing import NamedTuple

import numpy as np

from .modes import MOST_MODES, Modes

PARTS = 8
"""The draws come in this many consecutive parts, each an even sample of the whole proposal."""
COMPONENTS = MOST_MODES
# Tails that outlast the exponential ones of a posterior in logarithms, at little cost near its mode.
_FREEDOM = 4
_EM_STEPS, _EM_DRAWS = 6, 2**14
# A component's last fit counts as this many draws, so one that gets few stays as it was.
_INERTIA = 5.0


class Proposal(NamedTuple):
    """By sample and component."""

    centres: np.ndarray
    roots: np.ndarray

    @classmethod
    def at(cls, modes: Modes, components: int) -> Proposal:
        """The components are dealt out to the modes in turn."""
        places = np.arange(components) % np.count_nonzero(modes.shares, axis=1)[:, None]
        rows = np.arange(len(places))[:, None]
        return cls(modes.centres[rows, places], modes.roots[rows, places])

    def draw(self, size: int, seed: int) -> tuple[np.ndarray, np.ndarray]:
        """Draws by sample, coordinate and draw, and their log density."""
        count, components, k = self.centres.shape
        standard = _standard_points(k, size, seed)
        if components == 1:
            u = self.centres[:, 0, :, None] + self.roots[:, 0] @ standard
            return u, _log_student(np.sum(standard**2, axis=0), k) - self._log_volumes
        u = self.centres[..., None] + self.roots @ standard.reshape(k, components, -1).swapaxes(0, 1)
        u = u.reshape(count, components, k, PARTS, -1).transpose(0, 2, 3, 1, 4).reshape(count, k, size)
        logs = _log_student(self._squared_distances(u), k) - self._log_volumes[..., None]
        top = logs.max(axis=1)
        return u, top + np.log(np.exp(logs - top[:, None]).mean(axis=1))

    def adapted(self, u: np.ndarray, weights: np.ndarray) -> Proposal:
        """A mixture fitted to weighted draws by EM, as in population Monte Carlo (Cappe et al. 2008)."""
        whole_parts = max(_EM_DRAWS, u.shape[-1] // PARTS)
        u, weights = u[..., :whole_parts], weights[:, :whole_parts]
        # Truncated as by Ionides (2008), so that a few heavy draws attract components but do not shrink them.
        weights = np.minimum(weights, weights.sum(axis=-1, keepdims=True) / math.sqrt(weights.shape[-1]))
        counts = np.nan_to_num(weights * (weights.sum(axis=-1) / np.sum(weights**2, axis=-1))[:, None])
        proposal = self._refitted(u, counts)._split() if self.centres.shape[1] == 1 else self._parted()
        for _ in range(_EM_STEPS):
            proposal = proposal._refitted(u, counts)
        return proposal

    def _split(self) -> Proposal:
        return Proposal(*(np.repeat(array, COMPONENTS, axis=1) for array in self))._parted()

    def _parted(self) -> Proposal:
        """Components that coincide are moved apart, which EM would never do."""
        twins = np.all(self.centres[:, :, None] == self.centres[:, None], axis=-1).sum(axis=-1) > 1
        steps = self.roots @ _standard_points(self.centres.shape[-1], COMPONENTS, 0).T[..., None]
        return self._replace(centres=self.centres + 0.5 * twins[..., None] * steps[..., 0])

    def _refitted(self, u: np.ndarray, counts: np.ndarray) -> Proposal:
        logs = -0.5 * self._squared_distances(u) - self._log_volumes[..., None]
        shares = np.exp(logs - logs.max(axis=1, keepdims=True))
        shares *= (counts / shares.sum(axis=1))[:, None]
        totals = shares.sum(axis=-1)[..., None] + _INERTIA
        centres = (shares @ u.swapaxes(1, 2) + _INERTIA * self.centres) / totals
        offsets = u[:, None] - centres[..., None]
        scatter = (offsets * shares[:, :, None]) @ offsets.swapaxes(2, 3)
        covariances = (scatter + _INERTIA * self.roots @ self.roots.swapaxes(2, 3)) / totals[..., None]
        variances, directions = np.linalg.eigh(covariances)
        variances = np.maximum(variances, np.finfo(float).eps * variances[..., -1:])
        return Proposal(centres, directions * np.sqrt(variances)[..., None, :])

    def _squared_distances(self, u: np.ndarray) -> np.ndarray:
        standard = np.linalg.inv(self.roots) @ (u[:, None] - self.centres[..., None])
        return np.sum(standard**2, axis=2)

    @property
    def _log_volumes(self) -> np.ndarray:
        return np.linalg.slogdet(self.roots)[1]


def _log_student(squared_distance: np.ndarray, k: int) -> np.ndarray:
    power = (_FREEDOM + k) / 2
    constant = math.lgamma(power) - math.lgamma(_FREEDOM / 2) - k / 2 * math.log(_FREEDOM * math.pi)
    return constant - power * np.log1p(squared_distance / _FREEDOM)


@functools.lru_cache(maxsize=16)
def _standard_points(k: int, size: int, seed: int) -> np.ndarray:
    """Points of the standard Student law by coordinate, each from its law given those before it."""
    from scipy.special import stdtrit
    from scipy.stats import qmc

    sobol = qmc.Sobol(k, seed=seed)
    points, spread = [], np.full(size, float(_FREEDOM))
    for j, uniform in enumerate(sobol.random(size).T + 0.5 / sobol.maxn):
        points.append(stdtrit(_FREEDOM + j, uniform) * np.sqrt(spread / (_FREEDOM + j)))
        spread += points[-1] ** 2
    return np.stack(points)
