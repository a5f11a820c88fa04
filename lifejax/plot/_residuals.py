"""Checks of a fit by its residuals, which have one law whatever the covariates and the truncation."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from .._checks import one_of
from .._inference.fit import Fit, RegressionFit
from .._inference.residuals import RESIDUALS, as_exponential
from ._axes import GUIDE, MARKS, axes, draw, new_line, plain, thinned
from ._empirical import positions
from ._legend import finish_clear
from ._settings import part_of, require_covariate, spelt
from ._subjects import Subject, whole

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_DRAWS = 100_000
_TITLES = {kind: f"{kind.replace('_', '-').title()} residual" for kind in RESIDUALS}


def residuals(
    fits: Any,
    kind: str = "cox_snell",
    against: Any = None,
    *,
    seed: Any = 0,
    ax: Axes | None = None,
    **style: Any,
) -> Axes:
    """A fit's residuals, as a check of their law or against a covariate.

    Args:
        fits: A fit. A check of the law also takes a batch, a comparison, or a list or a dict by label.
        kind: ``cox_snell`` draws the residuals' estimated cumulative hazard, and ``quantile`` a normal QQ
            plot; a good fit follows the diagonal. ``deviance`` and ``martingale`` make a scatter plot.
        against: A covariate's name, or any value for each row, to draw any kind against. For the last two
            kinds it is by default the fit's only covariate, or with none the number of the row.
        seed: For the quantile residuals of censored rows.
    """
    one_of(kind, "kind", RESIDUALS)
    found = whole(fits)
    if any(subject.fit is None for subject in found):
        raise ValueError("residuals are those of a fit, but this is a distribution")
    if against is None and kind in ("cox_snell", "quantile"):
        return _check_of_law(found, kind, seed, axes(ax), style)
    if len(found) > 1:
        raise ValueError(f"residuals against a covariate are of one fit, but there are {len(found)}")
    assert found[0].fit is not None
    return _scatter(found[0].fit, kind, against, seed, ax, style)


def _check_of_law(found: list[Subject], kind: str, seed: Any, ax: Axes, style: dict[str, Any]) -> Axes:
    for place, subject in enumerate(found):
        line = new_line(ax, place, subject.label, MARKS | style)
        if subject.fit is None or subject.law is None:
            line.set_marker("none")
        elif kind == "cox_snell":
            residual, logsf = positions(Subject("", None, as_exponential(subject.fit).sample))
            draw(ax, line, residual, -logsf)
        else:
            draw(ax, line, *_normal_scores(subject.fit, seed))
    corners = ax.dataLim.get_points()
    low, high = (corners.min(), corners.max()) if np.isfinite(corners).all() else (0.0, 1.0)
    ends = [0.0 if kind == "cox_snell" else low, high]
    ax.plot(ends, ends, color=GUIDE, linewidth=0.8, zorder=1)
    if kind == "cox_snell":
        return finish_clear(ax, _TITLES[kind], "Its cumulative hazard", loc="upper left")
    return finish_clear(ax, "Normal quantile", _TITLES[kind], loc="upper left")


def _normal_scores(fit: Fit, seed: Any) -> tuple[np.ndarray, np.ndarray]:
    """Normal quantiles and the ordered residuals. The units of a censored row each draw their own."""
    from scipy.special import ndtri

    counts = fit.sample.counts
    copies = np.minimum(np.ceil(counts), max(_MOST_DRAWS // len(counts), 1)).astype(int)
    rows = np.repeat(np.arange(len(counts)), copies)
    values = replace(fit, sample=part_of(fit.sample, rows)).residuals("quantile", seed)
    order = np.argsort(values)
    weights = (counts[rows] / copies[rows])[order]
    shown = thinned(len(order))
    return ndtri((np.cumsum(weights) - weights / 2) / weights.sum())[shown], values[order][shown]


def _scatter(fit: Fit, kind: str, against: Any, seed: Any, ax: Axes | None, style: dict[str, Any]) -> Axes:
    if not fit.ok:
        raise ValueError(f"a fit with no estimate has no residuals: {fit.message}")
    name, column, is_factor = _column(fit, against)
    values, used = fit.residuals(kind, seed), fit.sample.counts > 0
    ax = axes(ax)
    if is_factor:
        codes, levels = column.factorize(sort=True)
        # Units of one level are spread sideways, so that they can be told apart.
        x = codes + np.random.default_rng(0).uniform(-0.15, 0.15, len(codes))
        crowded = sum(len(spelt(level)) + 2 for level in levels) > 45
        turned: dict[str, Any] = {"rotation": 30, "ha": "right"} if crowded else {}
        names = [plain(spelt(level)) for level in levels]
        ax.set_xticks(range(len(levels)), names, usetex=False, parse_math=True, **turned)
    else:
        x = column.to_numpy(float)
    exact = fit.sample.rows_of("exact")
    hollow = {"markerfacecolor": "none", "markeredgewidth": 0.8}
    for label, chosen, marks in (
        ("Failures", used & exact, MARKS),
        ("Censored", used & ~exact, MARKS | hollow),
    ):
        rows = np.flatnonzero(chosen)[np.argsort(values[chosen])][thinned(chosen.sum())]
        if len(rows):
            draw(ax, new_line(ax, 0, label, marks | style), x[rows], values[rows])
    ax.axhline(1.0 if kind == "cox_snell" else 0.0, color=GUIDE, linewidth=0.8, zorder=1)
    return finish_clear(ax, name, _TITLES[kind])


def _column(fit: Fit, against: Any) -> tuple[str, Any, bool]:
    """What to draw against: its name, a Series, and whether that holds levels."""
    import pandas as pd

    rows = len(fit.sample.lower)
    variables = fit.formulas.variables if fit.formulas else ()
    if against is None and len(variables) > 1:
        raise ValueError(f"say against which covariate: the formula has {', '.join(variables)}")
    if against is None:
        against = variables[0] if variables else pd.Series(np.arange(rows), name="Row")
    if isinstance(against, str):
        if not isinstance(fit, RegressionFit):
            raise ValueError(f"this fit has no covariates: give the values of {against!r:.60} for each row")
        require_covariate(fit, against, "against")
        return against, fit.covariates[against], against in fit.formulas.levels
    if np.shape(against) != (rows,):
        raise ValueError(
            f"against must have a value for each of {rows} rows, but has shape {np.shape(against)}"
        )
    column = pd.Series(against)
    if column.isna().any():
        raise ValueError(f"against has a missing value at index {int(np.argmax(column.isna()))}")
    return str(column.name or "x"), column, column.dtype.kind not in "iuf"
