"""Lives that are given by dates: which column is which, and how day and month are written."""

import math
import re
from datetime import datetime

from .._words import quoted
from . import clock
from .cells import Row, is_missing
from .names import date_role
from .options import DATES
from .profile import Profile, handles, pairs, take_turns
from .questions import Doubt, Offer, Question
from .roles import Columns
from .wording import ReadError

Plan = dict[str, Profile]
_ENDS = re.compile(
    r"as of|as at|until|through|end of|ended|cut.?off|stichtag|stand\b|hasta|jusqu", re.IGNORECASE
)
_DATE = re.compile(
    r"[0-9]{1,4}([-/.])[0-9]{1,2}\1[0-9]{2,4}|(?:[0-9]{1,2}[ -])?\w{3,9}[ -](?:[0-9]{1,2}, )?[0-9]{4}"
)


def plans(columns: Columns) -> list[Plan]:
    """The roles that the dates could have, likeliest first, with those that the user gave."""
    given = {role: columns.roles[role] for role in DATES if role in columns.roles}
    dates = [column for column in columns.free if column.is_dates][:6]
    if len(dates) + len(given) < 2:
        return []
    every = [*given.values(), *dates]
    for order in _orders(every, columns):
        days = {column: column.days(order) for column in every}
        if found := _plans(given, dates, days, columns):
            columns.date_order = order
            return found
    return []


def _orders(dates: list[Profile], columns: Columns) -> list[str]:
    if columns.options.date_order:
        return [columns.options.date_order]
    seen = [moments for column in dates for moments in column.dates.values()]
    orders = clock.possible_orders(seen)
    if any("/" in cell for column in dates for cell in column.values[:1]):
        orders.sort(key=lambda order: order != "mdy")
    return orders


def _plans(
    given: Plan, dates: list[Profile], days: dict[Profile, list[float]], columns: Columns
) -> list[Plan]:
    def precedes(first: Profile, second: Profile) -> bool:
        rows = pairs(days[first], days[second])
        return sum(a < b for a, b in rows) > 2 * sum(a > b for a, b in rows)

    starts = [column for column in dates if any(precedes(column, other) for other in days)]
    starts = [column for column in starts if date_role(column.name) in (None, "installed")] or starts
    starts = [column for column in starts if date_role(column.name) == "installed"] or starts
    fewest = min((column.blanks for column in starts), default=0)
    starts = [given["installed"]] if "installed" in given else [c for c in starts if c.blanks == fewest]
    found = []
    for start in sorted(starts, key=lambda start: -sum(precedes(other, start) for other in starts)):
        later = [column for column in dates if column is not start and precedes(start, column)]
        later = [column for column in later if date_role(column.name) != "installed"]
        later.sort(key=lambda column: not column.blanks)
        for ends in _ends(later, given, columns):
            found.append(ends | given | {"installed": start})
    return [plan for plan in found if len(plan) > 1]


def _ends(later: list[Profile], given: Plan, columns: Columns) -> list[Plan]:
    """The ways to find the failure date and the date last seen among those after the start."""

    def best(role: str, among: list[Profile]) -> list[Profile]:
        if not columns.open(role):
            return []
        return [c for c in among if date_role(c.name) == role] or [c for c in among if not date_role(c.name)]

    varied = [column for column in later if len(column.values) > 1 or column.blanks or len(later) == 1]
    failures = best("failed_on", varied)
    # A date that every unit has is the last sight of it, if another is blank for some.
    failures = [column for column in failures if column.blanks] or failures
    found: list[Plan] = []
    choices: list[Profile | None] = [*failures] if failures else [given.get("failed_on")]
    for failure in choices:
        if failure and not failure.blanks:
            found.append({"failed_on": failure})
            continue
        rest = [column for column in later if column is not failure]
        if failure:
            rest = [c for c in rest if not c.blanks or take_turns(c, failure) or date_role(c.name)]
        ends = {"failed_on": failure} if failure else {}
        found += [ends | {"last_seen": column} for column in best("last_seen", rest)] or [ends]
    constant = [plan for plan in found if "last_seen" in plan and len(plan["last_seen"].values) == 1]
    return constant if len(constant) == 1 else found


def offer(plan: Plan, when: str = "") -> Offer:
    return Offer({role: plan[role].option for role in DATES if role in plan}, when)


def choose(columns: Columns, found: list[Plan]) -> None:
    if len(found) > 1:
        dates = list(dict.fromkeys(column for plan in found for column in plan.values()))
        raise Question(
            f"the dates in {handles(dates)} can give lives in several ways", list(map(offer, found))
        )
    for role, column in found[0].items() if found else ():
        if role not in columns.roles:
            columns.take(role, column)
    if not columns.has("installed"):
        raise ReadError("no column of dates shows when each unit began. Name it with installed=")
    if not columns.has("failed_on", "last_seen"):
        raise ReadError("no column of dates shows when each unit failed. Name it with failed_on=")


def ends_every_life(columns: Columns) -> bool:
    """Whether ``failed_on`` may hold the last date of survivors too, there being nothing to tell them by."""
    end = columns.roles.get("failed_on")
    return bool(end and not end.blanks and not columns.states and date_role(end.name) != "failed_on")


def doubts(columns: Columns) -> list[Doubt]:
    """A doubt on failures that pile up on the file's last date."""
    if not ends_every_life(columns) or not columns.open("event") or columns.options.until is not None:
        return []
    end = columns.roles["failed_on"]
    days = [math.floor(day) for day in end.days(columns.date_order) if not math.isnan(day)]
    if (
        not 1 < days.count(max(days)) < len(days)
        or days.count(max(days)) < 2 * len(days) / len(set(days)) - 1
    ):
        return []
    last = str(datetime.fromordinal(max(days) + 1).date())
    problem = (
        f"every unit is taken to have failed, but in {end.title} {days.count(max(days))} end on the last date"
    )
    way = Offer({"until": last}, "if observation ended then, and they survived")
    return [Doubt(problem, [way], Offer({"event": "none"}, "if every unit failed"))]


class Calendar:
    """Reads the dates of the columns that were chosen."""

    def __init__(self, columns: Columns) -> None:
        self.columns, self.table = columns, columns.table
        self.dates = [columns.roles[role] for role in DATES if role in columns.roles]
        self.order = columns.date_order = self._order()
        self.until = self._until()
        self.cuts_lives = columns.options.until is not None and ends_every_life(columns)

    def _order(self) -> str:
        orders = _orders(self.dates, self.columns)
        unsure = (
            (column, cell, moments)
            for column in self.dates
            for cell, moments in column.dates.items()
            if len({moments.get(order) for order in orders} - {None}) > 1
        )
        for column, cell, moments in unsure:
            raise Question(
                f"{column.title}: no date shows whether the day or the month comes first",
                [
                    Offer({"date_order": order}, f"if {quoted(cell)} is {moments[order].date()}")
                    for order in orders
                    if order in moments
                ],
            )
        written = (moments for column in self.dates for moments in column.dates.values())
        if any(len(set(moments.values())) > 1 or len(moments) < len(clock.ORDERS) for moments in written):
            self.table.notes.append(f"dates have the {clock.ORDERS[orders[0]]} first")
        return orders[0]

    def _until(self) -> datetime | None:
        """The end of observation: that of the option, or one that a title or footnote states."""
        if (given := self.columns.options.until) is not None:
            moments = clock.readings(str(given))
            settled = self.columns.options.date_order or any(
                len(each) < len(clock.ORDERS) for column in self.dates for each in column.dates.values()
            )
            if len(set(moments.values())) > 1 and not (settled and self.order in moments):
                raise ReadError(f"until= is ambiguous as {quoted(str(given))}: write it as year-month-day")
            return moments.get(self.order) or next(iter(moments.values()))
        stated = [moment for text, moment in self._in_titles() if _ENDS.search(text)]
        return stated[0] if len(set(stated)) == 1 else None

    def _in_titles(self) -> list[tuple[str, datetime]]:
        found = []
        for row, why in self.table.skipped:
            text = " ".join(row.filled)[:500]
            for written in (
                _DATE.finditer(text) if why in ("above the data", "a footnote", "a comment") else ()
            ):
                if len(moments := set(clock.readings(written[0]).values())) == 1:
                    found.append((text, moments.pop()))
        return found

    def moment(self, row: Row, role: str) -> datetime | None:
        """The date in a row, or None for a blank. For any other cell, a ``ValueError`` says why."""
        column = self.columns.roles.get(role)
        if column is None or is_missing(cell := row.cell(column.index)):
            return None
        if self.order in (moments := column.dates[cell]):
            return moments[self.order]
        how = f" with the {clock.ORDERS[self.order]} first, as the others are" if moments else ""
        raise ValueError(f"{quoted(cell)} is not a date{how}")

    def ask_for_end(self, row: Row) -> Question:
        days = [day for column in self.dates for day in column.days(self.order) if not math.isnan(day)]
        last = datetime.fromordinal(min(math.ceil(max(days)) + 1, datetime.max.toordinal())).date()
        ways = [
            Offer({"until": str(moment.date())}, f"if {quoted(text)} gives that date")
            for text, moment in self._in_titles()
            if moment.date() >= last
        ]
        return Question(
            f"{self.table.at(row)} has no failure date, and the file does not say until which date that unit "
            "was seen working",
            [*ways, Offer({"until": str(last)}, "if observation ended on the file's last date")],
            "Give until= with the date on which observation ended",
            always=True,
        )
