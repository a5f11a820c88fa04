"""Finding the header, and setting aside what is above and below the data."""

import re
from collections import Counter

from .cells import Moment, Row, Table, counts_up, is_number, is_spoilt
from .clock import is_moment
from .options import Options
from .vocabulary import OTHER_UNITS, UNITS, key, role_of
from .wording import ReadError, counted

_SEARCHED = 200
_PROSE = {"of", "in", "the", "for", "data", "set", "table", "from", "and", "on"}
_SUMMARY = re.compile(
    r"(?:grand |sub ?)?totals?|sum|summe|gesamt|mean|average|median|std|stdev|sd|итого|合计|合計"
)
_FOOTNOTE = re.compile(r"(?:notes?|sources?)\s*:|[#*+\u2020] ?[^\W\d]+ |# |end of ", re.IGNORECASE)


def with_moments(rows: list[Row]) -> list[Row]:
    """The rows with their dates and clock durations marked as data, if numbers are too few to show it."""
    numeric = sum(row.has_number for row in rows[:_SEARCHED])
    timed = sum(not row.has_number and any(map(_is_moment, row.cells)) for row in rows[:_SEARCHED])
    if 2 * timed <= numeric or (numeric and timed < 2):
        return rows
    return [Row(row.line, [Moment(cell) if _is_moment(cell) else cell for cell in row.cells]) for row in rows]


def _is_moment(cell: str) -> bool:
    return is_moment(cell.strip("<>+ "))


def usual_width(rows: list[Row]) -> int:
    widths = Counter(row.width for row in rows[:1000] if row.has_number)
    return max(widths, key=lambda width: (widths[width], width), default=0)


def has_time_heading(rows: list[Row]) -> bool:
    texts = (row for row in rows[:_SEARCHED] if not row.has_number)
    return any(role_of(cell) in (("time", 2), ("lower", 2)) for row in texts for cell in row.filled)


def find_header(table: Table, options: Options) -> Row | None:
    """The row that names the columns. Over a column or a list of numbers it may be a mere title."""
    if options.header is not None:
        found = next((row for row in table.rows if row.line == options.header), None)
        if options.header and found is None:
            raise ReadError(f"header= names {table.unit} {options.header}, which is blank or past the end")
        return found and _fitted(found, table)
    rows = table.rows[:_SEARCHED]
    if rows and rows[0].cells == ["", "0"] and counts_up([row.cells[0] for row in rows[1:]]):
        return Row(rows[0].line, ["index", "value"])  # How pandas writes a Series with no name.
    filled = Counter(len(row.filled) for row in rows if row.has_number)
    width = min(max(filled, key=filled.__getitem__, default=1), 2)
    chosen = {key(str(name)) for name in options.columns if not str(name).isdecimal()}
    last = max((row.line for row in rows if row.has_number), default=0)
    best, best_rank, data_seen = None, (False, 0, 0), False
    for i, row in enumerate(rows):
        if row.line >= last:
            break
        names = [(("chosen", 2) if key(cell) in chosen else role_of(cell)) for cell in row.filled[:200]]
        timed = any(role in ("time", "lower", "chosen") and sure == 2 for role, sure in names)
        if row.has_number and not (timed and _names_over_numbers(row, rows[i + 1 :])):
            data_seen |= is_number(row.filled[0]) or best_rank[0]
            continue
        if not timed and (any(map(is_spoilt, row.cells)) or _repeats_below(row, rows[i + 1 :])):
            continue
        if table.separator == " " and _PROSE & set(map(key, row.cells)) and len(row.cells) > 2:
            names = [("time", 1)] * timed
        score = sum(dict(sorted((role, sure) for role, sure in names if role)).values())
        rank = (len(row.filled) >= width, score, len(row.filled))
        if not timed and best and best.line == row.line - 1 and len(best.filled) == len(row.filled) > 1:
            continue  # Right under a full header, it is a row with a bad time.
        if (timed and rank[:2] > best_rank[:2]) if data_seen else rank >= best_rank:
            best, best_rank = row, rank
    return best and _fitted(best, table)


def _names_over_numbers(row: Row, below: list[Row]) -> bool:
    """Whether a row with a number in it is a header all the same, like ``time, event, 2024``."""
    timed = [i for i, cell in enumerate(row.cells) if role_of(cell) == ("time", 2)]
    under = below[0].cells
    return len(under) == len(row.cells) > 2 and any(is_number(under[i]) for i in timed)


def _repeats_below(row: Row, below: list[Row]) -> bool:
    data = [other for other in below if other.has_number]
    return any(
        cell and cell == same for other in data for cell, same in zip(row.cells, other.cells, strict=False)
    )


def _fitted(header: Row, table: Table) -> Row:
    """The header with one cell for each column, where it was split otherwise than the data."""
    below = [row for row in table.rows[:1000] if row.line > header.line]
    cells, width = header.cells, usual_width(below)
    if table.separator == " " and (len(cells) > width or any(cell.startswith("(") for cell in cells)):
        cells = []
        for cell in header.cells[header.cells[0] == "#" :]:
            if cells and cell.startswith(("(", "[")):
                cells[-1] += f" {cell}"
            else:
                cells.append(cell)
    if len(cells) == width - 1 and counts_up([row.cells[0] for row in below]):
        cells = ["", *cells]  # R writes no heading over its row names.
    return Row(header.line, cells)


def is_heading_of_columns(header: Row, table: Table) -> bool:
    """Whether a header names several columns, and is not a title that happens to contain separators."""
    below = [row for row in table.rows[:1000] if row.line > header.line]
    width, roles = usual_width(below), {role_of(cell)[0] for cell in header.filled} - {None}
    if len(header.cells) < 2 or (len(header.filled) < 2 and width != 2) or width < 1:
        return False
    if len(header.filled) < 2:
        return not header.cells[0] and bool(header.cells[1])
    if table.separator == " ":
        prose = _PROSE & set(map(key, header.cells))
        phrase = "failure time" in key(" ".join(header.cells))
        return not prose and (len(header.cells) == width or (len(roles) > 1 and 1 < width < 4 and not phrase))
    return header.width >= width or len(roles) > 1 or table.separator != ","


def cut_above(table: Table, header: Row | None, options: Options) -> None:
    """Keep the rows under the header, or with none those from the first that could be data."""
    if header is None:
        first = next((row.line for row in table.rows if not _is_title(row, table)), 0)
    else:
        first = header.line + 1
    for row in table.rows:
        if row.line >= (header.line if header else first):
            break
        if options.header is None and is_number(row.filled[0]) and header:
            raise ReadError(
                f"{table.at(row)} ({row.shown}) looks like data but is above the header on "
                f"{table.at(header)}. "
                f"Leave it out with skip={row.line}, or place the header with header="
            )
        table.leave_out(row, "above the data")
    table.header, table.rows = header, [row for row in table.rows if row.line >= first]
    cut_units(table)


def cut_units(table: Table) -> None:
    if table.header and table.rows and _holds_units(table.rows[0], table.header):
        table.leave_out(table.rows.pop(0), "units")


def _is_title(row: Row, table: Table) -> bool:
    if table.separator == " " and not is_number(row.cells[0]) and len(row.cells) != usual_width(table.rows):
        return 2 * sum(map(is_number, row.cells)) < len(row.cells)
    if row.filled[0].endswith(":"):
        return True
    if row.has_number or any(map(is_spoilt, row.cells)):
        return False
    return len(row.filled) == 1 or not _repeats_below(row, table.rows[:_SEARCHED])


def _holds_units(row: Row, header: Row) -> bool:
    def is_unit(cell: str) -> bool:
        return key(cell) in UNITS | OTHER_UNITS or re.fullmatch(r"\(\D+\)|\[\D+\]", cell) is not None

    signs = ("-", "--", "\u2013", "\u2014", "%", "#", "$", "\u20ac", "\xa3", "1/0", "0/1")
    # In a lone column, a dash is a missing time.
    telling = any(map(is_unit, row.filled)) or len(row.filled) > 1 or (header.width > 1 and bool(row.filled))
    return telling and all(is_unit(cell) or cell in signs for cell in row.filled)


def cut_below(table: Table) -> None:
    """Set aside comments, and the totals and footnotes that end a table."""
    rows = table.rows
    while len(rows) > 1:
        label = next((cell for cell in rows[-1].filled if not is_number(cell)), "")
        if _SUMMARY.fullmatch(key(label)) and not any(label in row.cells for row in rows[:-1]):
            table.leave_out(rows.pop(), "a summary")
        elif _FOOTNOTE.match(" ".join(rows[-1].filled)) and not rows[-1].has_number:
            table.leave_out(rows.pop(), "a footnote")
        else:
            break
    table.rows = []
    for row in rows:
        if row.cells[0][:2] in ("#", "# ") and (table.separator == " " or not row.has_number):
            table.leave_out(row, "a comment")
        elif _SUMMARY.fullmatch(row.cells[0].lower()) and sum(r.cells[0] == row.cells[0] for r in rows) == 1:
            raise ReadError(
                f"{table.at(row)} ({row.shown}) looks like a summary. Leave it out with skip={row.line}"
            )
        else:
            table.rows.append(row)


def check_widths(table: Table) -> None:
    """Refuse a row whose cells may have slipped into other columns."""
    if table.separator is None:
        return
    header = table.header
    usual = Counter(len(row.cells) for row in table.rows).most_common(1)[0][0]
    width, named = (len(header.cells), header.width) if header else (usual, usual_width(table.rows))
    for row in table.rows:
        longer = len(row.cells) > width and any(row.cells[named:])
        if longer or (table.separator == " " and len(row.cells) != width):
            cause = {
                ",": "If numbers contain commas, put them in quotes or save the file with semicolons",
                " ": "With spaces between columns, names with spaces need quotes and empty cells need NA",
            }.get(table.separator, "Mend it, or give the right separator=")
            raise ReadError(
                f"{table.at(row)} has {counted(len(row.cells), 'cell')} where "
                f"{'the header has' if header else 'the others have'} {width}: {row.shown}. {cause}"
            )
