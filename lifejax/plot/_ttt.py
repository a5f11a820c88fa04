"""The scaled total time on test, whose bends show the shape of the hazard (Aarset 1987)."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from .._data import arrange
from ._axes import GUIDE, INK, axes, draw, new_line, thinned
from ._legend import finish_clear
from ._subjects import (
    Subject,
    evaluate,
    is_data,
    require_no_covariates,
    shared_data,
    subjects,
    without_shares,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Where a law's curve is evaluated: closest at the ends, where it is steepest.
_SHARES = np.sin(np.linspace(0, np.pi / 2, 65)) ** 2
_STEPS = {"linewidth": 0.8, "marker": "o", "markersize": 3.5, "markeredgewidth": 0}


class _Observed(NamedTuple):
    failed: np.ndarray
    time_on_test: np.ndarray
    last: float
    """The last failure time."""
    is_whole: bool
    """Whether nothing survives it."""


def ttt(subject: Any, *, at: Any = None, ax: Axes | None = None, **style: Any) -> Axes:
    """The scaled total time on test against the share that has failed.

    It is concave for a rising hazard, convex for a falling one, convex and then concave for a bathtub, and
    the reverse for a unimodal hazard. Where units outlive the last failure, both axes are scaled to end at
    that failure, so that a constant hazard is still the diagonal.

    Args:
        subject: Exact times or a ``Sample``; or fits, which are drawn over their data, or distributions, as
            for ``sf``.
        at: As for ``sf``.

    Raises:
        ValueError: For negative times, left or interval censoring, right truncation, records, and a
            distribution with no finite mean.
    """
    if alone := is_data(subject):
        require_no_covariates(at)
    found = [Subject("", None, arrange.as_sample(subject))] if alone else subjects(subject, at)
    shared = shared_data(found)
    observed = {s: _observed(s) for s in found if s.sample is not None}
    curves = {s: _fitted(s, observed.get(s)) for s in found if s.law is not None}

    ax = axes(ax)
    ax.plot([0, 1], [0, 1], color=GUIDE, linewidth=0.8, zorder=1)
    if shared:
        own = _STEPS | {"label": "Data", "zorder": 3}
        ax.plot(*observed[shared][:2], color=INK)[0].set(**own | (style if alone else {}))
    for place, each in enumerate([] if alone else found):
        line = new_line(ax, place, each.label, style)
        if not shared and each in observed:
            ax.plot(*observed[each][:2], color=line.get_color(), **_STEPS)  # type: ignore[arg-type]
        if each in curves:
            draw(ax, line, _SHARES, curves[each])
    ax.set(xlim=(0, 1), ylim=(0, 1))
    return finish_clear(ax, "Share failed", "Scaled total time on test")


def _origin(subject: Subject) -> float:
    return max(0.0, subject.window.entry)


def _observed(subject: Subject) -> _Observed:
    """The area under the Kaplan-Meier steps, which on a complete sample is the total time on test over n."""
    if subject.window.limit < np.inf:
        raise ValueError("under right truncation, the time on test does not show the shape of the hazard")
    steps = subject.steps
    if np.any(steps.since < steps.time):
        raise ValueError("the time on test is unknown where a failure is left- or interval-censored")
    if steps.time[0] < 0:
        raise ValueError(f"the time on test starts at 0, but the data go down to {steps.time[0]:g}")
    before = np.append(1.0, steps.survival[:-1])
    area = np.cumsum(before * np.diff(steps.time, prepend=_origin(subject)))
    falls = np.flatnonzero(steps.survival < before)
    if not len(falls) or area[falls[-1]] == 0:
        where = f", and there is none with {subject.name}" if subject.at else ""
        raise ValueError(f"the total time on test needs a failure after the start of the test{where}")
    last = falls[-1]
    failed, area = (
        np.append(0.0, a[falls[thinned(len(falls))]] / a[last]) for a in (1 - steps.survival, area)
    )
    return _Observed(failed, area, float(steps.time[last]), bool(steps.survival[last] == 0))


def _fitted(subject: Subject, observed: _Observed | None) -> np.ndarray:
    """The area under the law's survival function up to each share of its failures, scaled as the data's."""
    law, origin = subject.law, _origin(subject)
    assert law is not None
    has_mean = np.isfinite(law.mean())
    if observed is None and not has_mean:
        raise ValueError(f"{subject.name} has no finite mean, so its total time on test cannot be scaled")
    end = np.inf if observed is None or (observed.is_whole and has_mean) else observed.last
    first, last = np.exp(subject.logsf([origin, end]))
    if subject.has_atom and subject.window.entry < 0:
        first = 1.0
    survival = first + (last - first) * _SHARES
    time = np.concatenate([[origin], evaluate(law.isf, survival[1:-1]), [end]])
    share, inner = without_shares(law)
    area = np.where(time < np.inf, time, 0.0) * survival + share * np.asarray(
        inner.incomplete_moment(1, time)
    )
    return (area - area[0]) / (area[-1] - area[0])
