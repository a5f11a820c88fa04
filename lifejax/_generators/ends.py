"""What a generator that moves the support must know about the ends of its parent's."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import jax
import numpy as np

from .._distributions.base import Family
from .._distributions.parameter import Parameter


def support_at(family: Family, params: dict[str, float]) -> tuple[float, float]:
    """The ends of the support as plain numbers, also while something is being traced."""
    with np.errstate(all="ignore"), jax.ensure_compile_time_eval():
        low, high = family._of(**{name: np.float64(value) for name, value in params.items()})._support()
        return float(low), float(high)


def constant_ends(family: Family) -> tuple[float, float]:
    """The ends of the support, with NaN for one that depends on a parameter."""
    return support_at(family, dict.fromkeys(family._names(), np.nan))


def unanchored(parameter: Parameter, **changes: Any) -> Parameter:
    """A parameter of the parent that no longer marks a position on the axis of the data."""
    return replace(parameter, **{"location": False, "edge": None, **changes})


def is_infinite(end: Any) -> bool:
    """Whether an end is infinite for all values of the parameters."""
    return isinstance(end, float) and math.isinf(end)
