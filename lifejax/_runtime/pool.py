"""The used rows of every sample in one long array, whose length does not follow theirs."""

from __future__ import annotations

import collections
import weakref
from collections.abc import Sequence
from typing import Any

import numpy as np

from .blocks import aligned

# Memory that is never touched costs nothing, so this serves every block, and few sizes serve the rest.
_USUAL_SIZE = 2**22
# A loop reads whole chunks, so it may pass the end of the last sample.
_SLACK = 64

# Fresh memory costs more to touch than to fill, so arrays of the usual size are used again.
_spare: collections.deque[np.ndarray] = collections.deque(maxlen=16)


def pool_size(sets: Sequence[Any], count: int) -> int:
    """A length that holds every column and its logarithm."""
    need, size = (
        _SLACK + sum(2 * count * len(columns) * used.shape[-1] for columns, used in sets),
        _USUAL_SIZE,
    )
    while size < need:
        size *= 4
    return size


class Pool:
    """Holds ``values``. A column, or its logarithm, is put in when its place is first asked for."""

    def __init__(self, sets: Sequence[Any], count: int) -> None:
        self._sets, self._filled = sets, 0
        self._parts: dict[tuple[int, str, bool], tuple[np.ndarray, np.ndarray]] = {}
        self.sizes = [np.count_nonzero(used, axis=-1) if used.any() else np.zeros(1, int) for _, used in sets]
        """For each set, the number of rows of every sample, or of them all."""
        size = pool_size(sets, count)
        try:
            self.values = _spare.pop() if size == _USUAL_SIZE else aligned((size,), np.float64)
        except IndexError:
            self.values = aligned((size,), np.float64)
        if size == _USUAL_SIZE:
            weakref.finalize(self, _spare.append, self.values).atexit = False

    def starts(self, index: int, name: str, logarithm: bool) -> np.ndarray:
        """Where each sample's rows start, for a column of one of the sets."""
        return self._part(index, name, logarithm)[1]

    def _part(self, index: int, name: str, logarithm: bool) -> tuple[np.ndarray, np.ndarray]:
        if (key := (index, name, logarithm)) not in self._parts:
            columns, used = self._sets[index]
            if logarithm:
                rows, starts = self._part(index, name, False)
                starts = starts - starts[0]
            else:
                rows, starts = _used_rows(columns[name], used, self.sizes[index])
            first = self._filled
            place = self.values[first : first + rows.size].reshape(rows.shape)
            if logarithm:
                with np.errstate(all="ignore"):
                    np.log(rows, out=place)
            else:
                place[...] = rows
            self._filled = first + rows.size
            self.values[self._filled : self._filled + _SLACK] = 1.0
            self._parts[key] = place, first + starts
        return self._parts[key]


def _used_rows(column: np.ndarray, used: np.ndarray, sizes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A column's used rows, and where those of each sample start among them."""
    most = int(sizes.max())
    if column.shape[-1] == 1:
        return np.broadcast_to(column, (len(column), most)), np.arange(len(column)) * most
    if most == 0 or sizes.min() == used.shape[-1]:
        return column[:, :most], np.arange(len(column)) * most
    column, used = np.broadcast_arrays(column, used)
    sizes = np.broadcast_to(sizes, len(column))
    return column.ravel().compress(used.ravel()), np.cumsum(sizes) - sizes
