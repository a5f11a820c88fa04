"""Rows of cells, and what one cell may be."""

import re
import unicodedata
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from .._words import listed, quoted
from .questions import Doubt


class Stored(str):
    """A workbook's cell that holds a number, so that its decimal mark is not in question."""


class Moment(str):
    """A date or a clock duration in a table that has these for data, where it counts as a number does."""


class Row(NamedTuple):
    line: int
    cells: list[str]

    @property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if cell]

    @property
    def width(self) -> int:
        """The number of cells up to the last that is not empty."""
        return max((i + 1 for i, cell in enumerate(self.cells) if cell), default=0)

    @property
    def has_number(self) -> bool:
        return any(isinstance(cell, Moment) or is_number(cell) for cell in self.cells)

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def shown(self) -> str:
        return quoted(" ".join(self.filled))


@dataclass
class Table:
    """The data rows of a file, with what has been decided about it so far."""

    rows: list[Row]
    form: list[str]
    """Words on the format, such as the encoding."""
    unit: str = "line"
    separator: str | None = None
    header: Row | None = None
    is_list: bool = False
    chart: dict[str, str] = field(default_factory=dict)
    """If the rows were made from a warranty chart, the roles of its columns."""
    notes: list[str] = field(default_factory=list)
    doubts: list[Doubt] = field(default_factory=list)
    skipped: list[tuple[Row, str]] = field(default_factory=list)

    def at(self, row: Row) -> str:
        return f"{self.unit} {row.line}"

    def name(self, column: int) -> str:
        return self.header.cells[column] if self.header and column < len(self.header.cells) else ""

    def title(self, column: int) -> str:
        return f"column {self.handle(column)}"

    def handle(self, column: int) -> str:
        """How a user can refer to a column."""
        name = self.name(column)
        unique = name and self.header and self.header.cells.count(name) == 1
        return quoted(name) if unique else str(column + 1)

    def column(self, column: int) -> list[str]:
        return [row.cells[column] if column < len(row.cells) else "" for row in self.rows]

    def leave_out(self, row: Row, why: str) -> None:
        self.skipped.append((row, why))

    def copy(self) -> "Table":
        return replace(
            self,
            rows=[*self.rows],
            form=[*self.form],
            notes=[*self.notes],
            doubts=[*self.doubts],
            skipped=[*self.skipped],
        )

    def omissions(self) -> list[str]:
        """A note on each row left out, or one on all those left out for a common reason."""
        by_reason: dict[str, list[Row]] = {}
        for row, why in sorted(self.skipped):
            by_reason.setdefault(why, []).append(row)
        notes = []
        for why, rows in by_reason.items():
            if len(rows) > 5:
                notes.append(f"skipped {len(rows)} {self.unit}s, {why}: {listed([row.line for row in rows])}")
            else:
                notes += [f"skipped {self.at(row)}, {why}: {row.shown}" for row in rows]
        return notes


# Not NFKC, which would turn a footnote mark or an exponent into a digit.
_PLAIN = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | {0x2212: ord("-"), 0x207A: ord("+")}
_INVISIBLE = re.compile(r"\x1b\[[0-9;]*m|^\x00+|\x00+$|[\u200b\u200e\u200f\u202a-\u202e\u2060\xad]")
GROUPING = " \xa0\u202f\u2009'\u2019"
_EXPONENT = r"(?:[eE][+-]?[0-9]+)?"


def _pattern(decimal: str, thousands: str) -> str:
    whole = rf"(?:[0-9]+|[1-9][0-9]{{0,2}}(?:[{thousands}{GROUPING}][0-9]{{3}})+)"
    return rf"[+-]?(?:{whole}(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+){_EXPONENT}"


NUMBER = {".": re.compile(_pattern(".\xb7", ",")), ",": re.compile(_pattern(",", "."))}
_MARKED = re.compile(rf"(?:[<>] ?)?(?:{NUMBER['.'].pattern}|{NUMBER[','].pattern})(?: ?[+*])?")
_MISSING = {
    "",
    "na",
    "n/a",
    "n.a.",
    "nan",
    "null",
    "none",
    "missing",
    "-",
    "--",
    "\u2013",
    "\u2014",
    ".",
    "?",
}
_MISSING |= {"#n/a", "<na>", "*"}
_SPOILT = re.compile(
    r"(?:(?:approx|approximately|about|around|ca|circa|c|est|over|under|nearly)\.? ?|\W{0,2})"
    r"[0-9][0-9.,:/-]* ?\S{0,7}|\w?[.,][0-9]+|#[a-z/0]+[!?]|[+-]?(?:inf|infinity|\u221e)",
    re.IGNORECASE,
)


def clean(text: str) -> str:
    """A cell without padding, invisible characters or full-width forms."""
    if text.isascii() and text.isprintable():
        return text.strip()
    return unicodedata.normalize("NFC", _INVISIBLE.sub("", text).translate(_PLAIN)).strip()


def as_label(cell: str) -> str:
    """A cell that names something, without the spaces and the ``.0`` that a spreadsheet may add."""
    return re.sub(r"^([0-9]+)\.0$", r"\1", " ".join(cell.split()))


def is_number(cell: str) -> bool:
    """Whether a cell is a number with either decimal mark, perhaps marked as censored."""
    return _MARKED.fullmatch(cell) is not None


def stored(number: float) -> Stored:
    return Stored(repr(number).removesuffix(".0"))


def is_missing(cell: str) -> bool:
    return cell.lower() in _MISSING


def is_spoilt(cell: str) -> bool:
    """Whether a cell that is no number stands where one was meant, and so cannot be a heading."""
    words = re.split(r"[\s,;|]+", cell[:500])
    several = 2 * sum(map(is_number, words)) > len(words) and not is_number(cell)
    return bool(cell) and (several or all(map(is_missing, words)) or _SPOILT.fullmatch(cell) is not None)


def mostly_numbers(cells: list[str]) -> bool:
    present = [cell for cell in cells[:1000] if not is_missing(cell)]
    return 2 * sum(map(is_number, present)) >= len(present) > 0


def counts_up(cells: list[str]) -> bool:
    """Whether cells number their rows."""
    return len(cells) > 2 and any(all(c == str(i) for i, c in enumerate(cells, first)) for first in (0, 1))
