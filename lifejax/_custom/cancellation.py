"""Rewriting the parts of a formula that cancel toward an end of the support.

Papers print ``G**g / (G**g + (1 - G)**g)``, whose distance from 1 is rounding error once it is below 1e-16.
Each such part gets a form that is exact near that end, and keeps the simplest form that has the same digits.
"""

from __future__ import annotations

from .ends import End, is_small
from .expression import of_one_sign, terms_of
from .grid import LOWER, UPPER, Grid
from .node import Node, X
from .series import by_series


class Cancellation:
    """Call it with a node, for an equal node that keeps its digits at both ends.

    A deviation can cancel in its turn, as that of ``G (2 - G)`` does, so there are several ``rounds``.
    """

    def __init__(self, grid: Grid, x: Node, rounds: int = 2) -> None:
        self._grid, self._graph = grid, grid.graph
        polish = Cancellation(grid, x, rounds - 1) if rounds > 1 else lambda node: node
        self._ends = [End(grid, x, side, self, polish) for side in (LOWER, UPPER)]
        self._values: dict[Node, Node] = {}

    def __call__(self, node: Node) -> Node:
        if X not in node.uses or not node.inputs:
            return node
        if node not in self._values:
            self._values[node] = best = self._ends[0].inside(node)
            for end in self._ends:
                best = self._with_series(end, node, self._near(end, node, best))
            self._values[node] = best
        return self._values[node]

    def limit(self, node: Node, side: int) -> Node | None:
        """None if it is infinite or unknown."""
        return self._ends[side == UPPER].limit(node)

    def _with_series(self, end: End, node: Node, best: Node) -> Node:
        """The best form so far, or a series near the end if that form is still rounding error there."""
        if node.kind != "sum" or of_one_sign(*terms_of(node)) or not self._grid.is_noisy(best, end.side):
            return best
        series = by_series(end, node, best) if end.limit(node) is self._graph.zero else None
        return self._grid.first_to_match([best], series) if series else best

    def _near(self, end: End, node: Node, plain: Node) -> Node:
        g = self._graph
        is_sum = node.kind == "sum" and (node.detail[0] or len(node.inputs) > 1)
        if not is_sum and node.kind not in ("log", "sin", "cos"):
            return plain
        if is_sum and of_one_sign(*terms_of(node)):
            return plain
        limit = end.limit(node)
        # A limit with no fixed sign is zero at some values of the parameters.
        if limit is None or (limit is not g.zero and (not is_sum or limit.sign)):
            return plain
        moving = [(part, end.limit(part)) for part in node.inputs if X in part.uses]
        if all(own is g.zero for _, own in moving):
            return plain
        if node.kind == "log":
            return end.deviation(node)
        exact = g.add(limit, end.polished(node))
        pivots = [g.divide(end.deviation(part), own) for part, own in moving if own and own is not g.zero]
        near = is_small(g, g.scale(4.0, pivots[0] if pivots else end.deviation(node)))
        candidates = [plain, *self._simpler(node), exact]
        return self._grid.first_to_match(candidates, g.select(near, exact, plain, True))

    def _simpler(self, node: Node) -> list[Node]:
        """Short forms of a constant plus a product, which are often enough."""
        g, (constant, terms) = self._graph, terms_of(node)
        if len(terms) > 1 or not constant:
            return []
        ((term, k),) = terms.items()
        forms = []
        for bottom, power in g.factors_of(term)[1].items():
            if power == -1 and bottom.kind == "sum":
                top = g.sum(0.0, [(bottom, constant), (g.multiply(term, bottom), k)])
                if len(terms_of(top)[1]) + bool(terms_of(top)[0]) <= len(bottom.inputs):
                    forms.append(g.divide(self(top), self(bottom)))
        if constant == -k and term.sign > 0 and term.kind == "product":
            forms.append(g.scale(k, g.call("expm1", g.log_by_factors(self(term)))))
        return forms
