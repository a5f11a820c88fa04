"""Newton's method in NumPy, with the rows' derivatives from compiled code and their sums from BLAS.

That code is compiled once for a family, whatever the formulas, the rows and the number of coefficients.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from ..._runtime import blocks
from ..._runtime.jets import Jet
from ..._runtime.kernel import Kernel
from ..._solver import newton
from ..._solver.coordinates import Box
from ..._solver.problem import Point
from ..._solver.verdict import Verdict, judge
from .basis import contract
from .layout import Layout, of
from .rows import Linked, Piece, shares

# Rows are evaluated in lines of so many, and so many at a time as stay in the cache.
_LINE, _AT_ONCE = 32, 2**15

Evaluate = Callable[[np.ndarray, np.ndarray], Point]
"""From coordinates (searches, k) and the sample of each search to the points, searches first."""


def descend(evaluate: Evaluate, state: newton.State, box: Box, size: Any, most: int) -> newton.State:
    """Continue the searches (samples, cases) that are not done, for at most a number of iterations."""
    count, each = state.done.shape
    flat = jax.tree.map(lambda a: np.array(a).reshape(count * each, *a.shape[2:]), state)
    owners, sizes = np.repeat(np.arange(count), each), np.broadcast_to(size, count)
    while (live := np.flatnonzero(~flat.done & (flat.iterations < most))).size:
        old = jax.tree.map(lambda a: np.moveaxis(a[live], 0, -1), flat)
        point = jax.tree.map(lambda a: np.moveaxis(a, 0, -1), evaluate(flat.step.to[live], owners[live]))
        new = newton.advance(old, point, box, sizes[owners[live]])
        for whole, part in zip(jax.tree.leaves(flat), jax.tree.leaves(new), strict=True):
            whole[live] = np.moveaxis(part, -1, 0)
    return jax.tree.map(lambda a: a.reshape(count, each, *a.shape[1:]), flat)


def conclude(ends: newton.State, starts: np.ndarray, box: Box, size: Any) -> Verdict:
    """Judge the finished searches (samples, cases)."""
    last = jax.tree.map(lambda a: np.moveaxis(a, (0, 1), (-2, -1)), (ends, starts))
    verdict = judge(newton.path_of(*last), box, size[:, None])
    return jax.tree.map(lambda a: np.moveaxis(a, (-2, -1), (0, 1)), verdict)


def as_arrays(jet: Jet, count: int) -> tuple[Any, list[Any], list[list[Any]]]:
    """A jet in ``count`` variables with nothing left out: the second derivatives as a lower triangle."""

    def full(value: Any) -> Any:
        return jnp.broadcast_to(value, jet.value.shape)

    first = [full(jet.first.get(a, 0.0)) for a in range(count)]
    return jet.value, first, [[full(jet.second.get((b, a), 0.0)) for b in range(a + 1)] for a in range(count)]


def summed(layout: Layout, u: Any, owners: Any, designs: Sequence[Any], derivatives: Any) -> Point:
    """The chain rule from rows to coordinates. A design is None for a predictor that is constant."""
    value, first, second = derivatives
    gradient, hessian = np.empty(u.shape), np.empty((*u.shape, u.shape[1]))
    spans = list(layout.spans.values())
    for a, (span, z) in enumerate(zip(spans, designs, strict=True)):
        gradient[:, span] = _total(z, first[a])
        for other, w, bend in zip(spans, designs, second[a], strict=False):
            if z is None:
                block = _total(w, bend)[:, None]
            else:
                block = (
                    _total(z, bend)[..., None] if w is None else (z * bend[:, None]) @ np.swapaxes(w, 1, 2)
                )
            hessian[:, span, other], hessian[:, other, span] = block, np.swapaxes(block, 1, 2)
    stretch = np.empty(u.shape)
    for a, span in layout.spans.items():
        stretch[:, span] = of(layout.parts[a].stretch, owners)
    return Point(u, value.sum(axis=1), gradient * stretch, hessian * stretch[:, None] * stretch[..., None])


def _total(design: Any, values: Any) -> Any:
    return values.sum(axis=1, keepdims=True) if design is None else contract(design, values)


def _on_a_line(linked: Linked, pieces: Sequence[Piece], line: Any, _: Any, rows: Any) -> Any:
    return as_arrays(shares(linked, pieces, *line), len(linked.moving))


@dataclass(frozen=True)
class Likelihood:
    """The objective of a block of samples. Call it as an ``Evaluate``."""

    layout: Layout
    pieces: tuple[Piece, ...]
    columns: Mapping[str, Any]
    length: int
    device: Any = None

    def __call__(self, u: np.ndarray, owners: np.ndarray) -> Point:
        most = max(1, _AT_ONCE // self.length)
        stretches = [slice(first, first + _AT_ONCE) for first in range(0, self.length, _AT_ONCE)]
        groups = []
        for first in range(0, len(u), most):
            evaluate = partial(self._point, u[first : first + most], owners[first : first + most])
            parts = blocks.in_parallel(evaluate, stretches)
            groups.append(Point(parts[0].u, *(sum(each) for each in list(zip(*parts, strict=True))[1:])))
        return jax.tree.map(lambda *arrays: np.concatenate(arrays), *groups)

    def _point(self, u: np.ndarray, owners: Any, rows: slice) -> Point:
        blocks.check_for_stop()
        layout, shape = self.layout, (len(u), len(range(self.length)[rows]))
        # A slice copies nothing.
        owners = slice(owners[0], owners[0] + 1) if len(owners) == 1 else owners
        size = math.prod(shape)

        def in_lines(values: Any) -> np.ndarray:
            lines = np.empty(-(-size // _LINE) * _LINE)
            lines[:size].reshape(shape)[...] = values
            lines[size:] = lines[0]
            return lines.reshape(1, -1, _LINE)

        with np.errstate(all="ignore"):
            columns = {name: of(column, owners, rows) for name, column in self.columns.items()}
            lines = jax.tree.map(in_lines, (layout.predictors(u, owners, rows), columns))
            function = partial(_on_a_line, layout.linked, self.pieces)
            found = Kernel(function, most_cases=_AT_ONCE // _LINE)((), None, lines, device=self.device)
            bases = (layout.parts[a].basis for a in layout.moving)
            designs = [basis and of(basis.columns, owners, rows) for basis in bases]
            derivatives = jax.tree.map(lambda a: a.reshape(-1)[:size].reshape(shape), found)
            return summed(layout, u, owners, designs, derivatives)
