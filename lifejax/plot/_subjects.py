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
from .._inference.fit import Fit, RegressionFit
from .._inference.kaplan_meier import SurvivalCurve, survival_curve
from .._status import Status
from . import _settings as settings
from ._window import Window

POINTS = 256
MOST = 40


@dataclass(frozen=True, eq=False)
class Subject:
    """``law`` is None for a fit with no estimate, and ``sample`` where there are no data to show.

    For a regression, ``at`` is a setting of the covariates, and the sample has the units with that setting.
    """

    name: str
    law: Distribution | None
    sample: Sample | None = None
    fit: Fit | None = None
    at: settings.Setting | None = None

    @property
    def label(self) -> str:
        return self.name if self.law is not None or self.fit is None else f"{self.name}: no estimate"

    @cached_property
    def steps(self) -> SurvivalCurve:
        return survival_curve(self.sample)

    @cached_property
    def window(self) -> Window:
        return Window.of(self.sample)

    @property
    def has_records(self) -> bool:
        return self.sample is not None and self.sample.scheme == "records"

    @property
    def has_atom(self) -> bool:
        """Whether the law lets a share of the units fail at exactly 0."""
        return self.law is not None and self.law._has_atom

    def logsf(self, x: Any) -> np.ndarray:
        assert self.law is not None
        return evaluate(self.law.logsf, x)

    def quantiles(self, p: Any) -> np.ndarray:
        """Those of the units that are neither dead on arrival nor immortal."""
        assert self.law is not None
        first = -np.expm1(self.logsf(0.0)) if self.has_atom else 0.0
        last = -np.expm1(self.logsf(np.inf)) if self.law._may_never_fail else 1.0
        return evaluate(self.law.ppf, first + (last - first) * np.asarray(p))


def evaluate(function: Callable[[Any], Any], x: Any) -> np.ndarray:
    """A function of an array, called on pieces of one length so that it is compiled once."""
    x = np.asarray(x, float)
    if not x.size:
        return x
    pieces = np.resize(x, (-(-x.size // POINTS), POINTS))
    return np.concatenate([function(piece) for piece in pieces])[: x.size].reshape(x.shape)


def without_shares(law: Any) -> tuple[Any, Any]:
    """The share of units that are neither cured nor dead on arrival, and their law."""
    share = 1.0
    while getattr(law, "_generator", None) in ("cure", "zero_inflated"):
        share, law = share * (1 - law._own[0]), law.parent
    return share, law


def is_data(given: Any) -> bool:
    """Whether times or a ``Sample`` were given, where laws or fits would do too."""
    numbers = isinstance(given, list | tuple) and len(given) > 0 and np.isscalar(given[0])
    return numbers or isinstance(given, Sample) or hasattr(given, "__array__")


def subjects(given: Any, at: Any = None) -> list[Subject]:
    """The laws in a distribution, a fit, a batch of either, a comparison, or a list or dict of these.

    A regression has one for each setting in ``at``, or else for each in its data.
    """
    wholes, found = whole(given), []
    if not any(isinstance(subject.fit, RegressionFit) for subject in wholes):
        require_no_covariates(at)
    for subject in wholes:
        found += _by_setting(subject, at, is_alone=len(wholes) == 1)
    _places((len(found),))
    return found


def require_no_covariates(at: Any) -> None:
    if at is not None:
        raise ValueError("values of covariates were given, but there is no fit with covariates to draw")


def only_one(found: list[Subject], plot: str) -> Subject:
    """The subject of a plot that has room for one law."""
    if len(found) > 1:
        hint = ": choose one setting with at=" if found[0].at else ""
        raise ValueError(f"{plot} draws one law, but there are {len(found)}{hint}")
    if found[0].law is None and found[0].fit is not None:
        raise ValueError(f"{plot} needs an estimate, and this fit has none: {found[0].fit.message}")
    return found[0]


def _by_setting(subject: Subject, at: Any, is_alone: bool) -> list[Subject]:
    fit, sample = subject.fit, subject.sample
    if not isinstance(fit, RegressionFit) or sample is None:
        return [subject]
    chosen = settings.in_data(fit) if at is None else settings.asked_for(fit, at)
    if chosen is None:
        raise ValueError(
            f"the units have over {settings.MOST_GROUPS} settings of {', '.join(fit.formulas.variables)}, "
            "each with its own law: choose some with at=, or use survival_by_group or residuals"
        )
    if not chosen:
        raise ValueError("at= has no settings")
    _places((len(chosen),))
    found = []
    for setting, label in zip(chosen, settings.labels(chosen), strict=True):
        law, rows = fit.at(setting), settings.rows_at(fit, setting)
        # Some of a series of records are not a series of records.
        part = settings.part_of(sample, rows) if len(rows) and not subject.has_records else None
        name = label if is_alone and label else ": ".join(filter(None, [subject.name, label]))
        found.append(Subject(name, law if fit.ok else None, part, fit, setting))
    return found


def whole(given: Any) -> list[Subject]:
    """As ``subjects``, but a regression stays whole, with a law for each row."""
    if isinstance(given, Comparison):
        given = given.fits
    if isinstance(given, Mapping):
        found = []
        for label, item in given.items():
            parts = whole(item)
            found += [replace(s, name=f"{label}: {s.name}" if len(parts) > 1 else str(label)) for s in parts]
    elif isinstance(given, list | tuple):
        found = _told_apart([subject for item in given for subject in whole(item)])
    elif isinstance(given, Fit):
        places = _places(given.sample.batch_shape)
        found = [
            _of_fit(given[i], f"{given.family.name} {list(i)}") if i else _of_fit(given, given.family.name)
            for i in places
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


def condition(found: list[Subject]) -> str:
    """What an axis adds to its title, where probabilities are given a life within each sample's window."""
    entries = [(s, s.window.entry) for s in found if s.window.entry > -np.inf]
    late = any(entry > 0 if s.law is None else s.logsf(entry) < 0 for s, entry in entries)
    if any(subject.window.limit < np.inf for subject in found):
        return " in the window" if late else " before the limit"
    return " after first entry" if late else ""


def shared_data(found: list[Subject]) -> Subject | None:
    """A subject whose sample is that of all who have one, if there is such a sample."""
    if any(subject.at != found[0].at for subject in found):
        return None
    having = [s for s in found if s.sample is not None]
    rows = [
        [*s.sample.bounds, s.sample.counts, s.sample.limit, s.window, s.has_records]
        for s in having
        if s.sample is not None
    ]
    same = all(np.array_equal(a, b) for row in rows[1:] for a, b in zip(row, rows[0], strict=True))
    return having[0] if having and same else None
