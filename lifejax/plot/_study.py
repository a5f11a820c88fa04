"""A study's measures against the sample size."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from .._studies.design.checks import one_of
from .._studies.results.measures import MEASURES
from .._studies.results.study import Study
from ._axes import GUIDE, axes, finish, plain, plain_log_ticks

if TYPE_CHECKING:
    from matplotlib.axes import Axes

TITLES = {name: name.replace("_", " ").capitalize() for name in MEASURES}
TITLES |= {"mse": "MSE", "rmse": "RMSE", "mre": "MRE", "length": "Interval length"}
_SHRINKING = ("variance", "mse", "rmse", "mre", "length", "deficiency")


def _choose(given: Any, choices: list[str], what: str) -> str:
    if given is None and len(choices) > 1:
        raise ValueError(f"say which {what}: the study has {', '.join(choices)}")
    return choices[0] if given is None else one_of(given, choices, what)


def study(
    study: Study,
    measure: str = "rmse",
    parameter: str | None = None,
    *,
    setting: str | int | None = None,
    methods: Sequence[str] | None = None,
    use: str = "estimates",
    ax: Axes | None = None,
) -> Axes:
    """A measure against n, with a line for each method and bars of two Monte Carlo standard errors.

    A marker is hollow where some replications are left out of the measure.

    Args:
        measure: A measure of ``Study.summary``, which ``use`` is passed to.
        parameter: A parameter or target. It and ``setting`` may be left out where the study has only one.
    """
    if not isinstance(study, Study):
        raise TypeError(f"expected the result of lifejax.simulate, not {study!r:.60}")
    one_of(measure, MEASURES, "measure")
    if isinstance(setting, int | np.integer) and 0 <= setting < len(study.settings):
        setting = study.settings[setting]
    table = study.summary(use)
    table = table[table["setting"] == _choose(setting, study.settings, "setting")]
    names = list(dict.fromkeys(table["parameter"]))
    parameter = names[0] if measure == "deficiency" else _choose(parameter, names, "parameter")
    table = table[table["parameter"] == parameter].sort_values("n")
    chosen = study.methods if methods is None else [methods] if isinstance(methods, str) else methods
    rows = {one_of(method, study.methods, "method"): table[table["method"] == method] for method in chosen}
    values = np.concatenate([[], *(part[measure] for part in rows.values())])
    values = values[np.isfinite(values)]
    if not values.size:
        raise ValueError(f"the study has no {measure} of {parameter} to plot")

    ax, sizes = axes(ax), np.sort(study.sizes)
    ax.set_xscale("log")
    nudge = 0.008 * (np.log(sizes[-1] / sizes[0]) or 1.0)
    partial = False
    for place, (method, part) in enumerate(rows.items()):
        # A method without this measure still takes its colour, so that colours agree between panels.
        colour = ax.plot([], [])[0].get_color()
        y = np.where(np.isfinite(part[measure]), part[measure], np.nan)
        if np.isnan(y).all():
            continue
        n = part["n"].to_numpy() * np.exp(nudge * (place - (len(rows) - 1) / 2))
        marks: dict[str, Any] = {"color": colour, "marker": "osD^vPX<>"[place % 9], "markersize": 4.5}
        bars = np.nan_to_num(2 * part[f"{measure}_mcse"].to_numpy(), posinf=0.0)
        ax.errorbar(n, y, bars, linewidth=1.3, elinewidth=0.9, label=plain(method), **marks)
        counted = part["intervals" if measure in ("coverage", "length") else "used"]
        if (short := (counted < part["replications"]).to_numpy()).any():
            ax.plot(n[short], y[short], linestyle="none", markerfacecolor="white", zorder=3, **marks)
            partial = True
    guide = {"bias": 0.0, "median_bias": 0.0, "coverage": study.level, "mean": table["truth"].iloc[0]}
    if np.isfinite(guide.get(measure, np.nan)):
        ax.axhline(guide[measure], color=GUIDE, linewidth=0.8, zorder=1)
    if measure in _SHRINKING and values.min() > 0:
        ax.set_yscale("log")
        bottom, top = ax.get_ylim()
        ax.set_ylim(max(bottom, values.min() / 3), top)
        plain_log_ticks(ax.yaxis, *ax.get_ylim())
    _mark_sizes(ax, sizes)
    title = TITLES[measure] + f" of {parameter}" * (measure != "deficiency")
    return finish(ax, "n", title, "hollow: some left out" if partial else None)


def _mark_sizes(ax: Axes, sizes: np.ndarray) -> None:
    ticks = [sizes[0]]
    for n in sizes[1:]:
        if np.log(n / ticks[-1]) > np.log(sizes[-1] / sizes[0]) / 12:
            ticks.append(n)
    ax.set_xticks(ticks, [str(n) for n in ticks])
    ax.set_xticks([], minor=True)
    if len(sizes) == 1:
        ax.set_xlim(sizes[0] / 1.1, sizes[0] * 1.1)
