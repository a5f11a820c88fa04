"""The catalogue of families, by name. A family's module is imported when it is first asked for."""

import difflib
import importlib
from collections.abc import Iterator, Mapping
from typing import Any

from .._distributions.base import Distribution, Family
from .catalogue import CATALOGUE


class _Registry(Mapping[str, Family]):
    def __getitem__(self, name: str) -> Family:
        if name not in CATALOGUE:
            raise KeyError(_unknown(name))
        module, _, attribute = CATALOGUE[name].partition(":")
        return getattr(importlib.import_module(f"{__name__}.{module}"), attribute)

    def __contains__(self, name: object) -> bool:
        return name in CATALOGUE

    def __iter__(self) -> Iterator[str]:
        return iter(CATALOGUE)

    def __len__(self) -> int:
        return len(CATALOGUE)

    def __repr__(self) -> str:
        return f"families({', '.join(self)})"


families: Mapping[str, Family] = _Registry()


def _unknown(name: Any) -> str:
    close = difflib.get_close_matches(str(name).lower(), CATALOGUE, n=3)
    hint = (
        f"did you mean {' or '.join(map(repr, close))}?" if close else f"choose from {', '.join(CATALOGUE)}"
    )
    return f"unknown family {name!r}; {hint}"


def as_family(family: Any) -> Family:
    """A family from its class or its name."""
    if refusal := getattr(family, "_not_a_family", None):
        raise TypeError(refusal)
    if isinstance(family, str):
        if family not in CATALOGUE:
            raise ValueError(_unknown(family))
        return families[family]
    if isinstance(family, type) and issubclass(family, Distribution) and hasattr(family, "parameters"):
        return family
    hint = (
        f": pass {type(family).__name__} itself, without values" if isinstance(family, Distribution) else ""
    )
    raise TypeError(f"a family is a class such as lifejax.Weibull or its name, not {family!r:.60}{hint}")


def is_catalogued(family: Family) -> bool:
    return families.get(family.name) is family
