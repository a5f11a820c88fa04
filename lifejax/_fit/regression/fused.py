"""The whole Newton search as one kernel, which pays for its compilation in a large batch of small models."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array

from ..._runtime.rows import Data, Rows
from ..._solver import newton
from ..._solver.coordinates import Box
from ..._solver.problem import Point
from ..._solver.verdict import Verdict, judge
from .layout import Layout
from .rows import Linked, Piece, shares


@dataclass(frozen=True)
class Shape:
    """All that the kernel depends on.

    Attributes:
        designs: For each parameter and each of its coordinates, the name of the column, or None for ones.
    """

    linked: Linked
    pieces: tuple[Piece, ...]
    designs: tuple[tuple[str | None, ...], ...]
    box: Box


def arranged(
    layout: Layout, pieces: tuple[Piece, ...], columns: Mapping[str, Any], length: int, count: int
) -> tuple[Shape, Any, Data]:
    """The kernel's description, the numbers that it needs of each sample, and its rows."""
    columns, designs, held = dict(columns), [], {}
    for a, part in enumerate(layout.parts):
        names: list[str | None] = [None] * len(part.places)
        if part.basis is not None:
            for j in range(part.has_intercept, len(names)):
                names[j] = name = f"design {a} {j}"
                columns[name] = part.basis.columns[:, j]
        if part.base is not None and part.base.shape[-1] == 1:
            held[_base(a)] = part.base[:, 0]
        elif part.base is not None:
            columns[_base(a)] = part.base
        designs.append(tuple(names))
    shape = Shape(layout.linked, pieces, tuple(designs), layout.box)
    numbers = (layout.joined("centre", count), layout.joined("stretch", count), held)
    return shape, numbers, Data([Rows(columns, np.ones((1, length), bool))], count)


def _base(parameter: int) -> str:
    return f"base {parameter}"


def search(
    shape: Shape, state: newton.State, shared: tuple[Any, Array, Array], rows: Sequence[Rows]
) -> tuple[newton.State, Array]:
    """One Newton iteration, and whether to go on before pausing at a given count of them."""
    numbers, size, pause = shared
    state = newton.traced_advance(state, _point(shape, state.step.to, numbers, rows[0]), shape.box, size)
    return state, ~state.done & (state.iterations < pause)


def conclude(box: Box, case: tuple[newton.State, Array], size: Array, _: Any) -> Verdict:
    """Judge a finished search from its state and its start."""
    return judge(newton.path_of(*case), box, size)


def _point(shape: Shape, u: Array, numbers: Any, rows: Rows) -> Point:
    (centre, stretch, held), columns = numbers, rows.columns
    values, known = centre + stretch * u, held | columns
    axes = [(i, name) for i, a in enumerate(shape.linked.moving) for name in shape.designs[a]]

    def times(name: str | None, value: Any) -> Any:
        return value if name is None else value * columns[name]

    def predictor(a: int) -> Any:
        own = [times(name, values[j]) for j, (i, name) in enumerate(axes) if shape.linked.moving[i] == a]
        first, *rest = own + ([known[_base(a)]] if _base(a) in known else [])
        return sum(rest, first)

    def total(column: Any) -> Array:
        return jnp.sum(jnp.where(rows.used, column, 0.0))

    jet = shares(shape.linked, shape.pieces, list(map(predictor, range(len(shape.designs)))), columns)
    gradient = jnp.stack([total(times(name, jet.first.get(i, 0.0))) for i, name in axes])
    bends = {
        (j, m): total(times(second, times(first, jet.second.get((a, b), 0.0))))
        for j, (a, first) in enumerate(axes)
        for m, (b, second) in enumerate(axes)
        if j <= m
    }
    places = range(len(axes))
    hessian = jnp.array([[bends[min(j, m), max(j, m)] for j in places] for m in places])
    return Point(u, total(jet.value), gradient * stretch, hessian * stretch * stretch[:, None])
