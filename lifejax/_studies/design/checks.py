"""Checks on the plain values of a design, with errors that name the argument."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping
from typing import Any

from ..._checks import is_number, whole
from ..._words import suggestion

Count = int | float | dict[int, int]
"""A number of units: a whole number, a share of n, or a whole number for each n."""


def sequence(value: Any) -> list[Any]:
    """The items of a list, tuple, range or vector; anything else as the only item."""
    many = isinstance(value, list | tuple | range) or getattr(value, "ndim", 0) == 1
    return list(value) if many else [value]


def by_size(values: Mapping[Any, Any], what: str) -> dict[int, Any]:
    """A mapping from sample sizes, which TOML and JSON spell as text."""
    sizes = [int(key) if isinstance(key, str) and key.isdecimal() else key for key in values]
    return {
        whole(n, f"each key of {what}", 1): value for n, value in zip(sizes, values.values(), strict=True)
    }


def at_size(value: Any, n: int, what: str) -> Any:
    if not isinstance(value, Mapping):
        return value
    if n not in value:
        raise ValueError(f"{what} has no entry for n = {n}")
    return value[n]


def replications_by_size(n: Any, replications: Any) -> dict[int, int]:
    sizes = [whole(size, "n", 1) for size in sequence(n)]
    if not sizes or len(set(sizes)) < len(sizes):
        raise ValueError(f"n must be one or more different sample sizes, not {sizes}")
    if isinstance(replications, Mapping):
        counts = [at_size(by_size(replications, "replications"), size, "replications") for size in sizes]
    else:
        counts = list(map(replications, sizes)) if callable(replications) else sequence(replications)
    if len(counts) not in (1, len(sizes)):
        raise ValueError(f"replications has {len(counts)} entries, but n has {len(sizes)}")
    return {size: whole(counts[i % len(counts)], "replications", 1) for i, size in enumerate(sizes)}


def as_count(value: Any, what: str) -> Count:
    if isinstance(value, Mapping):
        return {n: whole(count, f"{what} at n = {n}") for n, count in by_size(value, what).items()}
    if is_number(value) and 0 < value < 1:
        return float(value)
    try:
        return whole(value, what)
    except ValueError:
        raise ValueError(
            f"{what} must be a whole number of units, a share of n between 0 and 1, "
            f"or a dict of whole numbers by n, not {value!r:.60}"
        ) from None


def count_at(count: Count, n: int, what: str) -> int:
    """The number of units out of n. A share is rounded to the nearest, with halves up."""
    return math.floor(0.5 + round(count * n, 9)) if isinstance(count, float) else at_size(count, n, what)


def known_keys(given: Any, allowed: Collection[str], what: str, required: Collection[str] = ()) -> None:
    """Raise ``ValueError`` unless this is a mapping with the required keys and no others than the allowed."""
    if not isinstance(given, Mapping):
        raise ValueError(f"{what} must be a table of keys and values, not {given!r:.60}")
    for key in given:
        if key not in allowed:
            raise ValueError(f"unknown key {key!r} in {what}; {suggestion(key, allowed)}")
    for key in required:
        if key not in given:
            raise ValueError(f"{what} lacks the key {key!r}")
