"""Finding again, in a product that was multiplied out, the quotients and powers that were typed."""

from __future__ import annotations

import math
from collections.abc import Iterator

from .expression import Factors, Graph, terms_of
from .node import Node, X


def quotients(graph: Graph, node: Node) -> Iterator[tuple[Node, Node, Node, Node]]:
    """Each way to read a node as ``top / bottom``, with ``bottom = like * top + rest`` and no x in like."""
    for bottom, power in graph.factors_of(node)[1].items():
        if power != -1 or bottom.kind != "sum" or X not in bottom.uses:
            continue
        top = graph.multiply(node, bottom)
        constant, terms = terms_of(bottom)
        likes, others = [], []
        for term, k in terms.items():
            twin = graph.expm1(term.inputs[0]) if term.kind == "exp" else term
            if X not in (share := graph.divide(term, top)).uses:
                likes.append((share, k))
            elif X not in (share := graph.divide(twin, top)).uses:
                likes.append((share, k))
                constant += k
            else:
                others.append((term, k))
        if likes and X in top.uses:
            yield top, bottom, graph.sum(0.0, likes), graph.sum(constant, others)


def grouped(graph: Graph, node: Node) -> Factors:
    """The factors of a product, with those that belong together as one, like ``n / d`` in ``n^2 / d^2``."""
    factors = graph.factors_of(node)[1]
    groups: Factors = {}
    for unit in _units(graph, factors):
        times = min(factors.get(f, 0) // n for f, n in unit.items())
        if len(unit) > 1 and times > 0 and unit != _moving(graph.factors_of(node)[1]):
            groups[graph.product(unit.items())] = times
            factors = {f: left for f, n in factors.items() if (left := n - times * unit.get(f, 0))}
    return factors | groups


def _moving(factors: Factors) -> Factors:
    return {f: n for f, n in factors.items() if X in f.uses}


def _units(graph: Graph, factors: Factors) -> Iterator[Factors]:
    moving = _moving(factors)
    for factor, power in moving.items():
        for term in factor.inputs if factor.kind == "sum" else ():
            if unit := _moving(graph.factors_of(term)[1]):
                yield unit
                if power < 0:
                    yield unit | {factor: -1}
    if moving:
        common = math.gcd(*moving.values())
        yield {f: n // common for f, n in moving.items()}
