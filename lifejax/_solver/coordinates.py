"""The coordinates in which a model's coefficients are searched.

An open bound is put at infinity by a logarithm. A closed bound stays a wall of the search box, because
optima often lie on one and no smooth map reaches it.
"""

from __future__ import annotations

import functools
import math
import operator
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from .._arrays import namespace
from .._distributions.parameter import Parameter, Params, rescale
from .._distributions.summary import Summary
from .._models.base import Model
from .problem import leading

# exp of this is finite, with room to spare for the data's units.
FAR = 600.0
# How near the search may come to the open end of a half-closed range, as a share of the range.
MARGIN = 1e-10


class Walls(NamedTuple):
    low: np.ndarray
    high: np.ndarray
    low_closed: np.ndarray
    high_closed: np.ndarray


@dataclass(frozen=True)
class Box:
    """The limits of the search. Reaching a wall that is not closed means running away."""

    walls: tuple[tuple[float, float, bool, bool], ...]
    """For each coordinate, its two limits and whether each is closed."""
    shapes: tuple[int, ...] = ()
    """The coordinates along which other optima may lie: all but the scales, if there are any others."""

    def _column(self, place: int) -> np.ndarray:
        return np.array([wall[place] for wall in self.walls])

    low = property(lambda self: self._column(0))
    high = property(lambda self: self._column(1))

    def against(self, u: Any) -> Walls:
        """The limits, shaped to meet an array that has the coordinates on its first axis."""
        return Walls(*(leading(self._column(place), u) for place in range(4)))


@dataclass(frozen=True)
class Axis:
    """The map from one coordinate to one parameter. ``low`` and ``high`` are None where there is no bound."""

    name: str
    low: Any
    high: Any
    low_closed: bool
    high_closed: bool
    unit: Any
    centre: Any

    @property
    def closed(self) -> bool:
        return self.low_closed or self.high_closed

    def decode(self, u: Array) -> Array:
        if self.low is None and self.high is None:
            return self.centre + self.unit * u
        if self.low is None or self.high is None:
            distance = self.unit * (jnp.expm1(u) if self.closed else jnp.exp(u))
            return self.high - distance if self.low is None else self.low + distance
        if self.closed:
            return self.low * (1 - u) + self.high * u
        # This form of the logistic map allows an upper limit that turns out to be infinite.
        return self.low + 1 / (jnp.exp(-u) + 1 / (self.high - self.low))

    def encode(self, value: Array) -> Array:
        """The coordinate of a value. One that is out of range is moved well inside."""
        if self.low is None and self.high is None:
            return (value - self.centre) / self.unit
        if self.low is None or self.high is None:
            distance = (self.high - value if self.low is None else value - self.low) / self.unit
            allowed = distance >= 0 if self.closed else distance > 0
            return (jnp.log1p if self.closed else jnp.log)(jnp.where(allowed, distance, 0.1))
        width = self.high - self.low
        if self.closed:
            share = (value - self.low) / width
            return jnp.where((share >= 0) & (share <= 1), share, 0.5)
        inside = (value > self.low) & (value < self.high)
        distance = jnp.where(inside, value - self.low, jnp.where(width < math.inf, 0.8 * width, 1.0))
        return -jnp.log(1 / distance - 1 / width)

    def walls(self) -> tuple[float, float, bool, bool]:
        if not self.closed:
            far = 1e12 if self.low is None and self.high is None else FAR
            return -far, far, False, False
        if self.low is None or self.high is None:
            return 0.0, FAR, True, False
        low, high = 0.0 if self.low_closed else MARGIN, 1.0 if self.high_closed else 1 - MARGIN
        return low, high, self.low_closed, self.high_closed


def _axis(parameter: Parameter, limits: tuple[Any, Any], touch: bool, data: Summary) -> Axis:
    low: Any = parameter.low if parameter.low > -math.inf else None
    high: Any = parameter.high if parameter.high < math.inf else None
    low_closed, high_closed = parameter.low_closed, parameter.high_closed
    if limits[0] is not None:
        low, low_closed = limits[0] if low is None else namespace(limits).maximum(low, limits[0]), touch
    if limits[1] is not None:
        high, high_closed = limits[1] if high is None else namespace(limits).minimum(high, limits[1]), touch
    unit = data.std if parameter.location or parameter.edge else 1.0
    centre = data.mean if parameter.location else 0.0
    return Axis(parameter.name, low, high, low_closed, high_closed, unit, centre)


class Coordinates:
    """The free coefficients of a model on one standardised sample.

    Args:
        fixed: Values of the parameters held fixed, in the data's own units.
        unit: What the data were divided by.
        reach: The two times that the support must reach, or None.
        touch: Whether a closed end of the support may lie on them.
    """

    def __init__(
        self,
        model: Model,
        fixed: Params,
        data: Summary,
        unit: Any,
        reach: tuple[Any, Any] | None,
        touch: bool,
    ) -> None:
        self.fixed, self.data, self.unit = fixed, data, unit
        chart = model.chart
        self.chart = chart if chart and fixed.keys() <= {p.name for p in chart.parameters} else None
        self.parameters = self.chart.parameters if self.chart else model.parameters
        limits = model.limits(*reach) if reach else {}
        axes = []
        for parameter in self.parameters:
            closed = (
                touch
                and parameter.edge is not None
                and model.family._includes_ends[parameter.edge == "upper"]
            )
            if parameter.name not in fixed:
                axes.append(_axis(parameter, limits.get(parameter.name, (None, None)), closed, data))
        # The Newton step holds a coordinate at a wall after allowing for those before it.
        self.axes = sorted(axes, key=lambda axis: axis.closed)

    @property
    def box(self) -> Box:
        is_shape = {p.name: p.is_shape for p in self.parameters}
        is_shape |= dict.fromkeys(self.chart.unimodal if self.chart else (), False)
        shapes = [i for i, axis in enumerate(self.axes) if is_shape[axis.name]] or range(len(self.axes))
        return Box(tuple(axis.walls() for axis in self.axes), tuple(shapes))

    @property
    def has_room(self) -> Any:
        """Whether the data leave every parameter some values."""
        room = [axis.low < axis.high for axis in self.axes if axis.low is not None and axis.high is not None]
        return functools.reduce(operator.and_, room, np.True_)

    def with_fixed(self, free: Params, parameters: Sequence[Parameter] | None = None) -> dict[str, Any]:
        """Standardised values of all the parameters, from those of the free ones."""
        return {**free, **rescale(parameters or self.parameters, self.fixed, 1 / self.unit, free)}

    def decode(self, u: Sequence[Array] | Array) -> Params:
        """The model's standardised coefficients."""
        values = self.with_fixed({axis.name: axis.decode(u[i]) for i, axis in enumerate(self.axes)})
        return self.chart.to_params(values, self.data) if self.chart else values

    def encode(self, params: Params) -> Array:
        """The coordinates of standardised parameters, along a new last axis."""
        values = self.chart.from_params(params, self.data) if self.chart else params
        u = jnp.stack(jnp.broadcast_arrays(*(axis.encode(values[axis.name]) for axis in self.axes)), axis=-1)
        box = self.box
        return lax.stop_gradient(jnp.clip(jnp.where(jnp.isnan(u), 0.0, u), box.low, box.high))
