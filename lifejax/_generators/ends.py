"""What a generator that moves the support must know about the ends of its parent's."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any, ClassVar

import jax
import numpy as np
from jax import Array

from .._distributions.base import Family
from .._distributions.parameter import Parameter
from .._distributions.summary import Starts, Summary, stack_starts
from .base import Generated


class Anchored(Generated):
    """A generator whose one added parameter is where the parent's 0 lies on the axis of the data."""

    _gaps: ClassVar[tuple[float, ...]] = (0.5, 0.05, 3.0)
    """How far outside the data the parent's support begins in each start, in standard deviations."""

    @classmethod
    def _place(cls, data: Summary, gap: Any) -> tuple[Array, Summary]:
        """The added parameter for this gap, and the data as values of the parent's variable."""
        raise NotImplementedError

    @classmethod
    def _parent_origin(cls) -> float:
        low = constant_ends(cls._parent_family)[0]
        return low if math.isfinite(low) else 0.0

    @classmethod
    def _parent_data(cls, data: Summary) -> Summary:
        return cls._place(data, cls._gaps[0])[1]

    @classmethod
    def _starts(cls, data: Summary) -> Starts:
        def at(gap: Any) -> dict[str, Array]:
            anchor, moved = cls._place(data, gap)
            return stack_starts({**cls._parent_starts(moved), cls._own_names()[0]: anchor})

        if len(cls._gaps) == 1:
            return at(cls._gaps[0])
        return {name: table.T.ravel() for name, table in jax.vmap(at)(np.array(cls._gaps)).items()}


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
