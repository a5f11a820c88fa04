"""An HTML page built from text, tables and plots. Whatever it is given is escaped here."""

from __future__ import annotations

import base64
import io
import warnings
from collections.abc import Callable, Collection, Mapping, Sequence
from html import escape
from typing import Any

from .._version import __version__

_CSS = """
body { font: 15px/1.5 system-ui, sans-serif; color: #1d2330; background: #fff; max-width: 72rem;
  margin: 0 auto; padding: 1.5rem 1rem; overflow-wrap: anywhere }
h1 { font-size: 1.6rem; line-height: 1.25; margin: 0 0 .6rem }
h2 { font-size: 1.15rem; margin: 2rem 0 .6rem; padding-bottom: .2rem; border-bottom: 1px solid #d9dde5 }
p { margin: .3rem 0 }
.aside, figcaption, footer { color: #566074; font-size: .87rem }
.warning { background: #fff4e0; border-left: 4px solid #c77700; padding: .5rem .8rem; margin: .8rem 0 }
.table { overflow-x: auto; margin: .7rem 0 }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; font-size: .92rem }
th, td { padding: .22rem .65rem; text-align: right; white-space: nowrap; vertical-align: top }
th { border-bottom: 1.5px solid #1d2330 }
tbody tr:nth-child(even) { background: #f4f6f9 }
.text { text-align: left; white-space: normal; overflow-wrap: break-word }
.figures { display: grid; gap: 1.2rem; margin: 1rem 0;
  grid-template-columns: repeat(auto-fill, minmax(min(21rem, 100%), 1fr)) }
figure { margin: 0; break-inside: avoid }
img { width: 100%; height: auto; display: block }
footer { margin-top: 2.5rem }
"""
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_STYLE = {
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "lifejax",
}
Drawing = Callable[..., Any]
"""Called with ``ax=``."""


class Document:
    def __init__(self, notes: Sequence[str]) -> None:
        self.title, self._notes, self._parts = "", notes, list[str]()

    def heading(self, text: str) -> None:
        self._parts.append(f"<h2>{escape(text)}</h2>")

    def text(self, *lines: str, kind: str = "") -> None:
        """Paragraphs, which ``kind`` may make an ``aside`` or a ``warning``."""
        self._parts += [_paragraph(line, kind) for line in lines]

    def table(self, rows: Sequence[Sequence[Any]], text_columns: Collection[int] = (0,)) -> None:
        """A table whose first row is its header. Columns other than ``text_columns`` hold numbers."""

        def line(row: Sequence[Any], tag: str) -> str:
            start_tags = {True: f'<{tag} class="text">', False: f"<{tag}>"}
            cells = (
                f"{start_tags[i in text_columns]}{escape(str(cell))}</{tag}>" for i, cell in enumerate(row)
            )
            return f"<tr>{''.join(cells)}</tr>"

        head, body = line(rows[0], "th"), "\n".join(line(row, "td") for row in rows[1:])
        self._parts.append(
            f'<div class="table"><table><thead>{head}</thead><tbody>{body}</tbody></table></div>'
        )

    def figures(self, drawings: Mapping[str, Drawing]) -> None:
        """A grid of plots by caption. One that the data rule out is replaced by the reason."""
        shown, refused = [], []
        for caption, drawing in drawings.items():
            try:
                source = f"data:image/svg+xml;base64,{base64.b64encode(_svg(drawing)).decode()}"
            except ValueError as error:
                refused.append(f"Not drawn: {caption} ({error}).")
                continue
            text = escape(caption)
            shown.append(f'<figure><img alt="{text}" src="{source}"><figcaption>{text}</figcaption></figure>')
        self._parts.append(f'<div class="figures">{"".join(shown)}</div>')
        self.text(*refused, kind="aside")

    def html(self) -> str:
        return "\n".join(
            [
                '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">',
                f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
                '<meta name="viewport" content="width=device-width, initial-scale=1">',
                f'<meta name="generator" content="lifejax {__version__}"><link rel="icon" href="data:,">',
                f"<title>{escape(self.title)}</title><style>{_CSS}</style></head>",
                f"<body><h1>{escape(self.title)}</h1>",
                *(_paragraph(str(note), "aside") for note in self._notes),
                *self._parts,
                f"<footer>Made by lifejax {__version__}.</footer></body></html>\n",
            ]
        )


def _paragraph(text: str, kind: str) -> str:
    return f'<p class="{kind}">{escape(text)}</p>' if kind else f"<p>{escape(text)}</p>"


def _svg(drawing: Drawing) -> bytes:
    import matplotlib.style
    from matplotlib.figure import Figure

    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():  # type: ignore[list-item]
        # The browser sets the text, and has fonts for more scripts than matplotlib does.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure, image = Figure((4.0, 3.0), layout="constrained"), io.BytesIO()
        drawing(ax=figure.subplots())
        figure.savefig(image, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
    return image.getvalue()
