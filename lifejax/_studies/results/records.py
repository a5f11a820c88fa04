"""What is kept of each replication."""

from __future__ import annotations

import zipfile
from typing import NamedTuple

import numpy as np

from . import archive

# Files hold these only if they have any rows.
_OPTIONAL = ("ends", "p_values")


class Records(NamedTuple):
    """The outcomes of one setting and size. The last axis of each array counts replications."""

    values: np.ndarray
    """Estimates, by method and by free parameter or target."""
    errors: np.ndarray
    """Their standard errors, for the methods that have any."""
    status: np.ndarray
    """By method."""
    failures: np.ndarray
    """How many lifetimes were seen exactly: one row under censoring, otherwise none."""
    ends: np.ndarray
    """Those of the intervals beside Wald's: by pair of a method and a kind, by end, and as ``values``."""
    p_values: np.ndarray
    """By test."""

    @classmethod
    def empty(
        cls,
        methods: int,
        with_errors: int,
        quantities: int,
        censored: bool,
        count: int,
        intervals: int,
        tests: int,
    ) -> Records:
        return cls(
            np.empty((methods, quantities, count)),
            np.empty((with_errors, quantities, count)),
            np.empty((methods, count), np.int8),
            np.empty((int(censored), count), np.int32),
            np.empty((intervals, 2, quantities, count)),
            np.empty((tests, count)),
        )

    def members(self) -> dict[str, np.ndarray]:
        """The arrays that a file holds, by name."""
        return {name: array for name, array in self._asdict().items() if len(array) or name not in _OPTIONAL}

    def read(self, file: zipfile.ZipFile, prefix: str, count: int) -> Records:
        """Stored records of ``count`` replications with the layout of these."""
        arrays = {
            name: np.empty((*array.shape[:-1], count))
            for name, array in self._asdict().items()
            if not len(array)
        }
        for name, like in self.members().items():
            arrays[name] = archive.read_array(file, prefix + name, like, count)
        return Records(**arrays)

    def put(self, start: int, part: Records) -> None:
        """Copy in the replications from ``start`` on, as far as there is room."""
        for whole, piece in zip(self, part, strict=True):
            place = whole[..., start : start + piece.shape[-1]]
            place[...] = piece[..., : place.shape[-1]]
