"""The coordinates in which a regression is searched, and the way back to its coefficients."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..._arrays import namespace
from ..._data.sample import COVARIATE, Sample
from ..._distributions.parameter import Parameter
from ..._models.links import Link
from ..._models.regression import INTERCEPT, Regression
from ..._solver.coordinates import FAR, MARGIN, Box
from .basis import Basis, combine, orthogonalise
from .rows import Linked

_OPEN = (-FAR, FAR, False, False)


@dataclass(frozen=True)
class Part:
    """One parameter of the family, whose predictor is ``base + columns (centre + stretch u)``.

    Every array has the samples on its first axis, or has length 1 there.

    Attributes:
        places: Those of its free coefficients among the model's.
        basis: None without a formula, when the predictor is the same in every row.
        base: What offsets and held values give the predictor, or None.
        limits: For a parameter that is searched as it is, between walls: its lower and upper limit, or None.
        closed: Whether it may lie on each.
    """

    parameter: Parameter
    link: Link
    places: tuple[int, ...]
    basis: Basis | None = None
    base: Any = None
    has_intercept: bool = False
    limits: tuple[Any, Any] = (None, None)
    closed: tuple[bool, bool] = (False, False)
    centre: Any = None
    stretch: Any = None

    @property
    def is_walled(self) -> bool:
        return any(limit is not None for limit in self.limits)

    @property
    def walls(self) -> tuple[float, float, bool, bool]:
        if not self.is_walled:
            return _OPEN
        near, far = self.closed if self.limits[0] is not None else self.closed[::-1]
        bounded = all(limit is not None for limit in self.limits)
        return MARGIN * (not near), 1 - MARGIN * (not far) if bounded else FAR, near, far

    def around(self, first: Any, unit: Any) -> Part:
        """With coordinates that suit a search from ``first``, where ``unit`` is a natural size of a move."""
        low, high = self.limits
        if not self.is_walled:
            return replace(self, centre=first, stretch=unit)
        if low is not None and high is not None:
            return replace(self, centre=low, stretch=high - low)
        centre = high if low is None else low
        size = namespace(first, centre).maximum(abs(first - centre), unit)
        return replace(self, centre=centre, stretch=-size if low is None else size)

    def predictor(self, u: Any, owners: Any, rows: slice) -> Any:
        """For each of some searches, whose samples are ``owners``, in some of the rows."""
        base = 0.0 if self.base is None else of(self.base, owners, rows)
        if not self.places:
            return base
        values = of(self.centre, owners) + of(self.stretch, owners) * u
        if self.basis is None:
            return self._inside(values, owners)
        values = combine(of(self.basis.columns, owners, rows), values)
        return values if self.base is None else values + base

    def _inside(self, values: Any, owners: Any = slice(None)) -> Any:
        """Rounding must not take a value past a limit."""
        low, high = (limit if limit is None else of(limit, owners) for limit in self.limits)
        return namespace(values).clip(values, low, high) if self.is_walled else values

    def coefficients(self, u: Any) -> tuple[Any, Any]:
        """For each sample, the free coefficients and their derivatives in the coordinates."""
        values = self.centre + self.stretch * u
        if self.basis is not None:
            return (self.basis.to_raw @ values[..., None])[..., 0], self.basis.to_raw * self.stretch[
                ..., None
            ]
        if self.is_walled and self.limits[1] is not None and self.limits[0] is not None:
            values = namespace(u).where(u == 1, self.limits[1], values)
        values = self.link.value(self._inside(values))
        return values, (self.link.slope(values) * self.stretch)[..., None]


def of(array: Any, owners: Any, rows: slice = slice(None)) -> Any:
    """An array's values for some samples, in some rows. An axis of length 1 stays so."""
    array = array if array.shape[-1] == 1 else array[..., rows]
    return array if len(array) == 1 else array[owners]


def once(array: Any) -> Any:
    """With a first axis of length 1, if the array only repeats itself along it."""
    return array[:1] if isinstance(array, np.ndarray) and array.strides[0] == 0 else array


def parts_of(
    model: Regression, sample: Sample, held: Mapping[str, Any], limits: Mapping[str, tuple[Any, Any]]
) -> list[Part]:
    """Every parameter of the family, as yet with no coordinates. ``limits`` are those that the data set."""
    used = replace(sample, weights=once(sample.weights), size=once(sample.size)).used()
    parts = []
    for p in model.family.parameters:
        if p.name in model.by_parameter:
            parts.append(_with_formula(model, p, sample.arrays, used, held))
        elif p.name in held:
            parts.append(Part(p, Link(), (), base=held[p.name][:, None]))
        else:
            parts.append(_constant(model, p, limits.get(p.name, (None, None))))
    return parts


def _with_formula(
    model: Regression, p: Parameter, columns: Mapping[str, Any], used: Any, held: Mapping[str, Any]
) -> Part:
    predictor, xp = model.by_parameter[p.name], namespace(columns, used, held)
    raw = {name: once(columns[COVARIATE + name]) for name in predictor.names}
    known = [once(held[name])[:, None] * raw[name] for name in predictor.names if name in held]
    known += [once(columns[predictor.offset])] if predictor.has_offset else []
    base = xp.where(used, sum(known), 0.0) if known else None
    free = [name for name in predictor.names if name not in held]
    if not free:
        return Part(p, Link.of(p), (), base=base)
    basis = orthogonalise(xp.stack(xp.broadcast_arrays(*(raw[name] for name in free)), axis=1), used)
    places = tuple(map(model.names.index, free))
    return Part(p, Link.of(p), places, basis, base, free[0] == f"{p.name}[{INTERCEPT}]")


def _constant(model: Regression, p: Parameter, by_data: tuple[Any, Any]) -> Part:
    places = (model.names.index(p.name),)
    if not (p.low_closed or p.high_closed or any(limit is not None for limit in by_data)):
        return Part(p, Link.of(p), places)
    xp, touches = namespace(by_data), bool(p.edge) and model.family._includes_ends[p.edge == "upper"]
    limits, closed = [], []
    for own, is_closed, limit, tighter in (
        (p.low, p.low_closed, by_data[0], xp.maximum),
        (p.high, p.high_closed, by_data[1], xp.minimum),
    ):
        if limit is None:
            limits.append(np.full((1, 1), own) if math.isfinite(own) else None)
        else:
            limits.append(tighter(own, xp.reshape(limit, (-1, 1))))
        closed.append(is_closed if limit is None else touches)
    return Part(p, Link(), places, limits=(limits[0], limits[1]), closed=(closed[0], closed[1]))


@dataclass(frozen=True)
class Layout:
    """The parts of a regression, each with its coordinates."""

    model: Regression
    parts: tuple[Part, ...]

    @cached_property
    def moving(self) -> tuple[int, ...]:
        """The parts that have coordinates, in their order. The Newton step wants those with walls last."""
        free = [a for a, part in enumerate(self.parts) if part.places]
        return tuple(sorted(free, key=lambda a: self.parts[a].is_walled))

    @cached_property
    def spans(self) -> dict[int, slice]:
        """The coordinates of each."""
        ends = np.cumsum([0, *(len(self.parts[a].places) for a in self.moving)]).tolist()
        return {a: slice(ends[i], ends[i + 1]) for i, a in enumerate(self.moving)}

    @cached_property
    def linked(self) -> Linked:
        return Linked(self.model.family, tuple(part.link for part in self.parts), self.moving)

    @cached_property
    def box(self) -> Box:
        firsts = {a: span.start for a, span in self.spans.items()}
        shapes = [first for a, first in firsts.items() if self.parts[a].parameter.is_shape]
        walls = [self.parts[a].walls for a in self.moving for _ in self.parts[a].places]
        return Box(tuple(walls), tuple(shapes or firsts.values()))

    def joined(self, field: str, count: int) -> Any:
        """The centres or the stretches of all the coordinates: (samples, k)."""
        parts = [self.parts[a] for a in self.moving]
        xp = namespace([getattr(part, field) for part in parts])
        return xp.concatenate([xp.broadcast_to(getattr(p, field), (count, len(p.places))) for p in parts], 1)

    def encode(self, values: Sequence[Any]) -> Any:
        """Coordinates (samples, starts, k), from each part's ``centre + stretch u`` at every start."""
        xp, parts = namespace(values), self.parts
        moves = [(values[a] - parts[a].centre[:, None]) / parts[a].stretch[:, None] for a in self.moving]
        u = xp.concatenate(moves, axis=-1)
        # A start that the data rule out is moved well inside.
        inside = np.where(self.box.low > -FAR, 0.1, 0.0)
        return xp.clip(xp.where((u >= self.box.low - MARGIN) & (u <= self.box.high), u, inside), *self._ends)

    @property
    def _ends(self) -> tuple[Any, Any]:
        return self.box.low, self.box.high

    def predictors(self, u: Any, owners: Any, rows: slice) -> list[Any]:
        return [
            part.predictor(u[:, self.spans.get(a, slice(0))], owners, rows)
            for a, part in enumerate(self.parts)
        ]

    def restate(self, u: Any, given: Any) -> tuple[Any, Any]:
        """All the model's coefficients, and their derivatives in the coordinates."""
        xp, (count, k) = namespace(u, given), u.shape
        values = [given[:, i] for i in range(given.shape[1])]
        slopes = [np.zeros((count, k))] * len(values)
        for a, span in self.spans.items():
            found, jacobian = self.parts[a].coefficients(u[:, span])
            jacobian = xp.pad(jacobian, [(0, 0), (0, 0), (span.start, k - span.stop)])
            for j, place in enumerate(self.parts[a].places):
                values[place], slopes[place] = found[:, j], xp.broadcast_to(jacobian[:, j], (count, k))
        return xp.stack(values, axis=1), xp.stack(slopes, axis=1)
