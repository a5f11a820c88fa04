"""Power series for sums whose terms cancel beyond the first order, as those of ``1 - (1 + x) exp(-x)`` do."""

from __future__ import annotations

import functools

from .derivative import SMOOTH, slope_of
from .ends import End
from .expression import LOG_TAILS, simplest, terms_of
from .node import Node

# The highest order that may be the first not to cancel.
_HIGHEST_ORDER = 12
# The series runs to twice its first order and this much more, so that it reaches where the sum has digits.
_FURTHER = 9
# It is used where the two last terms are below this share of the first.
_NEGLIGIBLE = 1e-13
# Where those are zero, as a polynomial's are, it is used for a base below this.
_NEAR = 0.1
_LARGEST_POWER = 32
_BASES = ("variable", "sum", *SMOOTH, *LOG_TAILS)


class _NoSeries(Exception):
    """A part of the formula is no power series in the base."""


def by_series(end: End, node: Node, otherwise: Node) -> Node | None:
    """A node that vanishes at an end, as its series near there and as ``otherwise`` beyond."""
    for base in _bases(end, node):
        try:
            return _Series(end, base).near_end(node, otherwise)
        except _NoSeries:
            continue
    return None


def _bases(end: End, node: Node) -> list[Node]:
    """The parts that vanish at the end, largest first: a series in a larger part has simpler coefficients."""
    g = end.graph
    parts = [part for part in node.parts() if end.moves(part) and part is not node and part.kind in _BASES]
    parts.sort(key=lambda part: (-len(list(part.parts())), part.order))
    trends = [(part, end.grid.trend(part, end.side)) for part in parts]
    bases = [g.power(p, 1 if trend == "fades" else -1) for p, trend in trends if trend in ("fades", "grows")]
    return list(dict.fromkeys(bases + ([g.subtract(end.variable, end.point)] if end.point else [])))


class _Series:
    """The coefficients of nodes in the powers of a base, each made when it is first wanted."""

    def __init__(self, end: End, base: Node) -> None:
        self._end, self._graph, self._base = end, end.graph, base
        self.coefficient = functools.cache(self._coefficient)

    def near_end(self, node: Node, otherwise: Node) -> Node:
        g = self._graph
        order = next((j for j in range(_HIGHEST_ORDER + 1) if self.coefficient(node, j) is not g.zero), 0)
        if order < 2 or not self._is_regular(self.coefficient(node, order)):
            raise _NoSeries
        coefficients = [self.coefficient(node, j) for j in range(order, 2 * order + _FURTHER + 1)]

        def terms(base: Node) -> list[Node]:
            return [g.multiply(c, g.power(base, j)) for j, c in enumerate(coefficients)]

        last = [g.divide(term, coefficients[0]) for term in terms(self._base)[-2:]]
        near = g.call("less", g.add(*(g.power(term, 2) for term in last)), g.constant(_NEGLIGIBLE**2))
        if all(term is g.zero for term in last):
            near = g.call("less", g.power(self._base, 2), g.constant(_NEAR**2))
        series = g.add(*terms(g.select(near, self._base, g.zero, True)))
        return g.select(near, g.multiply(g.power(self._base, order), series), otherwise, True)

    def _is_regular(self, leading: Node) -> bool:
        """Whether no special value of the parameters makes the first coefficient 0, or 0 / 0."""
        products = (part for part in leading.parts() if part.kind == "product")
        bottoms = [f for part in products for f, n in zip(part.inputs, part.detail, strict=True) if n < 0]
        return all(map(self._end.grid.sign, [leading, *bottoms]))

    def _coefficient(self, node: Node, j: int) -> Node:
        g, base = self._graph, self._base
        if not self._end.moves(node):
            return g.zero if j else node
        if node is base:
            return g.one if j == 1 else g.zero
        if node.kind == "variable" and (start := g.subtract(node, base)) is self._end.point:
            return (start, g.one, g.zero)[min(j, 2)]
        if node.kind == "sum":
            constant, terms = terms_of(node)
            multiples = [(self.coefficient(term, j), k) for term, k in terms.items()]
            return self._tidy(g.sum(0.0 if j else constant, multiples), j)
        if node.kind == "product":
            return self._tidy(self._of_product(node, j), j)
        if node.kind == "exp" and (equal := self._in_base(node.inputs[0])):
            return self.coefficient(equal, j)
        if node.kind in SMOOTH and not any(map(self._end.moves, node.inputs[1:])):
            return self._of_function(node, j)
        raise _NoSeries

    def _tidy(self, coefficient: Node, j: int) -> Node:
        return (
            self._graph.zero if j <= _HIGHEST_ORDER and self._end.grid.vanishes(coefficient) else coefficient
        )

    def _in_base(self, exponent: Node) -> Node | None:
        """An exponential as a whole power of the base, or as the complement of the base's exponential."""
        g, base = self._graph, self._base
        if exponent.kind in LOG_TAILS and base is g.node(exponent.kind, exponent.inputs, not exponent.detail):
            return g.scale(-1.0, g.node("expm1", [base]))
        ratio = g.divide(exponent, g.log(base))
        if ratio.kind == "constant" and (n := simplest(ratio.detail)).is_integer() and n > 0:
            return g.power(base, int(n))
        return None

    def _of_product(self, node: Node, j: int) -> Node:
        g, at = self._graph, self.coefficient
        factor, n = next((f, n) for f, n in g.factors_of(node)[1].items() if self._end.moves(f))
        first = g.power(factor, 1 if n > 0 else -1)
        if abs(n) > _LARGEST_POWER:
            raise _NoSeries
        if first is not node:
            rest = g.divide(node, first)
            return g.add(*(g.multiply(at(first, i), at(rest, j - i)) for i in range(j + 1)))
        if at(factor, 0) is g.zero:
            raise _NoSeries
        earlier = (g.multiply(at(factor, i), at(node, j - i)) for i in range(1, j + 1))
        return g.divide(g.scale(-1.0, g.add(*earlier)) if j else g.one, at(factor, 0))

    def _of_function(self, node: Node, j: int) -> Node:
        """From the chain rule, whose terms of each order need only the lower ones."""
        g, at, (inner, *others) = self._graph, self.coefficient, node.inputs
        if j:
            slope = slope_of(g, node)
            return g.sum(0.0, ((g.multiply(at(inner, i), at(slope, j - i)), i / j) for i in range(1, j + 1)))
        value = g.rebuilt(node, [at(inner, 0), *others])
        if not self._end.grid.is_finite(value):
            raise _NoSeries
        return value
