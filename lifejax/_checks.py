"""Checks on plain arguments, with errors that name them."""

import math
import numbers
from collections.abc import Iterable
from typing import Any

import numpy as np

from ._words import guess


def whole(value: Any, what: str, least: int = 0) -> int:
    """An integer. ``1e6`` is one, and ``True`` is not."""
    if not is_number(value) or not least <= value < math.inf or value != int(value):
        raise ValueError(f"{what} must be a whole number of at least {least}, not {value!r:.60}")
    return int(value)


def number(value: Any, what: str, low: float = -math.inf, high: float = math.inf) -> float:
    """A float strictly between two bounds."""
    if not is_number(value) or not low < value < high:
        span = f"a number between {low:g} and {high:g}" if low > -math.inf else "a finite number"
        raise ValueError(f"{what} must be {span}, not {value!r:.60}")
    return float(value)


def is_number(value: Any) -> bool:
    if isinstance(value, numbers.Real):
        return not isinstance(value, bool)
    return getattr(value, "shape", None) == () and np.dtype(value.dtype).kind in "iuf"


def one_of(value: Any, what: str, choices: Iterable[str | None]) -> Any:
    """The value, if it is among the choices."""
    choices = list(choices)
    if not isinstance(value, str | None) or value not in choices:
        listed = ", ".join(map(repr, choices))
        hint = guess(value, choices)
        raise ValueError(f"unknown {what} {value!r:.60}: {what} must be one of {listed}{hint}")
    return value
