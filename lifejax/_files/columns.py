"""Deciding which column plays which role."""

import re
from dataclasses import dataclass, field

from .cells import Table, clean, counts_up, is_missing, is_spoilt, mostly_numbers
from .options import ROLES, Column, Options
from .vocabulary import NO, STATES, YES, key, legend, looks_like_events, role_of, word_of
from .wording import ReadError, listed, quoted, suggestion

_SURVIVED = re.compile(
    r"censor|suspen|surviv|running|in service|run.?out|not? fail|unfailed|alive", re.IGNORECASE
)


@dataclass
class Columns:
    """Positions by role. ``event`` and ``censored`` may both be there, and must then agree."""

    roles: dict[str, int] = field(default_factory=dict)
    groups: list[int] = field(default_factory=list)
    unused: list[int] = field(default_factory=list)


def choose(table: Table, options: Options) -> Columns:
    return _Chooser(table, options).choose()


class _Chooser:
    def __init__(self, table: Table, options: Options) -> None:
        self.table, self.options = table, options
        width = max(len(row.cells) for row in [*table.rows, table.header or table.rows[0]])
        self.cells = {i: table.column(i) for i in range(min(width, 2000))}
        self.free = [i for i, cells in self.cells.items() if any(cells) or table.name(i)]
        self.hints = {i: role_of(table.name(i)) for i in self.free}
        self.roles: dict[str, int] = {}

    def choose(self) -> Columns:
        for role in ROLES:
            if (wanted := getattr(self.options, role)) not in (None, "none"):
                self.take(role, self.find(wanted))
        groups = [self.find(wanted) for wanted in self.options.groups]
        self.free = [i for i in self.free if i not in groups]
        if len(self.free) == 1 and not self.roles and self.hints[self.free[0]][0] not in ("lower", "upper"):
            self.take("time", self.free[0])
        self.bounds()
        self.time()
        self.events()
        self.count()
        self.entry()
        return Columns(self.roles, groups, self.free)

    def find(self, wanted: Column) -> int:
        names = {i: self.table.name(i) for i in self.cells}
        text = clean(str(wanted))
        for form in (str, str.casefold, key) if isinstance(wanted, str) else ():
            found = [i for i, name in names.items() if name and form(name) == form(text)]
            if len(found) > 1:
                numbers = listed([i + 1 for i in found])
                raise ReadError(f"columns {numbers} are all named {quoted(text)}. Choose one by its number")
            if found:
                return found[0]
        if text.isdecimal() and 1 <= int(text) <= len(names):
            return int(text) - 1
        if text.isdecimal() or not self.table.header:
            cause = "" if self.table.header else "the file has no header, and "
            raise ReadError(
                f"there is no column {quoted(text)}: {cause}columns are numbered 1 to {len(names)}"
            )
        raise ReadError(f"there is no column {quoted(text)}; {suggestion(text, names.values())}")

    def take(self, role: str, column: int) -> None:
        for other, taken in self.roles.items():
            if taken == column:
                raise ReadError(f"{self.table.title(column)} cannot be both {other}= and {role}=")
        self.roles[role] = column
        self.free = [i for i in self.free if i != column]

    def open(self, *roles: str) -> bool:
        return all(role not in self.roles and getattr(self.options, role) is None for role in roles)

    def named(self, role: str) -> list[int]:
        return [i for i in self.free if self.hints[i][0] == role]

    def numeric(self, columns: list[int]) -> list[int]:
        return [i for i in columns if mostly_numbers(self.cells[i])]

    def take_only(self, role: str, columns: list[int]) -> None:
        if len(columns) > 1:
            raise ReadError(
                f"several columns could be the {role}: {self.handles(columns)}. Choose one with {role}="
            )
        if columns:
            self.take(role, columns[0])

    def handles(self, columns: list[int]) -> str:
        return listed([self.table.handle(i) for i in columns])

    def bounds(self) -> None:
        if "time" in self.roles:
            return
        chosen = {"lower", "upper"} & set(self.roles)
        found = {role: self.named(role) for role in ("lower", "upper") if self.open(role)}
        if not chosen:
            named = [i for columns in found.values() for i in columns]
            sure = [i for i in self.numeric(named) if len(self.table.name(i)) > 1]
            times = self.numeric(self.named("time"))
            paired = len(found) == 2 and all(found.values())
            if times and (sure or (paired and self.numeric(named))):
                raise ReadError(
                    f"there are both times ({self.handles(times)}) and bounds ({self.handles(named)}). "
                    "Choose time= or the pair lower= and upper="
                )
            if times or not (paired or sure):
                return
        for role, columns in found.items():
            self.take_only(role, columns)
        for role, other in (("lower", "upper"), ("upper", "lower")):
            if role not in self.roles and other in self.roles:
                raise ReadError(
                    f"{self.table.title(self.roles[other])} gives {other} bounds, but no column gives {role} "
                    f"ones. Name it with {role}= or choose a column of times with time="
                )

    def time(self) -> None:
        if {"time", "lower"} & set(self.roles):
            return
        named = self.named("time")
        usual = [i for i in named if self.hints[i][1] == 2]
        numeric = [i for i in self.numeric(self.free) if not looks_like_events(self.cells[i])]
        others = [
            i
            for i in numeric
            if self.hints[i][0] in (None, "?time") and not (counts_up(self.cells[i]) and len(numeric) > 1)
        ]
        if not self.table.header:
            others = [i for i in others if set(self.cells[i]) != {"1"}] or others
        found = self.numeric(named) or usual or others
        if not found:
            raise ReadError(
                f"no column looks like times, among {self.handles(self.free)}. Choose one with time="
            )
        if len(found) > 1 and not self.table.header:
            raise ReadError(
                f"there is no header, and columns {self.handles(found)} all hold numbers. "
                "Choose by number, as in "
                "time=1 count=2 or lower=1 upper=2, or give layout='list' if every value is a time"
            )
        if len(found) > 1 and (starts := self.numeric(self.named("?entry"))):
            raise ReadError(self.start_question(starts[0]))
        self.take_only("time", found)
        header, name = self.table.header, self.table.name(found[0])
        if header and self.options.header is None and (not name or is_spoilt(name)):
            raise ReadError(
                f"{self.table.at(header)} ({header.shown}) may be the header or a row with a bad time. "
                f"Mend it, or give header={header.line}"
            )

    def events(self) -> None:
        if not self.open("event", "censored"):
            return
        for role in ("event", "censored"):
            named = self.named(role)
            self.take_only(role, [i for i in named if self.has_outcomes(i)] or named)
        if {"event", "censored"} & set(self.roles):
            return
        suspects = self.named("?event") or [i for i in self.free if self.may_mark(i)]
        if len(suspects) == 1 and self.speaks_for_itself(suspects[0]):
            self.take("event", suspects[0])
        elif suspects:
            column, handle = suspects[0], self.table.handle(suspects[0])
            values = listed([quoted(cell, 15) for cell in dict.fromkeys(self.cells[column])], 4)
            raise ReadError(
                f"{self.table.title(column)} ({values}) may mark censoring, "
                "but its name does not say which way. "
                f"Give event={handle} if 1 or yes means failed, censored={handle} if it means censored, "
                "or event='none' if every unit failed"
            )
        elif self.options.failed is not None:
            raise ReadError("failed= needs a column of events: name it with event=")

    def has_outcomes(self, column: int) -> bool:
        words = {word_of(cell) for cell in set(self.cells[column][:1000])}
        return bool(words) and all(word in YES or word in NO or word in STATES for word in words)

    def may_mark(self, column: int) -> bool:
        cells = self.cells[column]
        if self.hints[column][0] in ("label", "count", "entry"):
            return False
        distinct = set(cells[:5000])
        if len(distinct) > 20:
            return False
        spelt = any(_SURVIVED.search(cell) for cell in distinct)
        ticked = (
            "" in distinct and len(distinct) == 2 and max(distinct).lower() in ("+", "*", "x", "c", "s", "1")
        )
        return spelt or ticked or looks_like_events(cells)

    def speaks_for_itself(self, column: int) -> bool:
        words = {word_of(cell) for cell in set(self.cells[column]) if not is_missing(cell)}
        if self.options.failed is not None or (words & set(STATES) and not words & (YES | NO)):
            return True
        if set(legend(self.table.name(column)).values()) - {"yes", "no"}:
            return True
        if self.table.header or not all(self.cells[column]):
            return False
        self.table.notes.append(
            f"with no header, column {column + 1} is taken to mark failures; censored={column + 1} "
            "reverses it"
        )
        return True

    def count(self) -> None:
        if not self.open("count"):
            return
        self.take_only("count", self.named("count"))
        for column in [] if "count" in self.roles else self.numeric(self.named("?count")):
            cells, handle = self.cells[column], self.table.handle(column)
            if key(self.table.name(column)) == "n" and not counts_up(cells):
                return self.take("count", column)
            if not counts_up(cells) or len(cells) < 6:
                raise ReadError(
                    f"{self.table.title(column)} may count the units in each row. "
                    f"Give count={handle} if it does, or count='none' if not"
                )

    def entry(self) -> None:
        if not self.open("entry"):
            return
        self.take_only("entry", self.numeric(self.named("entry")))
        if "entry" not in self.roles and (starts := self.numeric(self.named("?entry"))):
            raise ReadError(self.start_question(starts[0]))

    def start_question(self, column: int) -> str:
        handle = self.table.handle(column)
        return (
            f"{self.table.title(column)} may be read in several ways. "
            f"Give entry={handle} if it is the age at which "
            f"a unit came under observation, lower={handle} with upper= if it bounds the failure, "
            "or entry='none'"
        )
