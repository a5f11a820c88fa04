"""Functions of x for one or several laws, over the data and within a band where they were fitted."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple

import jax.numpy as jnp
import numpy as np

from .._arrays import as_floats
from .._inference.checks import critical_value, one_of
from ._axes import INK, axes, draw, finish, new_line
from ._empirical import GIVEN_ENTRY, draw_steps, histogram, observed_times
from ._subjects import POINTS, Subject, evaluate, shared_data, subjects, time_label

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class _Kind(NamedTuple):
    title: str
    of_survival: Callable[[Any], Any] | None = None
    """The curve as a function of S, if it is one."""
    conditional: bool = False
    """Whether the data can show it only given survival to the first entry."""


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
        band: ``"wald"``, ``"bootstrap"`` or False, for a pointwise band at ``level`` around each fit. By
            default a lone fit has Wald's, if its method gives standard errors.
        data: Whether to show a fit's data, as a histogram with ``bins`` or as steps, if the plot has any.
        **style: Properties of the lines, as for ``Axes.plot``.
    """


def _plotter(name: str, summary: str) -> Callable[..., Axes]:
    def plot(
        laws: Any,
        x: Any = None,
        *,
        band: str | bool | None = None,
        level: float = 0.95,
        data: bool = True,
        bins: Any = None,
        ax: Axes | None = None,
        **style: Any,
    ) -> Axes:
        found = subjects(laws)
        method = band_method(found, band, level)
        return _plot(name, found, _grid(found, x), method, level, data, bins, axes(ax), style)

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


def band_method(found: list[Subject], band: str | bool | None, level: float) -> str | None:
    critical_value(level)
    if band is None:
        return (
            "wald"
            if len(found) == 1 and found[0].fit is not None and found[0].fit._estimator.has_errors
            else None
        )
    if isinstance(band, bool):
        band = "wald" if band else None
    if band is not None:
        one_of(band, "band", ("wald", "bootstrap"))
    if band == "wald" and (
        other := [s.fit.method for s in found if s.fit is not None and not s.fit._estimator.has_errors]
    ):
        raise ValueError(f"a Wald band needs standard errors, and {other[0]} has none: use band='bootstrap'")
    return band


def band_ends(
    subject: Subject, function: Callable[[Any], Any], method: str | None, level: float, transform: str | None
) -> tuple[np.ndarray, np.ndarray] | None:
    """The pointwise interval of a function of the fitted law, if the subject has one."""
    if method is None or subject.fit is None or subject.law is None:
        return None
    found = subject.fit.estimate(function, level, method, transform=transform if method == "wald" else None)
    return (found.low, found.high) if np.any(found.high > found.low) else None


def band_label(found: list[Subject], level: float) -> str | None:
    return f"{100 * level:g}% band" if len(found) == 1 else None


def _grid(found: list[Subject], x: Any) -> np.ndarray:
    if x is None:
        spans = [span for subject in found if (span := _span(subject))] or [(0.0, 1.0)]
        low, high = np.min(spans), np.max(spans)
        if len(found) > 1 and all(subject.fit is None for subject in found):
            # One long tail must not squeeze all the other curves into a corner.
            quartile = max(float(evaluate(subject.law.ppf, 0.75)) for subject in found if subject.law)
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
        first, lower, upper, last = evaluate(subject.law.ppf, [0.001, 0.25, 0.75, 0.995])
        first, last = max(first, lower - 6 * (upper - lower)), min(last, upper + 6 * (upper - lower))
    else:
        return None
    width = last - first or abs(last) or 1.0
    low, high = map(float, subject.law.support()) if subject.law else (0.0 if first >= 0 else -np.inf, np.inf)
    start = low if first - low < width else first - 0.05 * width
    return max(start, subject.first_entry), min(high, last + 0.05 * width)


def _function(name: str, d: Any, x: Any, entry: float, call: Callable[[Any, Any], Any], xp: Any) -> Any:
    """The curve of ``d`` at x, given survival to ``entry``."""
    kind = _KINDS[name]
    if not kind.conditional:
        return call(getattr(d, name), x)
    survived = call(d.logsf, entry) if entry > -np.inf else 0.0
    if name == "pdf":
        return xp.where(x < entry, 0.0, xp.exp(call(d.logpdf, x) - survived))
    hazard = xp.where(x <= entry, 0.0, xp.maximum(survived - call(d.logsf, x), 0.0))
    return xp.exp(-hazard) if name == "sf" else -xp.expm1(-hazard) if name == "cdf" else hazard


def _band(
    name: str, subject: Subject, x: np.ndarray, entry: float, method: str | None, level: float
) -> tuple[np.ndarray, np.ndarray] | None:
    # Bands formed on logit S or on log f flare out in the tails, where log H stays nearly linear.
    through = "cumulative_hazard" if name in ("sf", "cdf") else name

    def curve(d: Any) -> Any:
        return _function(through, d, x, entry, lambda function, at: function(at), jnp)

    ends = band_ends(subject, curve, method, level, None if name == "pdf" else "log")
    if ends is None:
        return None
    low, high = np.maximum(ends, 0.0)
    if name == "sf":
        return np.exp(-high), np.exp(-low)
    return (-np.expm1(-low), -np.expm1(-high)) if name == "cdf" else (low, high)


def _plot(
    name: str,
    found: list[Subject],
    x: np.ndarray,
    method: str | None,
    level: float,
    data: bool,
    bins: Any,
    ax: Axes,
    style: dict[str, Any],
) -> Axes:
    kind, shared = _KINDS[name], shared_data(found)
    tops = [ax.get_ylim()[1]] if ax.has_data() else []
    data, late = data and kind.conditional, False
    if data and shared:
        tops += _draw_data(ax, name, shared, x, bins, None)
    for place, subject in enumerate(found):
        line = new_line(ax, place, subject.label, style)
        entry = subject.first_entry if data else -np.inf
        if data and not shared and subject.sample is not None:
            tops += _draw_data(ax, name, subject, x, bins, line.get_color())
        late |= bool(entry > 0 if subject.law is None else entry > -np.inf and subject.logsf(entry) < 0)
        if subject.law is None:
            line.set_linestyle("none" if shared or not data else ":")
            continue
        y = _function(name, subject.law, x, entry, evaluate, np)
        draw(ax, line, x, y)
        # A hazard may soar where next to nothing survives, which would flatten the other curves.
        alive = subject.logsf(x) > -4 if len(found) > 1 and name.endswith("hazard") else slice(None)
        tops.append(top := _top(y[alive]) or _top(y))
        if ends := _band(name, subject, x, entry, method, level):
            label = band_label(found, level)
            ax.fill_between(x, *ends, color=line.get_color(), alpha=0.2, linewidth=0, label=label)
            tops.append(min(_top(ends[1]), 1.6 * top) * (1.2 if name == "pdf" else 1.0))
    if name in ("sf", "cdf"):
        ax.set_ylim(-0.02, 1.02)
    else:
        ax.set_ylim(0, (max(tops, default=0.0) or 1.0))
    ax.update_datalim([(x[0], 0), (x[-1], 0)])
    earlier = ax.get_xlim() if ax.get_autoscalex_on() is False else (x[0], x[-1])
    ax.set_xlim(min(x[0], earlier[0]), max(x[-1], earlier[1]))
    return finish(ax, time_label(found), kind.title + GIVEN_ENTRY * late)


def _top(y: np.ndarray) -> float:
    """Room for a curve, but not for a pole at either end of it."""
    positive = y[np.isfinite(y) & (y > 0)]
    if not positive.size:
        return 0.0
    margin = len(positive) // 32
    return float(min(1.08 * positive.max(), 1.6 * positive[margin : len(positive) - margin].max()))


def _draw_data(ax: Axes, name: str, subject: Subject, x: np.ndarray, bins: Any, colour: Any) -> list[float]:
    """Draw in a curve's colour, or with none in grey and with a label. Return the height needed."""
    if scale := _KINDS[name].of_survival:
        label = None if colour else subject.steps.method.title()
        start = max(min(x[0], observed_times(subject).min()), subject.first_entry)
        draw_steps(ax, subject, start, colour or INK, label, scale)
        reached = subject.steps.survival[subject.steps.survival > 0]
        return [1.08 * float(np.max(scale(reached), initial=0.0))]
    heights, edges = histogram(subject, bins)
    if not heights.size:
        return []
    if colour:
        ax.stairs(heights, edges, color=colour, linewidth=0.8, alpha=0.7)
    else:
        ax.bar(
            edges[:-1], heights, np.diff(edges), align="edge", color="0.85", edgecolor="white", label="Data"
        )
    return [1.3 * heights.max()]
