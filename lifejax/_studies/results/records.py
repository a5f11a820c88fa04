"""What is kept of each replication."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np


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

    @classmethod
    def empty(cls, methods: int, with_errors: int, quantities: int, censored: bool, count: int) -> Records:
        return cls(
            np.empty((methods, quantities, count)),
            np.empty((with_errors, quantities, count)),
            np.empty((methods, count), np.int8),
            np.empty((int(censored), count), np.int32),
        )

    def put(self, start: int, part: Records) -> None:
        """Copy in the replications from ``start`` on, as far as there is room."""
        for whole, piece in zip(self, part, strict=True):
            place = whole[..., start : start + piece.shape[-1]]
            place[...] = piece[..., : place.shape[-1]]
