"""The derivative of a formula in x, as a product wherever its terms share factors."""

from __future__ import annotations

import functools
import math
from typing import Any

import jax
import jax.numpy as jnp

from .expression import Graph, terms_of
from .node import Node, X
from .products import grouped, quotients
from .reading import Reader

SMOOTH = ("exp", "expm1", "log", "sin", "cos", "sinh", "cosh", "tanh", "arcsin", "arctan2", "erf", "erfc")


def slope_of(g: Graph, node: Node) -> Node:
    """The derivative of a function in its first argument."""
    a = node.inputs[0]
    match node.kind:
        case "exp" | "expm1":
            return g.exp(a)
        case "log":
            return g.power(a, -1)
        case "sin" | "sinh" | "cosh":
            return g.call({"sin": "cos", "sinh": "cosh", "cosh": "sinh"}[node.kind], a)
        case "cos":
            return g.scale(-1.0, g.call("sin", a))
        case "tanh":
            sides = (g.add(g.one, g.exp(g.scale(k, a))) for k in (2.0, -2.0))
            return g.divide(g.constant(4.0), g.multiply(*sides))
        case "arcsin":
            return g.exp(g.scale(-0.5, g.add(g.log1p(a), g.log1p(g.scale(-1.0, a)))))
        case "probit":
            tails = (g.exp(g.node("log_logistic_tail", [a], lower)) for lower in (True, False))
            return g.scale(math.sqrt(math.tau), g.multiply(*tails, g.exp(g.scale(0.5, g.power(node, 2)))))
        case "arctan2":
            return g.divide(node.inputs[1], g.add(*(g.power(part, 2) for part in node.inputs)))
    height = 2 / math.sqrt(math.pi)
    return g.scale({"erf": height, "erfc": -height}[node.kind], g.exp(g.scale(-1.0, g.power(a, 2))))


class Derivative:
    """Call it with a node. Factors taken out become terms of the log density, which cannot underflow."""

    def __init__(self, reader: Reader) -> None:
        self._reader, self._graph = reader, reader.graph
        self._known = functools.cache(self._of)

    def __call__(self, node: Node) -> Node:
        return self._known(node) if X in node.uses else self._graph.zero

    def _of(self, node: Node) -> Node:
        g = self._graph
        match node.kind, node.inputs:
            case "variable", _:
                return g.one
            case "sum", _:
                return g.factored(g.scale(k, self(term)) for term, k in terms_of(node)[1].items())
            case "product", _:
                return self._of_quotient(node) or self._of_product(node)
            case "select", (condition, a, b):
                slopes = self(a), self(b)
                common = g.common_factor(slopes) if node.detail else g.one
                first, second = (g.divide(slope, common) for slope in slopes)
                return g.multiply(common, g.select(condition, first, second, node.detail))
            case "power", (a, b):
                by_base = g.multiply(b, g.call("power", a, g.subtract(b, g.one)), self(a))
                return g.add(by_base, g.multiply(node, g.log(a), self(b)))
            case "arctan2", (a, b):
                turn = g.subtract(g.multiply(self(a), b), g.multiply(a, self(b)))
                return g.divide(turn, g.add(g.power(a, 2), g.power(b, 2)))
            case "log_beta_tail", (_, _, log_u, log_v):
                return self._of_tail(
                    node, "log_beta_kernel", g.factored([self(log_u), g.scale(-1.0, self(log_v))])
                )
            case "log_gamma_tail", (_, _, log_u):
                return self._of_tail(node, "log_gamma_kernel", self(log_u))
            case "log_logistic_tail", (z,):
                other = g.exp(g.node(node.kind, node.inputs, not node.detail))
                return g.scale(1.0 if node.detail else -1.0, g.multiply(other, self(z)))
            case "other", _:
                return self._by_jax(node)
        return g.multiply(slope_of(g, node), self(node.inputs[0]))

    def _of_product(self, node: Node) -> Node:
        g, factors = self._graph, grouped(self._graph, node)
        return g.factored(
            g.scale(n, g.product([(node, 1), (f, -1), (self(f), 1)])) for f, n in factors.items()
        )

    def _of_quotient(self, node: Node) -> Node | None:
        """For ``n / (k n + rest)``, the quotient rule without the two terms that would cancel."""
        g = self._graph
        for top, bottom, _, rest in quotients(g, node):
            turn = g.factored([g.multiply(self(top), rest), g.scale(-1.0, g.multiply(top, self(rest)))])
            return g.product([(turn, 1), (bottom, -2)])
        return None

    def _of_tail(self, node: Node, kernel: str, speed: Node) -> Node:
        g = self._graph
        slope = g.product([(g.exp(g.node(kernel, node.inputs)), 1), (g.exp(node), -1), (speed, 1)])
        return slope if node.detail else g.scale(-1.0, slope)

    def _by_jax(self, node: Node) -> Node:
        opaque, count = node.detail, len(node.inputs)
        floats = [jnp.issubdtype(aval.dtype, jnp.floating) for aval in (*opaque.input_types, opaque.type)]
        moving = [i for i, part in enumerate(node.inputs) if floats[i] and X in part.uses]
        if not floats[-1] or not moving:
            return self._reader.read(lambda: jnp.zeros(opaque.type.shape, opaque.type.dtype), [])

        def tangent(*values: Any) -> Any:
            def of_moving(*moved: Any) -> Any:
                changed = dict(zip(moving, moved, strict=True))
                return opaque(*(changed.get(i, values[i]) for i in range(count)))

            return jax.jvp(of_moving, [values[i] for i in moving], list(values[count:]))[1]

        nodes = [*node.inputs, *(self(node.inputs[i]) for i in moving)]
        return self._reader.read(
            tangent, nodes, [*opaque.input_types, *(opaque.input_types[i] for i in moving)]
        )
