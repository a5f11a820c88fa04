"""The columns of a table, and the roles that they have been given so far."""

import math

from .._words import listed, quoted, suggestion
from .cells import Table, clean
from .options import Column, Options
from .profile import Profile, handles
from .questions import Offer, Question
from .vocabulary import key
from .wording import ReadError

States = dict[str, str]
"""For each value of a column: failed, right, left or interval."""


class Columns:
    """``event`` and ``censored`` may both be among the roles, and must then agree.

    The column of the ``cause`` may be that of the ``event`` too.
    """

    def __init__(self, table: Table, options: Options) -> None:
        self.table, self.options = table, options
        width = max(len(row.cells) for row in [*table.rows, table.header or table.rows[0]])
        self.all = [Profile(table, i) for i in range(min(width, 2000))]
        self.free = [column for column in self.all if any(column.cells) or column.name]
        self.roles: dict[str, Profile] = {}
        self.groups: list[Profile] = []
        self.covariates: dict[str, Profile] = {}
        """Those that were asked for, under the names that they were asked by."""
        self.states: dict[str, States] = {}
        self.date_order = options.date_order or "dmy"

    def find(self, wanted: Column) -> Profile:
        text = clean(str(wanted))
        for form in (str, str.casefold, key) if isinstance(wanted, str) else ():
            found = [column for column in self.all if column.name and form(column.name) == form(text)]
            if len(found) > 1:
                numbers = listed([column.index + 1 for column in found])
                raise ReadError(f"columns {numbers} are all named {quoted(text)}. Choose one by its number")
            if found:
                return found[0]
        if text.isdecimal() and 1 <= int(text[:9]) <= len(self.all):
            return self.all[int(text) - 1]
        if text.isdecimal() or not self.table.header:
            cause = "" if self.table.header else "the file has no header, and "
            raise ReadError(
                f"there is no column {quoted(text)}: {cause}columns are numbered 1 to {len(self.all)}"
            )
        raise ReadError(f"there is no column {quoted(text)}; {suggestion(text, [c.name for c in self.all])}")

    def take(self, role: str, column: Profile) -> None:
        for other, taken in self.roles.items():
            if taken is column and {other, role} != {"event", "cause"}:
                raise ReadError(f"{column.title} cannot be both {other}= and {role}=")
        self.roles[role] = column
        self.free = [other for other in self.free if other is not column]

    def take_only(self, role: str, found: list[Profile]) -> None:
        if len(found) > 1:
            raise Question(
                f"several columns could be the {role}: {handles(found)}",
                [Offer({role: column.option}, "") for column in found],
                f"Choose one with {role}=",
            )
        if found:
            self.take(role, found[0])

    @property
    def kept(self) -> dict[str, Profile]:
        """The covariates that were asked for: by name, or as all the columns that have no other use."""
        if self.options.covariates is True:
            return {column.heading: column for column in self.free if any(column.cells)}
        return self.covariates

    @property
    def conditions(self) -> list[Profile]:
        """The columns that are known to describe the units, and not their lives."""
        return [*self.groups, *self.covariates.values()]

    def has(self, *roles: str) -> bool:
        return any(role in self.roles for role in roles)

    def open(self, *roles: str) -> bool:
        """Whether none of the roles is taken or turned off."""
        return all(role not in self.roles and getattr(self.options, role) is None for role in roles)

    def named(self, role: str) -> list[Profile]:
        return [column for column in self.free if column.hint == role]

    def measures(self) -> list[Profile]:
        """The unused columns of numbers or clock durations."""
        return [
            column for column in self.free if (column.is_numeric or column.is_clock) and not column.is_dates
        ]

    def ends(self) -> list[float]:
        """For each row, where the record of its units ends, as a number to compare."""
        if self.has("time"):
            return self.roles["time"].numbers
        ends = [math.nan] * len(self.table.rows)
        for role in ("lower", "upper", "last_seen", "failed_on"):
            if column := self.roles.get(role):
                values = column.days(self.date_order) if self.has("installed") else column.numbers
                ends = [end if math.isnan(new) else new for end, new in zip(ends, values, strict=True)]
        return ends


def numeric(columns: list[Profile]) -> list[Profile]:
    return [column for column in columns if column.is_numeric and not column.is_dates]
