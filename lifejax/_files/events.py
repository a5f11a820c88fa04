"""What the values of an event column mean, by their words or by the user's."""

import re
from collections.abc import Mapping
from typing import Any

from .._words import listed, quoted, suggestion
from .cells import is_missing
from .names import flags_left, names_mode, outcome_in
from .options import Options
from .profile import Profile
from .roles import States
from .vocabulary import NO, SIDES, STATES, YES, legend, word_of
from .wording import ReadError

_KINDS = {"failed": "failed", "right": "censored", "left": "left-censored", "interval": "in an interval"}
_PAIR = re.compile(r"(.*?=[^=,]+|.+)(?:,|$)")
"""A value, which may hold commas, and its meaning."""
_SIGNS = {"<": "left", "<=": "left", "\u2264": "left", ">": "right", ">=": "right", "\u2265": "right"}


def as_told(column: Profile, role: str, options: Options) -> States | None:
    """The meanings that the options give.

    In a column of ticks and empty cells that the user has pointed to, empty means the opposite of a tick.
    """
    if options.codes is not None:
        return _coded(column, options.codes)
    blanks = [] if options.drop_missing else [cell for cell in set(column.cells) if is_missing(cell)]
    words = set(column.words.values())
    if options.failed is not None:
        states = _failures(column, options.failed)
        # Beside a value that means survival, a blank is an omission.
        if "right" not in states.values() or names_mode(column.name):
            states |= {
                cell: "right" for cell in blanks if cell == "" or (len(blanks) == 1 and not column.is_numeric)
            }
        return states
    if len(words) == 1 and "" in blanks and getattr(options, role) is not None and not words & (YES | NO):
        if signs := by_signs(column):
            return signs
        state = STATES.get(min(words), "failed" if role == "event" else "right")
        return dict.fromkeys(column.values, state) | {"": "right" if state == "failed" else "failed"}
    return None


def _failures(column: Profile, given: Any) -> States:
    if isinstance(given, str | int | float):
        given = [given] if given in column.values else str(given).split(",")
    failed = {_word_in(column, str(value)) for value in given}
    return {cell: "failed" if word in failed else "right" for cell, word in column.words.items()}


def _word_in(column: Profile, value: str) -> str:
    if (word := word_of(value.strip())) not in column.words.values():
        raise ReadError(f"{column.title} has no value {quoted(value)}; {suggestion(value, column.values)}")
    return word


def _coded(column: Profile, codes: str | Mapping[Any, str]) -> States:
    if isinstance(codes, str):
        pairs = [part.rpartition("=")[::2] for part in _PAIR.findall(codes) or [codes]]
    elif isinstance(codes, Mapping):
        pairs = [("blank" if value in (None, "") else str(value), str(kind)) for value, kind in codes.items()]
    else:
        raise ReadError(f"codes= takes a dict or a text such as '0=right,1=failed', not {codes!r:.50}")
    meanings: States = {}
    for value, kind in pairs:
        state = "left" if word_of(kind) == "left" else STATES.get(word_of(kind))
        if state is None or not value.strip():
            raise ReadError(
                "codes= takes pairs such as '0=right,1=failed,2=left,3=interval', and not "
                f"{quoted(f'{value}={kind}' if value else kind)}"
            )
        if meanings.setdefault(word_of(value.strip()), state) != state:
            raise ReadError(f"codes= gives {quoted(value)} two meanings")
    states = {}
    for cell in dict.fromkeys(column.cells):
        rest = meanings.get("blank" if is_missing(cell) else "*")
        if state := meanings.get(word_of(cell), rest):
            states[cell] = state
        elif not is_missing(cell):
            raise ReadError(
                f"{place_of(column, cell)}: codes= does not say what {quoted(cell)} means. "
                "Add it, or * for all other values"
            )
    return states


def place_of(column: Profile, cell: str) -> str:
    return f"{column.table.at(column.table.rows[column.cells.index(cell)])}, {column.title}"


def by_words(column: Profile, role: str) -> States:
    """The meanings of those values that are known words."""
    yes, no = ("failed", "right") if role == "event" else ("right", "failed")
    if flags_left(column.name):
        yes, no = "left", "failed"
    stated = {word: {"yes": yes, "no": no}.get(state, state) for word, state in legend(column.name).items()}
    if any(state == (no if word in YES else yes) for word, state in stated.items() if word in YES | NO):
        yes, no = no, yes
    known = STATES | dict.fromkeys(YES, yes) | dict.fromkeys(NO, no) | stated
    present = set(column.words.values())
    if "t" in present:
        known["f"] = no
    # Patients may have left a study, but parts that are said to fail do not.
    of_censoring = outcome_in(column.name) == "right" or any(word.startswith("fail") for word in present)
    if has_sides(column) or ("left" in present and of_censoring):
        known = SIDES | known
    return {cell: known[word] for cell, word in column.words.items() if word in known}


def has_sides(column: Profile) -> bool:
    """Whether the column sets left against right, or against other words of censoring."""
    words = set(column.words.values())
    return (
        len({SIDES[word] for word in words if word in SIDES} | ({"failed"} if "exact" in words else set()))
        > 1
    )


def mixes_marks(column: Profile) -> bool:
    """Whether it has both letters and yes or no, as in 1 and F."""
    words = set(column.words.values())
    return bool(words & {"f", "s", "c"} - ({"f"} if "t" in words else set()) and words & (YES | NO))


def by_signs(column: Profile) -> States | None:
    """The meanings in a column of ``<`` and ``>``, which qualify the numbers beside them."""
    signs = set(column.values) - {"="}
    if not signs or not signs <= _SIGNS.keys():
        return None
    return {cell: _SIGNS.get(cell, "failed") for cell in dict.fromkeys(column.cells)}


def describe(states: States) -> str:
    values = {
        state: [quoted(cell, 20) if cell else "empty" for cell in states if states[cell] == state]
        for state in _KINDS
    }
    return "; ".join(f"{listed(cells, 6)} = {_KINDS[state]}" for state, cells in values.items() if cells)
