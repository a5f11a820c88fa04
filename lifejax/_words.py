"""Pieces of messages."""

import difflib
from collections.abc import Iterable, Sequence


def quoted(text: str, limit: int = 50) -> str:
    """A user's text, shortened and with control characters escaped."""
    return repr(text[: limit - 3] + "..." if len(text) > limit else str(text))


def listed(items: Sequence[object], limit: int = 12) -> str:
    more = f" and {len(items) - limit} more" if len(items) > limit else ""
    return ", ".join(map(str, items[:limit])) + more


def guess(word: object, choices: Iterable[object], likeness: float = 0.6) -> str:
    """The end of a message that asks whether the nearest choices were meant, or nothing if none is near."""
    by_key = {choice.casefold(): choice for choice in map(str, choices) if choice}
    close = difflib.get_close_matches(str(word).casefold(), by_key, 2, likeness)
    return f"; did you mean {' or '.join(quoted(by_key[key]) for key in close)}?" if close else ""


def suggestion(word: object, choices: Iterable[object]) -> str:
    """The nearest choices as a question, or else all of them."""
    names = [choice for choice in map(str, choices) if choice]
    return guess(word, names).removeprefix("; ") or f"choose from {listed(list(map(quoted, names)), 60)}"
