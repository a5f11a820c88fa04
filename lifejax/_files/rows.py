"""From each row to its observations."""

import math
from collections import Counter
from datetime import datetime
from typing import NamedTuple

from .._words import listed, quoted
from . import clock
from .cells import Row, is_missing
from .dated import Calendar
from .options import TALLIES
from .questions import Offer, Question
from .roles import Columns
from .survivors import is_unsided
from .two_times import are_two_lists
from .values import Values
from .vocabulary import word_of
from .wording import ReadError

Span = tuple[float, float]


class Record(NamedTuple):
    """``units`` units failed between two bounds, as in ``Sample.intervals``."""

    line: int
    lower: float
    upper: float
    units: float
    entry: float
    group: str
    limit: float = math.inf
    cause: str = ""
    """The label of a failure's cause, if it is known."""
    covariates: tuple[float | str | None, ...] = ()

    @property
    def kind(self) -> str:
        if self.lower == self.upper:
            return "failures"
        if self.upper == math.inf:
            return "right_censored"
        return "left_censored" if self.lower == -math.inf else "interval_censored"


def totals(records: list[Record]) -> dict[str, float]:
    counts = dict.fromkeys(("failures", "right_censored", "left_censored", "interval_censored"), 0.0)
    for record in records:
        counts[record.kind] += record.units
    return counts


def by_group(records: list[Record]) -> dict[str, list[Record]]:
    groups: dict[str, list[Record]] = {}
    for record in records:
        groups.setdefault(record.group, []).append(record)
    return groups


class RowReader:
    def __init__(self, columns: Columns) -> None:
        self.columns, self.table, self.options = columns, columns.table, columns.options
        self.roles, self.values = columns.roles, Values(columns)
        self.calendar = Calendar(columns) if columns.has("installed") else None
        if self.options.until is not None and not self.calendar:
            raise ReadError("until= ends lives that are given by dates: name their start with installed=")
        self.apart = columns.has("censored_time") and are_two_lists(columns)
        self.tallied = columns.has(*TALLIES)
        self.marks: Counter[str] = Counter()
        self.rows: list[Row] = []

    def read(self) -> list[Record]:
        table = self.table
        for row in table.rows:
            if self.options.drop_missing and self._lacks_value(row):
                table.leave_out(row, "a missing value")
            else:
                self.rows.append(row)
        if self.columns.has("n_at_risk"):
            records = self._followed()
        else:
            records = [record for row in self.rows for record in self._records(row)]
        if not any(record.units for record in records):
            raise ReadError("there are no units: every row is left out or has a count of 0")
        if respelt := self.values.respelt:
            taken = [f"{quoted(label)} is taken as {quoted(first)}" for label, first in respelt.items()]
            table.notes.append(f"among the groups, {listed(taken)}")
        if self.options.skip is None and not (table.is_list or table.chart or self.tallied or self.calendar):
            self._check_total(records)
        return records

    def _lacks_value(self, row: Row) -> bool:
        def absent(*roles: str) -> list[bool]:
            return [is_missing(self.values.cell(row, role)) for role in roles if role in self.roles]

        if any(self.values.cell(row, role) not in states for role, states in self.columns.states.items()):
            return True
        if any(is_missing(row.cell(column.index)) for column in self.columns.groups):
            return True
        if any(column.lacks(row.cell(column.index)) for column in self.columns.covariates.values()):
            return True
        ends = absent("time", "censored_time")
        if self.calendar and not self.calendar.until and self.columns.has("last_seen"):
            ends = absent("failed_on", "last_seen")
        return (bool(ends) and all(ends)) or any(absent("count", "installed", "n_inspected", "n_at_risk"))

    def _records(self, row: Row) -> list[Record]:
        if self.calendar:
            spans = [self._dated(row, self.calendar)]
        elif "censored_time" in self.roles:
            spans = self._side_by_side(row)
        else:
            spans = [self._timed(row) if "time" in self.roles else self._bounded(row)]
        units = self.values.units(row, "count") if "count" in self.roles else 1.0
        parts = self._tallies(row, spans[0], units) if self.tallied else [(span, units) for span in spans]
        entry = self.values.bound(row, "entry", -math.inf) if "entry" in self.roles else -math.inf
        for lower, upper in spans:
            if entry > (lower if upper == math.inf else upper) or (entry == upper > lower):
                problem = f"the entry time {entry:g} is after the unit's time"
                raise self.values.fault(row, self.roles["entry"], problem)
        limit = self._limit(row, [span for span, _ in parts], entry) if "limit" in self.roles else math.inf
        group = self.values.group(row)
        return [Record(row.line, *span, units, entry, group, limit) for span, units in parts]

    def _limit(self, row: Row, spans: list[Span], entry: float) -> float:
        limit = self.values.bound(row, "limit", math.inf)
        if entry >= limit:
            raise self.values.fault(row, self.roles["limit"], f"the limit {limit:g} is not after the entry")
        if any(lower > limit or lower == limit < upper for lower, upper in spans):
            problem = f"the unit had not failed by its limit {limit:g}, so it could not have been seen"
            raise self.values.fault(row, self.roles["limit"], problem)
        return limit

    def _timed(self, row: Row) -> Span:
        (value, mark), state = self.values.marked(row, "time"), self.values.state(row)
        if mark:
            self.marks[mark] += 1
            marked = "left" if mark == "<" else "right"
            if state not in (None, marked) and not (marked == "left" and self._allows_left(row, state)):
                raise Question(
                    f"{self.table.at(row)}: {quoted(self.values.cell(row, 'time'))} is marked as censored, "
                    "but its event says otherwise",
                    [Offer({"event": "none"}, "to go by the marks alone")],
                )
            state = marked
        if state == "interval":
            raise self.values.fault(
                row, None, "an interval needs two columns: name them with lower= and upper="
            )
        return _span(value, state)

    def _allows_left(self, row: Row, state: str | None) -> bool:
        """Whether the event says that the unit failed, or that it is censored without saying which way."""
        words = {word_of(self.values.cell(row, role)) for role in self.columns.states}
        return state == "failed" or (state == "right" and all(map(is_unsided, words)))

    def _bounded(self, row: Row) -> Span:
        values = self.values
        lower, upper = values.bound(row, "lower", -math.inf), values.bound(row, "upper", math.inf)
        if lower == -math.inf and upper == math.inf:
            raise values.fault(row, None, f"both bounds are missing. Leave the row out with skip={row.line}")
        if lower > upper:
            raise values.fault(row, None, f"the lower bound {lower:g} is above the upper bound {upper:g}")
        state = values.state(row)
        # R's interval form gives every time but an interval's end in the first column.
        lone = upper == math.inf and any("interval" in each.values() for each in self.columns.states.values())
        if state in ("right", "left", "failed") and (lower == upper or lone):
            return _span(lower, state)
        if state is not None and (state == "right") != (upper == math.inf):
            followed = {"entry": self.roles["lower"].option, "time": self.roles["upper"].option}
            ways = [Offer(followed, "if they are ages at entry and exit")]
            if state != "right":
                ways = [Offer({"event": "none"}, "to go by the bounds")]
            raise Question(f"{self.table.at(row)}: the event and the bounds disagree", ways)
        return lower, upper

    def _dated(self, row: Row, calendar: Calendar) -> Span:
        def moment(role: str) -> datetime | None:
            try:
                return calendar.moment(row, role)
            except ValueError as error:
                raise self.values.fault(row, self.roles[role], error) from None

        start, failure, state = moment("installed"), moment("failed_on"), self.values.state(row)
        if start is None:
            raise self.values.fault(row, self.roles["installed"], "the date is missing")
        if state is None and "failed_on" not in self.roles and self.options.event != "none":
            seen = self.roles["last_seen"]
            raise Question(
                f"{seen.title} gives the last sight of each unit, but no column says which units failed",
                [Offer({"failed_on": seen.option}, "if each unit failed on that date")],
                "Name the column that does with event= or failed_on=",
            )
        if calendar.cuts_lives and failure and calendar.until and failure.date() == calendar.until.date():
            state = "right"
        state = state or ("failed" if failure or "failed_on" not in self.roles else "right")
        if state == "interval":
            raise self.values.fault(row, None, "an interval needs two columns of ages: lower= and upper=")
        end = failure or moment("last_seen")
        if state == "failed" and not failure and "failed_on" in self.roles:
            raise self.values.fault(row, self.roles["failed_on"], "the unit failed, but the date is missing")
        role = "failed_on" if failure else "last_seen"
        if end is None and (state != "right" or not calendar.until):
            if "last_seen" in self.roles and (state != "right" or len(self.roles["last_seen"].values) > 1):
                raise self.values.fault(row, self.roles["last_seen"], "the date is missing")
            raise calendar.ask_for_end(row)
        if end and calendar.until and end.date() > calendar.until.date():
            problem = f"{end.date()} is after the end of observation, {calendar.until.date()}"
            raise self.values.fault(row, None, f"{problem}. Mend it, or give a later until=")
        life = (end or calendar.until or start) - start
        if life.days < 0:
            problem = f"the life ends before it begins, on {start.date()}"
            raise self.values.fault(row, self.roles[role if end else "installed"], problem)
        return _span(life.total_seconds() / clock.SECONDS[self.values.unit], state)

    def _side_by_side(self, row: Row) -> list[Span]:
        found = {}
        for role, state in (("time", "failed"), ("censored_time", "right")):
            if not is_missing(self.values.cell(row, role)):
                value, mark = self.values.marked(row, role)
                found[role] = _span(value, {"": state, "<": "left"}.get(mark, "right"))
        if not found:
            raise self.values.fault(row, self.roles["time"], "both times are missing")
        spans = list(found.values())
        return spans if self.apart else [min(spans, key=lambda span: span[0])]

    def _tallies(self, row: Row, span: Span, units: float) -> list[tuple[Span, float]]:
        lower, upper = span
        counts = {role: self.values.units(row, role) for role in TALLIES if role in self.roles}
        failed = counts.get("n_failed", units)
        kept = counts.get("n_removed", 0.0) + counts.get("n_passed", 0.0)
        for role in counts.keys() & {"n_inspected", "n_at_risk"}:
            if (kept := counts[role] - failed) < 0:
                problem = f"{counts[role]:g} is fewer than the {failed:g} that failed"
                raise self.values.fault(row, self.roles[role], problem)
        if counts.keys() & {"n_inspected", "n_passed"} and upper < math.inf:
            span = (-math.inf, upper)
        parts = [(span, failed), ((upper if upper < math.inf else lower, math.inf), kept)]
        return [(span, units) for span, units in parts if units]

    def _followed(self) -> list[Record]:
        """The units at risk in one row and not in the next, if they did not fail, were withdrawn."""
        records, later = [], dict[tuple[str, ...], Record]()
        for row in reversed(self.rows):
            found = self._records(row)
            if not found:
                continue
            at_risk = found[-1]._replace(units=sum(record.units for record in found))
            cohort = (at_risk.group, *(row.cell(column.index) for column in self.columns.covariates.values()))
            if following := later.get(cohort):
                last = found[-1]
                if last.upper < math.inf or last.units < following.units or last.lower > following.lower:
                    problem = "the next row must be later, and cannot have more at risk than this one leaves"
                    raise self.values.fault(row, self.roles["n_at_risk"], problem)
                found[-1] = last._replace(units=last.units - following.units)
            later[cohort] = at_risk
            records += [record for record in reversed(found) if record.units]
        return records[::-1]

    def _check_total(self, records: list[Record]) -> None:
        """Refuse a last row that is the sum of the others, unless the values merely double as they go."""
        *times, last = (record.lower for record in records)
        if len(times) > 3 and last > 2 * max(times) > 0 and math.isclose(sum(times), last, rel_tol=1e-9):
            row = self.table.rows[-1]
            raise Question(
                f"{self.table.at(row)}: {last:g} is the sum of the times above it",
                [Offer({"skip": row.line}, "if it is a total"), Offer({"skip": 0}, "if it is a time")],
            )


def _span(time: float, state: str | None) -> Span:
    return -math.inf if state == "left" else time, math.inf if state == "right" else time
