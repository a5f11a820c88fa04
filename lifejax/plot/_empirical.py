"""The data without a model: steps, a histogram and plotting positions, all from one survival estimate."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from .._data import arrange
from .._inference.kaplan_meier import SurvivalCurve
from .._inference.kaplan_meier import kaplan_meier as estimate_steps
from .._inference.sides import two_sided_level
from ._axes import axes, new_line, thinned
from ._bands import Band
from ._legend import finish_clear
from ._subjects import Subject, condition, time_label

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_MARKS = 200
_LEAST_SURVIVAL = 1e-12


def _before(steps: SurvivalCurve) -> np.ndarray:
    return np.append(1.0, steps.survival[:-1])


def observed_times(subject: Subject) -> np.ndarray:
    assert subject.sample is not None
    times = np.array(subject.sample.bounds)[:, subject.sample.counts > 0]
    return times[np.isfinite(times)]


def start_of_steps(subject: Subject, x: np.ndarray) -> float:
    return max(min(x[0], observed_times(subject).min()), subject.window.entry)


def share_at_zero(subject: Subject) -> float:
    """The estimated share of the units that failed at exactly 0."""
    steps = subject.steps
    return float(np.sum((_before(steps) - steps.survival)[(steps.time == 0) & (steps.since == 0)]))


def draw_records(ax: Axes, subject: Subject, colour: Any, label: str | None) -> None:
    """Ticks along the time axis, since records give no estimate of the law."""
    times = np.unique(observed_times(subject))
    along = ax.get_xaxis_transform()
    ax.plot(times, np.full(len(times), 0.03), "|", color=colour, markersize=10, transform=along, label=label)


def draw_band_of_steps(
    ax: Axes, band: Band, time: np.ndarray, ends: tuple[np.ndarray, np.ndarray], colour: Any, labelled: bool
) -> None:
    edges = np.array(ends)[{"both": [0, 1], "lower": [0], "upper": [1]}[band.side]]
    # An estimate that ends at 0 or 1 has no band there, but the step before it has.
    edges[:, 1:] = np.where(np.isnan(edges[:, 1:]), edges[:, :-1], edges[:, 1:])
    if np.isfinite(edges).any():
        kept = thinned(len(time))
        band.draw(ax, time[kept], edges[:, kept], colour, labelled, step="post")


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
    """Heights and edges. A bar's area is the estimated probability of its bin, which allows for censoring.

    The share that a law puts at exactly 0 has no density, and is left out.
    """
    assert subject.sample is not None
    steps = subject.steps
    falls = (steps.survival < _before(steps)) & np.isfinite(steps.time)
    if subject.has_atom:
        falls &= steps.time > 0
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

    Under truncation the estimate is conditional, and the subject's law supplies what lies outside the window.
    """
    if subject.has_records:
        return _positions_of_records(subject)
    steps = subject.steps
    before = _before(steps)
    # A law with a probability at 0 takes the whole of that step at once, as the data do.
    is_point = (steps.since == steps.time) & ((steps.time != 0) | (not subject.has_atom))
    survival = np.where(is_point, 0.5 * (before + steps.survival), steps.survival)
    shown = np.flatnonzero((steps.survival < before) & (survival > _LEAST_SURVIVAL) & np.isfinite(steps.time))
    shown = shown[thinned(len(shown))]
    if subject.law is None:
        return steps.time[shown], np.log(survival[shown])
    return steps.time[shown], subject.window.among_all(subject.logsf, survival[shown])


def _positions_of_records(subject: Subject) -> tuple[np.ndarray, np.ndarray]:
    """The cumulative hazard at the k-th record has the gamma law of shape k, whose median is taken."""
    from scipy.special import gammaincinv

    times = np.unique(observed_times(subject))
    return times, -gammaincinv(np.arange(1, len(times) + 1), 0.5)


def kaplan_meier(
    data: Any, *, level: float | None = 0.95, side: str = "both", ax: Axes | None = None
) -> Axes:
    """The steps of ``lifejax.kaplan_meier``, with a tick at each censored time.

    Args:
        data: Exact times or a ``Sample``, or a dict of them by label.
        level: That of the pointwise band, or None for no band. Turnbull's estimate has none.
        side: ``lower`` or ``upper`` for a one-sided bound in place of the band.
    """
    named = data if isinstance(data, Mapping) else {"": data}
    found = [Subject(str(name), None, arrange.as_sample(sample)) for name, sample in named.items()]
    band = Band("wald", 0.95 if level is None else level, side)
    curves = [estimate_steps(subject.sample, two_sided_level(band.level, side)) for subject in found]
    ax = axes(ax)
    for place, (subject, curve) in enumerate(zip(found, curves, strict=True)):
        colour = new_line(ax, place, subject.name or curve.method.title(), {"linewidth": 1.0}).get_color()
        times = observed_times(subject)
        start = 0.0 if times.min() >= 0 else times.min() - 0.05 * np.ptp(times)
        draw_steps(ax, subject, max(start, subject.window.entry), colour, None)
        if level is not None:
            labelled = side != "both" and place == len(found) - 1
            draw_band_of_steps(ax, band, curve.time, (curve.low, curve.high), colour, labelled)
    ax.set_ylim(-0.02, 1.02)
    return finish_clear(ax, time_label(found), "Survival probability" + condition(found))
