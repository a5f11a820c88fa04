"""A legend that keeps off the data."""

from __future__ import annotations

import textwrap
from typing import TYPE_CHECKING, Any

import numpy as np

from ._axes import finish, plain

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# In the legend's font size: room for the ticks and the label of the x axis.
_BELOW_THE_LABEL = 4.2
# Columns side by side are narrower than as many framed legends.
_OVERHANG = 1.1


def finish_clear(ax: Axes, xlabel: str, ylabel: str, title: str | None = None, loc: str = "best") -> Axes:
    """Label the axes. A legend with no free place goes below them, if the figure's layout will make room."""
    figure: Any = ax.figure.figure
    engine, title = figure.get_layout_engine(), title and plain(title)
    for attempt, place in enumerate((loc, "best")):
        legend: Any = finish(ax, xlabel, ylabel, title, place).get_legend()
        if legend is None:
            return ax
        box = _fitted(legend, ax)
        if not _covers_data(ax, box):
            return ax
        if engine is not None and not attempt:
            # The axes have their true size only once they are laid out.
            engine.execute(figure)
    count = len(legend.get_texts())
    columns = int(_OVERHANG * ax.bbox.width / box.width * (1 + (count > 8)))
    if engine is not None and columns:
        below = ax.legend(
            loc="upper center",
            bbox_to_anchor=(0.5, 0),
            borderaxespad=_BELOW_THE_LABEL,
            ncols=min(count, columns),
            title=title,
            fontsize="small",
            title_fontsize="small",
            columnspacing=1.0,
            handlelength=1.5,
            frameon=False,
        )
        _fitted(below, ax)
    return ax


def _fitted(legend: Any, ax: Axes) -> Any:
    """Keep a legend's text plain, and wrap it if it is wider than the axes. Return the legend's box."""
    texts = (*legend.get_texts(), legend.get_title())
    for text in texts:
        text.set(usetex=False, parse_math=True)
    excess = legend.get_window_extent().width / (_OVERHANG * ax.bbox.width)
    if excess > 1:
        width = max(int(0.8 * max(len(text.get_text()) for text in texts) / excess), 1)
        for text in texts:
            text.set_text(
                textwrap.fill(text.get_text(), width, break_long_words=False, break_on_hyphens=False)
            )
    return legend.get_window_extent()


def _covers_data(ax: Axes, box: Any) -> bool:
    from matplotlib.path import Path

    for line in ax.lines:
        points = line.get_transform().transform_path(line.get_path()).vertices
        points = np.asarray(points)[np.isfinite(points).all(axis=1)]
        joined = line.get_linestyle() != "None" and len(points) > 1
        if Path(points).intersects_bbox(box, filled=False) if joined else box.count_contains(points):
            return True
    shapes = (patch.get_transform().transform_path(patch.get_path()) for patch in ax.patches)
    return any(shape.intersects_bbox(box, filled=False) for shape in shapes)
