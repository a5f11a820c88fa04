"""Numbers and tables as plain text, which must not depend on a terminal's width or need pandas loaded."""

import math
import unicodedata
from collections.abc import Sequence
from typing import Any


def number(value: Any, digits: int = 6) -> str:
    return "-" if value is None or math.isnan(value) else f"{value:.{digits}g}"


def _width(text: str) -> int:
    return len(text) + sum(unicodedata.east_asian_width(c) in "WF" for c in text)


def aligned(rows: Sequence[Sequence[str]], labels: int = 1, least: int = 0) -> list[list[str]]:
    """Cells padded to their column's width: the first ``labels`` on the right, and the others on the left."""
    widths = [max(least, *map(_width, column)) for column in zip(*rows, strict=True)]

    def padded(i: int, cell: str) -> str:
        space = " " * (widths[i] - _width(cell))
        return cell + space if i < labels else space + cell

    return [[padded(i, cell) for i, cell in enumerate(row)] for row in rows]


def table(rows: Sequence[Sequence[str]], labels: int = 1) -> str:
    return "\n".join("  ".join(row).rstrip() for row in aligned(rows, labels))
