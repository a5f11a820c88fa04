"""The error for a file that cannot be read with certainty, and pieces of its messages."""

import difflib
from collections.abc import Iterable, Sequence


class ReadError(ValueError):
    """The message names the cause, and the option that settles it as ``name=``."""


class ReadWarning(UserWarning):
    """A file was read, but it may mean something else. The message names the option that settles it."""


def quoted(text: str, limit: int = 50) -> str:
    """Text from a file, shortened and with control characters escaped."""
    return repr(text[: limit - 3] + "..." if len(text) > limit else str(text))


def counted(count: float, noun: str) -> str:
    return f"{count:.12g} {noun}{'' if count == 1 else 's'}"


def described(counts: dict[str, float], groups: str = "") -> str:
    """Units by kind, as in "8 units: 4 failures, 4 right-censored"."""
    inexact = counts["left_censored"] or counts["interval_censored"]
    kinds = [counted(counts["failures"], "exact failure" if inexact else "failure")]
    kinds += [f"{n:.12g} {kind.replace('_', '-')}" for kind, n in list(counts.items())[1:] if n]
    if len(kinds) == 1:
        kinds.append("0 censored")
    return f"{counted(sum(counts.values()), 'unit')}{groups}: {', '.join(kinds)}"


def listed(items: Sequence[object], limit: int = 12) -> str:
    more = f" and {len(items) - limit} more" if len(items) > limit else ""
    return ", ".join(map(str, items[:limit])) + more


def suggestion(word: str, choices: Iterable[str]) -> str:
    """The nearest choices as a question, or else all of them."""
    by_key = {choice.casefold(): choice for choice in choices if choice}
    if close := difflib.get_close_matches(word.casefold(), by_key, n=2):
        return f"did you mean {' or '.join(quoted(by_key[key]) for key in close)}?"
    return f"choose from {listed([quoted(choice) for choice in by_key.values()], 30)}"
