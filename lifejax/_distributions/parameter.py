"""How a family declares a parameter."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import jax.numpy as jnp
import numpy as np

Params = Mapping[str, Any]
POSITIVE = "(0, inf)"
REAL = "(-inf, inf)"


@dataclass(frozen=True)
class Parameter:
    """A named parameter with its range.

    Attributes:
        name: Its key in ``params``, ``fixed`` and ``start``.
        range: An interval such as ``"(0, inf)"`` or ``"[0, 1]"``. A fit can end on a closed bound.
        units: How it changes when the data are multiplied by c. A number k means times ``c**k``: 1 for a
            scale, -1 for a rate, 0 for a shape. A function of the unit-free parameters may give k.
            ``"log"`` means plus ``log(c)``.
        location: Whether adding a constant to the data adds it to this parameter.
        edge: The end of the support that this parameter is, which the data then limit.
    """

    name: str
    range: str = POSITIVE
    units: float | Literal["log"] | Callable[[Params], Any] = 0
    location: bool = False
    edge: Literal["lower", "upper"] | None = None

    def __post_init__(self) -> None:
        if not self.low < self.high:
            raise ValueError(f"the range {self.range} of {self.name} is empty")

    @cached_property
    def _ends(self) -> tuple[float, float]:
        found = (
            re.fullmatch(r"[(\[]([^,]+),([^,]+)[)\]]", self.range) if isinstance(self.range, str) else None
        )
        try:
            return float(found[1]), float(found[2])  # type: ignore[index]
        except (TypeError, ValueError):
            raise ValueError(
                f"the range of {self.name} must be written like '(0, inf)' or '[0, 1]', not {self.range!r}"
            ) from None

    @property
    def low(self) -> float:
        """The lower end of the range, which may be -inf."""
        return self._ends[0]

    @property
    def high(self) -> float:
        """The upper end of the range, which may be inf."""
        return self._ends[1]

    @property
    def low_closed(self) -> bool:
        """Whether the range includes its lower end."""
        return self.range[0] == "[" and math.isfinite(self.low)

    @property
    def high_closed(self) -> bool:
        """Whether the range includes its upper end."""
        return self.range[-1] == "]" and math.isfinite(self.high)

    @property
    def is_shape(self) -> bool:
        """Whether it does more than move or stretch a distribution, so other optima may lie along it."""
        return self.units == 0 or self.edge is not None or self.low_closed

    def contains(self, value: Any) -> Any:
        """Whether each value is in the range."""
        above = value >= self.low if self.low_closed else value > self.low
        below = value <= self.high if self.high_closed else value < self.high
        return above & below

    def check(self, value: Any, family: str) -> None:
        """Raise ``ValueError`` unless every concrete value is in range."""
        outside = ~np.asarray(self.contains(value))
        if outside.any():
            bad = np.asarray(value)[outside].flat[0]
            raise ValueError(f"{family}: {self.name} must be in {self.range}, but is {bad:g}")

    def rescaled(self, value: Any, factor: Any, params: Params) -> Any:
        """The value for data multiplied by ``factor``; ``params`` holds the unit-free parameters."""
        if self.units == "log":
            return value + jnp.log(factor)
        if callable(self.units):
            return value * jnp.exp(self.units(params) * jnp.log(factor))
        power = float(self.units)
        return value if power == 0 else value * factor ** (int(power) if power.is_integer() else power)


@dataclass(frozen=True)
class Chart:
    """Other coordinates in which a family is easier to fit.

    Both maps take a dict by name and the ``Summary`` of the standardised data. A parameter that the chart
    leaves as it is keeps its name; the chart is used only if all fixed parameters are of that kind.
    """

    parameters: tuple[Parameter, ...]
    to_params: Callable[[Params, Any], Params]
    from_params: Callable[[Params, Any], Params]
    unimodal: tuple[str, ...] = ()
    """Those that have one optimum once the others are held, so that no other is sought along them."""


def rescale(
    parameters: Sequence[Parameter], values: Params, factor: Any, others: Params | None = None
) -> dict[str, Any]:
    """Some parameters for data multiplied by ``factor``. ``others`` has any unit-free ones that they need."""
    if isinstance(factor, float) and factor == 1.0:
        return dict(values)
    known = {**(others or {}), **values}
    return {p.name: p.rescaled(values[p.name], factor, known) for p in parameters if p.name in values}
