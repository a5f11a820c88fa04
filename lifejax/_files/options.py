"""What a user can say about a file."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Any

from .._words import quoted
from . import clock
from .wording import ReadError

Column = str | int
DATES = ("installed", "failed_on", "last_seen")
TALLIES = ("n_failed", "n_removed", "n_inspected", "n_passed", "n_at_risk")
ROLES = (
    *("time", "censored_time", "lower", "upper", *DATES),
    *("event", "censored", "cause", "count", *TALLIES, "entry", "limit"),
)
LAYOUTS = ("list", "table", "columns", "nevada")
_CLASHES = (
    (("time", "censored_time", "lower", "upper"), DATES),
    (("censored_time",), ("lower", "upper", "event", "censored", *TALLIES)),
    (("n_failed",), ("event", "censored", "count")),
    (("n_inspected", "n_passed"), ("n_removed", "n_at_risk", "lower", "upper")),
    (("n_inspected",), ("n_passed",)),
    (("n_at_risk",), ("n_removed", "entry")),
)
SEPARATORS = {"comma": ",", "semicolon": ";", "tab": "\t", "pipe": "|", "space": " ", "none": ""}


@dataclass(frozen=True)
class Options:
    """The keywords of ``lifejax.read``. None leaves the choice to the file."""

    time: Column | None = None
    event: Column | None = None
    censored: Column | None = None
    count: Column | None = None
    lower: Column | None = None
    upper: Column | None = None
    entry: Column | None = None
    by: Column | Sequence[Column] | None = None
    failed: str | int | Sequence[str | int] | None = None
    sheet: str | int | None = None
    separator: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    header: int | None = None
    layout: str | None = None
    skip: str | int | Iterable[int] | None = None
    drop_missing: bool = False
    codes: str | Mapping[Any, str] | None = None
    censored_time: Column | None = None
    installed: Column | None = None
    failed_on: Column | None = None
    last_seen: Column | None = None
    until: str | date | None = None
    date_order: str | None = None
    unit: str | None = None
    n_failed: Column | None = None
    n_removed: Column | None = None
    n_inspected: Column | None = None
    n_passed: Column | None = None
    n_at_risk: Column | None = None
    cause: Column | None = None
    causes: str | Sequence[str | int] | None = None
    limit: Column | None = None
    covariates: bool | Column | Sequence[Column] | None = None
    records: bool = False

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ",", "point", "comma"):
            raise ReadError(f"decimal= must be point or comma, not {self.decimal!r}")
        for name, choices in (("layout", LAYOUTS), ("unit", clock.SECONDS), ("date_order", clock.ORDERS)):
            if (value := getattr(self, name)) not in (None, *choices):
                raise ReadError(f"{name}= must be one of {', '.join(choices)}, not {value!r}")
        if self.until is not None and not clock.readings(str(self.until)):
            raise ReadError(f"until= must be a date, such as 2024-12-31, not {quoted(str(self.until))}")
        if self.delimiter is not None and not re.fullmatch(r'[^\w"\r\n.+-]?', self.delimiter):
            raise ReadError(
                f"separator= must be one of {', '.join(SEPARATORS)} or a sign, not {self.separator!r}"
            )
        if self.header is not None and (type(self.header) is not int or self.header < 0):
            raise ReadError(f"header= must be a line number, or 0 for no header, not {self.header!r}")
        if self.event not in (None, "none") and self.censored not in (None, "none"):
            raise ReadError("give event= or censored= but not both")
        if self.time is not None and {self.lower, self.upper} - {None, "none"}:
            raise ReadError("give either time= or the pair lower= and upper=")
        if self.failed is not None and self.codes is not None:
            raise ReadError("give failed= or codes= but not both")
        for first, second in _CLASHES:
            if (one := self.chosen(*first)) and (other := self.chosen(*second)):
                raise ReadError(f"give {one[0]}= or {other[0]}= but not both")
        if self.causes is not None and not self.chosen("cause"):
            raise ReadError("causes= orders the labels in a column: name it with cause=")
        if self.records and (self.chosen("cause", "entry", "limit") or self.keeps_covariates):
            raise ReadError("with records=True the values can have no causes, truncation or covariates")
        if self.layout == "list" and self.columns:
            raise ReadError("a list has no columns to choose from: leave out layout='list'")

    def chosen(self, *roles: str) -> list[str]:
        """Those of the roles that were given a column."""
        return [role for role in roles if getattr(self, role) not in (None, "none")]

    @property
    def delimiter(self) -> str | None:
        if self.separator is None:
            return None
        return "\t" if self.separator == r"\t" else SEPARATORS.get(self.separator, self.separator)

    @property
    def decimal_mark(self) -> str | None:
        return {"point": ".", "comma": ","}.get(self.decimal or "", self.decimal)

    @property
    def groups(self) -> list[Column]:
        return _several(self.by)

    @property
    def keeps_covariates(self) -> bool:
        return self.covariates is not None and self.covariates is not False

    @property
    def named_covariates(self) -> list[Column]:
        return [] if isinstance(self.covariates, bool) else _several(self.covariates)

    @property
    def columns(self) -> list[Column]:
        """Every column that was chosen."""
        return [getattr(self, role) for role in self.chosen(*ROLES)] + self.groups + self.named_covariates

    @cached_property
    def _skipped(self) -> list[tuple[int, float]]:
        if self.skip is None:
            return []
        parts = str(self.skip).split(",") if isinstance(self.skip, str | int) else map(str, self.skip)
        spans = []
        for part in parts:
            found = re.fullmatch(r"\s*([0-9]{1,9})\s*(?:(-)\s*([0-9]{0,9}))?\s*", part)
            if not found or (found[3] and int(found[3]) < int(found[1])):
                raise ReadError(f"skip= takes line numbers such as 3,10-12,40- and not {quoted(part)}")
            spans.append((int(found[1]), float(found[3] or "inf") if found[2] else int(found[1])))
        return spans

    def skips(self, line: int) -> bool:
        return any(first <= line <= last for first, last in self._skipped)


def _several(given: Column | Sequence[Column] | None) -> list[Column]:
    return [] if given is None else [given] if isinstance(given, str | int) else list(given)
