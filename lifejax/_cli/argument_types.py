"""What an option's value may be."""

import argparse
import math
import re
from collections.abc import Callable
from typing import Any

from .._distributions.notation import split


def checked(kind: Callable[[str], Any], allowed: Callable[[Any], bool], what: str) -> Callable[[str], Any]:
    def convert(text: str) -> Any:
        try:
            if allowed(value := kind(text)):
                return value
        except ValueError:
            pass
        raise argparse.ArgumentTypeError(f"must be {what}, not {text!r}")

    return convert


def _pairs(text: str) -> list[tuple[str, float]]:
    return [(name.strip(), float(value)) for name, value in (split(part, "=") for part in split(text))]


def _names(text: str) -> list[str]:
    try:
        return [name for name in split(text) if name]
    except ValueError as error:
        raise argparse.ArgumentTypeError(str(error)) from None


def _point(text: str) -> list[tuple[str, str]]:
    """Covariates with their values. A comma starts another only before NAME=, so a level may hold one."""
    pairs = (part.partition("=") for part in re.split(",(?=[^,=]*=)", text))
    return [(name.strip().strip("`"), value.strip()) for name, _, value in pairs]


WHOLE = checked(int, lambda n: n >= 0, "a whole number")
POSITIVE = checked(int, lambda n: n > 0, "a positive whole number")
FINITE = checked(float, math.isfinite, "a number")
DURATION = checked(float, lambda t: 0 < t < math.inf, "a positive time")
POINT = checked(_point, lambda pairs: all(map(all, pairs)), "NAME=VALUE, such as temp=130,supplier=A")
SHARE = checked(float, lambda p: 0 < p < 1, "between 0 and 1, such as 0.9")
VALUES: dict[str, Any] = {
    "type": checked(_pairs, bool, "NAME=NUMBER, such as shape=1.5"),
    "action": "extend",
    "default": [],
}
NAMES: dict[str, Any] = {"type": _names, "action": "extend"}
