"""Laws as plain values, for study files and stored studies. Nothing here evaluates text."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from ..._catalogue import parse_family
from ..._checks import number
from ..._distributions.base import Distribution, Family
from ..._generators.mixture import Mixture
from .checks import known_keys


def family_named(name: Any, own: Sequence[Family] = ()) -> Family:
    """A family from a name such as ``"weibull"`` or ``"truncated(gamma, upper=9)"``."""
    if not isinstance(name, str):
        raise ValueError(f"family must be a name such as 'weibull', not {name!r:.60}")
    return parse_family(name, own)


def describe_law(law: Distribution, plain: Callable[[Any], Any] = float) -> dict[str, Any]:
    if isinstance(law, Mixture):
        parts = zip(law.components, law.weights, strict=True)
        return {"mixture": [describe_law(d, plain) | {"weight": plain(weight)} for d, weight in parts]}
    return {"family": law.name, "params": {name: plain(value) for name, value in law.params.items()}}


def build_law(
    table: Any,
    where: str,
    default: Family | None = None,
    own: Sequence[Family] = (),
    extra: Sequence[str] = (),
) -> Distribution:
    """The law of a table that has ``family`` and ``params``, or ``mixture``; and the ``extra`` keys."""
    known_keys(table, ("family", "params", "mixture", *extra), where, extra)
    if "mixture" in table:
        parts = table["mixture"]
        if not isinstance(parts, list) or table.keys() & {"family", "params"}:
            raise ValueError(f"{where} must have either params or a list named mixture")
        places = [f"{where}.mixture[{i + 1}]" for i in range(len(parts))]
        laws = [build_law(*pair, default, own, ("weight",)) for pair in zip(parts, places, strict=True)]
        return Mixture(
            laws, [number(p["weight"], f"{at}.weight") for p, at in zip(parts, places, strict=True)]
        )
    family = family_named(table["family"], own) if "family" in table else default
    if family is None or "params" not in table:
        raise ValueError(f"{where} lacks the key {'family' if family is None else 'params'!r}")
    known_keys(table["params"], family._names(), f"the params of {where}", family._names())
    return family(**{name: number(value, f"{name} in {where}") for name, value in table["params"].items()})
