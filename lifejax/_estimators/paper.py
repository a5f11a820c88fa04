"""Probability paper: the axes on which every member of a family is a straight line."""

from __future__ import annotations

import functools
import math
from collections.abc import Collection
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array

from .._arrays import namespace
from .._distributions.base import Family
from .._distributions.parameter import Parameter, Params
from .location_scale import Layout, in_advance, layout_of

# A family is tried at these shapes, of which the first gives the paper, and at these probabilities.
_SHAPES = np.array([[1.0], [0.6], [1.7]])
_LEVELS = np.array([0.02, 0.2, 0.5, 0.8, 0.98])
# Quantiles found by search have logarithms that are good to well within this.
_STRAIGHT = 1e-8


@dataclass(frozen=True)
class Paper:
    """``time_axis(x) = intercept + slope * height(F(x))``.

    Attributes:
        shape: On a logarithmic time axis, the parameter that sets the slope, which is ``shape ** power``.
            None for a linear axis.
        centred: Whether the intercept is the logarithm of the stretch, whatever the shape.
    """

    layout: Layout
    shape: Parameter | None = None
    power: float = 1.0
    centred: bool = True

    def time_axis(self, x: Any, fixed: Params) -> Any:
        return x if self.shape is None else namespace(x, fixed).log(x - self._shift(fixed))

    def height(self, p: Array, fixed: Params) -> Array:
        return self._standard_time(p, {**fixed, self.shape.name: 1.0} if self.shape else fixed)

    def held_slope(self, fixed: Params) -> Any:
        """The slope that the fixed values impose, or None."""
        if self.shape is None:
            return None if self.layout.scale else 1.0
        return fixed[self.shape.name] ** self.power if self.shape.name in fixed else None

    def held_intercept(self, fixed: Params) -> Any:
        """The intercept that the fixed values impose, or None."""
        family, location, scale = self.layout.family, self.layout.location, self.layout.scale
        if self.shape is None:
            return None if location and location.name not in fixed else self._shift(fixed)
        if scale is None or scale.name not in fixed:
            return None
        return jnp.log(self.layout.placement(family._for_formulas({**fixed, self.shape.name: 1.0}))[1])

    def can_hold(self, fixed: Collection[str]) -> bool:
        """Whether the fixed values leave any line, lines of one slope, or lines through one intercept."""
        scale = self.layout.scale
        if self.shape is None or scale is None or scale.name not in fixed:
            return True
        return self.centred and not callable(scale.units)

    def params(self, intercept: Array, slope: Array, fixed: Params) -> Params:
        """The member of the family that a line stands for."""
        if self.shape is None:
            return self.layout.params(intercept, slope, fixed)
        values = {self.shape.name: slope ** (1 / self.power), **fixed}
        if not self.centred:
            half = jnp.asarray(0.5)
            intercept += slope * self.height(half, fixed) - self._standard_time(half, values)
        return self.layout.params(self._shift(fixed), jnp.exp(intercept), values)

    def _shift(self, fixed: Params) -> Any:
        return fixed[self.layout.location.name] if self.layout.location else 0.0

    def _standard_time(self, p: Array, values: Params) -> Array:
        x = self.layout.standard(values)._quantile(jnp.log(p), jnp.log1p(-p))
        return x if self.shape is None else jnp.log(x)


def paper_of(family: Family, fixed: Collection[str]) -> Paper | None:
    """The paper of a family with the named parameters held, or None if it has none.

    A logarithmic time axis comes first, so that holding the Weibull's shape does not change its paper.
    """
    names = set(family._names())
    for scale in family.parameters:
        layout = layout_of(family, names - {scale.name})
        if layout is None or layout.scale is None:
            continue
        for shape in family.parameters:
            is_shape = shape.units == 0 and (shape.low, shape.high) == (0, math.inf)
            only_these = names - set(fixed) <= {scale.name, shape.name}
            if is_shape and only_these and (paper := _logarithmic(layout, shape)):
                return paper
    layout = layout_of(family, fixed)
    return None if layout is None else Paper(layout)


@functools.lru_cache(maxsize=64)
def _logarithmic(layout: Layout, shape: Parameter) -> Paper | None:
    """The paper on which the shape only tilts the logarithms of the quantiles, if that is what it does."""
    values = {p.name: _ordinary_value(p) for p in layout.family.parameters} | {shape.name: _SHAPES}
    with np.errstate(all="ignore"):
        logs = np.log(in_advance(lambda: np.asarray(layout.standard(values).ppf(_LEVELS))))
        spreads = np.ptp(logs, axis=1)
        power = np.log(spreads[-1] / spreads[0]) / np.log(_SHAPES[-1, 0])
    if not (np.isfinite(logs).all() and np.isfinite(power)):
        return None
    power = float(Fraction(power).limit_denominator(12))
    offsets = logs - _SHAPES**power * logs[0]
    if power == 0 or np.ptp(offsets, axis=1).max() > _STRAIGHT:
        return None
    return Paper(layout, shape, power, bool(np.abs(offsets).max() < _STRAIGHT))


def _ordinary_value(p: Parameter) -> float:
    """One at which no family is likely to reduce to a simpler one."""
    if math.isfinite(p.high - p.low):
        return p.low + 0.63 * (p.high - p.low)
    return p.high - 1.37 if math.isfinite(p.high) else 1.37 + (p.low if math.isfinite(p.low) else 0.0)
