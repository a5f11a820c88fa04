"""The value of a row's cell in each role, or an error that names its place."""

import re

from .._words import quoted
from . import clock, survivors, two_times
from .cells import Row, Stored, as_label, is_missing
from .numbers import decimal_mark, to_number
from .options import TALLIES
from .profile import Profile, take_turns
from .questions import Gap, Offer, Question
from .roles import Columns
from .vocabulary import NO, STATES, YES, word_of
from .wording import ReadError

_ENDLESS = re.compile(r"([+-]?)(?:inf|infinity|\u221e)", re.IGNORECASE)
_MARKED = re.compile(r"([<>]) *([^<>]*[^<>+ ])|([^<>]*[^<>+ ]) *(\+)")
_AGES = ("time", "censored_time", "lower", "upper", "entry", "limit")


class Values:
    def __init__(self, columns: Columns) -> None:
        self.columns, self.table, self.options = columns, columns.table, columns.options
        self.roles = roles = columns.roles
        ages = [role for role in _AGES if role in roles]
        self.clocks = any(roles[role].is_clock for role in ages)
        numeric = [roles[role] for role in (*ages, "count", *TALLIES) if role in roles]
        if marked := [column for column in columns.kept.values() if column.is_numeric and _has_marks(column)]:
            # Whole times say nothing of how large a covariate's 1.234 is.
            numeric = numeric + marked if any(map(_has_marks, numeric)) else marked
        self.mark = decimal_mark(self.table, [column.index for column in numeric], self.options)
        self.unit = self.options.unit or ("days" if "installed" in roles else "hours" if self.clocks else "")
        if self.options.unit and not (self.clocks or "installed" in roles):
            raise ReadError("unit= applies to dates and clock durations, but these times are plain numbers")
        self.spellings: dict[str, str] = {}
        self.respelt: dict[str, str] = {}

    def cell(self, row: Row, role: str) -> str:
        return row.cell(self.roles[role].index)

    def fault(self, row: Row, column: Profile | None, problem: object) -> ReadError:
        if column is None or self.table.is_list:
            return ReadError(f"{self.table.at(row)}: {problem}")
        problem = f"{self.table.at(row)}, {column.title}: {problem}"
        if is_missing(row.cell(column.index)):
            return Gap(problem, self._instead_of_dropping(column))
        if STATES.get(word_of(row.cell(column.index))) == "right" and column is self.roles.get("time"):
            return ReadError(f"{problem}. Write the time that the unit reached, with a trailing +")
        return ReadError(f"{problem}. Mend it, or leave the row out with skip={row.line}")

    def _instead_of_dropping(self, column: Profile) -> list[Offer]:
        """The readings in which a column's blanks mean something."""
        role = next((role for role, taken in self.roles.items() if taken is column), None)
        if role in self.columns.states:
            kinds = set(self.columns.states[role].values())
            if len(kinds) > 1 and self.options.failed is None:
                return []
            blank = "failed" if kinds == {"right"} else "right"
            codes = [f"{cell}={state}" for cell, state in self.columns.states[role].items()]
            if blank == "right" and kinds == {"failed"}:
                return survivors.offers(column, self.columns)[:1]
            if (
                blank == "failed"
                and len(column.values) == 1
                and column.words[column.values[0]] not in YES | NO
            ):
                return [Offer({"censored": column.option}, "if a blank means failed")]
            when = f"if a blank means {'failed' if blank == 'failed' else 'censored'}"
            return [Offer({"codes": ",".join([*codes, f"blank={blank}"])}, when)]
        if role != "time":
            return []
        others = [
            other
            for other in self.columns.free
            if other.is_numeric and not other.is_aside and other.hint != "?entry"
        ]
        others = [
            other for other in others if all(a or b for a, b in zip(column.filled, other.filled, strict=True))
        ]
        others.sort(key=lambda other: not take_turns(column, other))
        return [] if self.columns.states else [two_times.offers(column, other)[0] for other in others[:2]]

    def number(self, row: Row, role: str, cell: str | None = None) -> float:
        cell = self.cell(row, role) if cell is None else cell
        if self.clocks and role in _AGES and not is_missing(cell):
            if (seconds := clock.duration(cell)) is not None:
                return seconds / clock.SECONDS[self.unit]
            if cell != "0":
                raise self.fault(
                    row, self.roles[role], f"{quoted(cell)} is not a duration such as 1250:30:00"
                )
        try:
            return to_number(cell, self.mark)
        except ValueError as error:
            raise self.fault(row, self.roles[role], error) from None

    def marked(self, row: Row, role: str) -> tuple[float, str]:
        """A time, and the mark of censoring on it."""
        cell = self.cell(row, role)
        if (cell.startswith(("<", ">")) or cell.endswith("+")) and (found := _MARKED.fullmatch(cell)):
            return self.number(row, role, found[2] or found[3]), found[1] or found[4]
        return self.number(row, role, cell), ""

    def bound(self, row: Row, role: str, absent: float) -> float:
        cell = self.cell(row, role)
        endless = _ENDLESS.fullmatch(cell)
        if is_missing(cell) or (endless and (endless[1] == "-") == (absent < 0)):
            return absent
        return self.number(row, role)

    def units(self, row: Row, role: str) -> float:
        """A number of units. Beside another count, a blank is none."""
        if role in ("n_failed", "n_removed", "n_passed") and is_missing(self.cell(row, role)):
            return 0.0
        units, column = self.number(row, role), self.roles[role]
        weights = role == "count" and (self.options.count is not None or "weight" in column.name.lower())
        if units < 0 or not (weights or units.is_integer()):
            raise self.fault(row, column, f"{units:g} is not a number of units")
        return units

    def state(self, row: Row) -> str | None:
        found = set()
        for role, states in self.columns.states.items():
            if (cell := self.cell(row, role)) not in states:
                raise self.fault(row, self.roles[role], "the event is missing")
            found.add(states[cell])
        if len(found) > 1:
            event, censored = self.roles["event"], self.roles["censored"]
            raise Question(
                f"{self.table.at(row)}: {event.title} and {censored.title} disagree",
                [Offer({"event": event.option}, ""), Offer({"censored": censored.option}, "")],
            )
        return found.pop() if found else None

    def group(self, row: Row) -> str:
        parts = []
        for column in self.columns.groups:
            if not (cell := row.cell(column.index)):
                raise self.fault(row, column, "the group is missing")
            parts.append(as_label(cell))
        label = ", ".join(parts)
        first = self.spellings.setdefault(label.casefold(), label)
        if first != label:
            self.respelt[label] = first
        return first


def _has_marks(column: Profile) -> bool:
    return any(("." in cell or "," in cell) and not isinstance(cell, Stored) for cell in column.values)
