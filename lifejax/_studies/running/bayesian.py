"""The estimates and credible intervals of a study's Bayesian methods, from one posterior of each sample."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

import numpy as np

from ..._bayes.losses import Loss
from ..._bayes.marginal import Marginal
from ..._bayes.sampling import FEWEST_DRAWS, TRUSTED_ERROR, clouds
from ..._bayes.tails import Tails
from ..._status import Status
from ..design.targets import Targets
from .arm import Batch
from .frequentist import Estimates

# An interval's ends need more draws than a mean does, since their error is alike in every replication.
_DRAWS_FOR_INTERVALS = 4 * FEWEST_DRAWS
_PAIRS = 2**10
_PAIRED_AT_ONCE = 64


class Posteriors:
    """Summaries of one batch for each arm. The draws are dropped as they are summarised.

    Attributes:
        ends: For each kind of interval, an array by end, quantity and replication.
    """

    def __init__(
        self,
        batches: Sequence[Batch],
        targets: Targets | None,
        losses: Sequence[Loss],
        kinds: Sequence[str],
        level: float,
        seed: int,
    ) -> None:
        count, self._level = batches[0].count, level
        self._free = sum(len(batch.arm.free) for batch in batches)
        quantities = self._free + (len(targets.ranges) if targets else 0)
        self._values = {loss: np.full((count, quantities), np.nan) for loss in losses}
        self._status = {loss: np.zeros(count, int) for loss in losses}
        self.ends = {kind: np.full((2, quantities, count), np.nan) for kind in kinds}
        with np.errstate(all="ignore"):
            self._summarise(batches, targets, _DRAWS_FOR_INTERVALS if kinds else FEWEST_DRAWS, seed)

    def estimates(self, loss: Loss) -> Estimates:
        """A parameter whose estimate does not exist keeps its average over the draws, as ``NO_OPTIMUM``."""
        return Estimates(self._values[loss], self._values[loss] * np.nan, self._status[loss])

    def _summarise(self, batches: Sequence[Batch], targets: Targets | None, draws: int, seed: int) -> None:
        first, resampled = 0, []
        for number, batch in enumerate(batches):
            arm, unseen = batch.arm, np.ones(batch.count, bool)
            if len(batches) > 1:
                resampled.append(np.full((batch.count, len(arm.given), _PAIRS), np.nan))
            for cloud in clouds(
                batch.fit(arm.likelihood), arm.priors, draws, seed, [*self._values], batch.device
            ):
                unseen[cloud.rows] = False
                self._worsen(cloud.rows, cloud.status)
                for column, place in enumerate(arm.free, first):
                    self._keep(cloud.rows, column, cloud.marginal(place))
                if targets and targets.of_one and number == 0:
                    marginals = cloud.marginals_of(partial(targets.of_one, batch.device))
                    for column, marginal in enumerate(marginals, self._free):
                        self._keep(cloud.rows, column, marginal)
                if resampled:
                    resampled[-1][cloud.rows] = cloud.resampled(_PAIRS, [seed, number])
            self._worsen(unseen, int(Status.INVALID_DATA))
            first += len(arm.free)
        if targets and targets.of_two:
            pairs = np.concatenate(resampled, axis=1).swapaxes(1, 2)
            valid = np.flatnonzero(~np.isnan(pairs[:, 0]).any(axis=-1))
            for start in range(0, len(valid), _PAIRED_AT_ONCE):
                rows = valid[start : start + _PAIRED_AT_ONCE]
                values = targets.of_two(batches[0].device, pairs[rows].reshape(-1, pairs.shape[-1]))
                self._keep(rows, -1, _of_a_probability(values.reshape(len(rows), _PAIRS)))

    def _keep(self, rows: np.ndarray, column: int, marginal: Marginal) -> None:
        for loss, values in self._values.items():
            value, error, diverges = loss.of(marginal)
            if 0 <= column < self._free:
                rough = np.where(error <= TRUSTED_ERROR, int(Status.CONVERGED), int(Status.NOT_CONVERGED))
                status = np.where(diverges, int(Status.NO_OPTIMUM), rough)
                self._status[loss][rows] = np.maximum(self._status[loss][rows], status)
                values[rows, column] = value
            else:
                values[rows, column] = np.where(diverges, np.nan, value)
        for kind, ends in self.ends.items():
            ends[:, column, rows] = marginal.interval(self._level, kind).T

    def _worsen(self, rows: np.ndarray, status: np.ndarray | int) -> None:
        for statuses in self._status.values():
            statuses[rows] = np.maximum(statuses[rows], status)


def _of_a_probability(values: np.ndarray) -> Marginal:
    """From equally weighted draws of a bounded quantity, whose tails are not followed."""
    nowhere = np.full((len(values), 1, 1), -np.inf)
    return Marginal(values, np.full(values.shape, 1 / _PAIRS), nowhere, Tails(nowhere, nowhere > 0))
