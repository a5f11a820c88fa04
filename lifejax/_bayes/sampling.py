"""Weighted draws from each posterior of a batch, with more of them where they are not yet accurate."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import jax
import numpy as np

from .._fit.result import FitResult
from .._status import Status
from .density import Density
from .losses import Loss
from .marginal import Marginal, error_of_sum
from .modes import find_modes
from .priors import Prior
from .proposal import COMPONENTS, Proposal
from .tails import Tails, Walks, walk

TRUSTED_ERROR = 0.03
"""The numerical error, in posterior standard deviations, beyond which a result is not to be relied on."""
FEWEST_DRAWS = 2**10
# Draws are doubled until the error is the wanted one: up to so many, or up to so many times the first number.
_USUAL_MOST, _GROWTH = 2**18, 16
_WANTED_ERROR = TRUSTED_ERROR / 3
# One draw with a greater share of the weight shows a region that the proposal hardly reaches.
_HEAVY = 0.01
# The log of a weight, beside the greatest, at which a draw is dropped: formulas may fail so far out.
_WEIGHTLESS = -100.0
# A mode with a greater share of the probability is worth telling of.
_NOTABLE_SHARE = 0.01
_DRAWS_AT_ONCE = 2**16


class Cloud(NamedTuple):
    """Some samples of a batch that have equally many draws. Every array has those samples first."""

    rows: np.ndarray
    """Their places in the batch."""
    coefficients: np.ndarray
    """By coefficient, fixed ones included, and draw."""
    weights: np.ndarray
    far_coefficients: np.ndarray
    """By coefficient, and then as ``tails``."""
    tails: Tails
    log_evidence: np.ndarray
    modes: np.ndarray
    error: np.ndarray
    """The greatest error among the log evidence and the coordinates' means, in standard deviations."""

    @property
    def status(self) -> np.ndarray:
        found = np.where(self.error <= TRUSTED_ERROR, int(Status.CONVERGED), int(Status.NOT_CONVERGED))
        return np.where(self.tails.diverges(), int(Status.NO_OPTIMUM), found)

    def marginal(self, place: int) -> Marginal:
        """That of one coefficient."""
        return Marginal(
            self.coefficients[:, place], self.weights, self.far_coefficients[:, place], self.tails
        )

    def marginals_of(self, function: Callable[[np.ndarray], np.ndarray]) -> list[Marginal]:
        """Those of a function that maps rows of coefficients to rows of quantities."""

        def at(points: np.ndarray) -> np.ndarray:
            found = function(np.moveaxis(points, 1, -1).reshape(-1, points.shape[1]))
            return found.T.reshape(-1, len(points), *points.shape[2:])

        pairs = zip(at(self.coefficients), at(self.far_coefficients), strict=True)
        return [Marginal(values, self.weights, far, self.tails) for values, far in pairs]

    def resampled(self, size: int, seed: Sequence[int]) -> np.ndarray:
        """Equally weighted coefficients by sample, coefficient and draw: systematic, then shuffled."""
        rng = np.random.default_rng(seed)
        levels = (rng.permutation(size) + rng.random()) / size
        # Sorted, so that the even levels are spread evenly through the posterior too.
        order = np.argsort(self.coefficients.sum(axis=1), axis=-1)
        totals = np.cumsum(np.take_along_axis(self.weights, order, -1), axis=-1)
        places = np.array([np.searchsorted(row, levels * row[-1]) for row in totals])
        return np.take_along_axis(self.coefficients, np.take_along_axis(order, places, -1)[:, None], -1)


class _Work(NamedTuple):
    rows: np.ndarray
    modes: np.ndarray
    walks: Walks
    proposal: Proposal


def most_draws(first: int) -> int:
    return max(_USUAL_MOST, _GROWTH * first)


def _some(tree: Any, chosen: Any) -> Any:
    return jax.tree.map(lambda array: array[chosen], tree)


def clouds(
    fit: FitResult,
    priors: tuple[Prior, ...],
    draws: int,
    seed: int,
    losses: Sequence[Loss],
    device: Any = None,
) -> Iterator[Cloud]:
    """The posteriors of likelihood fits along one axis. A sample's draws do not depend on the other samples.

    A sample that is invalid, or impossible under the priors, is in no cloud. The caller silences NumPy's
    floating-point warnings.

    Args:
        draws: How many to begin with, a power of two.
        losses: The summaries of the coefficients that are to be accurate where they exist.
    """
    density = Density.of(fit, priors, device)
    modes = find_modes(density, fit.params)
    walks, found = walk(density, modes), np.count_nonzero(modes.shares, axis=1)
    notable = np.count_nonzero(modes.shares > _NOTABLE_SHARE, axis=1)
    valid, sampler = fit.status != Status.INVALID_DATA, _Sampler(density, seed, losses, most_draws(draws))
    for chosen, components in ((found == 1, 1), (found > 1, COMPONENTS)):
        if len(rows := np.flatnonzero(valid & chosen)):
            proposal = Proposal.at(_some(modes, rows), components)
            yield from sampler.refined(_Work(rows, notable[rows], _some(walks, rows), proposal), draws)


@dataclass(frozen=True)
class _Sampler:
    density: Density
    seed: int
    losses: Sequence[Loss]
    most: int

    def refined(self, work: _Work, size: int) -> Iterator[Cloud]:
        step = max(1, _DRAWS_AT_ONCE // size)
        for first in range(0, len(work.rows), step):
            part = _some(work, slice(first, first + step))
            u, cloud = self._draw(part, size)
            again = ~self._is_accurate(cloud) & ~cloud.tails.diverges() & (size < self.most)
            if not again.any():
                yield cloud
                continue
            if not again.all():
                yield _some(cloud, ~again)
            rest = _some(part, again)
            proposal = rest.proposal.adapted(u[again], cloud.weights[again])
            yield from self.refined(rest._replace(proposal=proposal), 2 * size)

    def _draw(self, work: _Work, size: int) -> tuple[np.ndarray, Cloud]:
        density = self.density[work.rows]
        u, log_proposal = work.proposal.draw(size, self.seed)
        logs = density.log(u) - log_proposal
        top, tails = logs.max(axis=-1), work.walks.beside(u)
        counts = logs - top[:, None] > _WEIGHTLESS
        u = np.where(counts[:, None], u, np.take_along_axis(u, logs.argmax(axis=-1)[:, None, None], -1))
        weights = np.where(counts, np.exp(logs - top[:, None]), 0.0)
        total = weights.sum(axis=-1)
        weights /= total[:, None]
        log_evidence = top + np.log(total / size) + density.constant
        error = np.where(tails.is_missed() | (weights.max(axis=-1) > _HEAVY), math.inf, _error(u, weights))
        near, far = density.coefficients(u), density.coefficients(work.walks.points)
        return u, Cloud(work.rows, near, weights, far, tails, log_evidence, work.modes, error)

    def _is_accurate(self, cloud: Cloud) -> np.ndarray:
        accurate, names = cloud.error <= _WANTED_ERROR, self.density.model.names
        marginals = [cloud.marginal(names.index(prior.name)) for prior in self.density.priors]
        for loss, marginal in itertools.product(self.losses, marginals):
            summary = loss.of(marginal)
            accurate &= (summary.error <= _WANTED_ERROR) | summary.diverges
        return accurate


def _error(u: np.ndarray, weights: np.ndarray) -> np.ndarray:
    errors = [error_of_sum(weights)]
    for coordinate in u.swapaxes(0, 1):
        offsets = coordinate - np.sum(weights * coordinate, axis=-1, keepdims=True)
        terms = weights * offsets
        errors.append(error_of_sum(terms) / np.sqrt(np.sum(terms * offsets, axis=-1)))
    return np.max(errors, axis=0)
