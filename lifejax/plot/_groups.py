"""A regression against the Kaplan-Meier estimate of each group of its units."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from .._inference.evaluate import elementwise, log_survival
from .._inference.fit import RegressionFit
from ._axes import axes, draw, new_line
from ._curves import grid
from ._empirical import draw_steps, start_of_steps
from ._legend import finish_clear
from ._settings import MOST_GROUPS, part_of, require_covariate, require_regression, spelt
from ._subjects import Subject, condition, time_label

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LAWS_AT_ONCE = 4096


def survival_by_group(
    fit: RegressionFit,
    by: str | Sequence[str] | None = None,
    x: Any = None,
    *,
    ax: Axes | None = None,
    **style: Any,
) -> Axes:
    """Each group's Kaplan-Meier steps, and the mean of the fitted survival functions of its units.

    Args:
        by: The covariates whose values make the groups; by default, all. One with more than ten numerical
            values is cut into thirds.
        x: As for ``sf``.

    Raises:
        ValueError: For more than ten groups, or truncated data whose units differ in law within a group.
    """
    require_regression(fit, "survival_by_group")
    groups = _groups(fit, [by] if isinstance(by, str) else list(by or fit.formulas.variables))
    found = [Subject(name, None, part_of(fit.sample, rows)) for name, rows in groups]
    x = grid(found, x)
    curves = [_mean_survival(fit, rows, s, x) for (_, rows), s in zip(groups, found, strict=True) if fit.ok]

    ax = axes(ax)
    for place, subject in enumerate(found):
        line = new_line(ax, place, subject.name, style)
        draw_steps(ax, subject, start_of_steps(subject, x), line.get_color(), None)
        if curves:
            draw(ax, line, x, curves[place])
    ax.set(xlim=(x[0], x[-1]), ylim=(-0.02, 1.02))
    title = None if fit.ok else "no estimate"
    return finish_clear(ax, time_label(found), "Survival probability" + condition(found), title)


def _groups(fit: RegressionFit, by: list[str]) -> list[tuple[str, np.ndarray]]:
    """The name and the rows of each."""
    import pandas as pd

    for name in by:
        require_covariate(fit, name, "by")
    table = fit.covariates[fit.sample.counts > 0]
    cut = [name for name in by if name not in fit.formulas.levels and table[name].nunique() > MOST_GROUPS]
    keys = [
        pd.qcut(table[name], 3, labels=False, duplicates="drop") if name in cut else table[name]
        for name in by
    ]
    grouped = table.groupby(keys, observed=True)
    if grouped.ngroups > MOST_GROUPS:
        raise ValueError(
            f"the values of {', '.join(by)} make {grouped.ngroups} groups, and at most {MOST_GROUPS} can be "
            "drawn: name fewer covariates with by=, or choose levels with sf(fit, at=...)"
        )

    def described(name: str, values: Any) -> str:
        if name in cut:
            return f"{name} {values.min():.4g} to {values.max():.4g}"
        return f"{name} = {spelt(values.iloc[0])}"

    return [(", ".join(described(n, part[n]) for n in by), part.index.to_numpy()) for _, part in grouped]


def _mean_survival(fit: RegressionFit, rows: np.ndarray, group: Subject, x: np.ndarray) -> np.ndarray:
    sample, params = fit.sample, fit.distribution.params
    each = np.column_stack([np.broadcast_to(value, sample.lower.shape)[rows] for value in params.values()])
    laws, owners = np.unique(each, axis=0, return_inverse=True)
    late = sample.entry is not None and np.any(sample.entry[rows] > 0)
    if len(laws) > 1 and (late or (sample.limit is not None and np.any(sample.limit[rows] < np.inf))):
        raise ValueError(
            f"the units with {group.name} differ in law, and truncation has selected among them, so their "
            "mean survival is not what the steps estimate: check this fit with residuals"
        )
    shares = np.bincount(owners.ravel(), sample.counts[rows]) / sample.counts[rows].sum()
    total = np.zeros(len(x))
    for start in range(0, len(laws), _LAWS_AT_ONCE):
        some = slice(start, start + _LAWS_AT_ONCE)
        d = fit.family._of(**dict(zip(params, laws[some].T[..., np.newaxis], strict=True)))
        hazards = group.window.cumulative_hazard(functools.partial(elementwise, log_survival, d), x)
        total += shares[some] @ np.exp(-np.atleast_2d(hazards))
    return total
