"""Axes, and the text on them."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from matplotlib.axes import Axes

INK, GUIDE = "0.2", "0.55"
MARKS: dict[str, Any] = {
    "linestyle": "none",
    "marker": "o",
    "markersize": 3.5,
    "markeredgewidth": 0,
    "alpha": 0.85,
}
_LONGEST = 64
_MOST_POINTS = 1500


def axes(ax: Axes | None) -> Axes:
    if ax is None:
        import matplotlib.pyplot as plt

        return plt.subplots(layout="constrained")[1]
    if not hasattr(ax, "plot"):
        raise TypeError(f"ax must be one matplotlib Axes, not {type(ax).__name__}")
    return ax


def plain(text: Any) -> str:
    """Text that matplotlib shows as it is: on one line, never as mathtext, and never left out of a legend."""
    line = "".join(c if c.isprintable() else " " for c in str(text))
    if len(line) > _LONGEST:
        line = f"{line[: _LONGEST - 17]}\N{HORIZONTAL ELLIPSIS}{line[-16:]}"
    return "\N{ZERO WIDTH SPACE}" * line.startswith("_") + line.replace("$", r"\$")


def finish(ax: Axes, xlabel: str, ylabel: str, legend_title: str | None = None, loc: Any = "best") -> Axes:
    """Label the axes, and add a legend if anything has a name."""
    texts = [ax.set_xlabel(plain(xlabel)), ax.set_ylabel(plain(ylabel))]
    if count := len(ax.get_legend_handles_labels()[0]):
        legend = ax.legend(
            loc=loc,
            title=legend_title,
            fontsize="small",
            title_fontsize="small",
            ncols=1 + (count > 8),
            edgecolor="none",
        )
        legend.set_in_layout(False)
        texts += legend.get_texts()
    for text in texts:
        text.set(usetex=False, parse_math=True)
    return ax


def new_line(ax: Axes, place: int, label: str, style: dict[str, Any]) -> Any:
    """An empty line in the next colour, with another dash once ten colours are used up."""
    (line,) = ax.plot([], [], linestyle=("-", "--", ":", "-.")[place // 10 % 4], label=plain(label))
    line.set(**style)
    return line


def draw(ax: Axes, line: Any, x: np.ndarray, y: np.ndarray) -> None:
    """Give a line its points, with a gap wherever y is not finite."""
    line.set_data(x, np.where(np.isfinite(y), y, np.nan))
    ax.update_datalim(line.get_xydata())
    ax.autoscale_view()


def thinned(count: int) -> np.ndarray:
    """Which of so many ordered points to draw: all that can be told apart, and so every one in the tails."""
    if count <= _MOST_POINTS:
        return np.arange(count)
    tail = np.geomspace(1, count, _MOST_POINTS // 4).astype(int) - 1
    return np.unique([*tail, *(count - 1 - tail), *np.linspace(0, count - 1, _MOST_POINTS // 2).astype(int)])


def plain_log_ticks(axis: Any, low: float, high: float) -> None:
    """Label a logarithmic axis with ordinary numbers, as densely as its span allows."""
    from matplotlib import ticker

    decades = np.log10(high) - np.log10(low)
    if decades < 0.45:
        axis.set_major_locator(ticker.MaxNLocator(5, steps=[1, 2, 5, 10]))
    else:
        subs = (1, 1.5, 2, 3, 5, 7) if decades < 1 else (1, 2, 5) if decades < 2.5 else (1,)
        axis.set_major_locator(ticker.LogLocator(subs=subs, numticks=8))
    axis.set_major_formatter(ticker.StrMethodFormatter("{x:.8g}" if decades < 0.45 else "{x:g}"))
    axis.set_minor_locator(ticker.NullLocator())
