"""A study's measures against the sample size."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from .._checks import one_of
from .._studies.design.checks import sequence
from .._studies.results import formats
from .._studies.results.measures import OF_INTERVALS, REJECTION
from .._studies.results.study import Study
from .._studies.results.summary import table_measures
from ._axes import GUIDE, axes, plain, plain_log_ticks

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

HOLLOW = "hollow: some left out"
_SHRINKING = ("variance", "mse", "rmse", "mre", "length", "deficiency")
_SHARES = ("coverage", REJECTION)


class Lines(NamedTuple):
    """The rows of each method or test, by n. ``counted`` is the column of replications in the measure."""

    measure: str
    parameter: str | None
    rows: dict[str, pd.DataFrame]
    counted: str
    guide: float

    @property
    def values(self) -> np.ndarray:
        values = np.concatenate([[], *(part[self.measure] for part in self.rows.values())])
        return values[np.isfinite(values)]


def title(measure: str, parameter: str | None = None) -> str:
    name = {"length": "Interval length", "deficiency": "Deficiency", REJECTION: "Share rejected"}.get(measure)
    return (name or formats.title(measure)) + (f" of {parameter}" if parameter else "")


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

    A marker is hollow where some replications are left out of the measure. The legend stands above the data.

    Args:
        measure: A measure of ``Study.summary``, which ``use`` is passed to, such as ``"coverage_profile"``;
            or ``"rejection"``, which has a line for each test. ``methods`` then chooses among the tests.
        parameter: A parameter or target. It and ``setting`` may be left out where the study has only one.
    """
    if not isinstance(study, Study):
        raise TypeError(f"expected the result of lifejax.simulate, not {study!r:.60}")
    lines = lines_of(study, measure, parameter, setting, methods, use)
    if not lines.values.size:
        raise ValueError(
            f"the study has no {measure}{f' of {lines.parameter}' if lines.parameter else ''} to plot"
        )
    ax = axes(ax)
    has_hollow = draw_lines(ax, lines)
    _legend_above_data(ax, HOLLOW if has_hollow else None)
    if measure.startswith(_SHARES):
        bottom, top = ax.get_ylim()
        ax.set_yticks([tick for tick in ax.get_yticks() if max(bottom, 0) <= round(tick, 9) <= min(top, 1)])
    return ax


def _choose(given: Any, choices: list[str], what: str) -> str:
    if given is None and len(choices) > 1:
        raise ValueError(f"say which {what}: the study has {', '.join(choices)}")
    return choices[0] if given is None else one_of(given, what, choices)


def lines_of(
    study: Study, measure: str, parameter: str | None, setting: str | int | None, methods: Any, use: str
) -> Lines:
    table_measures([measure], study._kinds, bool(study._tests))
    if isinstance(setting, int | np.integer) and 0 <= setting < len(study.settings):
        setting = study.settings[setting]
    table = study.rejections() if measure == REJECTION else study.summary(use)
    table = table[table["setting"] == _choose(setting, study.settings, "setting")]
    if measure == REJECTION:
        key, choices, parameter, guide = "test", study._tests, None, study._alpha
    else:
        key, choices, names = "method", study.methods, list(dict.fromkeys(table["parameter"]))
        parameter = None if measure == "deficiency" else _choose(parameter, names, "parameter")
        table = table[table["parameter"] == (parameter or names[0])]
        guides = {"bias": 0.0, "median_bias": 0.0, "mean": table["truth"].iloc[0]}
        guide = study.level if measure.startswith("coverage") else guides.get(measure, np.nan)
    chosen = [one_of(name, key, choices) for name in (choices if methods is None else sequence(methods))]
    rows = {name: table[table[key] == name].sort_values("n") for name in chosen}
    first, mark, kind = measure.partition("_")
    return Lines(
        measure, parameter, rows, f"intervals{mark}{kind}" if first in OF_INTERVALS else "used", guide
    )


def draw_lines(ax: Axes, lines: Lines) -> bool:
    """Draw all but the legend, and return whether any marker is hollow."""
    measure, rows, has_hollow = lines.measure, lines.rows, False
    sizes = next(iter(rows.values()))["n"].to_numpy()
    ax.set_xscale("log")
    nudge = 0.008 * (np.log(sizes[-1] / sizes[0]) or 1.0)
    for place, (name, part) in enumerate(rows.items()):
        # A method without this measure still takes its colour, so that colours agree between panels.
        colour = ax.plot([], [])[0].get_color()
        y = np.where(np.isfinite(part[measure]), part[measure], np.nan)
        if np.isnan(y).all():
            continue
        n = sizes * np.exp(nudge * (place - (len(rows) - 1) / 2))
        marks: dict[str, Any] = {"color": colour, "marker": "osD^vPX<>"[place % 9], "markersize": 4.5}
        bars = np.nan_to_num(2 * part[f"{measure}_mcse"].to_numpy(), posinf=0.0)
        ax.errorbar(n, y, bars, linewidth=1.3, elinewidth=0.9, label=wrapped(name, 32), **marks)
        if (short := (part[lines.counted] < part["replications"]).to_numpy()).any():
            ax.plot(n[short], y[short], linestyle="none", markerfacecolor="white", zorder=3, **marks)
            has_hollow = True
    if np.isfinite(lines.guide):
        ax.axhline(lines.guide, color=GUIDE, linewidth=0.8, zorder=1)
    if measure.startswith(_SHRINKING) and lines.values.min() > 0:
        ax.set_yscale("log")
        bottom, top = ax.get_ylim()
        ax.set_ylim(max(bottom, lines.values.min() / 3), top)
        plain_log_ticks(ax.yaxis, *ax.get_ylim())
    _mark_sizes(ax, sizes)
    for text in (ax.set_xlabel("n"), ax.set_ylabel(wrapped(title(measure, lines.parameter), 36))):
        text.set(usetex=False, parse_math=True)
    return has_hollow


def wrapped(text: str, width: int) -> str:
    """``plain`` text on up to five lines."""
    return "\n".join(
        map(plain, textwrap.wrap(text, width, max_lines=5, placeholder="\N{HORIZONTAL ELLIPSIS}"))
    )


def legend_columns(labels: Sequence[str], points: float) -> int:
    """How many columns a small legend can have in this width, with rows of about equal length."""
    from matplotlib.font_manager import FontProperties

    longest = max(len(line) for label in labels for line in label.split("\n"))
    most = max(1, int(points / FontProperties(size="small").get_size_in_points() / (0.62 * longest + 3.8)))
    return -(-len(labels) // -(-len(labels) // most))


def _legend_above_data(ax: Axes, heading: str | None) -> None:
    """Inside the axes, where no layout can cut it off, in room that is added for it."""
    columns = legend_columns(ax.get_legend_handles_labels()[1], 72 * ax.bbox.width / ax.figure.dpi)
    legend = ax.legend(
        loc="upper center",
        ncols=columns,
        title=heading,
        fontsize="small",
        title_fontsize="small",
        columnspacing=1.0,
        frameon=False,
    )
    legend.set_in_layout(False)
    for text in legend.get_texts():
        text.set(usetex=False, parse_math=True)
    # The layout may yet shrink the axes, to make room for their labels and a title.
    share = min(1.25 * legend.get_window_extent().height / ax.bbox.height + 0.03, 0.75)
    scale = ax.yaxis.get_transform()
    bottom, top = scale.transform(np.array(ax.get_ylim()))
    ax.set_ylim(*scale.inverted().transform(np.array([bottom, bottom + (top - bottom) / (1 - share)])))
    if ax.get_yscale() == "log":
        plain_log_ticks(ax.yaxis, *ax.get_ylim())


def _mark_sizes(ax: Axes, sizes: np.ndarray) -> None:
    ticks = [sizes[0]]
    for n in sizes[1:]:
        if np.log(n / ticks[-1]) > np.log(sizes[-1] / sizes[0]) / 12:
            ticks.append(n)
    ax.set_xticks(ticks, [str(n) for n in ticks])
    ax.set_xticks([], minor=True)
    if len(sizes) == 1:
        ax.set_xlim(sizes[0] / 1.1, sizes[0] * 1.1)
