"""A paper as one HTML page, with its tables and figures numbered as in the LaTeX."""

from __future__ import annotations

import base64
import itertools
from collections.abc import Sequence
from html import escape

from .._report.document import Document
from .._report.studies import add_grid
from .content import Caution, Picture, Section, Table


class _Page(Document):
    def picture(self, caption: str, svg: bytes) -> None:
        source, text = f"data:image/svg+xml;base64,{base64.b64encode(svg).decode()}", escape(caption)
        self._parts.append(
            f'<figure style="max-width: 52rem; margin: 1.2rem 0"><img alt="{text}" src="{source}">'
            f"<figcaption>{text}</figcaption></figure>"
        )


def html(title: str, sections: Sequence[Section]) -> str:
    page, tables, pictures = _Page([]), itertools.count(1), itertools.count(1)
    page.title = title
    for section in sections:
        page.heading(section.title)
        for part in section.parts:
            if isinstance(part, Table):
                page.text(f"Table {next(tables)}. {part.caption}")
                add_grid(page, part.grid)
            elif isinstance(part, Picture):
                page.picture(f"Figure {next(pictures)}. {part.caption}", part.svg)
            elif isinstance(part, Caution):
                page.text(part.text, kind="warning")
            else:
                page.text(part)
    return page.html()
