"""One-sided bounds, as the ends of wider intervals."""

from typing import Any

import numpy as np

from .._arrays import namespace
from .._checks import one_of
from . import checks

SIDES = {"both": (-1, 1), "lower": (-1,), "upper": (1,)}


def two_sided_level(level: float, side: str) -> float:
    """The level of the interval whose ends are such bounds."""
    checks.critical_value(level)
    one_of(side, "side", SIDES)
    if side != "both" and level <= 0.5:
        raise ValueError(f"the level of a one-sided bound must be above 0.5, such as 0.95, not {level}")
    return level if side == "both" else 2 * level - 1


def on_side(ends: tuple[Any, Any], side: str, widest: tuple[Any, Any]) -> tuple[Any, Any]:
    """With the end that was not asked for at the end of the range, wherever the other is known."""
    low, high = ends
    xp = namespace(ends)
    if side == "lower":
        return low, xp.where(xp.isnan(low), np.nan, widest[1])[()]
    return (low, high) if side == "both" else (xp.where(xp.isnan(high), np.nan, widest[0])[()], high)
