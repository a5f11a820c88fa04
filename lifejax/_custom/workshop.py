"""Where a user's formulas are read into a graph and improved."""

from __future__ import annotations

import contextlib
import functools
import math
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from .._distributions.parameter import Parameter
from .cancellation import Cancellation
from .expression import Graph
from .formula import Formula
from .grid import Grid
from .node import ANY, Node, Range, X
from .opaque import Literal
from .reading import Reader
from .singularities import Singularities

End = float | str | Formula
POSITIVE = (0.0, math.inf)

# A closed bound is moved out by this much, so that a parameter which can be zero has no sign.
_MARGIN = 1e-9


def _range(p: Parameter) -> Range:
    """An open interval that holds the closed bounds too."""
    low = p.low - _MARGIN * (1 + abs(p.low)) if p.low_closed else p.low
    return low, p.high + _MARGIN * (1 + abs(p.high)) if p.high_closed else p.high


class Workshop:
    """A graph of functions of one variable between two ends, with the means to improve them."""

    def __init__(self, parameters: Sequence[Parameter], ends: Sequence[End]) -> None:
        self.graph = g = Graph()
        self.parameters = [g.variable(place, _range(p)) for place, p in enumerate(parameters, 1)]
        self._named = {p.name: node for p, node in zip(parameters, self.parameters, strict=True)}
        self.ends = [self.node_of(end) for end in ends]
        within = [
            end.range[side] if end.kind != "literal" else ANY[side] for side, end in enumerate(self.ends)
        ]
        self.x = g.variable(X, (within[0], within[1]))
        self.grid = Grid(g, parameters, self.ends)
        self.reader = Reader(g, functools.cache(self.grid.is_positive))
        self.exact = Cancellation(self.grid, self.x)
        self.singularities = Singularities(self.grid, self.parameters)

    def node_of(self, end: End) -> Node:
        if isinstance(end, str):
            return self._named[end]
        if isinstance(end, Formula):
            return Reader(self.graph, lambda base: False).read(end.of_numbers, self.parameters)
        return (
            self.graph.constant(end) if math.isfinite(end) else self.graph.node("literal", (), Literal(end))
        )

    def improved(self, node: Node) -> Node:
        return self.exact(self.singularities.without_patches(node))

    def share(self, lower: bool = True) -> Node:
        """For a positive variable, the probability of which it is the odds, or the complement of that.

        Each is exact however near 1 the other is, and ``1 -`` one of them is the other.
        """
        g = self.graph
        return g.exp(g.node("log_logistic_tail", [g.log(self.x)], lower))

    def on_the_line(self, node: Node) -> Node:
        """A node as a function of t, where the variable is ``exp(t)`` if positive, and else ``sinh(t)``."""
        g, t = self.graph, self.graph.variable(X, ANY)
        variable = g.exp(t) if self.x.sign else g.call("sinh", t)
        return g.mapped(self.singularities.removed(node), lambda part: variable if part is self.x else part)


class Rewriter:
    """Computes functions from formulas. These are traced at each use, and rewritten once."""

    def __init__(
        self,
        parameters: Sequence[Parameter],
        ends: Sequence[End],
        stated: str,
        formulas: Mapping[str, Formula],
    ) -> None:
        self._parameters, self._ends, self._stated, self._formulas = parameters, ends, stated, formulas
        self._forms: dict[Any, Any] = {}
        self._lock = threading.RLock()

    def __reduce__(self) -> Any:
        return type(self), (self._parameters, self._ends, self._stated, self._formulas)

    def _identity(self) -> Any:
        """Nothing beyond what the family that holds it has."""
        return None

    def _once(self, make: Callable[..., Any], *arguments: Any) -> Any:
        key = (make, *arguments)
        if key not in self._forms:
            self._forms[key] = make(*arguments)
        return self._forms[key]

    @contextlib.contextmanager
    def _workshop(self, ends: Sequence[End]) -> Iterator[Workshop]:
        with self._lock, np.errstate(all="ignore"):
            yield self._once(Workshop, tuple(self._parameters), tuple(ends))

    def _read(self, shop: Workshop, name: str, x: Node | None = None) -> Node:
        node = shop.reader.read(self._formulas[name].of_numbers, [x or shop.x, *shop.parameters])
        return shop.graph.exp(node) if name == "logpdf" else node
