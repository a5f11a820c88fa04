"""The values of the covariates at which a target looks at a regression."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._distributions.base import Distribution

Place = tuple[tuple[str, Any], ...]
"""Covariates and their values, by name."""

_PAIR = re.compile(r"""\s*(?:`([^`]+)`|([^=,`]+?))\s*=\s*(?:"([^"]*)"|'([^']*)'|([^,=]+?))\s*(?:,|$)""")


def named_place(text: str) -> dict[str, Any]:
    """From text such as ``temp=130, supplier=a``. A value in quotes is text, even if it is all digits."""
    found, start = {}, 0
    while start < len(text):
        if not (pair := _PAIR.match(text, start)) or (name := pair[1] or pair[2]) in found:
            raise ValueError(
                f"'at' needs one value for each covariate, as in 'at temp=130', not {text!r:.60}"
            )
        found[name], start = _value(pair[5]) if pair[5] else pair[3] or pair[4] or "", pair.end()
    return found


def _value(text: str) -> Any:
    try:
        return float(text)
    except ValueError:
        return {"true": True, "false": False}.get(text.lower(), text)


class Laws:
    """What a target gets of a regression."""

    def __init__(self, law_at: Callable[[Place], Distribution]) -> None:
        self._law_at = law_at

    def at(self, covariates: Any) -> Distribution:
        if not isinstance(covariates, Mapping) or any(np.ndim(value) for value in covariates.values()):
            raise ValueError(f"in a target, at takes a dict with one value each, not {covariates!r:.60}")
        return self._law_at(tuple((name, np.asarray(covariates[name]).item()) for name in sorted(covariates)))

    def __getattr__(self, name: str) -> Any:
        raise (AttributeError if name.startswith("_") else ValueError)(
            "the law depends on the covariates, so a target must say where: write 'quantile(0.1) at "
            "temp=130', or lambda d: d.at({'temp': 130}).ppf(0.1)"
        )


@dataclass(frozen=True)
class Placed:
    """A regression's target, as a function of the law at each of some places."""

    function: Callable[[Laws], Any]
    places: tuple[Place, ...]

    def __call__(self, *laws: Distribution) -> Any:
        return self.function(Laws(dict(zip(self.places, laws, strict=True)).__getitem__))
