"""``--formula`` as it is typed, and the columns that it needs of the file."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from .._words import quoted
from .flags import speaking_in_flags

_NAMED = re.compile(r"([^~`]*)~(.*)|\s*([\w.]+)\s*=(?!=)(.*)", re.DOTALL)


class Formula(NamedTuple):
    """One ``--formula``. Its ``target`` is empty if it acts on the scale or location."""

    target: str
    terms: str

    @classmethod
    def of(cls, text: str) -> "Formula":
        found = _NAMED.fullmatch(text)
        target, terms = [part for part in found.groups() if part is not None] if found else ("", text)
        if target.count("(") != target.count(")"):  # The sign is inside a term, where it means "not".
            target, terms = "", text
        if not terms.strip():
            raise ValueError(f"--formula {quoted(text)} has no terms, such as 'temp + voltage'")
        return cls(target.strip(), terms.strip())


def columns_of(formulas: Sequence[Formula]) -> tuple[str, ...] | None:
    """The columns that they read, or None if there is no formula. Text that would run code is refused."""
    if not formulas:
        return None
    from .._models import whitelist
    from .._models.formulas import variables_in

    with speaking_in_flags():
        return variables_in([whitelist.parse(formula.terms) for formula in formulas])
