"""Laws as plain values, for study files and stored studies. Nothing here evaluates text."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from typing import Any

from ..._catalogue import as_family
from ..._distributions.base import Distribution, Family
from ..._generators.exponentiated import exponentiated
from ..._generators.inverse import inverse
from ..._generators.marshall_olkin import marshall_olkin
from ..._generators.mixture import Mixture
from ..._generators.record_transmuted import record_transmuted
from ..._generators.reflected_shifted_truncated import reflected_shifted_truncated
from ..._generators.shifted import shifted
from ..._generators.transmuted import transmuted
from ..._generators.truncated import truncated
from .checks import known_keys, number, one_of

_GENERATORS: dict[str, Callable[..., Family]] = {
    generator.__name__: generator  # type: ignore[misc]
    for generator in (
        *(exponentiated, inverse, marshall_olkin, record_transmuted),
        *(reflected_shifted_truncated, shifted, transmuted, truncated),
    )
}
_CALL = re.compile(r"(\w+)\((.+?)((?:,\s*\w+\s*=[^,()]+)*)\)")


def family_named(name: Any, own: Sequence[Family] = ()) -> Family:
    """A family from a name such as ``"weibull"`` or ``"truncated(gamma, upper=9)"``."""
    if not isinstance(name, str):
        raise ValueError(f"family must be a name such as 'weibull', not {name!r:.60}")
    name = name.strip()
    for family in own:
        if family.name == name:
            return family
    if not (call := _CALL.fullmatch(name)):
        return as_family(name)
    generator = _GENERATORS[one_of(call[1], _GENERATORS, "generator")]
    pairs = (option.split("=", 1) for option in call[3].split(",")[1:])
    options = {key.strip(): _number_or_word(value.strip()) for key, value in pairs}
    if options and generator is not truncated:
        raise ValueError(f"{call[1]} takes only a family, but is written {name!r}")
    known_keys(options, ("lower", "upper"), name)
    return generator(family_named(call[2], own), **options)


def _number_or_word(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text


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
