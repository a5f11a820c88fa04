"""From the bytes of a file to its data rows: a table, one column, a list or a warranty chart."""

from . import nevada
from .cells import Moment, Row, Table
from .header import check_widths, cut_above, cut_below, cut_units, find_header, is_heading_of_columns
from .lists import holds_several, is_table, list_rows, one_number_a_line
from .options import Options
from .source import decode
from .text import describe, from_text, lines_of, quoted_whole, split
from .vocabulary import role_of
from .wording import ReadError, counted


def to_table(data: bytes, options: Options) -> Table:
    lines = None
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        from .workbook import from_workbook

        table = from_workbook(data, options)
        if quoted_whole(table.rows):
            table, lines = from_text(lines_of(table.rows), table.form[0], options)
        else:
            _skip(table, options)
    elif options.sheet is not None:
        raise ReadError("sheet= was given, but this is a text file and not a workbook")
    else:
        text, encoding = decode(data, options.encoding)
        if text.lstrip()[:9].lower().startswith(("<html", "<!doctype", "<?xml", "<table", '{"', '[{"')):
            raise ReadError("the file is HTML, XML or JSON. Save the data as CSV or xlsx")
        table, lines = from_text(text, f"text in {encoding}", options)
    if not table.rows:
        raise ReadError("the file is empty")
    if not any(character.isdigit() for row in table.rows[:1000] for cell in row.cells for character in cell):
        where = "the file" if len(table.rows) <= 1000 else f"the first 1000 {table.unit}s of the file"
        raise ReadError(f"there are no numbers in {where}, which starts with {table.rows[0].shown}")
    everything = table.rows
    if not nevada.recognise(table, options):
        _arrange(table, lines, options)
    elif table.separator:
        table.form.append(describe(table.separator))
    if not table.rows:
        raise ReadError("there are no data rows")
    _note_blanks(table, everything, options)
    return table


def headed_table(table: Table, options: Options) -> Table:
    """The data rows of a table whose header, if it has one, is known."""
    _skip(table, options)
    if table.rows and not nevada.recognise(table, options):
        if table.header is None or options.layout == "list":
            _arrange(table, None, options)
        else:
            cut_units(table)
            cut_below(table)
    if not table.rows:
        raise ReadError("there are no data rows")
    return table


def _skip(table: Table, options: Options) -> None:
    if options.skip is not None:
        for row in table.rows:
            if options.skips(row.line):
                table.leave_out(row, "as asked")
        table.rows = [row for row in table.rows if not options.skips(row.line)]


def _arrange(table: Table, lines: list[str] | None, options: Options) -> None:
    header = find_header(table, options)
    timed = any(isinstance(cell, Moment) for row in table.rows[:300] for cell in row.cells)
    if options.layout != "list":
        if timed or (header and is_heading_of_columns(header, table)):
            return _as_table(table, header, options)
        if (column := _single_column(table, lines, options)) is not None:
            table.rows, table.separator = column, None
            return _as_table(table, find_header(table, options), options)
        if options.layout == "table" or options.columns:
            return _as_table(table, header if options.header else None, options)
    trial = Table(table.rows, [], table.unit, table.separator)
    cut_above(trial, None, options)
    if options.layout is None and _has_text_column(trial):
        return _as_table(table, None, options)
    if lines is not None:
        trial.skipped = []
        trial.rows = list_rows(lines, trial, options)
    if options.layout is None and trial.rows:
        ends = [lines[row.line - 1].rstrip().endswith(",") for row in trial.rows] if lines else []
        if is_table(trial.rows, table.unit, len(ends) > 1 and all(ends[:-1]) and not ends[-1]):
            return _as_table(table, None, options)
    table.rows = [Row(row.line, [cell]) for row in trial.rows for cell in row.filled]
    table.is_list, table.skipped = True, table.skipped + trial.skipped
    table.form.append(f"a list of {counted(len(table.rows), 'value')}")
    return None


def _has_text_column(table: Table) -> bool:
    rows = table.rows[:300]
    worded = [any(cell[:1].isalpha() for cell in row.cells) and row.has_number for row in rows]
    return sum(worded) > max(1, len(rows) / 2)


def _single_column(table: Table, lines: list[str] | None, options: Options) -> list[Row] | None:
    """The rows, if each holds one value."""
    if lines is None or options.delimiter is not None or table.separator in ("\t", ";", "|"):
        places = {i for row in table.rows if row.has_number for i, cell in enumerate(row.cells) if cell}
        return table.rows if len(places) == 1 else None
    if table.separator == "," and all(row.cells[-1] == "" and row.width == 1 for row in table.rows):
        return table.rows
    whole = Table(list(split(lines, "")), [], separator="")
    header = find_header(whole, options)
    if header and role_of(header.cells[0]) == ("time", 2) and not table.separator:
        return None if any(holds_several(row) for row in whole.rows if row.line > header.line) else whole.rows
    cut_above(whole, header, Options(header=0))
    if options.layout == "table" or any(
        str(column) != "1" and str(column).isdecimal() for column in options.columns
    ):
        return None if table.separator else list(split(lines, ""))
    return list(split(lines, "")) if one_number_a_line(whole.rows[:5000], header, options) else None


def _as_table(table: Table, header: Row | None, options: Options) -> None:
    cut_above(table, header, options)
    cut_below(table)
    if table.rows:
        check_widths(table)
    if table.separator:
        table.form.append(describe(table.separator))
    table.form.append(f"header on {table.at(header)}" if header else "no header")


def _note_blanks(table: Table, everything: list[Row], options: Options) -> None:
    first, last = (table.header or table.rows[0]).line, table.rows[-1].line
    taken = {row.line + i for row in everything for i in range(1 + "".join(row.cells).count("\n"))}
    blanks = [line for line in range(first, last) if line not in taken and not options.skips(line)]
    if blanks and not table.is_list:
        table.notes.append(
            f"skipped {counted(len(blanks), f'blank {table.unit}')} among the data, "
            f"from {table.unit} {blanks[0]}"
        )
