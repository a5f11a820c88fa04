"""The profile log-likelihood of one parameter, and its contours for two."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from .._inference.checks import critical_value
from .._inference.fit import Fit, RegressionFit
from ._axes import GUIDE, INK, axes, draw, finish, new_line

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Beyond this correlation, a region is thinner than a cell of the default grid.
_MOST_CORRELATION = 0.99


def _free(fit: Fit, count: int) -> list[str]:
    """The free parameters, when there are just as many as the plot needs."""
    free = [name for name in fit.params if name not in fit.fixed]
    if len(free) != count:
        wanted = "which parameter" if count == 1 else "which two parameters"
        raise ValueError(f"say {wanted}: the free ones are {', '.join(free) or 'none'}")
    return free


def _require_fit(fit: Any) -> None:
    if not isinstance(fit, Fit):
        raise TypeError(f"a profile is drawn from a fit, not {fit!r:.60}")


def profile(
    fit: Fit,
    name: str | None = None,
    values: Any = None,
    *,
    level: float = 0.95,
    ax: Axes | None = None,
    **style: Any,
) -> Axes:
    """The profile log-likelihood of a parameter at ``values``. The interval is where it is above the cutoff.

    A fit with no estimate has no cutoff; its profile shows the ridge or the runaway.
    """
    _require_fit(fit)
    critical_value(level)
    name = name or _free(fit, 1)[0]
    if not isinstance(name, str):
        raise TypeError("profile takes one parameter's name; for two, use contour")
    found = fit.profile(name, values)
    ax = axes(ax)
    low, high = found.values[0].min(), found.values[0].max()
    if values is None and 0 < 1e3 * low < high and not fit.ok:
        found = fit.profile(name, np.geomspace(low, high, len(found.loglik)))
        ax.set_xscale("log")
    line = new_line(ax, 0, fit.family.name if fit.ok else f"{fit.family.name}: no estimate", style)
    order = np.argsort(found.values[0])
    draw(ax, line, found.values[0][order], found.loglik[order])
    if fit.ok:
        ax.plot(fit.params[name], found.maximum, "o", color=line.get_color(), label="Estimate")
        ax.axhline(
            found.cutoff(level), color=GUIDE, linestyle="--", linewidth=1, label=f"{100 * level:g}% cutoff"
        )
    bottom, top = ax.get_ylim()
    if top - bottom < 1 or (values is None and top - bottom > 12):
        # Rounding error along a ridge must not be blown up into a shape, nor a cliff flatten the summit.
        peak = np.max(found.loglik[np.isfinite(found.loglik)], initial=found.maximum)
        ax.set_ylim(peak - (2 if top - bottom < 1 else 10), peak + 0.5)
    ax.yaxis.get_major_formatter().set_useOffset(False)  # type: ignore[attr-defined]
    return finish(ax, name, "Profile log-likelihood")


def contour(
    fit: Fit,
    names: Sequence[str] | None = None,
    values: Any = None,
    *,
    levels: Sequence[float] = (0.5, 0.9, 0.95, 0.99),
    ax: Axes | None = None,
) -> Axes:
    """Joint likelihood-ratio regions of two parameters, with any others profiled out.

    Args:
        values: An array for each parameter. By default, a grid around the estimate.
        levels: The confidence levels of the regions.
    """
    _require_fit(fit)
    names = _free(fit, 2) if names is None else names
    if isinstance(names, str) or len(names) != 2:
        raise ValueError(f"contour takes the names of two parameters, not {names!r}")
    ordered = sorted(set(np.atleast_1d(levels).tolist()), reverse=True)
    for level in ordered:
        critical_value(level)
    if values is None and isinstance(fit, RegressionFit) and len(set(names) & fit.params.keys()) == 2:
        first, second = map(list(fit.params).index, names)
        if abs(correlation := fit.outcome.correlation[first, second]) > _MOST_CORRELATION:
            raise ValueError(
                f"{names[0]} and {names[1]} have a correlation of {correlation:.4f}, so their regions are "
                "too thin to draw: centre the covariate, as in center(x), or give a fine grid as values"
            )
    found = fit.profile(names, values)
    # The root of the fall is nearly linear in the parameters, so it interpolates well on a coarse grid.
    depth = np.sqrt(np.clip(found.maximum - found.loglik.T, 0.0, 100.0))
    edges = [np.sqrt(found.maximum - found.cutoff(level)) for level in reversed(ordered)]
    ax = axes(ax)
    colour = new_line(ax, 0, "", {}).get_color()
    for edge in edges:
        ax.contourf(*found.values, depth, [-1.0, edge], colors=[colour], alpha=0.14)
    lines = ax.contour(*found.values, depth, edges, colors=[colour], linewidths=1)
    percents = {edge: f"{100 * level:g}%" for edge, level in zip(edges, reversed(ordered), strict=True)}
    for text in ax.clabel(lines, fmt=percents, fontsize="small", colors=INK):
        text.set_usetex(False)
    label = "Estimate" if fit.ok else "No estimate: the search ended here"
    ax.plot(
        *(fit.params[name] for name in names), "o" if fit.ok else "x", color=INK, label=label, clip_on=False
    )
    return finish(ax, names[0], names[1])
