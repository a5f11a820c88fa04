"""Functions of x for one or several laws, over the data and within a band where they were fitted."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple

import jax.numpy as jnp
import numpy as np

from .._arrays import as_floats
from ._axes import INK, axes, draw, new_line
from ._bands import Band
from ._empirical import draw_records, draw_steps, histogram, observed_times, share_at_zero, start_of_steps
from ._legend import finish_clear
from ._subjects import POINTS, Subject, condition, evaluate, shared_data, subjects, time_label
from ._window import Window

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class _Kind(NamedTuple):
    title: str
    of_survival: Callable[[Any], Any] | None = None
    """The curve as a function of S, if it is one."""
    conditional: bool = False
    """Whether the data can show it only given a life within their window."""


_KINDS = {
    "pdf": _Kind("Density", conditional=True),
    "cdf": _Kind("Failure probability", lambda s: 1 - s, True),
    "sf": _Kind("Survival probability", lambda s: s, True),
    "cumulative_hazard": _Kind("Cumulative hazard", lambda s: 0.0 - np.log(s), True),
    "hazard": _Kind("Hazard"),
    "reversed_hazard": _Kind("Reversed hazard"),
    "mean_residual_life": _Kind("Mean residual life"),
}
_ARGUMENTS = """

    Args:
        laws: A distribution or a fit, a batch of either, a comparison, or a list or a dict by label of these.
        x: A (low, high) tuple, or the points themselves. By default, the range of the data or of the laws.
        at: For a fit with covariates, their values: a dict of numbers or arrays, a DataFrame, or a list of
            dicts. By default, each setting in the data, if there are at most ten.
        band: ``"wald"``, ``"profile"`` (likelihood ratio), ``"bootstrap"`` or False, for a pointwise band at
            ``level`` around each fit. By default a lone fit has Wald's, if its method gives standard errors.
        side: ``"lower"`` or ``"upper"`` for a one-sided bound on the curve, in place of the band.
        data: Whether to show a fit's data, as a histogram with ``bins`` or as steps, if the plot has any.
        **style: Properties of the lines, as for ``Axes.plot``.
    """


def _plotter(name: str, summary: str) -> Callable[..., Axes]:
    def plot(
        laws: Any,
        x: Any = None,
        *,
        at: Any = None,
        band: str | bool | None = None,
        level: float = 0.95,
        side: str = "both",
        data: bool = True,
        bins: Any = None,
        ax: Axes | None = None,
        **style: Any,
    ) -> Axes:
        found = subjects(laws, at)
        chosen, x, ax = Band.of(found, band, level, side), grid(found, x), axes(ax)
        return finish_clear(ax, time_label(found), draw_curves(name, found, x, chosen, data, bins, ax, style))

    plot.__name__ = plot.__qualname__ = name
    plot.__doc__ = summary + _ARGUMENTS
    return plot


pdf = _plotter("pdf", "The density. A fit's is drawn over a histogram that allows for censoring.")
cdf = _plotter("cdf", "The distribution function. A fit's is drawn over the Kaplan-Meier or Turnbull steps.")
sf = _plotter("sf", "The survival function. A fit's is drawn over the Kaplan-Meier or Turnbull steps.")
cumulative_hazard = _plotter("cumulative_hazard", "``-log S``. A fit's is drawn over that of the steps.")
hazard = _plotter("hazard", "The hazard rate.")
reversed_hazard = _plotter("reversed_hazard", "The reversed hazard rate.")
mean_residual_life = _plotter("mean_residual_life", "The mean residual life.")


def grid(found: list[Subject], x: Any) -> np.ndarray:
    if x is None:
        spans = [span for subject in found if (span := _span(subject))] or [(0.0, 1.0)]
        low, high = np.min(spans), np.max(spans)
        if len(found) > 1 and all(subject.fit is None and subject.law for subject in found):
            # One long tail must not squeeze all the other curves into a corner.
            quartile = max(float(subject.quantiles(0.75)) for subject in found if subject.law)
            high = min(high, max(quartile, low + 1.5 * (np.median(np.array(spans)[:, 1]) - low)))
        return np.linspace(low, high, POINTS)
    points = as_floats(x, "x")
    if points.ndim != 1 or len(points) < 2 or not np.isfinite(points).all() or np.ptp(points) == 0:
        raise ValueError("x must be (low, high) or a sequence of finite points")
    return np.linspace(points.min(), points.max(), POINTS) if len(points) == 2 else np.sort(points)


def _span(subject: Subject) -> tuple[float, float] | None:
    """From the start of the support if it is near, to a little past the data or most of the law."""
    if subject.sample is not None:
        times = observed_times(subject)
        first, last = times.min(), times.max()
    elif subject.law is not None:
        first, lower, upper, last = subject.quantiles([0.001, 0.25, 0.75, 0.995])
        first, last = max(first, lower - 6 * (upper - lower)), min(last, upper + 6 * (upper - lower))
    else:
        return None
    width = last - first or abs(last) or 1.0
    low, high = map(float, subject.law.support()) if subject.law else (0.0 if first >= 0 else -np.inf, np.inf)
    start = low if first - low < width else first - 0.05 * width
    return max(start, subject.window.entry), min(high, last + 0.05 * width, subject.window.limit)


def _function(name: str, d: Any, x: Any, window: Window, call: Callable[[Any, Any], Any], xp: Any) -> Any:
    """The curve of ``d`` at x, given a life within the window."""
    if not _KINDS[name].conditional:
        return call(getattr(d, name), x)
    logsf = functools.partial(call, d.logsf)
    if name == "pdf":
        outside = (x < window.entry) | (x > window.limit)
        return xp.where(outside, 0.0, xp.exp(call(d.logpdf, x) - window.log_chance(logsf, xp)))
    return _from_hazard(name, window.cumulative_hazard(logsf, x, xp), xp)


def _from_hazard(name: str, hazard: Any, xp: Any) -> Any:
    return xp.exp(-hazard) if name == "sf" else -xp.expm1(-hazard) if name == "cdf" else hazard


def _edges(name: str, subject: Subject, x: np.ndarray, window: Window, band: Band) -> np.ndarray | None:
    # Bands formed on logit S or on log f flare out in the tails, where log H stays nearly linear.
    through = "cumulative_hazard" if name in ("sf", "cdf") else name

    def curve(d: Any) -> Any:
        return _function(through, d, x, window, lambda function, at: function(at), jnp)

    edges = band.edges(subject, curve, None if name == "pdf" else "log", falling=name == "sf")
    return None if edges is None else _from_hazard(name, np.maximum(edges, 0.0), np)


def draw_curves(
    name: str,
    found: list[Subject],
    x: np.ndarray,
    band: Band,
    data: bool,
    bins: Any,
    ax: Axes,
    style: dict[str, Any],
) -> str:
    """Draw all but the legend and the labels, and return the title of the y axis."""
    kind, shared = _KINDS[name], shared_data(found)
    tops = [ax.get_ylim()[1]] if ax.has_data() else []
    data = data and kind.conditional
    if data and shared:
        tops += _draw_data(ax, name, shared, x, bins, None)
    for place, subject in enumerate(found):
        endless = name == "mean_residual_life" and subject.law is not None and subject.law.mean() == np.inf
        line = new_line(ax, place, f"{subject.label}: infinite" if endless else subject.label, style)
        if data and not shared and subject.sample is not None:
            tops += _draw_data(ax, name, subject, x, bins, line.get_color())
        if endless:
            continue
        window, top = subject.window if data else Window(), np.inf
        # At 0 such a law has a probability, where elsewhere it has a rate.
        own = x[x != 0] if subject.has_atom and name in ("pdf", "hazard", "reversed_hazard") else x
        if subject.law is None:
            line.set_linestyle("none" if shared or not data else ":")
        else:
            y = _function(name, subject.law, own, window, evaluate, np)
            draw(ax, line, own, y)
            # A hazard may soar where next to nothing survives, which would flatten the other curves.
            alive = subject.logsf(own) > -4 if len(found) > 1 and name.endswith("hazard") else slice(None)
            tops.append(top := _top(y[alive]) or _top(y))
        banded = band.points(own)
        if (edges := _edges(name, subject, banded, window, band)) is not None:
            band.draw(ax, banded, edges, line.get_color(), labelled=place == len(found) - 1)
            tops.append(min(_top(edges[-1]), 1.6 * top) * (1.2 if name == "pdf" else 1.0))
    if name in ("sf", "cdf"):
        ax.set_ylim(-0.02, 1.02)
    else:
        ax.set_ylim(0, (max(tops, default=0.0) or 1.0))
    ax.update_datalim([(x[0], 0), (x[-1], 0)])
    earlier = ax.get_xlim() if ax.get_autoscalex_on() is False else (x[0], x[-1])
    ax.set_xlim(min(x[0], earlier[0]), max(x[-1], earlier[1]))
    return kind.title + (condition(found) if data else "")


def _top(y: np.ndarray) -> float:
    """Room for a curve, but not for a pole at either end of it."""
    positive = y[np.isfinite(y) & (y > 0)]
    if not positive.size:
        return 0.0
    margin = len(positive) // 32
    return float(min(1.08 * positive.max(), 1.6 * positive[margin : len(positive) - margin].max()))


def _draw_data(ax: Axes, name: str, subject: Subject, x: np.ndarray, bins: Any, colour: Any) -> list[float]:
    """Draw in a curve's colour, or with none in grey and with a label. Return the height needed."""
    if subject.has_records:
        draw_records(ax, subject, colour or INK, None if colour else "Records")
        return []
    if scale := _KINDS[name].of_survival:
        label = None if colour else subject.steps.method.title()
        draw_steps(ax, subject, start_of_steps(subject, x), colour or INK, label, scale)
        reached = subject.steps.survival[subject.steps.survival > 0]
        return [1.08 * float(np.max(scale(reached), initial=0.0))]
    heights, edges = histogram(subject, bins)
    if not heights.size:
        return []
    if colour:
        ax.stairs(heights, edges, color=colour, linewidth=0.8, alpha=0.7)
    else:
        at_zero = share_at_zero(subject) if subject.has_atom else 0.0
        label = f"Data, but for {100 * at_zero:.3g}% at 0" if at_zero else "Data"
        ax.bar(
            edges[:-1], heights, np.diff(edges), align="edge", color="0.85", edgecolor="white", label=label
        )
    return [1.3 * heights.max()]
