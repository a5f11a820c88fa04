"""The rows of a batch of samples, in the forms that compiled code takes them."""

from __future__ import annotations

import collections
import functools
import weakref
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from jax import lax

from .._arrays import namespace
from .blocks import aligned

CHUNK = 16
"""Loops of run-time length take at least this many rows a step."""
_SMALLEST_POOL = 2**20
# A loop reads whole chunks, so it may pass the end of the last sample.
_SLACK = 64

_spare_pools: collections.deque[np.ndarray] = collections.deque(maxlen=16)


class Rows(NamedTuple):
    """Aligned columns, with rows on the last axis. A first axis of length 1 serves all samples."""

    columns: dict[str, Any]
    used: Any
    """Which rows count. The others may hold anything."""


def following(values: Any) -> Any:
    """Each row's value in the row after it. No row may be unused, and the last has no such value."""
    return lax.pad(values, np.zeros((), values.dtype), [(-1, 1, 0)])


class Pool(NamedTuple):
    """The used rows of every sample in one long array, whose length does not follow theirs."""

    values: np.ndarray
    places: list[list[Any]]
    """For each set of rows: the size of every sample, then where it starts in each column."""


class Data:
    """Some sets of rows of the same ``count`` samples."""

    def __init__(self, sets: Sequence[Rows], count: int) -> None:
        self.sets = tuple(Rows(dict(sorted(rows.columns.items())), rows.used) for rows in sets)
        self.count = count

    @property
    def names(self) -> tuple[tuple[str, ...], ...]:
        return tuple(tuple(rows.columns) for rows in self.sets)

    @property
    def lengths(self) -> tuple[int, ...]:
        return tuple(rows.used.shape[-1] for rows in self.sets)

    def padded(self, lengths: Sequence[int]) -> tuple[Rows, ...]:
        """Every column at its full shape, lengthened by unused rows that repeat the last."""

        def full(column: Any, own: int, length: int, mode: str) -> Any:
            xp = namespace(column)
            column = xp.broadcast_to(column, (len(column), own))
            column = column if own == length else xp.pad(column, [(0, 0), (0, length - own)], mode)
            return xp.broadcast_to(column, (self.count, length))

        return tuple(
            Rows(
                {name: full(column, own, length, "edge") for name, column in rows.columns.items()},
                full(rows.used, own, length, "constant"),
            )
            for rows, own, length in zip(self.sets, self.lengths, lengths, strict=True)
        )

    @functools.cached_property
    def pool(self) -> Pool:
        pieces: list[np.ndarray] = []
        places, filled = [], 0
        for columns, used in self.sets:
            length, sizes = (
                used.shape[-1],
                np.count_nonzero(used, axis=-1) if used.any() else np.zeros(1, int),
            )
            starts = []
            for column in columns.values():
                piece, offsets = _used_part(column, used, sizes, length)
                starts.append(filled + offsets)
                pieces.append(piece)
                filled += piece.size
            places.append([sizes, *starts])
        # Memory that is never touched costs nothing, so a few sizes can serve.
        size = _SMALLEST_POOL
        while size < filled + _SLACK:
            size *= 4
        values, filled = self._borrowed(size), 0
        for piece in pieces:
            values[filled : filled + piece.size].reshape(piece.shape)[...] = piece
            filled += piece.size
        values[filled : filled + _SLACK] = 1.0
        return Pool(values, places)

    def _borrowed(self, size: int) -> np.ndarray:
        """Fresh memory costs more to touch than to fill, so pools of the usual size are used again."""
        if size > _SMALLEST_POOL:
            return aligned((size,), np.float64)
        try:
            values = _spare_pools.pop()
        except IndexError:
            values = aligned((size,), np.float64)
        weakref.finalize(self, _spare_pools.append, values).atexit = False
        return values


def _used_part(column: np.ndarray, used: np.ndarray, sizes: np.ndarray, length: int) -> tuple[Any, Any]:
    """A column's used rows, and where those of each sample start among them."""
    most = int(sizes.max())
    if column.size == 1:
        return np.broadcast_to(column.reshape(()), most), np.zeros(1, int)
    if most == 0 or sizes.min() == length:
        return column[:, :most], np.arange(len(column)) * most
    column, used = np.broadcast_arrays(column, used)
    sizes = np.broadcast_to(sizes, len(column))
    return column.ravel().compress(used.ravel()), np.cumsum(sizes) - sizes
