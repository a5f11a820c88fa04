"""Splitting text into rows and cells."""

import csv
import re
from collections import Counter
from collections.abc import Iterator

from .cells import Row, Table, clean, is_number
from .clock import duration
from .header import find_header, with_moments
from .options import SEPARATORS, Options
from .vocabulary import role_of
from .wording import ReadError

_RULE = re.compile(
    r"\s*(?:```\w*|~~~\w*|(?=.*[-=_]{3})[-=_+|: \t]+|\\(?:hline|toprule|midrule|bottomrule))\s*"
)
_WORD = re.compile(r'"([^"]*)"(?!\S)|((?:\S|(?<=[0-9])[\xa0\u202f\u2009](?=[0-9]{3}(?![0-9])))+)')
_UNSPLIT = re.compile(r"[0-9][,;|\t]|[,;|\t][0-9]|^[0-9.,]+ +\S+$")


def from_text(text: str, form: str, options: Options, again: bool = False) -> tuple[Table, list[str]]:
    """The rows of a text, and its lines with those that are not to be read emptied."""
    lines = ["" if _RULE.fullmatch(line) else line for line in text.split("\n")]
    separator = options.delimiter
    if declared := re.fullmatch(r'"?sep=([^\w"])"?[,; ]*', lines[0], re.IGNORECASE):
        lines[0], separator = "", declared[1] if separator is None else separator
    table = Table([], [form])
    if options.skip is not None:
        for i, line in enumerate(lines):
            if line.strip() and options.skips(i + 1):
                table.leave_out(Row(i + 1, [line.strip()]), "as asked")
                lines[i] = ""
    table.separator = _detect(lines, options) if separator is None else separator
    table.rows = list(split(lines, table.separator))
    if not again and quoted_whole(table.rows):
        return from_text(lines_of(table.rows), form, options, again=True)
    for row in table.rows:
        _check_quotes(row, table.separator)
    table.rows = with_moments(table.rows)
    if table.separator == "\t":
        _align(table, lines)
    return table, lines


def describe(separator: str) -> str:
    names = {sign: f"{name}s" for name, sign in SEPARATORS.items()}
    return f"separated by {names.get(separator, repr(separator))}"


def split(lines: list[str], separator: str) -> Iterator[Row]:
    """The rows that are not blank. An empty separator gives one column."""
    if separator == " ":
        for number, line in enumerate(lines, 1):
            line = re.sub(r"(?<=[0-9]) \+(?!\S)", "+", line)
            if any(cells := [clean(inner or word) for inner, word in _WORD.findall(line)]):
                yield Row(number, cells)
        return
    reader = csv.reader((f"{line}\n" for line in lines), delimiter=separator or "\x1f", skipinitialspace=True)
    number = 1
    try:
        for raw in reader:
            if any(cells := [clean(cell) for cell in raw]):
                yield Row(number, cells)
            number = reader.line_num + 1
    except csv.Error:
        if '"' in lines[number - 1]:
            raise ReadError(f"line {number} opens a quotation mark that is not closed") from None
        yield from (Row(i, [clean(line)]) for i, line in enumerate(lines, 1) if i >= number and line.strip())


def lines_of(rows: list[Row]) -> str:
    by_line = {row.line: " ".join(row.filled) for row in rows}
    return "\n".join(by_line.get(line, "") for line in range(1, rows[-1].line + 1))


def quoted_whole(rows: list[Row]) -> bool:
    """Whether each cell is a whole line of a table, as when a spreadsheet took the wrong separator."""
    if not rows or any(len(row.filled) > 1 for row in rows[:50]):
        return False
    first = rows[0].filled[0]
    return any(_roles(first.split(sign)) > 1 for sign in ",;") and '"' not in first


def _roles(cells: list[str]) -> int:
    return len({role for role, _ in map(role_of, cells[:50]) if role})


def _detect(lines: list[str], options: Options) -> str:
    sample = [line[:5000] for line in lines[:2000] if line.strip()][:300]
    numeric = sum(any(map(str.isdigit, line)) for line in sample)
    if numeric and sum("," not in line and duration(line.strip()) is not None for line in sample) == numeric:
        return ""
    ranks, grids = {}, []
    for sign in "\t;|, ":
        rows = with_moments([row for line in sample for row in split([line], sign) if len(row.cells) > 1])
        data = [row for row in rows if row.has_number]
        named = any(_roles(row.cells) > 1 for row in rows[:20] if not row.has_number)
        if sign == "," and options.decimal_mark == "," and not named:
            continue
        if 2 * len(data) > numeric or (named and (data or sign != " ")):
            unsplit = sum(any(_UNSPLIT.search(c) and not is_number(c) for c in row.cells) for row in data)
            ranks[sign] = (2 * len(data) > numeric, named, -round(2 * unsplit / max(len(data), 1)))
            if sign != " " and not unsplit and _is_grid(rows, len(sample)):
                grids.append(sign)
    if grids:
        ranks.pop(" ", None)  # Or the words of a heading such as "failure mode" would count as names.
    return max(ranks, key=ranks.__getitem__, default="")


def _is_grid(rows: list[Row], lines: int) -> bool:
    """Whether nearly all lines split into as many cells as a heading does."""
    widths = Counter(len(row.cells) for row in rows)
    headings = (row for row in rows[:20] if not row.has_number and len(row.filled) > 1)
    return any(widths[len(row.cells)] > max(2, 0.8 * lines) for row in headings)


def _align(table: Table, lines: list[str]) -> None:
    """Where runs of tabs line the text up for the eye, put each cell under its heading."""
    header = find_header(table, Options())
    if header is None or len(header.filled) < 2:
        return
    body = [row for row in table.rows if row.line > header.line]
    places = {tuple(i for i, cell in enumerate(row.cells) if cell) for row in body if row.has_number}
    named = {i for i, cell in enumerate(header.cells) if cell}
    if all(named.issuperset(each) for each in places) or any(len(each) > len(named) for each in places):
        return
    unnamed = {frozenset(each) - named for each in places}
    if len(unnamed) == 1 and all(len(row.cells) == len(header.cells) for row in body if row.has_number):
        return  # A plain table with a column that has no heading.
    if all(len(each) == len(named) for each in places):
        aligned = [Row(row.line, row.filled) for row in [header, *body]]
    elif not (aligned := _by_tab_stops([header, *body], lines)):
        return
    table.rows = [row for row in table.rows if row.line < header.line] + aligned
    table.notes.append("runs of tabs are taken to align the columns")


def _by_tab_stops(rows: list[Row], lines: list[str]) -> list[Row]:
    """The rows, if at a usual width of tabs each cell starts where a heading does."""
    for width in (8, 4):
        placed = []
        for row in rows:
            line = lines[row.line - 1]
            starts = [len(line[: word.start()].expandtabs(width)) for word in re.finditer(r"\S[^\t]*", line)]
            placed.append(
                dict(zip(starts, row.filled, strict=True)) if len(starts) == len(row.filled) else {}
            )
        if all(cells and cells.keys() <= placed[0].keys() for cells in placed):
            return [
                Row(row.line, [cells.get(start, "") for start in placed[0]])
                for row, cells in zip(rows, placed, strict=True)
            ]
    return []


def _check_quotes(row: Row, separator: str) -> None:
    """Refuse a quoted cell that has swallowed the rows after it."""
    for cell in row.cells:
        if "\n" in cell:
            for line in cell.split("\n")[1:]:
                parts = line.split(separator) if separator else [line]
                if len(parts) >= min(len(row.cells), 2) and any(is_number(part.strip()) for part in parts):
                    raise ReadError(f"line {row.line} opens a quotation mark that is not closed on that line")
