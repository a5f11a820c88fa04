"""The account of how a file was read."""

from dataclasses import dataclass

from . import causes, covariates, events
from .options import ROLES
from .profile import handles
from .roles import Columns
from .rows import Record, RowReader, totals
from .vocabulary import role_of
from .wording import counted, described

_MARKS = {"+": "censored", ">": "censored", "<": "left-censored"}
_REMARKS = {
    "n_inspected": "each unit once, so a failure is left-censored",
    "n_passed": "at an inspection, so a failure is left-censored",
    "n_removed": "right-censored",
    "censored_time": "right-censored",
    "limit": "a unit is in the data only because it failed by then",
}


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
        warnings: What else the file may mean, each with the options that settle it.
        axis: What the times are called.
        causes: The labels of the causes 1, 2, ...
        covariates: The names of those that were kept, or None if none were asked for.
        records: Whether the values are successive upper records.
    """

    source: str
    form: str
    columns: dict[str, str]
    rows: int
    counts: dict[str, float]
    labels: tuple[str, ...] | None
    notes: tuple[str, ...]
    skipped: tuple[int, ...]
    warnings: tuple[str, ...] = ()
    axis: str = "time"
    causes: tuple[str, ...] = ()
    covariates: tuple[str, ...] | None = None
    records: bool = False

    @property
    def lines(self) -> list[str]:
        """The statement, without the warnings."""
        groups = f" in {counted(len(self.labels), 'group')}" if self.labels else ""
        return [
            f"Read {self.source}: {self.form}",
            *(f"  {role}: {column}" for role, column in self.columns.items()),
            *(f"  {note}" for note in self.notes),
            f"  {described(self.counts, groups)}",
        ]

    def __repr__(self) -> str:
        return "\n".join([*self.lines, *(f"warning: {warning}" for warning in self.warnings)])


def account(name: str, reader: RowReader, records: list[Record], warnings: list[str]) -> Reading:
    table, columns = reader.table, reader.columns
    notes = [*table.omissions(), *table.notes]
    if reader.calendar:
        until = reader.calendar.until
        notes += [f"observation ended on {until.date()}"] if until else []
        notes.append(f"lives are in {reader.values.unit}; unit= chooses another")
    elif reader.values.clocks:
        notes.append(
            f"clock durations begin with hours, and are read in {reader.values.unit}; unit= chooses another"
        )
    if columns.options.records:
        notes.append("the values are successive upper records")
    labels = causes.in_order(columns, records)
    return Reading(
        source=name,
        form=", ".join([*table.form, "decimal comma"] if reader.values.mark == "," else table.form),
        columns=_roles(reader, causes.describe(labels, records) if labels else ""),
        rows=len({row.line for row in reader.rows}) if table.chart else len(reader.rows),
        counts=totals(records),
        labels=tuple(dict.fromkeys(record.group for record in records)) if columns.groups else None,
        notes=tuple(notes),
        skipped=tuple(sorted(row.line for row, _ in table.skipped)),
        warnings=tuple(warnings),
        axis=_axis(columns, reader.values.unit),
        causes=labels,
        covariates=tuple(columns.kept) if columns.options.keeps_covariates else None,
        records=bool(columns.options.records),
    )


def _roles(reader: RowReader, numbering: str) -> dict[str, str]:
    columns = reader.columns
    roles = dict(reader.table.chart) or {
        role: columns.roles[role].title for role in ROLES if columns.has(role)
    }
    if reader.table.is_list:
        roles["time"] = "every value"
    if reader.marks:
        roles["time"] += f" ({'; '.join(f'{mark} = {_MARKS[mark]}' for mark in reader.marks)})"
    for role, states in columns.states.items():
        roles[role] += f" ({events.describe(states)})"
    for role in roles.keys() & _REMARKS:
        roles[role] += f" ({_REMARKS[role]})"
    if numbering:
        roles["cause"] += f" ({numbering})"
    kept = list(columns.kept.values())
    if kept:
        roles["covariates"] = covariates.describe(kept)
    unused = [column for column in columns.free if column not in kept]
    for role, some in (("by", columns.groups), ("not used", unused)):
        if some:
            roles[role] = f"{'columns' if len(some) > 1 else 'column'} {handles(some)}"
    return roles


def _axis(columns: Columns, unit: str) -> str:
    if columns.table.chart:
        return "periods in service"
    if columns.has("installed"):
        return unit
    if columns.has("time"):
        name = columns.roles["time"].name
    else:
        # Of "hours from" and "hours to", the word that they share.
        lower, upper = (columns.roles[role].name.replace("_", " ").split() for role in ("lower", "upper"))
        name = " ".join(word for word in lower if word in upper)
        name = name if role_of(name.strip("()[]"))[0] == "time" else ""
    name = " ".join(name.split()) or "time"
    return f"{name} ({unit})" if unit else name
