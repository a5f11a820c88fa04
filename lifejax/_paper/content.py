"""What a paper is made of, before it is written in any format. All text here is plain, never markup."""

from __future__ import annotations

import csv
import io
import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from .._studies.results.formats import Grid, inert


class Table(NamedTuple):
    """``records`` hold the grid's values with every digit, and perhaps more of them."""

    name: str
    caption: str
    grid: Grid
    records: Sequence[Mapping[str, Any]]

    def csv(self) -> str:
        def cell(value: Any) -> Any:
            if isinstance(value, str):
                return inert(value)
            return "" if isinstance(value, float) and math.isnan(value) else value

        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        writer.writerow(self.records[0])
        writer.writerows(map(cell, record.values()) for record in self.records)
        return text.getvalue()


class Picture(NamedTuple):
    name: str
    caption: str
    pdf: bytes
    svg: bytes


class Caution(NamedTuple):
    text: str


Part = str | Caution | Table | Picture


class Section(NamedTuple):
    title: str
    parts: Sequence[Part]


def numbered(name: str, place: int, count: int) -> str:
    """The name of a file that may be one of several."""
    return name if count == 1 else f"{name}-{place + 1}"


def in_words(items: Sequence[Any]) -> str:
    return " and ".join(filter(None, [", ".join(map(str, items[:-1])), str(items[-1])]))
