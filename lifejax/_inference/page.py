"""A titled table, written as plain text or as HTML."""

import html
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._status import Status
from .._text import number as number
from .._text import table


@dataclass(frozen=True)
class Page:
    """Lines above and below a table, whose first row is its header. All of it is text, never markup."""

    title: str
    above: Sequence[str] = ()
    table: Sequence[Sequence[str]] = ()
    below: Sequence[str] = ()

    def text(self) -> str:
        parts = ("\n".join([self.title, *self.above]), table(self.table), "\n".join(self.below))
        return "\n\n".join(filter(None, parts))

    def html(self) -> str:
        def tagged(tag: str, texts: Sequence[str]) -> str:
            return "".join(f"<{tag}>{html.escape(text)}</{tag}>" for text in texts)

        rows = "".join(f"<tr>{tagged('td' if i else 'th', row)}</tr>" for i, row in enumerate(self.table))
        body = f"<table>{rows}</table>" if rows else ""
        above, below = tagged("div", self.above), tagged("div", self.below)
        return f"<div>{tagged('strong', [self.title])}{above}{body}{below}</div>"


class Shown:
    """A result that prints as its ``_page``, in a terminal or a notebook."""

    def _page(self) -> Page:
        raise NotImplementedError

    def __repr__(self) -> str:
        return self._page().text()

    def _repr_html_(self) -> str:
        return self._page().html()


def decimals(value: Any, places: int = 3) -> str:
    return f"{value:.{places}f}" if abs(value) < 1e12 else number(value)


def count_statuses(status: Any) -> dict[Status, int]:
    """How many fits have each status that occurs."""
    codes, counts = np.unique(status, return_counts=True)
    return {Status(int(code)): int(count) for code, count in zip(codes, counts, strict=True)}


def in_words(counts: dict[Status, int]) -> str:
    return ", ".join(f"{count} {status.name}" for status, count in counts.items())
