"""Whatever a user asks to plot, as a list of single named laws."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import jax
import numpy as np

from .._compare import Comparison
from .._data.sample import Sample
from .._distributions.base import Distribution
from .._inference.fit import Fit
from .._inference.kaplan_meier import SurvivalCurve, survival_curve
from .._status import Status

POINTS = 256
MOST = 40


@dataclass(frozen=True, eq=False)
class Subject:
    """``law`` is None for a fit with no estimate, and ``sample`` where there are no data to show."""

    name: str
    law: Distribution | None
    sample: Sample | None = None
    fit: Fit | None = None

    @property
    def label(self) -> str:
        return self.name if self.law is not None or self.fit is None else f"{self.name}: no estimate"

    @cached_property
    def steps(self) -> SurvivalCurve:
        return survival_curve(self.sample)

    @property
    def first_entry(self) -> float:
        """The age before which no unit was watched; -inf without late entry."""
        if self.sample is None or self.sample.entry is None:
            return -np.inf
        return float(np.min(self.sample.entry[self.sample.counts > 0]))

    def logsf(self, x: Any) -> np.ndarray:
        assert self.law is not None
        return evaluate(self.law.logsf, x)


def evaluate(function: Callable[[Any], Any], x: Any) -> np.ndarray:
    """A function of an array, called on pieces of one length so that it is compiled once."""
    x = np.asarray(x, float)
    if not x.size:
        return x
    pieces = np.resize(x, (-(-x.size // POINTS), POINTS))
    return np.concatenate([function(piece) for piece in pieces])[: x.size].reshape(x.shape)


def is_data(given: Any) -> bool:
    """Whether times or a ``Sample`` were given, where laws or fits would do too."""
    numbers = isinstance(given, list | tuple) and len(given) > 0 and np.isscalar(given[0])
    return numbers or isinstance(given, Sample) or hasattr(given, "__array__")


def subjects(given: Any) -> list[Subject]:
    """The laws in a distribution, a fit, a batch of either, a comparison, or a list or dict of these."""
    if isinstance(given, Comparison):
        given = given.fits
    if isinstance(given, Mapping):
        found = []
        for label, item in given.items():
            parts = subjects(item)
            found += [replace(s, name=f"{label}: {s.name}" if len(parts) > 1 else str(label)) for s in parts]
    elif isinstance(given, list | tuple):
        found = _told_apart([subject for item in given for subject in subjects(item)])
    elif isinstance(given, Fit):
        places = _places(given.sample.batch_shape)
        found = [
            _of_fit(given[i] if i else given, f"{given.family.name}{f' {list(i)}' * bool(i)}") for i in places
        ]
    elif isinstance(given, Distribution):
        batch = given.batch_shape
        laws = [jax.tree.map(lambda v, i=i: np.broadcast_to(v, batch)[i], given) for i in _places(batch)]
        found = _told_apart([Subject(repr(law), law) for law in laws])
    else:
        hint = ": give the family parameter values, or fit it" if isinstance(given, type) else ""
        raise TypeError(
            f"expected a distribution, a fit, a comparison, or a list or dict, not {given!r:.50}{hint}"
        )
    if not found:
        raise ValueError("there is nothing to plot")
    _places((len(found),))
    return found


def _places(batch: tuple[int, ...]) -> list[tuple[int, ...]]:
    if (count := int(np.prod(batch))) > MOST:
        raise ValueError(f"{count} curves are too many for one plot: choose at most {MOST}")
    return list(np.ndindex(batch))


def _of_fit(fit: Fit, name: str) -> Subject:
    sample = None if fit.status == Status.INVALID_DATA else fit.sample
    return Subject(name, fit.distribution if fit.ok else None, sample, fit)


def _told_apart(found: list[Subject]) -> list[Subject]:
    """Laws of one family go by their parameters alone, and fits by different methods by those too."""
    if len(found) > 1 and all(s.fit is None and type(s.law) is type(found[0].law) for s in found):
        prefix = f"{type(found[0].law).__name__}("
        return [replace(s, name=s.name[len(prefix) : -1]) if s.name.startswith(prefix) else s for s in found]
    if len({s.fit.method for s in found if s.fit is not None}) > 1:
        return [s if s.fit is None else replace(s, name=f"{s.name}, {s.fit.method}") for s in found]
    return found


def time_label(found: list[Subject], otherwise: str = "x") -> str:
    """What the subjects' data call their times."""
    samples = [
        subject.fit.sample if subject.sample is None and subject.fit else subject.sample for subject in found
    ]
    return ", ".join(dict.fromkeys(s.label for s in samples if s is not None and s.label)) or otherwise


def shared_data(found: list[Subject]) -> Subject | None:
    """A subject whose sample is that of all who have one, if there is such a sample."""
    having = [s for s in found if s.sample is not None]
    rows = [[*s.sample.bounds, s.sample.counts, s.first_entry] for s in having if s.sample is not None]
    same = all(np.array_equal(a, b) for row in rows[1:] for a, b in zip(row, rows[0], strict=True))
    return having[0] if having and same else None
