"""What the values of a column look like, whatever they mean."""

import math
import re
import statistics
from collections.abc import Sequence
from datetime import datetime
from functools import cached_property

from .._words import listed, quoted
from . import clock
from .cells import Table, counts_up, is_missing, mostly_numbers
from .names import describes, names_date
from .numbers import bare, loose_numbers
from .options import Column
from .vocabulary import role_of, word_of

_GLANCE = 200
_LEAST_SPREAD = 0.25
"""Lives seldom vary by less of their mean, where ages, weights and readings of a gauge mostly do."""


class Profile:
    def __init__(self, table: Table, index: int) -> None:
        self.table, self.index, self.name = table, index, table.name(index)
        self.cells = table.column(index)
        self.hint, self.sureness = role_of(self.name)

    @property
    def title(self) -> str:
        return self.table.title(self.index)

    @property
    def handle(self) -> str:
        return self.table.handle(self.index)

    @property
    def option(self) -> Column:
        """The name, if it can be typed as it is shown, or else the number."""
        typable = self.handle == f"'{self.name}'" and not re.fullmatch("none|-.*", self.name)
        return self.name if typable else self.index + 1

    @property
    def heading(self) -> str:
        """The name, or the number if that would not tell it from the others."""
        return str(self.index + 1) if self.handle.isdecimal() else self.name

    @property
    def shown(self) -> str:
        return f"{self.title} ({listed([quoted(cell, 15) for cell in dict.fromkeys(self.cells)], 4)})"

    @cached_property
    def values(self) -> list[str]:
        """The distinct cells that are not missing, in order of appearance."""
        return [cell for cell in dict.fromkeys(self.cells) if not is_missing(cell)]

    @cached_property
    def words(self) -> dict[str, str]:
        return {cell: word_of(cell) for cell in self.values}

    @cached_property
    def filled(self) -> list[bool]:
        present = set(self.values)
        return [cell in present for cell in self.cells]

    @property
    def blanks(self) -> int:
        return self.filled.count(False)

    def lacks(self, cell: str) -> bool:
        """Whether a covariate's cell is missing. Among words, ``none`` is a level, as is - beside +."""
        if not is_missing(cell):
            return False
        return self.is_numeric or not (cell.lower() == "none" or (cell == "-" and "+" in self.words))

    @cached_property
    def is_numeric(self) -> bool:
        return mostly_numbers(self.cells) or mostly_numbers(self.values)

    @cached_property
    def numbers(self) -> list[float]:
        """The numbers or durations, and NaN for other cells: good for comparing, but not yet checked."""
        if self.is_clock:
            found = {cell: clock.duration(bare(cell)) or 0.0 for cell in self.values}
        else:
            found = loose_numbers(self.values)
        return [found.get(cell, math.nan) for cell in self.cells]

    @cached_property
    def present(self) -> list[float]:
        return [number for number in self.numbers if not math.isnan(number)]

    @cached_property
    def is_whole(self) -> bool:
        """Whether it could be a column of counts."""
        if not all(number.is_integer() for number in loose_numbers(self.values[:_GLANCE]).values()):
            return False
        return self.is_numeric and bool(self.present) and all(n >= 0 and n.is_integer() for n in self.present)

    @property
    def is_binary(self) -> bool:
        return len(self.values) < 5 and self.is_whole and max(self.present) <= 1

    @cached_property
    def is_label(self) -> bool:
        """Whether it numbers or names the rows."""
        if self.hint == "label" or counts_up(self.cells):
            return True
        count = len(self.cells)
        if 2 < len(self.values) <= count / 2 and self._numbers_batches():
            return True
        distinct = self.is_numeric and len(self.values) == count > 3 and self.is_whole
        if not distinct or (count < 8 and self.present != sorted(self.present)):
            return False
        # A long series may have gaps.
        return max(self.present) - min(self.present) < (count if count < 50 else 3 * count)

    def _numbers_batches(self) -> bool:
        """Whether it runs 1, 1, 2, 2, 3, 3 or 1, 2, 3, 1, 2, 3."""
        times, rest = divmod(len(self.cells), len(self.values))
        if rest or not counts_up(self.values) or self.values[0] != "1":
            return False
        return self.cells in (self.values * times, [value for value in self.values for _ in range(times)])

    @property
    def is_aside(self) -> bool:
        """Whether it labels or describes the units, and so says nothing of their lives."""
        return describes(self.name) or self.is_label

    @cached_property
    def could_be_life(self) -> bool:
        """Whether its values vary as lives do, and are too large for counts."""
        values = self.present[:2000]
        if self.is_aside or len(values) < 2 or min(values) < 0 or max(values) > 1e100:
            return False
        if self.is_clock:
            return max(values) > clock.SECONDS["days"]
        if len(self.values) < min(4, len(values)) or (self.is_whole and statistics.median(values) <= 5):
            return False
        return statistics.pstdev(values) > _LEAST_SPREAD * statistics.fmean(values)

    @cached_property
    def is_clock(self) -> bool:
        return _most([clock.duration(bare(cell)) is not None for cell in self.values[:_GLANCE]])

    @cached_property
    def is_dates(self) -> bool:
        named = names_date(self.name) and self.hint != "time"
        if named and self.values and all(map(clock.numbered_day, self.values)):
            return True
        return _most([bool(clock.readings(cell)) for cell in self.values[:_GLANCE]])

    @cached_property
    def dates(self) -> dict[str, dict[str, datetime]]:
        """For each value, the moment that it gives under each order of day and month."""
        return {cell: clock.readings(cell) or clock.numbered_day(cell) for cell in self.values}

    def days(self, order: str) -> list[float]:
        """The dates as numbers of days, and NaN for other cells."""
        found = {
            cell: (moments[order] - datetime.min).total_seconds() / clock.SECONDS["days"]
            for cell, moments in self.dates.items()
            if order in moments
        }
        return [found.get(cell, math.nan) for cell in self.cells]


def _most(marks: Sequence[bool]) -> bool:
    return 2 * sum(marks) >= len(marks) > 0


def pairs(first: Sequence[float], second: Sequence[float]) -> list[tuple[float, float]]:
    """The rows in which both are numbers."""
    return [(a, b) for a, b in zip(first, second, strict=True) if not (math.isnan(a) or math.isnan(b))]


def take_turns(first: Profile, second: Profile) -> bool:
    """Whether each row has a value in just one of two columns."""
    both_used = bool(first.values and second.values)
    return both_used and all(a != b for a, b in zip(first.filled, second.filled, strict=True))


def is_earlier(early: Profile, late: Profile) -> bool:
    rows = pairs(early.numbers, late.numbers)
    return all(a <= b for a, b in rows) and any(a < b for a, b in rows)


def could_be_entry(early: Profile, late: Profile) -> bool:
    """Whether a column stays below another of its own scale, beside it or beyond what chance explains."""
    rows = pairs(early.numbers, late.numbers)[:_GLANCE]
    if not is_earlier(early, late) or sum(a < b for a, b in rows) < 0.8 * len(rows):
        return False
    chance = math.prod(sum(a <= b for a, _ in rows) / len(rows) for _, b in rows)
    comparable = max(a for a, _ in rows) > 0.5 * min(b for _, b in rows)
    return chance < 0.01 or (comparable and early.index + 1 == late.index)


def handles(columns: Sequence[Profile]) -> str:
    return listed([column.handle for column in columns])
