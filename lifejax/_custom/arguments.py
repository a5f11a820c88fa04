"""Checking the arguments that ``define`` and ``define_generator`` share."""

from __future__ import annotations

import math
import numbers
import re
from collections.abc import Callable, Mapping
from typing import Any

from .._distributions.parameter import Parameter

Function = Callable[..., Any]


def checked_name(name: Any) -> None:
    if not isinstance(name, str) or not name.strip():
        raise TypeError(f"the first argument is the family's name, such as 'my_weibull', not {name!r:.60}")


def title_of(name: str) -> str:
    """A name for a class."""
    words = re.split(r"[\W_]+", name.partition("=")[0])
    return "".join(word[:1].upper() + word[1:] for word in words) or "Defined"


def one_statement(name: str, functions: Mapping[str, Any]) -> str:
    """The key of the only function that is given."""
    stated = [key for key, function in functions.items() if function is not None]
    if len(stated) != 1:
        got = " and ".join(stated) or "none"
        raise TypeError(f"{name}: give exactly one of {', '.join(functions)}; got {got}")
    return stated[0]


def declared_parameters(family: str, given: Any) -> tuple[Parameter, ...]:
    if isinstance(given, list | tuple) and all(isinstance(p, Parameter) for p in given):
        if len({p.name for p in given}) < len(given):
            raise ValueError(f"{family}: two parameters have the same name")
        given = {p.name: p for p in given}
    if not isinstance(given, Mapping) or not given:
        raise TypeError(
            f"{family}: parameters must give each name a range, as in {{'shape': '(0, inf)'}}, "
            f"not {given!r:.60}"
        )
    return tuple(_parameter(family, name, within) for name, within in given.items())


def _parameter(family: str, name: Any, within: Any) -> Parameter:
    if (
        not isinstance(name, str)
        or not name.isidentifier()
        or name.startswith("_")
        or name in ("self", "cls")
    ):
        raise ValueError(f"{family}: {name!r} cannot name a parameter; use a plain word such as 'shape'")
    if isinstance(within, Parameter):
        if within.name != name:
            raise ValueError(f"{family}: the Parameter listed as {name!r} is named {within.name!r}")
        return within
    if isinstance(within, tuple | list) and len(within) == 2:
        low, high = (
            default if end is None else end
            for end, default in zip(within, (-math.inf, math.inf), strict=True)
        )
        if isinstance(low, numbers.Real) and isinstance(high, numbers.Real):
            within = f"({', '.join(repr(float(end)).removesuffix('.0') for end in (low, high))})"
    return Parameter(name, within.strip() if isinstance(within, str) else within)
