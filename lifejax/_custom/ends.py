"""Expansions at an end of the support, where parts of a formula may grow without bound."""

from __future__ import annotations

import functools
import math

from .expansion import Expansion, Rewrite, Split
from .expression import Graph, of_one_sign, terms_of
from .grid import Grid
from .node import Node
from .products import quotients

_AT_INFINITY = ("expm1", "erf", "erfc", "tanh", "arctan2")


def is_small(graph: Graph, change: Node) -> Node:
    """The condition that a relative change is below a half, where adding 1 to it would lose digits."""
    return graph.call("less", graph.power(change, 2), graph.constant(0.25))


class End(Expansion):
    """``polish`` improves a deviation, in which terms can cancel once more."""

    def __init__(self, grid: Grid, x: Node, side: int, value: Rewrite, polish: Rewrite) -> None:
        super().__init__(grid, x, grid.end(side), value)
        self.side, self._polish = side, polish

    def polished(self, node: Node) -> Node:
        return self._polish(self.deviation(node))

    def _trend(self, node: Node) -> str | None:
        return self.grid.trend(node, self.side)

    def _branch(self, node: Node) -> Node | None:
        condition, a, b = node.inputs
        if not self.moves(condition):
            return None
        return a if self.grid.sign_near(condition, self.side) else b

    def _log_of_ratio(self, change: Node, ratio: Node) -> Node:
        g, change = self.graph, self._polish(change)
        near = is_small(g, change)
        both = g.select(near, g.log1p(g.select(near, change, g.zero, True)), g.log(ratio), True)
        return self.grid.first_to_match([g.log(ratio), g.log1p(change)], both)

    def _otherwise(self, node: Node) -> Split | None:
        if node.kind in ("variable", "other"):
            return None
        if node.kind in _AT_INFINITY and (split := self._at_infinity(node)):
            return split
        whole = self.inside(node)
        if node.kind == "sum" and (split := self._through(self._balanced(node), node)):
            return split
        trend = self._trend(whole)
        if trend == "fades":
            return Split(self.graph.zero, lambda: whole)
        if trend == "settles" and node.kind == "product" and all(map(self.moves, node.inputs)):
            return self._of_quotient(node) or self._through(self._in_logs(node), node)
        return None

    def _through(self, equal: Node, node: Node) -> Split | None:
        """The split of another form of a node. Only the rules are tried, lest one form lead to another."""
        return None if equal is node else self._by_rule(equal)

    def _at_infinity(self, node: Node) -> Split | None:
        g, u = self.graph, self.value(node.inputs[0])
        sign = self.grid.sign_near(u, self.side) if self._trend(u) == "grows" else 0
        outward = g.scale(sign, u)
        match node.kind, sign:
            case "expm1", -1:
                return Split(g.constant(-1.0), lambda: g.exp(u))
            case "erfc", -1:
                return Split(g.constant(2.0), lambda: g.scale(-1.0, g.call("erfc", outward)))
            case "erf", 1 | -1:
                return Split(g.constant(sign), lambda: g.scale(-sign, g.call("erfc", outward)))
            case "tanh", 1 | -1:
                rest = g.power(g.add(g.one, g.exp(g.scale(2.0, outward))), -1)
                return Split(g.constant(sign), lambda: g.scale(-2 * sign, rest))
            case "arctan2", 1 | -1 if node.inputs[1] is g.one:
                angle = g.call("arctan2", g.one, outward)
                return Split(g.constant(sign * math.pi / 2), lambda: g.scale(-sign, angle))
        return None

    def _of_product(self, node: Node) -> Split | None:
        """``n / (k n + rest)`` falls short of ``1 / k`` by a quotient of the same kind."""
        g = self.graph
        for top, bottom, like, rest in quotients(g, node):
            if self.grid.sign(like) and self._trend(g.divide(self.value(rest), self.value(top))) == "fades":
                shortfall = g.product([(self.value(rest), 1), (like, -1), (self.value(bottom), -1)])
                return Split(g.power(like, -1), functools.partial(g.scale, -1.0, shortfall))
        return super()._of_product(node)

    def _of_quotient(self, node: Node) -> Split | None:
        """``n / (k n + rest)``, as ``1 / (k + rest / n)``."""
        g = self.graph
        for top, _, like, rest in quotients(g, node):
            if split := self._through(g.power(g.add(like, g.divide(rest, top)), -1), node):
                return split
        return None

    def _in_logs(self, node: Node) -> Node:
        """A product as an exponential, in which the leading terms of its factors can cancel."""
        g = self.graph
        kept, logs = [], []
        for factor, n in g.factors_of(node)[1].items():
            if factor.sign:
                kept.append((g.constant(factor.sign), n))
                logs.append((g.log(g.scale(factor.sign, factor)), float(n)))
            else:
                kept.append((g.select(g.call("less", factor, g.zero), g.constant(-1.0), g.one), n % 2))
                logs.append((g.log(g.power(factor, 2)), n / 2))
        return g.product([*kept, (g.call("exp", self._balanced(g.sum(0.0, logs))), 1)])

    def _balanced(self, node: Node) -> Node:
        """A sum with its unbounded terms multiplied out, so that those which offset each other cancel."""
        g = self.graph
        constant, terms = terms_of(node)
        unbounded = {term: k for term, k in terms.items() if not self.limit(term)}
        if len(unbounded) < 2 or of_one_sign(0.0, unbounded):
            return node
        weights: dict[Node, Node] = {}

        def collect(part: Node, weight: Node) -> None:
            k, factors = g.factors_of(part)
            moving = [(f, n) for f, n in factors.items() if self.moves(f)]
            weight = g.scale(
                k, g.product([(weight, 1), *((f, n) for f, n in factors.items() if not self.moves(f))])
            )
            core = g.product(moving)
            if core.kind == "log" and not self.limit(core):
                core = self._log_by_leading_term(core.inputs[0])
            if core.kind == "sum" and not self.limit(core):
                offset, inner = terms_of(core)
                collect(g.constant(offset), weight)
                for term, coefficient in inner.items():
                    collect(term, g.scale(coefficient, weight))
            else:
                weights[core] = g.add(weights.get(core, g.zero), weight)

        for term, coefficient in terms.items():
            collect(term, g.constant(coefficient))
        kept = [
            g.multiply(core, weight) for core, weight in weights.items() if not self.grid.vanishes(weight)
        ]
        balanced = g.add(g.constant(constant), *kept)
        return balanced if all(self.limit(term) for term in terms_of(balanced)[1]) else node

    def _log_by_leading_term(self, a: Node) -> Node:
        g = self.graph
        if a.kind == "expm1" and self._trend(a) == "grows":
            return g.add(a.inputs[0], g.log(g.scale(-1.0, g.expm1(g.scale(-1.0, a.inputs[0])))))
        if a.kind == "product" and len(a.inputs) == 1 and (sign := self.grid.sign(a.inputs[0])):
            return g.scale(a.detail[0], g.log(g.scale(sign, a.inputs[0])))
        constant, terms = terms_of(a)
        if constant or len(terms) > 1:
            for lead, k in terms.items():
                shares = [
                    *((g.divide(t, lead), c / k) for t, c in terms.items()),
                    (g.power(lead, -1), constant / k),
                ]
                if self.grid.sign(g.scale(k, lead)) > 0 and self.limit(rest := g.sum(0.0, shares)):
                    return g.add(g.log(g.scale(k, lead)), g.log(rest))
        return g.log_by_factors(a)
