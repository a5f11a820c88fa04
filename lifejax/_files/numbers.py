"""Reading numbers, with one decimal mark for the whole file."""

import contextlib
import math
import re
import statistics

from .._words import quoted
from .cells import GROUPING, NUMBER, Row, Stored, Table, is_missing
from .options import Options
from .questions import Doubt, Offer
from .wording import ReadError

_TO_PYTHON = {
    ".": str.maketrans("\xb7", ".", "," + GROUPING),
    ",": str.maketrans(",", ".", "." + GROUPING),
}
_NAMES = {".": "point", ",": "comma"}


def bare(cell: str) -> str:
    """A number without the marks of censoring."""
    return cell.lstrip("<> ").rstrip("+ ")


def loose_numbers(cells: list[str]) -> dict[str, float]:
    """The values of those cells that are numbers, under the decimal mark that suits the most of them."""
    found: list[dict[str, float]] = []
    for mark in ".," if any("," in cell for cell in cells) else ".":
        found.append({})
        for cell in cells:
            with contextlib.suppress(ValueError):
                found[-1][cell] = to_number(cell if isinstance(cell, Stored) else bare(cell), mark)
    return max(found, key=len)


def decimal_mark(table: Table, columns: list[int], options: Options) -> str:
    """The mark that the numbers in these columns prove, or failing that the only plausible one."""
    if options.decimal_mark:
        return options.decimal_mark
    proof: dict[str, tuple[Row, str]] = {}
    doubtful: dict[str, list[tuple[Row, str]]] = {".": [], ",": []}
    whole = []
    for column in columns:
        for row, cell in zip(table.rows, table.column(column), strict=True):
            text = bare(cell)
            if isinstance(cell, Stored) or ("." not in text and "," not in text):
                if column == columns[0] and NUMBER["."].fullmatch(text):
                    whole.append(abs(float(text.translate(_TO_PYTHON["."]))))
                continue
            fits = [mark for mark, pattern in NUMBER.items() if pattern.fullmatch(text)]
            if len(fits) == 1:
                proof.setdefault(fits[0], (row, cell))
            elif fits:
                doubtful["." if "." in text else ","].append((row, text))
    if len(proof) == 2:
        point, comma = (f"{quoted(proof[mark][1])} on {table.at(proof[mark][0])}" for mark in ".,")
        raise ReadError(f"the numbers mix decimal marks: {point} and {comma}. Write them all one way")
    if proof:
        mark = next(iter(proof))
        if others := doubtful["," if mark == "." else "."]:
            _check_thousands(table, others[0], proof[mark])
        return mark
    return _plausible(table, doubtful, whole)


def _check_thousands(table: Table, grouped: tuple[Row, str], proof: tuple[Row, str]) -> None:
    """Refuse a 1,234 among numbers like 1.5, where it is as likely a slip as a thousand times larger."""
    sizes = []
    for row in table.rows[:1000]:
        for cell in row.cells:
            if found := re.fullmatch(r"([0-9]+|[0-9]{1,3}[.,][0-9]{3}(?=[.,]))[.,][0-9]+\+?", cell):
                sizes.append(float(re.sub("[.,]", "", found[1])))
    if max(sizes, default=math.inf) < 10:
        raise ReadError(
            f"the numbers seem to mix decimal marks: {quoted(proof[1])} on {table.at(proof[0])} and "
            f"{quoted(grouped[1])} on {table.at(grouped[0])}. Mend one, or confirm the mark with decimal="
        )


def _plausible(table: Table, doubtful: dict[str, list[tuple[Row, str]]], whole: list[float]) -> str:
    """The mark when every number with one, like 1.234 or 1,234, could be grouping thousands instead."""
    marks = [mark for mark, cells in doubtful.items() if cells]
    if not marks:
        return "."
    mark = marks[-1]
    row, text = doubtful[mark][0]
    small, large = (float(text.translate(_TO_PYTHON[m])) for m in (mark, "," if mark == "." else "."))
    largest = max(abs(float(cell.translate(_TO_PYTHON[mark]))) for _, cell in doubtful[mark])
    dwarfed = bool(whole) and statistics.median(whole) > largest and max(whole) < 1000
    if len(marks) > 1 or dwarfed or (mark == "," and table.separator != ";"):
        other = "point" if mark == "," else "comma"
        raise ReadError(
            f"{table.at(row)}: {quoted(text)} may be {small:g} or {large:g}. "
            f"Give decimal='{_NAMES[mark]}' for the first or decimal='{other}' for the second"
        )
    if table.separator == ";" or table.unit == "row":
        table.notes.append(f"{quoted(text)} is taken as {small:g}, not {large:g}; decimal= sets the mark")
    if table.separator == ";" and mark == ".":  # Semicolons usually go with decimal commas.
        way, confirm = (
            Offer({"decimal": "comma"}, f"for {large:g}"),
            Offer({"decimal": "point"}, f"for {small:g}"),
        )
        table.doubts.append(
            Doubt(f"{table.at(row)}: the point in {quoted(text)} may group thousands", [way], confirm)
        )
    return mark


def to_number(cell: str, mark: str) -> float:
    """The finite value of a cell. The ``ValueError`` for any other says what is wrong with it."""
    if isinstance(cell, Stored) or NUMBER[mark].fullmatch(cell):
        value = float(cell if isinstance(cell, Stored) else cell.translate(_TO_PYTHON[mark]))
        if math.isfinite(value):
            return value
        raise ValueError(f"{quoted(cell)} is not a finite number")
    if is_missing(cell):
        raise ValueError(f"the value is missing ({quoted(cell)})" if cell else "the cell is empty")
    if cell == "#UNCALCULATED!":
        raise ValueError("the formula has no saved value; open the workbook in a spreadsheet and save it")
    if any(pattern.fullmatch(cell) for pattern in NUMBER.values()):
        raise ValueError(f"{quoted(cell)} is not a number with a decimal {_NAMES[mark]}")
    if re.search(r"[0-9]+([-/.])[0-9]+\1[0-9]+|[0-9]:[0-9]{2}", cell):
        raise ValueError(f"{quoted(cell)} looks like a date or a clock time, among plain numbers")
    if re.fullmatch(r"[0-9.,]+ ?[*\u2020]", cell):
        raise ValueError(f"{quoted(cell)} has a mark of unknown meaning; write a trailing + for censoring")
    raise ValueError(f"{quoted(cell)} is not a {'finite ' if 'inf' in cell.lower() else ''}number")
