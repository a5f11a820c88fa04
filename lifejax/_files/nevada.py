"""Warranty charts: a row for each period's shipments, and their returns in each period since.

A chart is rewritten as a table of bounds and counts. The returns in a row's k-th period failed between
k - 1 and k, and the units not returned have survived all its periods.
"""

import itertools
import re
from typing import NamedTuple

from .._words import quoted
from . import clock
from .cells import GROUPING, Row, Stored, Table, is_missing, stored
from .names import tally_in
from .options import ROLES, Options
from .vocabulary import key, role_of
from .wording import ReadError, counted

_LONGEST = 2000
_MOST_TITLES = 12
_Marks = list[list[bool | None]]
"""For each cell: None if it is empty, False if it is 0, and otherwise True."""
_COUNT = re.compile(rf"([0-9]{{1,12}})(?:\.0)?|([1-9][0-9]{{0,2}}(?:[.,{GROUPING}][0-9]{{3}}){{1,3}})")
_EXPONENT = re.compile(r"[0-9](?:\.[0-9]+)?[eE]\+?0?[0-9]")
_TOTAL = re.compile(r"\b(?:totals?|sum|summe|gesamt|totale|totaal|итого|合计|合計)\b")


class _Chart(NamedTuple):
    header: Row | None
    rows: list[Row]
    shipped: int
    label: int | None
    periods: list[list[int]]
    """For each row, the columns of the periods in which it was in service."""


def recognise(table: Table, options: Options) -> bool:
    """Rewrite the table if it is a chart."""
    told = options.layout == "nevada"
    if not told and (options.layout or set(options.chosen(*ROLES)) - {"count"}):
        return False
    chart = _find(table, options, told) if len(table.rows) <= _LONGEST else None
    if chart:
        _rewrite(table, chart)
    elif told:
        raise ReadError(
            "this is not a warranty chart, which has a column of the units shipped and beside it a "
            "triangle of their returns, in whole numbers"
        )
    return chart is not None


def _count(cell: str) -> int | None:
    if _EXPONENT.fullmatch(cell) and float(cell).is_integer():
        return int(float(cell))
    found = _COUNT.fullmatch(cell)
    if not found or (found[2] and isinstance(cell, Stored)):
        return None
    return int(found[1] or re.sub("[^0-9]", "", found[2]))


def _find(table: Table, options: Options, told: bool) -> _Chart | None:
    rows = list(table.rows)
    while rows and (not rows[-1].has_number or _TOTAL.search(key(rows[-1].filled[0])) or _ends_in_sums(rows)):
        rows.pop()
    if not 3 <= max((len(row.cells) for row in rows), default=0) <= _LONGEST:
        return None
    # A chart with one bad shipment is still a chart, whose error should name that cell.
    for spoilt, top in itertools.product((0, 1), range(min(len(rows) - 1, _MOST_TITLES))):
        header = rows[top - 1] if top else table.header
        if options.header and (not header or header.line != options.header):
            continue
        for shipped in _shipment_columns(rows[top:], header, options, spoilt):
            for body in [] if header and _is_shipment(header, shipped) else (rows[top:], rows[top:][::-1]):
                if chart := _around(header, body, shipped, told):
                    return chart
    return None


def _ends_in_sums(rows: list[Row]) -> bool:
    """Whether the last row has several counts, each the sum of those in the shipments above it."""
    above = [row for row in rows[:-1] if not _is_numbered(row.cells[2:])]
    sums = [(i, count) for i, cell in enumerate(rows[-1].cells) if (count := _count(cell))]
    return len(sums) > 2 and all(sum(_count(row.cell(i)) or 0 for row in above) == count for i, count in sums)


def _is_numbered(cells: list[str]) -> bool:
    counts = [count for cell in cells if (count := _count(cell)) is not None]
    return len(counts) > 1 and _are_periods(counts)


def _is_shipment(row: Row, shipped: int) -> bool:
    """Whether a row has counts where a header would have names, or the numbers of periods."""
    after = row.cells[shipped + 1 :]
    has_counts = sum(_count(cell) is not None for cell in after) > 1 and not _is_numbered(after)
    return has_counts or _count(row.cell(shipped)) is not None


def _shipment_columns(rows: list[Row], header: Row | None, options: Options, spoilt: int) -> list[int]:
    """The column with the largest counts, of those that have one in all but ``spoilt`` rows."""
    whole = [
        i for i in range(len(rows[0].cells)) if sum(_count(row.cell(i)) is None for row in rows) <= spoilt
    ]
    if options.chosen("count"):
        wanted = str(options.count)
        return [i for i in whole if wanted == str(i + 1) or (header and key(header.cell(i)) == key(wanted))]
    counts = {i: [_count(row.cell(i)) or 0 for row in rows] for i in whole}
    ends = (0, len(rows[0].cells) - 1)
    sizes = [i for i in counts if not (i in ends and _are_periods(counts[i]))]
    return sorted(sizes, key=lambda i: -sum(counts[i]))[:1]


def _are_periods(values: list[int]) -> bool:
    """Whether numbers are years, months like 202401, or a spreadsheet's numbers for dates."""
    steps = {abs(b - a) for a, b in itertools.pairwise(values)}
    months = all(re.fullmatch("(?:19|20)[0-9]{2}[0-5][0-9](?:01)?", str(value)) for value in values)
    return steps == {1} or months or (min(values) > 30_000 and steps <= {7, 28, 29, 30, 31})


def _around(header: Row | None, rows: list[Row], shipped: int, told: bool) -> _Chart | None:
    """The chart with its shipments in this column, if the counts beside it make a triangle."""
    block = _period_columns(header, rows, shipped)
    headings = [header.cell(i) for i in block] if header else []
    if len(block) < 2 or not all(headings):
        return None
    grid = [[row.cell(i) for i in block] for row in rows]
    label = next(
        (i for i in range(len(rows[0].cells)) if i != shipped and i not in block and rows[0].cells[i]), None
    )
    own = None if label is None else _own_periods([row.cell(label) for row in rows], headings)
    marks = [[None if is_missing(cell) else _count(cell) != 0 for cell in row] for row in grid]
    spans = _written_out(marks) or _on_diagonal(marks, own, told)
    if spans is None:
        return None
    if not told:
        within = sum(
            sum(_count(cell) or 0 for cell in cells) <= (_count(row.cell(shipped)) or 0)
            for row, cells in zip(rows, grid, strict=True)
        )
        strays = sum(not is_missing(cell) and _count(cell) is None for row in grid for cell in row)
        small = min(len(block), len(rows)) < 3 and not (own or all(map(clock.readings, headings or [""])))
        named = any(role_of(heading)[0] in ("event", "censored") or tally_in(heading) for heading in headings)
        timed = header is not None and role_of(header.cell(shipped))[0] in ("time", "lower", "upper")
        if small or named or timed or strays > 1 or within < (len(rows) / 2 if header else len(rows)):
            return None
    return _Chart(header, rows, shipped, label, [block[span.start : span.stop] for span in spans])


def _period_columns(header: Row | None, rows: list[Row], shipped: int) -> list[int]:
    """The columns of returns on one side of the shipments, earliest first."""

    def holds_returns(column: int) -> bool:
        cells = [row.cell(column) for row in rows if not is_missing(row.cell(column))]
        counts = [count for count in map(_count, cells) if count is not None]
        if header and (_TOTAL.search(key(header.cell(column))) or not (cells or header.cell(column))):
            return False
        return 2 * len(counts) >= len(cells) and not (
            column == 0 and len(counts) > 1 and _are_periods(counts)
        )

    def run(columns: range) -> list[int]:
        return list(
            itertools.takewhile(holds_returns, itertools.dropwhile(lambda i: not holds_returns(i), columns))
        )

    width = max(row.width for row in [*rows, header or rows[0]])
    block = max(run(range(shipped + 1, width)), run(range(shipped - 1, -1, -1))[::-1], key=len)
    totals = ([_count(row.cell(i)) or 0 for i in block] for row in rows)
    if len(block) > 2 and all(counts[-1] == sum(counts[:-1]) for counts in totals):
        block.pop()
    places = [_place_in_time(header.cell(i)) for i in block] if header else []
    steps = [b - a for a, b in itertools.pairwise(places) if a is not None and b is not None]
    return block[::-1] if 2 * sum(step < 0 for step in steps) > len(steps) > 1 else block


def _place_in_time(heading: str) -> int | None:
    """A number that rises with a period's heading, except from one December to January."""
    moments = clock.readings(heading) or clock.readings(f"{heading} 2000")
    return min(moments.values()).toordinal() if moments else _count(heading)


def _own_periods(labels: list[str], headings: list[str]) -> list[int] | None:
    """Where each row's period of shipment falls among the periods of return, if the labels tell."""

    def same(text: str) -> object:
        return next(iter(clock.readings(text).values()), None) or key(text)

    places = {same(heading): i for i, heading in enumerate(headings)}
    found = [places.get(same(label)) for label in labels]
    known = [(row, place) for row, place in enumerate(found) if place is not None]
    if len(places) < len(headings) or not known or len(known) < (len(labels) - 1) / 2:
        return None
    row, place = known[0]
    return [place + i - row if own is None else own for i, own in enumerate(found)]


def _written_out(marks: _Marks) -> list[range] | None:
    """The periods of each row, if it has a number for every one and they make a staircase."""
    filled = [[i for i, cell in enumerate(row) if cell is not None] for row in marks]
    spans = [range(row[0], row[-1] + 1) for row in filled if row]
    if (
        len(spans) < 2
        or [list(span) for span in spans] != filled[: len(spans)]
        or len(filled) > len(spans) + 1
    ):
        return None
    starts, stops, width = [span.start for span in spans], [span.stop for span in spans], len(marks[0])
    # The early rows may end with the warranty, before the chart does.
    ended = [len(span) for span in spans if span.stop < width]
    to_the_end = not ended or (len(ended) > 1 and set(ended) == {max(map(len, spans))} and ended[0] > 2)
    by_date = starts == sorted(set(starts)) and starts[0] <= 1 and to_the_end and stops == sorted(stops)
    younger = [stop for stop in stops if stop < width]
    by_age = not any(starts) and stops == sorted(stops, reverse=True) and len(set(younger)) == len(younger)
    if by_date or (by_age and len(younger) >= min(2, len(spans) - 1)):
        return spans + [range(0)] * (len(filled) - len(spans))
    return None


def _on_diagonal(marks: _Marks, own: list[int] | None, told: bool) -> list[range] | None:
    """The periods of each row, where blanks stand for no returns, or zeros for no period."""
    width, steps = len(marks[0]), list(range(len(marks)))
    padded = all(None not in row for row in marks)
    places = [[i for i, cell in enumerate(row) if cell or (cell is False and not padded)] for row in marks]
    for by_age, shifts in ((False, own or steps), (True, steps)):
        firsts = [(width - 1 - row[-1] if by_age else row[0]) if row else None for row in places]
        lags = [first - shift for first, shift in zip(firsts, shifts, strict=True) if first is not None]
        trusted = told or (own is not None and not by_age)
        # A few zeros or blanks make a triangle by chance.
        if len(lags) < (1 if trusted else 4 if padded else 3):
            continue
        lag = min(*lags, -shifts[0]) if trusted else min(lags)
        starts = [shift + lag for shift in shifts]
        if starts[0] == 0 and starts == sorted(starts) and starts[-1] <= width:
            return [range(width - start) if by_age else range(start, width) for start in starts]
    return None


def _units(table: Table, row: Row, column: int) -> int:
    if (count := _count(row.cell(column))) is None:
        problem = f"{quoted(row.cell(column))} is not a number of units"
        raise ReadError(f"{table.at(row)}, {table.title(column)}: {problem}")
    return count


def _rewrite(table: Table, chart: _Chart) -> None:
    kept = {row.line for row in [*chart.rows, chart.header or chart.rows[0]]}
    for row in table.rows:
        if row.line not in kept:
            table.leave_out(row, "above the data" if row.line < min(kept) else "below the data")
    table.header, table.rows = chart.header, []
    names = {row.line: "" if chart.label is None else row.cell(chart.label) for row in chart.rows}
    for row, periods in sorted(zip(chart.rows, chart.periods, strict=True), key=lambda each: each[0].line):
        if not periods:
            table.leave_out(row, "no period in service yet")
            continue
        left = shipped = _units(table, row, chart.shipped)
        for age, column in enumerate(periods, 1):
            returned = 0 if is_missing(row.cell(column)) else _units(table, row, column)
            left -= returned
            if returned:
                table.rows.append(
                    Row(row.line, [stored(age - 1), stored(age), stored(returned), names[row.line]])
                )
        if left < 0:
            raise ReadError(f"{table.at(row)}: {shipped - left} units are returned of {shipped} shipped")
        if left:
            table.rows.append(Row(row.line, [stored(len(periods)), "", stored(left), names[row.line]]))
    first = chart.periods[0]
    table.chart = {
        "shipped": table.title(chart.shipped),
        "returned": f"columns {table.handle(first[0])} to {table.handle(first[-1])}",
    }
    table.form.append(f"a warranty chart of {counted(len(chart.rows), 'shipment')}")
    table.notes.append("the returns in a shipment's k-th period failed between ages k - 1 and k")
    label = "" if chart.label is None else table.name(chart.label)
    table.header = Row((chart.header or chart.rows[0]).line, ["lower", "upper", "count", label])
