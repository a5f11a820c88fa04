"""Recognising the users' code of a study, for the sake of its checkpoint."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from typing import Any

import jax
import numpy as np

from ..._catalogue import is_catalogued
from ..._data.sample import Sample
from ..._distributions.base import Distribution, Family
from ..._models.plain import Plain
from ..._runtime.cache import digest_of_function
from ..._solver.standardise import standardise
from ..._status import Status
from ..design.functions import Routine
from ..design.philox import key_from
from ..design.settings import Setting
from ..results.records import Records
from .cell import Cell

_REPLAYED = 256
# Another version of the solver may settle on another optimum now and then. Changed code changes far more.
_SHARE_THAT_MAY_MOVE = 0.02
_TOLERANCE = 1e-6


def digests(settings: Sequence[Setting], cells: Sequence[Cell]) -> list[str | None]:
    """One for each piece of code that is not the package's; None for one that calls back into Python."""
    laws = [s.law for s in settings] + [s.outliers[0] for s in settings if s.outliers]
    laws += [law for s in settings if isinstance(law := getattr(s.censoring, "law", None), Distribution)]
    kinds = {jax.tree.structure(law): law for law in laws if not is_catalogued(type(law))}
    found = [digest_of_function(_draws, law, np.zeros(3, np.uint32)) for law in kinds.values()]
    for family in dict.fromkeys(s.family for s in settings if not is_catalogued(s.family)):
        found.append(
            digest_of_function(
                functools.partial(_formulas, family), np.ones(len(family.parameters)), np.ones(8)
            )
        )
    own = dict.fromkeys(
        item for cell in cells for item in (*cell.methods, cell.targets) if isinstance(item, Routine)
    )
    return found + [digest_of_function(routine.function, None, routine.example, ()) for routine in own]


def _draws(law: Distribution, words: Any) -> Any:
    return law._sample(key_from(words), (8,))


def _formulas(family: Family, values: Any, x: Any) -> Any:
    d = family._of(**dict(zip(family._names(), values, strict=True)))
    starts = family._starts(standardise(Plain(family), Sample(x))[1])
    ranges = [(p.low, p.high, p.low_closed, p.high_closed) for p in family.parameters]
    return d._logpdf(x), d._logsf(x), d._logcdf(x), d._support(), starts, ranges


def reproduces(cell: Cell, start: int, stored: Records, device: Any, exactly: bool) -> bool:
    """Whether a cell, run again on some stored replications, gives what was stored."""
    count = min(_REPLAYED, stored.status.shape[-1])
    again, before = cell.compute(start, start + count, device), stored.values[..., :count]
    alike = np.isclose(again.values, before, rtol=0 if exactly else _TOLERANCE, atol=0, equal_nan=True)
    # Where neither run found an estimate, the point at which the search ended means nothing.
    failed = np.minimum(again.status, stored.status[:, :count]) > Status.BOUNDARY
    moved = ~(alike.all(axis=1) | failed)
    return bool(np.all(moved.mean(axis=-1) <= (0 if exactly else _SHARE_THAT_MAY_MOVE)))
