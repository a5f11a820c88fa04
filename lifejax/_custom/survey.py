"""A distribution's support cut into cells, with the CDF at their edges and the density's integral over each.

The quantile function is among the things to be checked, so the cells are found without it.
"""

from __future__ import annotations

from typing import Any

import jax.numpy as jnp
import numpy as np

from .._distributions.base import Distribution
from .._runtime.functions import compiled
from .probe import spread

_CHUNK = 4096
_MAX_CELLS, _MAX_ROUNDS = 20_000, 60
# A tail has run out when it underflows, or is negligible at an x whose powers are about to leave the floats.
_LOG_UNDERFLOW, _LOG_NEGLIGIBLE, _EXTREME = -708.0, -27.0, 1e50
# The edges kept beyond that, so that a narrow law still has enough of them.
_MARGIN = 8


@compiled
def _functions(d: Distribution, x: Any) -> Any:
    return jnp.stack([d._logsf_anywhere(x), d._logpdf_anywhere(x), d._logcdf_anywhere(x)])


class Survey:
    """``x`` has the edges, ``cdf`` the values there, and ``mass`` one integral for each cell."""

    def __init__(self, d: Distribution) -> None:
        self.d = d
        self.low, self.high = low, high = tuple(np.asarray(end) for end in d.support())
        x = np.unique(spread(low, high, np.arange(-690.0, 690.0, 0.5)))
        # Any nearer to an end, and the distance from it is mostly rounding error.
        x = x[~(x - low < 1e-9 * np.abs(low)) & ~(high - x < 1e-9 * np.abs(high))]
        x = self._short_of_overflow(x)
        cells, kept, count = np.stack([x[:-1], x[1:]]), [], len(x)
        for rounds_left in reversed(range(_MAX_ROUNDS)):
            mass, rough = self._integral(cells, 10), self._integral(cells, 5)
            left, right = self.cdf_at(cells)
            middle = cells.mean(axis=0)
            split = (np.abs(right - left) > 0.004) | (np.abs(mass - rough) > 1e-10)
            tails = np.clip(np.minimum([left, right], [1 - left, 1 - right]), 1e-12, None)
            split |= np.abs(np.log(tails[0] / tails[1])) > 2
            split &= (cells[0] < middle) & (middle < cells[1]) & (rounds_left > 0) & (count < _MAX_CELLS)
            kept.append(np.stack([cells[0], mass])[:, ~split])
            if not split.any():
                break
            count += split.sum()
            cells = np.hstack([[cells[0, split], middle[split]], [middle[split], cells[1, split]]])
        starts, masses = np.hstack(kept)
        order = np.argsort(starts)
        self.x, self.mass = np.append(starts[order], x[-1]), masses[order]
        self.cdf = self.cdf_at(self.x)

    def _short_of_overflow(self, x: np.ndarray) -> np.ndarray:
        """The edges up to where each tail has run out. What a formula does beyond is of no account."""
        logsf, _, logcdf = self.logs_at(x)
        extreme = (np.abs(x) > _EXTREME) | (np.abs(x) < 1 / _EXTREME)
        lower, upper = (
            np.flatnonzero(
                np.where(extreme, tail < _LOG_NEGLIGIBLE, np.isfinite(tail) & (tail < _LOG_UNDERFLOW))
            )
            for tail in (logcdf, logsf)
        )
        first, last = lower.max(initial=0), upper.min(initial=len(x))
        return x[max(first - _MARGIN, 0) : last + _MARGIN] if first < last else x

    def logs_at(self, x: np.ndarray) -> np.ndarray:
        """``log S``, ``log f`` and ``log F``."""
        chunks = np.resize(x, (-(-x.size // _CHUNK), _CHUNK))
        return np.hstack([_functions(self.d, chunk) for chunk in chunks])[:, : x.size].reshape(3, *x.shape)

    def cdf_at(self, x: np.ndarray) -> np.ndarray:
        """NaN where the formula overflows."""
        logsf = self.logs_at(x)[0]
        return np.where(logsf == np.inf, np.nan, -np.expm1(logsf) + 0.0)

    def _integral(self, cells: np.ndarray, order: int) -> np.ndarray:
        nodes, weights = np.polynomial.legendre.leggauss(order)
        half = 0.5 * (cells[1] - cells[0])[:, None]
        return np.exp(self.logs_at(cells[0][:, None] + half * (1 + nodes))[1] + np.log(half)) @ weights

    @property
    def body(self) -> np.ndarray:
        """The edges at which the CDF is a probability and neither tail is tiny."""
        return (self.cdf > 1e-4) & (self.cdf < 1 - 1e-4)
