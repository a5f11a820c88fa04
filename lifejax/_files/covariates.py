"""Columns that are kept for a regression: numbers by the file's conventions, and words as levels."""

from .._words import listed, quoted
from .cells import as_label
from .numbers import to_number
from .profile import Profile
from .roles import Columns
from .rows import Record, RowReader
from .wording import ReadError

Value = float | str | None
_KNOWN_IN_ADVANCE = ("entry", "limit", "installed")
"""The roles that say nothing of a unit's fate, so that their columns may be covariates too."""


def choose(columns: Columns) -> None:
    for wanted in columns.options.named_covariates:
        column = columns.find(wanted)
        for role, taken in columns.roles.items():
            if taken is column and role not in _KNOWN_IN_ADVANCE:
                raise ReadError(f"{column.title} cannot be both {role}= and a covariate")
        if not column.is_numeric and (column.is_dates or column.is_clock):
            raise ReadError(f"{column.title} holds dates or clock times: as a covariate, give it as numbers")
        columns.covariates[wanted if isinstance(wanted, str) else column.heading] = column


def attached(reader: RowReader, records: list[Record]) -> list[Record]:
    """The records with the covariates of their rows."""
    columns = [_values(reader, column) for column in reader.columns.kept.values()]
    if not columns:
        return records
    by_line = dict(zip((row.line for row in reader.rows), zip(*columns, strict=True), strict=True))
    return [record._replace(covariates=by_line[record.line]) for record in records]


def _values(reader: RowReader, column: Profile) -> list[Value]:
    """A bad cell is an error if its column was named. Otherwise it is kept, and a fit refuses it."""
    values: list[Value] = []
    flaws = []
    for row in reader.rows:
        cell = row.cell(column.index)
        try:
            values.append(_value(cell, column, reader.values.mark))
        except ValueError as error:
            if reader.columns.covariates:
                raise reader.values.fault(row, column, error) from None
            values.append(None if column.lacks(cell) else cell)
            flaws.append(row.line)
    if flaws:
        what, unit = "number" if column.is_numeric else "value", reader.table.unit
        reader.table.notes.append(
            f"no fit can use {column.title}: it has no {what} on {unit} {listed(flaws)}"
        )
    return values


def _value(cell: str, column: Profile, mark: str) -> Value:
    if column.lacks(cell):
        raise ValueError("the covariate is missing")
    return to_number(cell, mark) if column.is_numeric else as_label(cell)


def describe(kept: list[Profile]) -> str:
    def kind(column: Profile) -> str:
        if column.is_numeric:
            return "numbers"
        levels = {as_label(cell) for cell in set(column.cells) if not column.lacks(cell)}
        return f"levels {listed([quoted(level, 20) for level in sorted(levels)], 6)}"

    return listed([f"{column.title} ({kind(column)})" for column in kept])
