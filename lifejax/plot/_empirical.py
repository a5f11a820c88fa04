"""The data without a model: steps, a histogram and plotting positions, all from one survival estimate."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from .._data import arrange
from .._inference.kaplan_meier import SurvivalCurve
from .._inference.kaplan_meier import kaplan_meier as estimate_steps
from ._axes import axes, finish, new_line, thinned
from ._subjects import Subject, time_label

if TYPE_CHECKING:
    from matplotlib.axes import Axes

GIVEN_ENTRY = " after first entry"
_MOST_MARKS = 200


def _before(steps: SurvivalCurve) -> np.ndarray:
    return np.append(1.0, steps.survival[:-1])


def observed_times(subject: Subject) -> np.ndarray:
    assert subject.sample is not None
    times = np.array(subject.sample.bounds)[:, subject.sample.counts > 0]
    return times[np.isfinite(times)]


def draw_steps(
    ax: Axes,
    subject: Subject,
    start: float,
    colour: Any,
    label: str | None,
    scale: Callable[[np.ndarray], np.ndarray] = lambda survival: survival,
) -> None:
    """The steps of ``scale(S)`` from ``start``. A box spans a fall somewhere within an interval."""
    steps = subject.steps
    kept = thinned(len(steps.time))
    since, time, survival = steps.since[kept], steps.time[kept], steps.survival[kept]
    last = observed_times(subject).max()
    since, time = np.clip(since, min(start, last), last), np.minimum(time, last)
    with np.errstate(divide="ignore"):
        levels = scale(np.concatenate([[1.0], survival]))
    levels = np.where(np.isfinite(levels), levels, np.nan)
    vague = steps.since[kept] < steps.time[kept]
    x = np.column_stack([since, since, time]).ravel()
    y = np.column_stack([levels[:-1], np.where(vague, np.nan, levels[:-1]), levels[1:]]).ravel()
    if steps.time[-1] == np.inf:
        x, y = x[:-2], y[:-2]
    x, y = np.concatenate([[min(start, last)], x, [last]]), np.concatenate([levels[:1], y, y[-1:]])
    boxed = vague & (time > since)
    only_boxes = boxed.any() and vague.all()
    ax.plot(x, y, color=colour, linewidth=1.0, label=None if only_boxes else label, zorder=1.9)
    if boxed.any():
        boxes = ax.bar(
            since[boxed],
            np.diff(levels)[boxed],
            (time - since)[boxed],
            levels[:-1][boxed],
            align="edge",
            color=colour,
            alpha=0.15,
            label=label if only_boxes else None,
        )
        for box in boxes:
            box.sticky_edges.y.clear()
    marked = steps.censored[kept] > 0
    if 0 < marked.sum() <= _MOST_MARKS:
        ax.plot(time[marked], levels[1:][marked], "|", color=colour, markersize=6, markeredgewidth=0.8)


def histogram(subject: Subject, bins: Any) -> tuple[np.ndarray, np.ndarray]:
    """Heights and edges. A bar's area is the estimated probability of its bin, which allows for censoring."""
    assert subject.sample is not None
    steps = subject.steps
    falls = (steps.survival < _before(steps)) & np.isfinite(steps.time)
    since, time, before, after = (a[falls] for a in (steps.since, steps.time, _before(steps), steps.survival))
    if subject.law is not None:
        since = np.where(since == -np.inf, np.minimum(float(subject.law.support()[0]), time), since)
    located = np.isfinite(since)
    since, time, mass = since[located], time[located], (before - after)[located]
    ends = np.unique([since, time])
    if len(ends) < 2:
        return np.empty(0), np.empty(0)
    if bins is None:
        grouped = np.all(since < time) and len(ends) <= 30 and np.sum(time - since) > 0.7 * np.ptp(ends)
        count = min(float(subject.sample.failures), len(time))
        bins = ends if grouped else int(np.clip(np.ceil(2 * np.cbrt(count)), 3, 50))
    edges = np.histogram_bin_edges(ends, bins)
    exact = since == time
    areas = np.histogram(time[exact], edges, weights=mass[exact])[0].astype(float)
    shares = np.clip((edges[:, None] - since[~exact]) / (time - since)[~exact], 0, 1)
    return (areas + np.diff(shares @ mass[~exact])) / np.diff(edges), edges


def positions(subject: Subject) -> tuple[np.ndarray, np.ndarray]:
    """Times and the estimate of log S there: mid-step at a failure, and at the end of an interval.

    With late entry the estimate is conditional, and the subject's law supplies the survival up to the entry.
    """
    steps = subject.steps
    before = _before(steps)
    survival = np.where(steps.since == steps.time, 0.5 * (before + steps.survival), steps.survival)
    shown = np.flatnonzero((steps.survival < before) & (survival > 1e-12) & np.isfinite(steps.time))
    shown = shown[thinned(len(shown))]
    late = subject.law is not None and subject.first_entry > -np.inf
    return steps.time[shown], np.log(survival[shown]) + (subject.logsf(subject.first_entry) if late else 0.0)


def kaplan_meier(data: Any, *, level: float | None = 0.95, ax: Axes | None = None) -> Axes:
    """The Kaplan-Meier steps, or Turnbull's for interval data, with a tick at each censored time.

    Args:
        data: Exact times or a ``Sample``, or a dict of them by label.
        level: That of the pointwise band, or None for no band. Turnbull's estimate has none.
    """
    named = data if isinstance(data, Mapping) else {"": data}
    found = [Subject(str(name), None, arrange.as_sample(sample)) for name, sample in named.items()]
    bands = [estimate_steps(subject.sample, 0.95 if level is None else level) for subject in found]
    ax = axes(ax)
    for place, (subject, band) in enumerate(zip(found, bands, strict=True)):
        colour = new_line(ax, place, subject.name or band.method.title(), {"linewidth": 1.0}).get_color()
        times = observed_times(subject)
        start = 0.0 if times.min() >= 0 else times.min() - 0.05 * np.ptp(times)
        draw_steps(ax, subject, max(start, subject.first_entry), colour, None)
        if level is not None and np.isfinite(band.low).any():
            time, low, high = (a[thinned(len(a))] for a in (band.time, band.low, band.high))
            ax.fill_between(time, low, high, step="post", color=colour, alpha=0.15, linewidth=0)
    ax.set_ylim(-0.02, 1.02)
    late = any(subject.first_entry > 0 for subject in found)
    return finish(ax, time_label(found), "Survival probability" + GIVEN_ENTRY * late)
