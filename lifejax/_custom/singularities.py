"""Removing the singularities that a formula has at special values of a parameter.

``(alpha**G - 1) / (alpha - 1)`` is 0 / 0 at ``alpha = 1``, and its derivatives are rounding error nearby.
Expanded about that value, numerator and denominator share the factor ``alpha - 1``, which cancels.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from .expansion import Expansion
from .expression import terms_of
from .grid import Grid
from .node import Node, X

# A branch that is taken only this near a special value stands in for the limit. It covers jnp.isclose.
_BAND = 2e-5
_SAME = 1e-9


class _AtSpecialValue(Expansion):
    """Every deviation is written as a multiple of ``distance``, if it can be."""

    def __init__(self, grid: Grid, parameter: Node, point: Node) -> None:
        super().__init__(grid, parameter, point, lambda node: node)
        (self.distance,) = self.graph.factors_of(self.graph.subtract(parameter, point))[1]

    def _expm1(self, d: Node) -> Node:
        g = self.graph
        return g.multiply(d, g.exp(g.node("log_exprel", [d])))

    def _log_of_ratio(self, change: Node, ratio: Node) -> Node:
        g = self.graph
        return g.divide(change, g.exp(g.node("log_exprel", [g.log(ratio)])))

    def _vanishes(self, node: Node) -> bool:
        return self.moves(node) and self.limit(node) is self.graph.zero

    def _as_multiples(self, node: Node) -> Node:
        g = self.graph
        k, factors = g.factors_of(node)
        return g.scale(
            k, g.product((self.deviation(f) if self._vanishes(f) else f, n) for f, n in factors.items())
        )

    def _has_pole(self, node: Node) -> bool:
        return any(n < 0 and self._vanishes(f) for f, n in self.graph.factors_of(node)[1].items())

    def regular(self, node: Node) -> Node:
        """A product or a sum without its pole, if that is removable; otherwise the node itself."""
        g = self.graph
        if node.kind == "product" and self._has_pole(node):
            cancelled = self._as_multiples(node)
            return node if self._has_pole(cancelled) else cancelled
        constant, terms = terms_of(node)
        polar = [term for term in terms if self._has_pole(term)]
        if len(polar) < 2:
            return node
        top = g.sum(
            0.0, ((g.multiply(self._as_multiples(term), self.distance), terms[term]) for term in polar)
        )
        whole = self._as_multiples(g.divide(top, self.distance))
        if self._has_pole(whole):
            return node
        return g.sum(constant, [(whole, 1.0), *((term, k) for term, k in terms.items() if term not in polar)])


class Singularities:
    def __init__(self, grid: Grid, parameters: Sequence[Node]) -> None:
        self._grid, self._graph, self._parameters = grid, grid.graph, parameters

    def removed(self, node: Node) -> Node:
        """An equal node that is smooth wherever a denominator of parameters vanishes with its numerator."""
        suspects: set[Node] = set()
        for product in (part for part in node.parts() if part.kind == "product"):
            bottoms = [f for f, n in zip(product.inputs, product.detail, strict=True) if n < 0 and not f.sign]
            # In a hazard the denominator that vanishes holds x, and the factor of parameters is on top.
            suspects.update(f for f in product.inputs if any(f.uses <= bottom.uses for bottom in bottoms))
        points: dict[tuple[Node, Node], None] = {}
        for factor in sorted(suspects, key=lambda part: part.order):
            if X not in factor.uses and not factor.sign:
                points |= {at: None for at in self._special(factor) if np.all(self._at(factor, *at) == 0)}
        for parameter, point in points:
            node = self._graph.mapped(node, _AtSpecialValue(self._grid, parameter, point).regular)
        return node

    def without_patches(self, node: Node) -> Node:
        """A node without the branches that only supply such a limit, which have no slope in the parameter."""
        if node.kind == "select" and X not in node.inputs[0].uses and (general := self._general(node)):
            return self.without_patches(general)
        if not any(part.kind == "select" for part in node.parts()):
            return node
        return self._graph.rebuilt(node, [self.without_patches(part) for part in node.inputs])

    def _general(self, node: Node) -> Node | None:
        """The usual branch of a select, if the other is taken only at a special value and gives its limit."""
        condition = node.inputs[0]
        usually = bool(np.median(self._grid.in_body(condition)))

        def usual(part: Node) -> Node:
            same = part.kind == "select" and part.inputs[0] is condition
            return part.inputs[1 if usually else 2] if same else part

        for parameter, point in self._special(condition):
            on, *beside = (self._at(condition, parameter, point, step) for step in (0.0, -_BAND, _BAND))
            if np.all(on == (not usually)) and np.all(np.equal(beside, usually)):
                general = self._graph.mapped(node, usual)
                patched, limit = (self._at(form, parameter, point) for form in (node, self.removed(general)))
                if np.isfinite(limit).any() and np.allclose(patched, limit, _SAME, 0.0, equal_nan=True):
                    return general
        return None

    def _special(self, node: Node) -> Iterator[tuple[Node, Node]]:
        """The values, within their ranges, at which the parameters of a node might be special."""
        numbers = {0.0, 1.0} | {part.detail for part in node.parts() if part.kind == "constant"}
        for part in node.parts():
            if part.kind == "sum":
                numbers |= {-part.detail[0] / k + 0.0 for k in part.detail[1]}
        used = [
            (v, p)
            for v, p in zip(self._parameters, self._grid.parameters, strict=True)
            if v.uses <= node.uses
        ]
        for place, (variable, declared) in enumerate(used):
            yield from ((variable, self._graph.constant(n)) for n in sorted(numbers) if declared.contains(n))
            yield from ((variable, other) for other, _ in used[:place])

    def _at(self, node: Node, parameter: Node, point: Node, step: float = 0.0) -> np.ndarray:
        return self._grid.in_body(node, {parameter.detail[0]: self._grid.in_body(point) + step})
