"""Plots on which a good fit is a straight line."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from .._data import arrange
from ._axes import GUIDE, INK, axes, draw, finish, new_line, plain_log_ticks
from ._curves import band_ends, band_label, band_method
from ._empirical import observed_times, positions
from ._subjects import POINTS, Subject, evaluate, is_data, shared_data, subjects, time_label

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MARKS = {"linestyle": "none", "marker": "o", "markersize": 3.5, "markeredgewidth": 0, "alpha": 0.85}
_PERCENTS = (
    10,
    50,
    1,
    90,
    99,
    0.1,
    99.9,
    0.01,
    1e-3,
    1e-4,
    1e-5,
    1e-6,
    5,
    20,
    2,
    70,
    30,
    0.5,
    0.2,
    0.05,
    0.02,
)


def _with_data(fits: Any, data: Any) -> list[Subject]:
    found = subjects(fits)
    if data is not None:
        sample = arrange.as_sample(data)
        return [Subject(s.name, s.law, sample, s.fit) for s in found]
    if any(s.fit is None for s in found):
        raise ValueError("a distribution has no data of its own: pass them too, or pass a fit")
    return found


def pp(fits: Any, data: Any = None, *, ax: Axes | None = None, **style: Any) -> Axes:
    """The fitted against the observed probability of failure, at each failure.

    Args:
        fits: A fit, a batch, a comparison, or a list or a dict by label; or distributions, with ``data``.
        data: Exact times or a ``Sample``, in place of each fit's own.
    """
    return _against_diagonal(_with_data(fits, data), False, axes(ax), style)


def qq(fits: Any, data: Any = None, *, ax: Axes | None = None, **style: Any) -> Axes:
    """Each failure time against the fitted quantile at its plotting position. Arguments are as for ``pp``."""
    return _against_diagonal(_with_data(fits, data), True, axes(ax), style)


def _against_diagonal(found: list[Subject], quantiles: bool, ax: Axes, style: dict[str, Any]) -> Axes:
    for place, subject in enumerate(found):
        line = new_line(ax, place, subject.label, _MARKS | {"marker": "os^D"[place // 10 % 4]} | style)
        if subject.law is None:
            line.set_marker("none")
            continue
        time, logsf = positions(subject)
        if quantiles:
            draw(ax, line, evaluate(subject.law.isf, np.exp(logsf)), time)
        else:
            draw(ax, line, -np.expm1(logsf), -np.expm1(subject.logsf(time)))
    corners = ax.dataLim.get_points()
    low, high = (corners.min(), corners.max()) if np.isfinite(corners).all() else (0.0, 1.0)
    ends = [low, high] if quantiles else [0.0, high if high < 0.7 else 1.0]
    ax.plot(ends, ends, color=GUIDE, linewidth=0.8, zorder=1)
    if quantiles:
        return finish(ax, "Fitted quantile", f"Observed {time_label(found, 'time')}", loc="upper left")
    return finish(ax, "Observed probability", "Fitted probability", loc="upper left")


def _to_paper(p: Any) -> Any:
    return np.log(-np.log1p(-np.clip(p, 1e-300, 1 - 1e-16)))


def _from_paper(z: Any) -> Any:
    return -np.expm1(-np.exp(np.minimum(z, 40.0)))


def weibull(
    fits: Any,
    data: Any = None,
    *,
    band: str | bool | None = None,
    level: float = 0.95,
    ax: Axes | None = None,
    **style: Any,
) -> Axes:
    """Failures on Weibull probability paper, where a Weibull law is straight, with fits of any family.

    The y axis holds probabilities, and is labelled in percent.

    Args:
        fits: As for ``pp``, or data alone.
        band: With ``level``, as for ``sf``.

    Raises:
        ValueError: If a failure time is not positive.
    """
    alone = is_data(fits)
    found = [Subject("", None, arrange.as_sample(fits))] if alone else _with_data(fits, data)
    method = band_method(found, band, level)
    # With late entry the points depend on the law.
    shared = shared_data(found) if len(found) == 1 or all(s.first_entry <= 0 for s in found) else None
    points = {s: positions(s) for s in ([shared] if shared else found) if s.sample is not None}
    if any(np.any(time <= 0) for time, _ in points.values()):
        raise ValueError("Weibull paper has a logarithmic time axis, but a failure time is not positive")
    times = np.concatenate([[], *(observed_times(s) for s in points)])
    times = times[times > 0] if np.any(times > 0) else np.ones(1)
    margin = (times.max() / times.min()) ** 0.06 if times.max() > times.min() else 2.0
    x = np.geomspace(times.min() / margin, times.max() * margin, POINTS)

    ax = axes(ax)
    ax.set_xscale("log")
    ax.set_yscale("function", functions=(_to_paper, _from_paper))
    if shared:
        time, logsf = points[shared]
        ax.plot(time, -np.expm1(logsf), color=INK, label="Failures", zorder=3, **_MARKS)  # type: ignore[arg-type]
    for place, subject in enumerate([] if alone else found):
        line = new_line(ax, place, subject.label, style)
        if not shared and subject in points:
            time, logsf = points[subject]
            ax.plot(time, -np.expm1(logsf), color=line.get_color(), **_MARKS)  # type: ignore[arg-type]
        if subject.law is None:
            line.set_linestyle("none" if shared else ":")
            continue
        draw(ax, line, x, -np.expm1(subject.logsf(x)))
        if ends := band_ends(subject, lambda d: d.cumulative_hazard(x), method, level, "log"):
            low, high = (-np.expm1(-end) for end in ends)
            label = band_label(found, level)
            ax.fill_between(x, low, high, color=line.get_color(), alpha=0.2, linewidth=0, label=label)
    heights = np.log(-np.concatenate([[], *(logsf for _, logsf in points.values())]))
    _rule_paper(ax, x, *((heights.min() - 0.7, heights.max() + 0.5) if heights.size else (-5.0, 2.0)))
    return finish(ax, time_label(found), "Failed (%)", loc="upper left")


def _rule_paper(ax: Axes, x: np.ndarray, bottom: float, top: float) -> None:
    ticks: list[float] = []
    for percent in _PERCENTS:
        z = _to_paper(percent / 100)
        if bottom <= z <= top and all(abs(z - _to_paper(t / 100)) > (top - bottom) / 16 for t in ticks):
            ticks.append(percent)
    ax.set_yticks([t / 100 for t in sorted(ticks)], [f"{t:g}" for t in sorted(ticks)])
    ax.set(xlim=(x[0], x[-1]), ylim=(_from_paper(bottom), _from_paper(top)))
    plain_log_ticks(ax.xaxis, x[0], x[-1])
    ax.grid(True, color="0.9", linewidth=0.6)
    ax.set_axisbelow(True)
