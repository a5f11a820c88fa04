"""Recognising, from its declarations, a family whose free parameters only shift and stretch one law."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Collection
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any, TypeVar

import jax.numpy as jnp
import numpy as np

from .._distributions.base import Distribution, Family
from .._distributions.parameter import Parameter, Params

T = TypeVar("T")


@dataclass(frozen=True)
class Layout:
    """``X = shift + stretch * Z``, where the law of Z depends on fixed parameters alone.

    Attributes:
        location: The parameter that is the shift, free or fixed, if there is one.
        scale: The parameter that sets the stretch, or None if it is fixed and so part of the law of Z.
    """

    family: Family
    location: Parameter | None
    scale: Parameter | None

    @property
    def is_constant(self) -> bool:
        """Whether Z has no parameters at all."""
        return all(p in (self.location, self.scale) for p in self.family.parameters)

    def standard(self, fixed: Params) -> Distribution:
        """The law of Z."""
        return self.family._of(**self.params(0.0, 1.0, fixed))

    def params(self, shift: Any, stretch: Any, fixed: Params) -> dict[str, Any]:
        values = dict(fixed)
        if self.location:
            values[self.location.name] = jnp.asarray(shift, float)
        if self.scale:
            one = 0.0 if self.scale.units == "log" else 1.0
            values[self.scale.name] = self.scale.rescaled(one, jnp.asarray(stretch, float), fixed)
        return values

    def placement(self, d: Distribution) -> tuple[Any, Any]:
        """The shift and stretch of a member of the family."""
        shift = d.params[self.location.name] if self.location else 0.0
        if self.scale is None:
            return shift, 1.0
        value, units = d.params[self.scale.name], self.scale.units
        if units == "log":
            return shift, jnp.exp(value)
        return shift, value ** (1 / (units(d.params) if callable(units) else units))


def location_of(family: Family) -> Parameter | None:
    """The one parameter that shifts the whole law, if there is just one."""
    locations = [p for p in family.parameters if p.location]
    return locations[0] if len(locations) == 1 else None


def at_origin(d: Distribution) -> tuple[Any, Distribution]:
    """A law's location, and the law moved to 0, where the distance to its threshold is not rounded."""
    if (location := location_of(type(d))) is None:
        return 0.0, d
    return d.params[location.name], d._of(**d.params | {location.name: np.float64(0)})


def layout_of(family: Family, fixed: Collection[str]) -> Layout | None:
    """None unless the free parameters are a location, a scale or both."""
    location = location_of(family)
    others = [p for p in family.parameters if p is not location]
    free = [p for p in others if p.name not in fixed]
    if not free:
        return Layout(family, location, None) if location and location.name not in fixed else None
    (scale, *more) = free
    if more or [p for p in others if p.units != 0] != [scale] or not family._is_scalable():
        return None
    spans = scale.high == math.inf and scale.low == (-math.inf if scale.units == "log" else 0)
    return Layout(family, location, scale) if spans else None


def is_lone_scale_on_line(family: Family, fixed: Collection[str]) -> bool:
    """Whether only the scale of a law on the whole line is free. The mean may then say nothing of it."""
    layout = layout_of(family, fixed)
    if layout is None or layout.scale is None or len(family.parameters) - len(fixed) > 1:
        return False
    return _spans_line(family)  # type: ignore[arg-type]


@functools.cache
def _spans_line(family: Family) -> bool:
    unknown = family._of(**dict.fromkeys(family._names(), np.float64(np.nan)))
    return in_advance(lambda: tuple(map(float, unknown._support())) == (-math.inf, math.inf))


def in_advance(function: Callable[[], T]) -> T:
    """Run work on concrete values now, even while a fit is being traced, so that no row repeats it."""
    # A trace belongs to its thread.
    with ThreadPoolExecutor(1) as pool:
        return pool.submit(function).result()
