"""The posterior of one quantity in each sample of a batch, from weighted draws."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .proposal import PARTS
from .tails import Tails

INTERVALS = ("equal_tail", "hpd")
# The quantile function is tabulated at these normal scores, against which it is nearly straight.
_SCORES, _STEP = np.linspace(-6, 6, 481, retstep=True)
# The error of evenly spread draws changes sign quickly, so smoothing over so many scores removes most.
_SMOOTHING = 0.2
# But no quantile moves by more scores than this, for the sake of a gap between modes.
_MOST_MOVE = 0.1
# The logits of the lower tail's share of both, among which the shortest interval is sought.
_LOGITS = np.linspace(-10, 10, 401)


def error_of_sum(terms: np.ndarray) -> np.ndarray:
    """From the spread between the parts of the draws. It errs high, as they are more even together."""
    return terms.reshape(len(terms), PARTS, -1).sum(axis=-1).std(axis=-1, ddof=1) * math.sqrt(PARTS)


@dataclass(frozen=True)
class Marginal:
    """``values`` at the draws, whose ``weights`` add up to 1, and ``far_values`` along the ``tails``."""

    values: np.ndarray
    weights: np.ndarray
    far_values: np.ndarray
    tails: Tails

    @cached_property
    def mean(self) -> np.ndarray:
        return np.sum(self.weights * self.values, axis=-1)

    @cached_property
    def spread(self) -> np.ndarray:
        """The mean deviation, scaled to be a normal law's ``sd``. A few far draws inflate it far less."""
        return math.sqrt(math.pi / 2) * np.sum(
            self.weights * np.abs(self.values - self.mean[:, None]), axis=-1
        )

    @cached_property
    def sd(self) -> np.ndarray:
        # Scaled first, since a variance overflows long before its root does.
        offsets = (self.values - self.mean[:, None]) / np.where(self.spread > 0, self.spread, 1.0)[:, None]
        return self.spread * np.sqrt(np.sum(self.weights * offsets**2, axis=-1))

    def quantiles(self, probabilities: np.ndarray) -> np.ndarray:
        """By sample and probability."""
        from scipy.special import ndtri

        places = np.interp(ndtri(probabilities), _SCORES, np.arange(len(_SCORES)))
        before = np.minimum(places.astype(int), len(_SCORES) - 2)
        low, high = self._table[:, before], self._table[:, before + 1]
        return np.where(low == high, low, low + (places - before) * (high - low))

    def interval(self, level: float, kind: str) -> np.ndarray:
        """The two ends for each sample: with equal tails, or the shortest."""
        if kind == "equal_tail":
            return self.quantiles(np.array([1 - level, 1 + level]) / 2)
        below = (1 - level) / (1 + np.exp(-_LOGITS))
        ends = self.quantiles(np.concatenate([below, below + level])).reshape(-1, 2, len(below))
        lengths = ends[:, 1] - ends[:, 0]
        return ends[np.arange(len(ends)), :, np.where(np.isnan(lengths), np.inf, lengths).argmin(axis=-1)]

    @cached_property
    def _table(self) -> np.ndarray:
        """The quantiles at ``_SCORES``."""
        from scipy.ndimage import gaussian_filter1d
        from scipy.special import ndtr

        order = np.argsort(self.values, axis=-1)
        values, weights = (np.take_along_axis(array, order, -1) for array in (self.values, self.weights))
        values[np.isnan(values[:, -1])] = np.nan
        probabilities, totals = ndtr(_SCORES), np.cumsum(weights, axis=-1) - weights / 2
        rough = np.array([np.interp(probabilities, *row) for row in zip(totals, values, strict=True)])
        # Smoothing the residuals too leaves a cubic as it is.
        smooth = gaussian_filter1d(rough, _SMOOTHING / _STEP, mode="nearest")
        smooth += gaussian_filter1d(rough - smooth, _SMOOTHING / _STEP, mode="nearest")
        most = round(_MOST_MOVE / _STEP)
        padded = np.pad(rough, [(0, 0), (most, most)], mode="edge")
        return np.where(
            np.isfinite(smooth), np.clip(smooth, padded[:, : -2 * most], padded[:, 2 * most :]), rough
        )
