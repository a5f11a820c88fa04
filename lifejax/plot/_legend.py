"""A legend that keeps off the data, and labels that fit a small plot."""

from __future__ import annotations

import textwrap
from typing import TYPE_CHECKING, Any

import numpy as np

from ._axes import finish, plain

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# In the legend's font size: room for the ticks and the label of the x axis.
_BELOW_THE_LABEL = 4.2
_PLACES = ("upper right", "upper left", "lower left", "lower right", "center right", "center left")
_MOST_COLUMNS = 4


def finish_clear(ax: Axes, xlabel: str, ylabel: str, title: str | None = None, loc: str = "best") -> Axes:
    """Label the axes. A legend with no free place goes below them, if the figure's layout will make room."""
    title = title and plain(title)
    legend: Any = finish(ax, xlabel, ylabel, title, loc).get_legend()
    _space_long_ticks(ax)
    _wrap_long_ylabel(ax)
    if legend is None or not _covers_data(ax, _fitted(legend, ax)):
        return ax
    figure: Any = ax.figure.figure
    if (engine := figure.get_layout_engine()) is not None:
        # The axes have their true size only once they are laid out.
        engine.execute(figure)
    for place in _PLACES:
        legend.set_loc(place)
        if not _covers_data(ax, legend.get_window_extent()):
            return ax
    legend.set_loc("best")
    if engine is not None:
        _put_below(ax, title, len(legend.get_texts()))
    return ax


def _space_long_ticks(ax: Axes) -> None:
    """Matplotlib leaves room for labels of about four digits."""
    from matplotlib.ticker import AutoLocator

    if isinstance(ax.xaxis.get_major_locator(), AutoLocator) and np.abs(ax.get_xlim()).max() >= 1e4:
        ax.locator_params(axis="x", nbins=5)


def _wrap_long_ylabel(ax: Axes) -> None:
    label = ax.yaxis.label
    text = label.get_text()
    if len(text) > 30 and label.get_window_extent().height > 0.8 * ax.bbox.height:
        label.set_text(textwrap.fill(text, len(text) // 2 + 3, break_long_words=False))


def _put_below(ax: Axes, title: str | None, count: int) -> None:
    for columns in range(min(count, _MOST_COLUMNS), 0, -1):
        legend = ax.legend(
            loc="upper center",
            bbox_to_anchor=(0.5, 0),
            borderaxespad=_BELOW_THE_LABEL,
            ncols=columns,
            title=title,
            fontsize="small",
            title_fontsize="small",
            columnspacing=1.0,
            handlelength=1.5,
            frameon=False,
        )
        if _plain_box(legend).width <= ax.bbox.width:
            return
    _fitted(legend, ax)


def _plain_box(legend: Any) -> Any:
    for text in (*legend.get_texts(), legend.get_title()):
        text.set(usetex=False, parse_math=True)
    return legend.get_window_extent()


def _fitted(legend: Any, ax: Axes) -> Any:
    """Wrap a legend's text if it is wider than the axes, and return its box."""
    texts = (*legend.get_texts(), legend.get_title())
    excess = _plain_box(legend).width / ax.bbox.width
    if excess > 1:
        width = max(int(0.8 * max(len(text.get_text()) for text in texts) / excess), 1)
        for text in texts:
            text.set_text(
                textwrap.fill(text.get_text(), width, break_long_words=False, break_on_hyphens=False)
            )
    return legend.get_window_extent()


def _covers_data(ax: Axes, box: Any) -> bool:
    from matplotlib.path import Path

    # Lines and markers reach a little beyond their points.
    box = box.padded(3 * ax.figure.dpi / 72)
    for line in ax.lines:
        points = line.get_transform().transform_path(line.get_path()).vertices
        points = np.asarray(points)[np.isfinite(points).all(axis=1)]
        joined = line.get_linestyle() != "None" and len(points) > 1
        if Path(points).intersects_bbox(box, filled=False) if joined else box.count_contains(points):
            return True
    shapes = (patch.get_transform().transform_path(patch.get_path()) for patch in ax.patches)
    return any(shape.intersects_bbox(box, filled=False) for shape in shapes)
