"""Weibull probability paper."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from .._data import arrange
from ._axes import INK, MARKS, axes, draw, new_line, plain_log_ticks
from ._bands import Band
from ._empirical import observed_times, positions, share_at_zero
from ._legend import finish_clear
from ._probability import with_data
from ._subjects import (
    POINTS,
    Subject,
    condition,
    is_data,
    require_no_covariates,
    shared_data,
    subjects,
    time_label,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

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
# Beyond this cumulative hazard, a probability of failure rounds to 1.
_MOST_HAZARD = 36.0
# So many fit under a small plot.
_TICK_CHARACTERS = 40


def _to_paper(p: Any) -> Any:
    return np.log(-np.log1p(-np.clip(p, 1e-300, 1 - 1e-16)))


def _from_paper(z: Any) -> Any:
    return -np.expm1(-np.exp(np.minimum(z, 40.0)))


def weibull(
    fits: Any,
    data: Any = None,
    *,
    at: Any = None,
    use: Any = None,
    band: str | bool | None = None,
    level: float = 0.95,
    side: str = "both",
    ax: Axes | None = None,
    **style: Any,
) -> Axes:
    """Failures on Weibull probability paper, where a Weibull law is straight, with fits of any family.

    The y axis holds probabilities, and is labelled in percent. Failures at 0 count, but have no place.

    Args:
        fits: With ``data`` and ``at``, as for ``pp``; or data alone.
        use: For a fit with covariates, their values in use. It adds their line, which alone has the band.
        band: With ``level`` and ``side``, as for ``cdf``. An upper bound here is a lower bound on life.

    Raises:
        ValueError: If a failure time is negative.
    """
    if alone := is_data(fits):
        require_no_covariates(use if at is None else at)
    found = [Subject("", None, arrange.as_sample(fits))] if alone else with_data(fits, data, at)
    uses = (
        [] if use is None else [replace(s, name=f"use: {s.name}", sample=None) for s in subjects(fits, use)]
    )
    banded = uses or found
    chosen = Band.of(banded, band, level, side)
    # Under truncation the points depend on the law.
    untruncated = all(s.window.entry <= 0 and s.window.limit == np.inf for s in found)
    shared = shared_data(found) if len(found) == 1 or untruncated else None
    points = {s: _points(s) for s in ([shared] if shared else found) if s.sample is not None}
    x = _grid([*points, *(s for s in found + uses if s.sample is None)])

    ax = axes(ax)
    ax.set_xscale("log")
    ax.set_yscale("function", functions=(_to_paper, _from_paper))
    if shared:
        time, logsf = points[shared]
        at_zero = 0.0 if shared.has_records else share_at_zero(shared)
        label = "Records" if shared.has_records else "Failures"
        label += f", after {100 * at_zero:.3g}% at 0" if at_zero else ""
        ax.plot(time, -np.expm1(logsf), color=INK, label=label, zorder=3, **MARKS)
    for place, subject in enumerate([] if alone else found + uses):
        line = new_line(ax, place, subject.label, {"linestyle": "-."} | style if subject in uses else style)
        if not shared and subject in points:
            time, logsf = points[subject]
            ax.plot(time, -np.expm1(logsf), color=line.get_color(), **MARKS)
        if subject.law is None:
            line.set_linestyle("none" if shared else ":")
        else:
            draw(ax, line, x, -np.expm1(subject.logsf(x)))
        if subject in banded:
            _draw_band(ax, chosen, subject, chosen.points(x), line.get_color(), subject is banded[-1])
    heights = np.log(-np.concatenate([[], *(logsf for _, logsf in points.values())]))
    bottom, top = (heights.min() - 0.7, heights.max() + 0.5) if heights.size else (-5.0, 2.0)
    _rule_paper(ax, x, bottom, min(top, np.log(_MOST_HAZARD)))
    given = condition([subject for subject in points if subject.law is None])
    return finish_clear(ax, time_label(found), f"Failed{given} (%)", loc="upper left")


def _points(subject: Subject) -> tuple[np.ndarray, np.ndarray]:
    time, logsf = positions(subject)
    if np.any(time < 0):
        raise ValueError("Weibull paper has a logarithmic time axis, but a failure time is not positive")
    shown = (time > 0) & (logsf > -_MOST_HAZARD)
    return time[shown], logsf[shown]


def _grid(found: list[Subject]) -> np.ndarray:
    """Across the data, and the middle of each law that has none."""
    seen = [observed_times(s) for s in found if s.sample is not None]
    expected = [s.quantiles([0.02, 0.8]) for s in found if s.sample is None and s.law is not None]
    times = np.concatenate([[], *seen, *expected])
    times = times[times > 0] if np.any(times > 0) else np.ones(1)
    margin = (times.max() / times.min()) ** 0.06 if times.max() > times.min() else 2.0
    return np.geomspace(times.min() / margin, times.max() * margin, POINTS)


def _draw_band(ax: Axes, band: Band, subject: Subject, x: np.ndarray, colour: Any, labelled: bool) -> None:
    if (edges := band.edges(subject, lambda d: d.cumulative_hazard(x), "log")) is not None:
        band.draw(ax, x, -np.expm1(-edges), colour, labelled)


def _rule_paper(ax: Axes, x: np.ndarray, bottom: float, top: float) -> None:
    ticks: list[float] = []
    for percent in _PERCENTS:
        z = _to_paper(percent / 100)
        if bottom <= z <= top and all(abs(z - _to_paper(t / 100)) > (top - bottom) / 16 for t in ticks):
            ticks.append(percent)
    ax.set_yticks([t / 100 for t in sorted(ticks)], [f"{t:g}" for t in sorted(ticks)])
    ax.set(xlim=(x[0], x[-1]), ylim=(_from_paper(bottom), _from_paper(top)))
    plain_log_ticks(ax.xaxis, x[0], x[-1])
    times = [t for t in ax.get_xticks() if x[0] <= t <= x[-1]]
    if len(times) * max((len(f"{t:g}") + 1 for t in times), default=0) > _TICK_CHARACTERS:
        decades = [t for t in times if f"{t:e}".startswith("1.000000")]
        ax.set_xticks(decades if 2 <= len(decades) < len(times) else times[::2])
    ax.grid(True, color="0.9", linewidth=0.6)
    ax.set_axisbelow(True)
