"""A node as its limit at some point plus its deviation from that limit, computed without cancellation.

The rules are identities, such as ``exp(l + d) - exp(l) = exp(l) expm1(d)``. Where limits cancel in a sum, the
deviations alone are left, and they carry all the digits.
"""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import NamedTuple

from .expression import COMPARISONS, simplest, terms_of
from .grid import Grid
from .node import Node
from .products import grouped

# The sine of a multiple of pi is this near zero, because pi is rounded.
_ROUNDED_ZERO = 1e-15

Rewrite = Callable[[Node], Node]


class Split(NamedTuple):
    limit: Node
    deviation: Callable[[], Node]


class Expansion:
    """Splits nodes as ``variable`` approaches ``point``, which is None if infinite.

    ``value`` gives the form in which a node is to be used where it appears whole.
    """

    def __init__(self, grid: Grid, variable: Node, point: Node | None, value: Rewrite) -> None:
        self.grid, self.graph, self.variable, self.point, self.value = (
            grid,
            grid.graph,
            variable,
            point,
            value,
        )
        self._splits: dict[Node, Split | None] = {}
        self._deviations: dict[Node, Node] = {}

    def moves(self, node: Node) -> bool:
        return self.variable.uses <= node.uses

    def limit(self, node: Node) -> Node | None:
        """None if it is infinite or unknown."""
        split = self.split(node)
        return split.limit if split else None

    def deviation(self, node: Node) -> Node:
        """The node less its limit, which it must have."""
        if node not in self._deviations:
            self._deviations[node] = self._splits[node].deviation()  # type: ignore[union-attr]
        return self._deviations[node]

    def split(self, node: Node) -> Split | None:
        if node.kind in COMPARISONS:
            return None
        if node not in self._splits:
            self._splits[node] = None
            split = self._by_rule(node) or self._otherwise(node)
            if split and split.limit.kind == "constant" and self.moves(node):
                split = split._replace(limit=self.graph.constant(simplest(split.limit.detail)))
            self._splits[node] = split
        return self._splits[node]

    def inside(self, node: Node) -> Node:
        """The node as it stands, on the best forms of its inputs."""
        if node.kind == "select":
            condition, a, b = node.inputs
            return node if node.detail else self.graph.select(condition, self.value(a), self.value(b))
        return self.graph.rebuilt(node, [self.value(part) for part in node.inputs])

    # What differs between the ends of the support and the singular values of a parameter.

    def _otherwise(self, node: Node) -> Split | None:
        """The split of a node that the rules do not cover."""
        return None

    def _expm1(self, d: Node) -> Node:
        return self.graph.expm1(d)

    def _log_of_ratio(self, change: Node, ratio: Node) -> Node:
        """The logarithm of ``ratio``, which is ``1 + change``."""
        raise NotImplementedError

    def _branch(self, node: Node) -> Node | None:
        """The branch that a select takes near the point."""
        return None

    # The rules.

    def _by_rule(self, node: Node) -> Split | None:
        g = self.graph
        if not self.moves(node):
            return Split(node, lambda: g.zero)
        if node.kind == "variable":
            point = self.point
            return Split(point, lambda: g.subtract(node, point)) if point else None
        if node.kind == "select":
            return self._of_select(node)
        if node.kind == "product":
            return self._of_product(node) if all(map(self.moves, node.inputs)) else self._of_multiple(node)
        limits = [limit for part in node.inputs if (limit := self.limit(part))]
        if len(limits) < len(node.inputs):
            return None
        limit = g.rebuilt(node, limits)
        if node.kind == "sum":
            terms = terms_of(node)[1]
            limit = g.zero if self.grid.vanishes(limit) else limit
            return Split(limit, lambda: g.factored(g.scale(k, self.deviation(t)) for t, k in terms.items()))
        if not self.grid.is_finite(limit) or (node.kind == "log" and self.grid.sign(limits[0]) <= 0):
            return None
        if node.kind in ("sin", "cos"):
            limit = self._circular(node.kind, limits[0])
        elif self.grid.vanishes(g.subtract(limits[0], g.one) if node.kind == "log" else limit):
            limit = g.zero
        return Split(limit, lambda: self._of_function(node, limit) or g.subtract(self.inside(node), limit))

    def _circular(self, kind: str, angle: Node) -> Node:
        result = self.graph.call(kind, angle)
        rounded = result.kind == "constant" and abs(result.detail) < _ROUNDED_ZERO * abs(angle.detail)
        return self.graph.zero if rounded else result

    def _of_function(self, node: Node, limit: Node) -> Node | None:
        g, a = self.graph, node.inputs[0]
        start, d = self._splits[a].limit, self.deviation(a)  # type: ignore[union-attr]
        match node.kind:
            case "exp" | "expm1":
                return g.multiply(g.exp(start), self._expm1(d))
            case "log":
                return self._log_of_ratio(g.divide(d, start), g.divide(self.value(a), start))
            case "sin" | "cos" | "sinh" | "cosh":
                circular = node.kind in ("sin", "cos")
                odd = "sin" if circular else "sinh"
                partner = {"sin": "cos", "cos": "sin", "sinh": "cosh", "cosh": "sinh"}[node.kind]
                slope = g.scale(-1.0 if node.kind == "cos" else 1.0, self._circular(partner, start))
                bend = g.scale(-2.0 if circular else 2.0, g.power(g.call(odd, g.scale(0.5, d)), 2))
                return g.add(g.multiply(slope, g.call(odd, d)), g.multiply(limit, bend))
            case "tanh":
                rest = g.subtract(g.one, g.multiply(limit, self.inside(node)))
                return g.multiply(g.call("tanh", d), rest)
            case "arctan2" if node.inputs[1] is g.one:
                return g.call("arctan2", d, g.add(g.one, g.multiply(start, self.value(a))))
            case "arcsin" if start.kind == "constant" and abs(start.detail) == 1:
                half_chord = g.exp(g.scale(0.5, g.log(g.scale(-0.5 * start.detail, d))))
                return g.scale(-2 * start.detail, g.call("arcsin", half_chord))
            case "erfc" if start is g.zero:
                return g.scale(-1.0, g.call("erf", d))
        return None

    def _of_multiple(self, node: Node) -> Split | None:
        """A product in which some factors stay as they are."""
        g = self.graph
        still = g.product((f, n) for f, n in g.factors_of(node)[1].items() if not self.moves(f))
        core = g.divide(node, still)
        limit = self.limit(core)
        return (
            Split(g.multiply(still, limit), lambda: g.multiply(still, self.deviation(core)))
            if limit
            else None
        )

    def _of_product(self, node: Node) -> Split | None:
        g, factors = self.graph, grouped(self.graph, node)
        limits = {f: limit for f in factors if (limit := self.limit(f))}
        if len(limits) < len(factors):
            return None
        if any(n < 0 and not self.grid.sign(limits[f]) for f, n in factors.items()):
            return None
        if fading := [f for f in factors if limits[f] is g.zero]:
            parts = [(self.deviation(f) if f in fading else self.value(f), n) for f, n in factors.items()]
            return Split(g.zero, lambda: g.product(parts))

        def side(sign: int) -> tuple[Node, Node, Node]:
            """The value, limit and deviation of the numerator or the denominator."""
            # A steep factor multiplies the others' deviations, and so tames them far from the point.
            chosen = sorted(
                ((f, n * sign) for f, n in factors.items() if n * sign > 0), key=lambda p: p[0].height
            )
            powers = [self._of_power(self.value(f), limits[f], self.deviation(f), n) for f, n in chosen]
            return functools.reduce(self._of_two, powers) if powers else (g.one, g.one, g.zero)

        def deviation() -> Node:
            (_, top, d_top), (whole, bottom, d_bottom) = side(1), side(-1)
            turn = g.factored([g.multiply(d_top, bottom), g.scale(-1.0, g.multiply(top, d_bottom))])
            return g.product([(turn, 1), (bottom, -1), (whole, -1)])

        return Split(g.product((limits[f], n) for f, n in factors.items()), deviation)

    def _of_two(self, a: tuple[Node, Node, Node], b: tuple[Node, Node, Node]) -> tuple[Node, Node, Node]:
        g = self.graph
        deviation = g.factored([g.multiply(a[2], b[0]), g.multiply(a[1], b[2])])
        return g.multiply(a[0], b[0]), g.multiply(a[1], b[1]), deviation

    def _of_power(self, value: Node, limit: Node, deviation: Node, n: int) -> tuple[Node, Node, Node]:
        if n == 1:
            return value, limit, deviation
        half = self._of_power(value, limit, deviation, n // 2)
        square = self._of_two(half, half)
        return self._of_two(square, (value, limit, deviation)) if n % 2 else square

    def _of_select(self, node: Node) -> Split | None:
        g, (condition, a, b) = self.graph, node.inputs
        first, second = self.limit(a), self.limit(b)
        both = bool(first and second)
        if first and second and self.grid.vanishes(g.subtract(first, second)):
            limit: Node | None = first
        elif first and second and not self.moves(condition):
            limit = g.select(condition, first, second)
        else:
            branch, both = self._branch(node), False
            limit = self.limit(branch) if branch else None
        if limit is None:
            return None

        def of_branch(branch: Node) -> Node:
            if both or self.limit(branch) is limit:
                return self.deviation(branch)
            return g.subtract(branch if node.detail else self.value(branch), limit)

        return Split(limit, lambda: g.select(condition, of_branch(a), of_branch(b), node.detail))
