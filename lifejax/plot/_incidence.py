"""The probability of failing from each cause: fitted, and as Aalen-Johansen steps."""

from __future__ import annotations

import functools
from typing import TYPE_CHECKING, Any

import jax.numpy as jnp
import numpy as np

from .._data import arrange
from .._inference.incidence import Incidence, aalen_johansen, obstacle
from .._inference.sides import two_sided_level
from ._axes import INK, axes, draw, new_line, thinned
from ._bands import Band
from ._curves import grid
from ._empirical import draw_band_of_steps
from ._legend import finish_clear
from ._subjects import (
    Subject,
    condition,
    evaluate,
    is_data,
    only_one,
    require_no_covariates,
    subjects,
    time_label,
    without_shares,
)
from ._window import Window

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def cumulative_incidence(
    subject: Any,
    x: Any = None,
    *,
    at: Any = None,
    band: str | bool | None = None,
    level: float = 0.95,
    side: str = "both",
    data: bool = True,
    ax: Axes | None = None,
    **style: Any,
) -> Axes:
    """The probability of having failed from each cause. A fit's is drawn over the Aalen-Johansen steps.

    A fit shares the failures of unknown cause among the causes, so beside it the steps are divided by the
    share of failures whose cause is known.

    Args:
        subject: One fit or distribution of competing risks, or a ``Sample`` with causes for the steps alone.
        x: With the other arguments, as for ``sf``.
    """
    if is_data(subject):
        require_no_covariates(at)
        if band not in (None, True, False, "wald"):
            raise ValueError(f"the Aalen-Johansen estimate has only Wald's band, not {band!r:.60}")
        found = Subject("", None, arrange.as_sample(subject))
        return _steps_alone(found, x, Band(None if band is False else "wald", level, side), ax, style)
    found = only_one(subjects(subject, at), "cumulative_incidence")
    assert found.law is not None
    inner = without_shares(found.law)[1]
    if not hasattr(inner, "cumulative_incidence"):
        raise ValueError(
            f"{found.law.name} has no causes: fit competing_risks, or pass the sample for its steps"
        )
    chosen, x, sample = Band.of([found], band, level, side), grid([found], x), found.sample
    steps, known, title = None, 1.0, None
    if (
        data
        and sample is not None
        and sample.cause is not None
        and np.any(sample.used() & (sample.cause > 0))
    ):
        if obstacle(sample):
            title = "no steps for such censoring or truncation"
        else:
            steps = aalen_johansen(sample)
            known = sample.counts @ (sample.cause > 0) / (sample.counts @ _needs_cause(found))
    window = found.window if steps else Window()

    ax = axes(ax)
    for cause in range(1, len(inner.components) + 1):
        line = new_line(ax, 0, f"Cause {cause}", style)
        curve = functools.partial(_incidence, cause=cause, entry=window.entry)
        draw(ax, line, x, evaluate(functools.partial(curve, found.law), x))
        if steps and cause in steps.incidence:
            _draw_steps(ax, steps, cause, max(x[0], window.entry), known, {"color": line.get_color()})
        banded = chosen.points(x)
        if (edges := chosen.edges(found, functools.partial(curve, x=banded), "logit")) is not None:
            chosen.draw(ax, banded, edges, line.get_color(), labelled=cause == len(inner.components))
    if steps:
        scaled = f" over {100 * known:.0f}% known" if known < 1 - 1e-9 else ""
        ax.plot([], [], color=INK, linewidth=1.0, label=f"Aalen-Johansen{scaled}")
    return _finish(ax, found, x, condition([found]) if steps else "", title)


def _needs_cause(subject: Subject) -> np.ndarray:
    """Which rows failed from one of the causes, which a unit that was dead on arrival did not."""
    sample = subject.sample
    assert sample is not None
    return sample.rows_of("exact") & ((sample.lower != 0) | (not subject.has_atom))


def _incidence(d: Any, x: Any, cause: int, entry: float) -> Any:
    """Given survival to ``entry``."""
    share, inner = without_shares(d)
    found = share * inner.cumulative_incidence(x, cause)
    if entry > -np.inf:
        found = (found - share * inner.cumulative_incidence(entry, cause)) / d.sf(entry)
    return jnp.clip(found, 0.0, 1.0)


def _steps_alone(subject: Subject, x: Any, band: Band, ax: Axes | None, style: dict[str, Any]) -> Axes:
    assert subject.sample is not None
    steps = aalen_johansen(subject.sample, two_sided_level(band.level, band.side))
    x, ax = grid([subject], x), axes(ax)
    for place, cause in enumerate(sorted(steps.incidence, key=lambda cause: cause or np.inf)):
        label = f"Cause {cause}" if cause else "Unknown cause"
        line = _draw_steps(ax, steps, cause, x[0], 1.0, {"label": label} | style)
        if band.method:
            # Before a cause has struck, an interval of no width would promise that it cannot.
            low, high = np.where(steps.incidence[cause] > 0, [steps.low[cause], steps.high[cause]], np.nan)
            ends = low, high
            draw_band_of_steps(
                ax, band, steps.time, ends, line.get_color(), labelled=place == len(steps.incidence) - 1
            )
    return _finish(ax, subject, x, condition([subject]), None)


def _draw_steps(
    ax: Axes, steps: Incidence, cause: int, start: float, known: float, style: dict[str, Any]
) -> Any:
    rises = np.flatnonzero(steps.failures[cause])
    kept = np.append(rises[thinned(len(rises))], len(steps.time) - 1)
    time, y = (
        np.append(min(start, steps.time[0]), steps.time[kept]),
        np.append(0.0, steps.incidence[cause][kept]),
    )
    usual: dict[str, Any] = {"drawstyle": "steps-post", "linewidth": 1.0, "zorder": 1.9}
    return ax.plot(time, y / known, **usual | style)[0]


def _finish(ax: Axes, subject: Subject, x: np.ndarray, given: str, title: str | None) -> Axes:
    ax.set(xlim=(x[0], x[-1]), ylim=(0, ax.get_ylim()[1]))
    return finish_clear(ax, time_label([subject]), f"Cumulative incidence{given}", title, "upper left")
