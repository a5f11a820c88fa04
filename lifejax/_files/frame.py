"""The rows of a pandas DataFrame or Series."""

import numbers
from datetime import timedelta
from typing import Any

from .cells import Row, Table, clean, stored
from .clock import as_clock
from .header import with_moments
from .source import check_length


def is_frame(source: object) -> bool:
    return hasattr(source, "isna") and hasattr(source, "index")


def from_frame(frame: Any) -> Table:
    """Rows are numbered from 1. A named index comes before the columns, as it would in a file."""
    if not hasattr(frame, "columns"):
        frame = frame.to_frame("value" if frame.name is None else frame.name)
    check_length(len(frame))
    columns = [
        (name, frame.index.get_level_values(level))
        for level, name in enumerate(frame.index.names)
        if name is not None and name not in frame.columns
    ]
    columns += [(name, frame.iloc[:, i]) for i, name in enumerate(frame.columns)]
    names = [" ".join(map(str, name)) if isinstance(name, tuple) else str(name) for name, _ in columns]
    cells = [
        [
            "" if absent else as_cell(value)
            for value, absent in zip(column.tolist(), column.isna(), strict=True)
        ]
        for _, column in columns
    ]
    rows = [Row(line, list(row)) for line, row in enumerate(zip(*cells, strict=True), 1)]
    # An empty row is a record whose values are missing, where in a file it would be a blank line.
    rows = [row if any(row.cells) else Row(row.line, ["NA"] * len(names)) for row in rows]
    table = Table(with_moments(rows), ["a DataFrame"], unit="row")
    if names != [str(i) for i in range(len(names))]:
        table.header = Row(0, list(map(clean, names)))
    return table


def as_cell(value: Any) -> str:
    """A value of a frame or a workbook as text."""
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        return stored(int(value) if isinstance(value, numbers.Integral) else float(value))
    return as_clock(value) if isinstance(value, timedelta) else clean(str(value))
