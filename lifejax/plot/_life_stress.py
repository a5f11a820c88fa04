"""Quantiles of life against a stress, on axes that make the usual relations straight."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from .._arrays import as_floats
from .._data.sample import Sample
from .._inference.fit import RegressionFit
from .._words import listed
from ._axes import GUIDE, INK, MARKS, axes, draw, new_line, plain_log_ticks, thinned
from ._bands import Band
from ._legend import finish_clear
from ._settings import Setting, in_words, part_of, require_covariate, require_regression, rows_at
from ._subjects import Subject, time_label
from ._window import Window

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_POINTS = 64
_ZERO_CELSIUS = 273.15
_SCALES = {"Arrhenius": r"arrhenius\({}\)", "log": r"\blog(2|10)?\({}\)", "reciprocal": r"I\([\d.]+/{}\)"}
"""The term, without its spaces, that is straight on each."""


def life_stress(
    fit: RegressionFit,
    stress: str | None = None,
    p: Any = (0.1, 0.5, 0.9),
    *,
    use: Mapping[str, Any] | None = None,
    at: Mapping[str, Any] | None = None,
    band: str | bool | None = None,
    level: float = 0.95,
    side: str = "both",
    ax: Axes | None = None,
    **style: Any,
) -> Axes:
    """Quantiles of life against a numerical covariate, with their bands, over the units' times.

    The stress axis suits the formula's term: Arrhenius, logarithmic, reciprocal or linear.

    Args:
        stress: The covariate. It may be left out where only one is numerical.
        p: The shares failed, with a line for each.
        use: The covariates in use. The lines reach its stress, which is marked.
        at: Values for the other covariates. By default those of ``use``, or else each one's median or most
            common level. Only units with these values are shown.
        band: With ``level`` and ``side``, as for ``sf``.
    """
    require_regression(fit, "life_stress")
    stress, shares = _chosen(fit, stress), np.atleast_1d(as_floats(p, "p"))
    if shares.ndim != 1 or not shares.size or not np.all((shares > 0) & (shares < 1)):
        raise ValueError(f"p must be probabilities between 0 and 1, not {p!r:.60}")
    use, at = _given(fit, use, "use"), _given(fit, at, "at")
    if stress in at:
        raise ValueError(f"at= holds the other covariates: give a level of {stress} to mark with use=")
    held = _typical(fit) | use | at
    del held[stress]
    if several := [name for name, value in held.items() if np.ndim(value)]:
        raise ValueError(f"life_stress holds {several[0]} at one value, but was given several")
    stresses = fit.covariates[stress].to_numpy()
    marked = np.ravel(as_floats(use.get(stress, []), f"use: {stress}"))
    reach = np.concatenate([stresses[fit.sample.counts > 0], marked])
    # A value that the formula cannot take is refused here, by name.
    fit.at(held | {stress: [reach.min(), reach.max()]})
    scale = _scale(fit, stress, reach.min())
    x = (np.geomspace if scale == "log" else np.linspace)(reach.min(), reach.max(), _POINTS)
    law = fit.at(held | {stress: x}) if fit.ok else None
    chosen = Band.of([Subject("", law, None, fit)], band, level, side)
    rows = rows_at(fit, held)
    is_positive = bool(np.all(np.asarray(fit.distribution.support()[0]) >= 0))

    ax = axes(ax)
    ax.set_yscale("log" if is_positive else "linear")
    _draw_units(ax, stresses[rows], part_of(fit.sample, rows), is_positive)
    if law is not None:
        lives, banded = np.asarray(law.ppf(shares[:, np.newaxis])), chosen.points(x)
        subject = Subject("", law, None, fit, held | {stress: banded})
        edges = chosen.edges(subject, lambda d: d.ppf(shares), "log" if is_positive else None)
        labelled = False
        for place, (share, life) in enumerate(zip(shares, lives, strict=True)):
            shown = np.isfinite(life) & ((life > 0) | (not is_positive))
            absent = "" if shown.any() else ": never" if np.isinf(life).any() else ": at 0"
            line = new_line(ax, place, f"{100 * share:g}% failed{absent}", style)
            draw(ax, line, x, np.where(shown, life, np.nan))
            if edges is not None and shown.any():
                own = np.where(np.isin(banded, x[shown]), edges[..., place], np.nan)
                chosen.draw(ax, banded, own, line.get_color(), labelled=not labelled)
                labelled = True
    for place, value in enumerate(marked):
        ax.axvline(value, color=GUIDE, linestyle=":", linewidth=1, label=None if place else "Use level")
    _rule(ax, scale, x)
    if is_positive:
        plain_log_ticks(ax.yaxis, *ax.get_ylim())
    xlabel = f"{stress} ({scale} scale)" if scale else stress
    title = in_words(held) if fit.ok else "no estimate"
    return finish_clear(ax, xlabel, time_label([Subject("", None, fit.sample)], "Life"), title or None)


def stresses_of(fit: RegressionFit) -> list[str]:
    """The covariates that the formulas take as numbers."""
    return [name for name in fit.formulas.variables if name not in fit.formulas.levels]


def _chosen(fit: RegressionFit, stress: str | None) -> str:
    numerical = stresses_of(fit)
    if stress is not None:
        require_covariate(fit, stress, "stress")
    if not numerical or (stress is not None and stress not in numerical):
        factor = stress or fit.formulas.variables[0]
        raise ValueError(
            f"{factor} is a factor, so there is no life between its levels: use survival_by_group"
        )
    if stress is None and len(numerical) > 1:
        raise ValueError(f"say which stress: the numerical covariates are {listed(numerical)}")
    return stress or numerical[0]


def _given(fit: RegressionFit, values: Any, what: str) -> Setting:
    if values is not None and not isinstance(values, Mapping):
        raise TypeError(f"{what} must be a dict of covariates by name, not {values!r:.60}")
    for name in values or ():
        require_covariate(fit, name, what)
    return dict(values or {})


def _typical(fit: RegressionFit) -> Setting:
    table, counts, found = fit.covariates, fit.sample.counts, {}
    for name, column in table.items():
        codes, values = column.factorize(sort=True)
        units = np.bincount(codes, counts)
        middle = np.searchsorted(np.cumsum(units), units.sum() / 2)
        found[name] = values.tolist()[np.argmax(units) if name in fit.formulas.levels else middle]
    return found


def _scale(fit: RegressionFit, stress: str, least: float) -> str | None:
    terms, name = (re.sub(r"[\s`]", "", text) for text in ("+".join(fit.formula.values()), stress))
    scale = next((s for s, term in _SCALES.items() if re.search(term.format(re.escape(name)), terms)), None)
    return None if scale == "reciprocal" and least <= 0 else scale


def _rule(ax: Axes, scale: str | None, x: np.ndarray) -> None:
    if scale == "log":
        ax.set_xscale("log")
        plain_log_ticks(ax.xaxis, x[0], x[-1])
    elif scale:
        # The sign keeps the stress rising to the right.
        zero = _ZERO_CELSIUS if scale == "Arrhenius" else 0.0
        forward, back = (lambda t: -1 / np.maximum(t + zero, 1e-300)), (lambda z: -1 / z - zero)
        ax.set_xscale("function", functions=(forward, back))
        first, last = forward(x[[0, -1]])
        margin = 0.05 * (last - first) or -0.01 * last
        ax.set_xlim(back(first - margin), back(min(last + margin, last / 2)))


def _draw_units(ax: Axes, stresses: np.ndarray, sample: Sample, is_positive: bool) -> None:
    """A dot for a failure, a stroke for one within an interval, and a triangle toward one beyond a time."""
    if not len(stresses):
        return
    lower, upper = sample.bounds
    if is_positive:
        lower = np.where((lower <= 0) & (lower < upper) & (upper < np.inf), -np.inf, lower)
    window = Window.of(sample)
    truncated = window.limit < np.inf or (sample.entry is not None and np.any(sample.entry > 0))
    hollow = MARKS | {"markerfacecolor": "none", "markeredgewidth": 0.8, "markersize": 5}
    kinds: dict[str, Any] = {
        "Failures, truncated" if truncated else "Failures": (lower == upper, lower, MARKS),
        "Still running": (upper == np.inf, lower, hollow | {"marker": "^"}),
        "Failed earlier": (lower == -np.inf, upper, hollow | {"marker": "v"}),
    }
    for label, (chosen, time, marks) in kinds.items():
        points = np.unique(
            np.column_stack([time, stresses])[chosen & ((time > 0) | (not is_positive))], axis=0
        )
        if len(points):
            ax.plot(*points[thinned(len(points)), ::-1].T, color=INK, label=label, zorder=3, **marks)
    between = np.isfinite(lower) & (lower < upper) & (upper < np.inf)
    spans = np.unique(np.column_stack([lower, upper, stresses])[between], axis=0)
    if len(spans):
        low, high, where = spans[thinned(len(spans))].T
        ax.vlines(where, low, high, color=INK, alpha=0.5, linewidth=2, label="Failed between")
