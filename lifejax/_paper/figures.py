"""Figures of several panels, as wide as a page, with one legend beneath them."""

from __future__ import annotations

import io
import threading
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

from ..plot._study import legend_columns

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MISSING_GLYPHS = "Glyph .* missing|Matplotlib currently does not support"
_WIDTH, _LEGEND_LINE = 6.3, 0.17
_STYLE = {
    "font.size": 8.5,
    "axes.titlesize": 8.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "lines.linewidth": 1.2,
    "pdf.fonttype": 42,
    "svg.fonttype": "none",
    "svg.hashsalt": "lifejax",
}
_DASHES = ("-", "--", "-.", ":", (0, (6, 1.5, 1, 1.5, 1, 1.5)), (0, (8, 2)))
# Matplotlib's style is global, and the sections of a paper are made on several threads.
_lock = threading.Lock()

Panel = Callable[["Axes"], Any]


def render(panels: Sequence[Panel], columns: int, height: float) -> tuple[bytes, bytes]:
    """As PDF and as SVG. ``height`` is that of a row of panels, in inches."""
    rows = -(-len(panels) // columns)
    with _lock:
        import matplotlib.style
        from matplotlib.figure import Figure

        with matplotlib.style.context(["default", _STYLE]):  # type: ignore[list-item]
            figure = Figure((_WIDTH, rows * height))
            grid, entries = figure.add_gridspec(rows, columns), dict[str, Any]()
            for place, panel in enumerate(panels):
                panel(ax := figure.add_subplot(grid[place]))
                for handle, label in zip(*ax.get_legend_handles_labels(), strict=True):
                    entries.setdefault(label, handle)
                if legend := ax.get_legend():
                    legend.remove()
            figure.set_layout_engine("constrained")
            across = legend_columns(list(entries), 72 * _WIDTH)
            figure.legend(
                list(entries.values()),
                list(entries),
                loc="outside lower center",
                ncols=across,
                fontsize="small",
                handlelength=2.6,
                columnspacing=1.0,
                frameon=False,
            )
            figure.set_figheight(rows * height + _LEGEND_LINE * (1 - (-len(entries) // across)))
            pdf, svg = io.BytesIO(), io.BytesIO()
            figure.savefig(pdf, format="pdf", metadata={"CreationDate": None})
            # The layout has been found, and finding it again would take as long as drawing.
            figure.set_layout_engine("none")
            figure.savefig(svg, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
    return pdf.getvalue(), svg.getvalue()


def dashed(plot: Callable[..., Axes], laws: Any) -> Panel:
    """A panel of curves that can be told apart in print without colour."""

    def panel(ax: Axes) -> None:
        plot(laws, ax=ax, band=False, gid="curve")
        for place, line in enumerate(line for line in ax.lines if line.get_gid() == "curve"):
            line.set(linestyle=_DASHES[place % len(_DASHES)], gid=None)

    return panel
