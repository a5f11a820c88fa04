"""The rows of one sheet of a workbook."""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from typing import Any
from xml.etree import ElementTree

import python_calamine

from .._words import listed, quoted, suggestion
from .cells import Row, Table, clean
from .frame import as_cell
from .header import has_time_heading, with_moments
from .options import Options
from .wording import ReadError

MAX_UNPACKED = 250_000_000
MAX_CELLS = 20_000_000
_CELL = re.compile(rb"<(?:\w+:)?c\s([^>]*)(?<!/)>(.*?)</(?:\w+:)?c>", re.DOTALL)
_ADDRESS = re.compile(rb"""\br=["']([A-Z]+)([0-9]+)""")
_VALUE = re.compile(rb"<(?:\w+:)?v>([^<]+)")
_FORMULA = re.compile(rb"<(?:\w+:)?f[\s>/]")
Unreadable = dict[tuple[int, int], str]


def from_workbook(data: bytes, options: Options) -> Table:
    try:
        unreadable = dict(_survey(data)) if data.startswith(b"PK") else {}
        book = python_calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
        names = book.sheet_names
        visible = python_calamine.SheetVisibleEnum.Visible
        wanted = [sheet.name for sheet in book.sheets_metadata if sheet.visible == visible]
        if options.sheet is not None:
            wanted = [_named(names, str(options.sheet))]
        sheets = {name: _rows(book.get_sheet_by_name(name), unreadable.get(name, {})) for name in wanted}
    except ReadError:
        raise
    except (
        Exception
    ) as error:  # A damaged archive fails in zipfile, zlib, expat or calamine, each its own way.
        raise ReadError(
            f"the file is not a workbook, or is damaged or password-protected ({quoted(str(error), 80)}). "
            "Save the data as CSV or xlsx"
        ) from None
    name = _with_data(sheets)
    table = Table(sheets[name], [f"workbook, sheet {quoted(name)}"], unit="row")
    if options.sheet is None and (others := [quoted(other) for other in names if other != name]):
        table.notes.append(f"other sheets, not read: {listed(others)}; sheet= chooses one")
    return table


def _named(names: list[str], wanted: str) -> str:
    for name in names:
        if clean(name).casefold() == clean(wanted).casefold():
            return name
    if wanted.isdecimal() and 1 <= int(wanted) <= len(names):
        return names[int(wanted) - 1]
    raise ReadError(f"there is no sheet {quoted(wanted)}; {suggestion(wanted, names)}")


def _with_data(sheets: dict[str, list[Row]]) -> str:
    numeric = {name: sum(row.has_number for row in rows[:500]) for name, rows in sheets.items()}
    found = [name for name in sheets if numeric[name]]
    if not found:
        raise ReadError(f"there are no numbers in the sheets read: {listed(list(map(quoted, sheets)))}")
    found = [name for name in found if numeric[name] > 2 or has_time_heading(sheets[name])] or found
    headed = [name for name in found if has_time_heading(sheets[name])]
    if len(headed) == 1 and numeric[headed[0]] == max(numeric.values()):
        return headed[0]
    if len(found) > 1:
        raise ReadError(
            f"several sheets hold data: {listed(list(map(quoted, found)))}. Choose one with sheet="
        )
    return found[0]


def _rows(sheet: Any, unreadable: Unreadable) -> list[Row]:
    grid = [[as_cell(value) for value in row] for row in sheet.to_python(skip_empty_area=False)]
    for (line, column), text in unreadable.items():
        grid += [[] for _ in range(line - len(grid))]
        grid[line - 1] += [""] * (column - len(grid[line - 1]))
        grid[line - 1][column - 1] = text
    return with_moments([Row(line, cells) for line, cells in enumerate(grid, 1) if any(cells)])


def _survey(data: bytes) -> Iterator[tuple[str, Unreadable]]:
    """Check sizes before calamine allocates them, and find by sheet the cells that it would give as empty."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED:
            raise ReadError(f"the workbook unpacks past the size limit of {MAX_UNPACKED // 10**6} MB")
        if "xl/workbook.xml" not in archive.namelist():
            return
        links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        targets = {link.get("Id"): link.get("Target", "") for link in links}
        for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).findall(".//{*}sheet"):
            link = next(value for name, value in sheet.items() if name.endswith("}id"))
            path = posixpath.normpath(posixpath.join("/xl", targets[link])).lstrip("/")
            yield sheet.get("name", ""), _unreadable_cells(archive.read(path), sheet.get("name", ""))


def _unreadable_cells(xml: bytes, name: str) -> Unreadable:
    unreadable, height, width = {}, 0, 0
    for cell in _CELL.finditer(xml):
        if not (address := _ADDRESS.search(cell[1])):
            continue
        line, column = int(address[2]), sum((c - 64) * 26**i for i, c in enumerate(address[1][::-1]))
        height, width = max(height, line), max(width, column)
        if b't="e"' in cell[1]:
            value = _VALUE.search(cell[2])
            unreadable[line, column] = value[1].decode(errors="replace") if value else "#VALUE!"
        elif _FORMULA.search(cell[2]) and not _VALUE.search(cell[2]) and b't="str"' not in cell[1]:
            unreadable[line, column] = "#UNCALCULATED!"
    if height * width > MAX_CELLS:
        raise ReadError(
            f"sheet {quoted(name)} spans {height} rows and {width} columns, past the size limit of "
            f"{MAX_CELLS:,} cells. Delete the cells far from the data"
        )
    return unreadable
