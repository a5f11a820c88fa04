"""What a user can say about a file."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

from .wording import ReadError, quoted

Column = str | int
ROLES = ("time", "event", "censored", "count", "lower", "upper", "entry")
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

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ",", "point", "comma"):
            raise ReadError(f"decimal= must be point or comma, not {self.decimal!r}")
        if self.layout not in (None, "list", "table"):
            raise ReadError(f"layout= must be list or table, not {self.layout!r}")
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
        if self.layout == "list" and self.columns:
            raise ReadError("a list has no columns to choose from: leave out layout='list'")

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
        return [] if self.by is None else [self.by] if isinstance(self.by, str | int) else list(self.by)

    @property
    def columns(self) -> list[Column]:
        """Every column that was chosen."""
        return [c for role in ROLES if (c := getattr(self, role)) not in (None, "none")] + self.groups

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
