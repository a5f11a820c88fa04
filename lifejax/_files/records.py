"""The observations in a file, as plain Python values, with an account of how they were read."""

import math
import re
from collections import Counter
from dataclasses import dataclass
from typing import Any, NamedTuple

from . import events
from .cells import Row, Stored, Table, is_missing
from .columns import Columns, choose
from .layout import to_table
from .numbers import bare, decimal_mark, to_number
from .options import Options
from .source import Source, load, name_of
from .wording import ReadError, counted, listed, quoted

_ENDLESS = re.compile(r"([+-]?)(?:inf|infinity|\u221e)", re.IGNORECASE)


class Record(NamedTuple):
    """``units`` units failed between two bounds, as in ``Sample.intervals``."""

    line: int
    lower: float
    upper: float
    units: float
    entry: float
    group: str

    @property
    def kind(self) -> str:
        if self.lower == self.upper:
            return "failures"
        if self.upper == math.inf:
            return "right_censored"
        return "left_censored" if self.lower == -math.inf else "interval_censored"


@dataclass(frozen=True, repr=False)
class Reading:
    """How a file was read. Printing it gives the statement.

    Attributes:
        source: The name of the file.
        form: Its encoding or sheet, separator and header.
        columns: For each role, the column that plays it.
        rows: The number of data rows, or of values in a list.
        counts: Units by kind: ``failures``, ``right_censored``, ``left_censored``, ``interval_censored``.
        labels: The groups in order of first appearance, or None without ``by``.
        notes: Everything that was skipped or assumed.
        skipped: The lines with content that were left out.
    """

    source: str
    form: str
    columns: dict[str, str]
    rows: int
    counts: dict[str, float]
    labels: tuple[str, ...] | None
    notes: tuple[str, ...]
    skipped: tuple[int, ...]

    @property
    def lines(self) -> list[str]:
        inexact = self.counts["left_censored"] or self.counts["interval_censored"]
        totals = [counted(self.counts["failures"], "exact failure" if inexact else "failure")]
        totals += [f"{n:.12g} {kind.replace('_', '-')}" for kind, n in list(self.counts.items())[1:] if n]
        totals += ["0 censored"] * (len(totals) == 1)
        groups = f" in {counted(len(self.labels), 'group')}" if self.labels else ""
        return [
            f"Read {self.source}: {self.form}",
            *(f"  {role}: {column}" for role, column in self.columns.items()),
            *(f"  {note}" for note in self.notes),
            f"  {counted(sum(self.counts.values()), 'unit')}{groups}: {', '.join(totals)}",
        ]

    def __repr__(self) -> str:
        return "\n".join(self.lines)


def parse(source: Source, **options: Any) -> tuple[list[Record], Reading]:
    """``lifejax.read`` without arrays."""
    name, chosen = name_of(source), Options(**options)
    try:
        table = to_table(load(source), chosen)
        columns = choose(table, chosen)
        reader = _RowReader(table, columns, chosen)
        records = reader.read()
    except ReadError as error:
        raise ReadError(f"{name}: {error}") from None
    counts = dict.fromkeys(("failures", "right_censored", "left_censored", "interval_censored"), 0.0)
    for record in records:
        counts[record.kind] += record.units
    labels = tuple(dict.fromkeys(record.group for record in records)) if columns.groups else None
    form = ", ".join(table.form + ["decimal comma"] * (reader.mark == ","))
    notes, skipped = (*table.omissions(), *table.notes), tuple(sorted(row.line for row, _ in table.skipped))
    return records, Reading(name, form, reader.described(), len(records), counts, labels, notes, skipped)


class _RowReader:
    def __init__(self, table: Table, columns: Columns, options: Options) -> None:
        self.table, self.columns, self.roles, self.options = table, columns, columns.roles, options
        numeric = [self.roles[r] for r in ("time", "lower", "upper", "entry", "count") if r in self.roles]
        self.mark = decimal_mark(table, numeric, options)
        self.states: dict[str, dict[str, str]] = {
            role: events.meanings(table, self.roles[role], role, options)
            for role in ("event", "censored")
            if role in self.roles
        }
        self.spellings: dict[str, str] = {}
        self.respelt: dict[str, str] = {}
        self.marks: Counter[str] = Counter()

    def read(self) -> list[Record]:
        table, records = self.table, []
        needed = [self.roles[r] for r in ("time", "event", "censored", "count") if r in self.roles]
        for row in table.rows:
            if self.options.drop_missing and any(
                is_missing(_cell(row, i)) for i in needed + self.columns.groups
            ):
                table.leave_out(row, "a missing value")
            else:
                records.append(self.record(row))
        if not any(record.units for record in records):
            raise ReadError("there are no units: every row is left out or has a count of 0")
        if self.respelt:
            pairs = [f"{quoted(label)} is taken as {quoted(first)}" for label, first in self.respelt.items()]
            table.notes.append(f"among the groups, {listed(pairs)}")
        if self.options.skip is None:
            self.check_total(records)
        return records

    def described(self) -> dict[str, str]:
        table = self.table
        roles: dict[str, str] = {role: table.title(column) for role, column in self.roles.items()}
        if table.is_list:
            roles["time"] = "every value"
        if self.marks:
            meaning = {"+": "censored", ">": "censored", "<": "left-censored"}
            roles["time"] += f" ({'; '.join(f'{mark} = {meaning[mark]}' for mark in self.marks)})"
        for role, states in self.states.items():
            roles[role] += f" ({events.describe(states)})"
        for role, columns in (("by", self.columns.groups), ("not used", self.columns.unused)):
            if columns:
                roles[role] = f"column{'s' * (len(columns) > 1)} {listed([table.handle(i) for i in columns])}"
        order = ["time", "lower", "upper", "event", "censored", "count", "entry", "by", "not used"]
        return {role: roles[role] for role in order if role in roles}

    def fault(self, row: Row, column: int | None, problem: object) -> ReadError:
        table = self.table
        if column is None or table.is_list:
            return ReadError(f"{table.at(row)}: {problem}")
        cure = "drop_missing=True" if is_missing(_cell(row, column)) else f"skip={row.line}"
        return ReadError(
            f"{table.at(row)}, {table.title(column)}: {problem}. Mend it, or leave the row out with {cure}"
        )

    def number(self, row: Row, role: str, cell: str | None = None) -> float:
        try:
            return to_number(_cell(row, self.roles[role]) if cell is None else cell, self.mark)
        except ValueError as error:
            raise self.fault(row, self.roles[role], error) from None

    def bound(self, row: Row, role: str, absent: float) -> float:
        cell = _cell(row, self.roles[role])
        endless = _ENDLESS.fullmatch(cell)
        if is_missing(cell) or (endless and (endless[1] == "-") == (absent < 0)):
            return absent
        return self.number(row, role)

    def record(self, row: Row) -> Record:
        lower, upper = self.time(row) if "time" in self.roles else self.interval(row)
        units, entry = 1.0, -math.inf
        if "count" in self.roles:
            units, column = self.number(row, "count"), self.roles["count"]
            weights = self.options.count is not None or "weight" in self.table.name(column).lower()
            if units < 0 or not (weights or units.is_integer()):
                raise self.fault(row, column, f"{units:g} is not a number of units")
        if "entry" in self.roles:
            entry = self.bound(row, "entry", -math.inf)
            if entry > (lower if upper == math.inf else upper) or (entry == upper > lower):
                raise self.fault(
                    row, self.roles["entry"], f"the entry time {entry:g} is after the unit's time"
                )
        return Record(row.line, lower, upper, units, entry, self.group(row))

    def state(self, row: Row) -> str | None:
        found = set()
        for role, states in self.states.items():
            cell = _cell(row, self.roles[role])
            if cell not in states:
                raise self.fault(row, self.roles[role], "the event is missing")
            found.add(states[cell])
        if len(found) > 1:
            titles = " and ".join(self.table.title(self.roles[role]) for role in self.states)
            raise self.fault(row, None, f"{titles} disagree. Choose one with event= or censored=")
        return found.pop() if found else None

    def time(self, row: Row) -> tuple[float, float]:
        cell = _cell(row, self.roles["time"])
        marks = "" if isinstance(cell, Stored) else cell[:1] * (cell[:1] in "<>") + "+" * cell.endswith("+")
        single = (
            len(marks) == 1
            and bare(cell)
            and len(cell.replace(" ", "")) == len(bare(cell).replace(" ", "")) + 1
        )
        value, state = self.number(row, "time", bare(cell) if single else cell), self.state(row)
        if marks:
            self.marks[marks] += 1
            marked = "left" if marks == "<" else "right"
            if state not in (None, marked) and (state, marked) != ("failed", "left"):
                raise self.fault(
                    row, None, f"{quoted(cell)} is marked as censored, but its event says otherwise"
                )
            state = marked
        if state == "interval":
            raise self.fault(row, None, "an interval needs two columns: name them with lower= and upper=")
        return -math.inf if state == "left" else value, math.inf if state == "right" else value

    def interval(self, row: Row) -> tuple[float, float]:
        lower, upper = self.bound(row, "lower", -math.inf), self.bound(row, "upper", math.inf)
        if lower == -math.inf and upper == math.inf:
            raise self.fault(row, None, f"both bounds are missing. Leave the row out with skip={row.line}")
        if lower > upper:
            raise self.fault(row, None, f"the lower bound {lower:g} is above the upper bound {upper:g}")
        state = self.state(row)
        if state in ("right", "left") and lower == upper:
            return (lower, math.inf) if state == "right" else (-math.inf, upper)
        if state is not None and (state == "right") != (upper == math.inf):
            raise self.fault(
                row, None, "the event and the bounds disagree. Give event='none' to go by the bounds"
            )
        return lower, upper

    def group(self, row: Row) -> str:
        parts = []
        for column in self.columns.groups:
            if not (cell := _cell(row, column)):
                raise self.fault(row, column, "the group is missing")
            parts.append(re.sub(r"^([0-9]+)\.0$", r"\1", " ".join(cell.split())))
        label = ", ".join(parts)
        first = self.spellings.setdefault(label.casefold(), label)
        if first != label:
            self.respelt[label] = first
        return first

    def check_total(self, records: list[Record]) -> None:
        """Refuse a last row that is the sum of the others, unless the values merely double as they go."""
        *times, last = (record.lower for record in records)
        if len(times) > 3 and last > 2 * max(times) > 0 and math.isclose(sum(times), last, rel_tol=1e-9):
            row = self.table.rows[-1]
            if not self.table.is_list:
                problem = f"{last:g} is the sum of the times above it. Give skip={row.line} if it is a total"
                raise self.fault(row, None, f"{problem}, or skip=0 if it is a time")


def _cell(row: Row, column: int) -> str:
    return row.cells[column] if column < len(row.cells) else ""
