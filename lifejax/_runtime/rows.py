"""The rows of a batch of samples, in the forms that compiled code takes them."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from jax import lax

from .._arrays import namespace
from .pool import Pool


class Rows(NamedTuple):
    """Aligned columns, with rows on the last axis. A first axis of length 1 serves all samples."""

    columns: dict[str, Any]
    used: Any
    """Which rows count. The others may hold anything."""


def following(values: Any) -> Any:
    """Each row's value in the row after it. No row may be unused, and the last has no such value."""
    return lax.pad(values, np.zeros((), values.dtype), [(-1, 1, 0)])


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
        return Pool(self.sets, self.count)
