"""Building a formula's nodes in a normal form, in which like terms and like factors cancel."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from .node import Node, Range

Terms = dict[Node, float]
Factors = dict[Node, int]
LOG_TAILS = ("log_beta_tail", "log_gamma_tail", "log_logistic_tail")
COMPARISONS = ("less", "less_equal", "equal", "not_equal")

# A constant this small is a guard against zero, which must be added after all that might cancel.
_GUARD = 1e-8
# Constants that differ by less than this share, which is three roundings, were meant to be equal.
_ROUNDING = 7e-16
# Constant factors are gathered only while their product stays far from overflow.
_LARGEST_COEFFICIENT = 1e150
_ON_CONSTANTS: dict[str, Callable[..., Any]] = {
    **{name: getattr(np, name) for name in ("exp", "expm1", "log", "sin", "cos", "sinh", "cosh", "tanh")},
    **{"arcsin": np.arcsin, "arctan2": np.arctan2, "power": np.power, "erf": math.erf, "erfc": math.erfc},
}


def _ordered(weights: Mapping[Node, Any]) -> tuple[tuple[Node, ...], tuple[Any, ...]]:
    nodes = tuple(sorted((node for node in weights if weights[node]), key=lambda node: node.order))
    return nodes, tuple(weights[node] for node in nodes)


def terms_of(node: Node) -> tuple[float, Terms]:
    """A node as a constant plus multiples of terms."""
    if node.kind == "sum":
        return node.detail[0], dict(zip(node.inputs, node.detail[1], strict=True))
    return (node.detail, {}) if node.kind == "constant" else (0.0, {node: 1.0})


def of_one_sign(constant: float, terms: Terms) -> bool:
    """Whether the parts of a sum are known to have one sign, so that none can cancel another."""
    signs = [k * term.sign for term, k in terms.items()] + ([constant] if constant else [])
    return all(sign > 0 for sign in signs) or all(sign < 0 for sign in signs)


def _net(numbers: Sequence[float]) -> float:
    """A sum of constants, which is zero if it is only their rounding error, as that of 0.3 + 0.7 - 1 is."""
    total = sum(numbers)
    return 0.0 if abs(total) < _ROUNDING * max(map(abs, numbers)) else total


@functools.lru_cache(1024)
def simplest(ratio: float) -> float:
    """The simple fraction that a ratio of constants is but for rounding, or else the ratio itself."""
    simple = float(Fraction(ratio).limit_denominator(1000)) if math.isfinite(ratio) else ratio
    return simple if abs(simple - ratio) < _ROUNDING * abs(ratio) else ratio


def _is_guard(constant: float) -> bool:
    return 0 < abs(constant) < _GUARD


class Graph:
    """Makes nodes. ``1 - exp(u)`` becomes ``-expm1(u)``, and ``1 - (1 - a)`` is ``a`` itself."""

    def __init__(self) -> None:
        self._nodes: dict[Any, Node] = {}
        self.zero, self.one = self.constant(0.0), self.constant(1.0)

    def node(self, kind: str, inputs: Sequence[Node] = (), detail: Any = None) -> Node:
        """A node exactly as given."""
        key = (kind, tuple(inputs), detail)
        return self._nodes.get(key) or self._nodes.setdefault(key, Node(*key))

    def constant(self, value: float) -> Node:
        return self.node("constant", (), float(value) + 0.0)

    def variable(self, place: int, within: Range) -> Node:
        return self.node("variable", (), (place, within))

    def rebuilt(self, node: Node, inputs: Sequence[Node]) -> Node:
        """The same operation on other inputs."""
        if tuple(inputs) == node.inputs:
            return node
        if node.kind == "sum":
            return self.sum(node.detail[0], zip(inputs, node.detail[1], strict=True))
        if node.kind == "product":
            return self.product(zip(inputs, node.detail, strict=True))
        if node.kind == "select":
            return self.select(inputs[0], inputs[1], inputs[2], node.detail)
        if node.kind in ("exp", "expm1", "log"):
            return getattr(self, node.kind)(*inputs)
        return self.call(node.kind, *inputs, detail=node.detail)

    def mapped(self, root: Node, change: Callable[[Node], Node]) -> Node:
        """The root with ``change`` applied to each of its parts, inputs first."""
        done: dict[Node, Node] = {}

        def visit(node: Node) -> Node:
            if node not in done:
                done[node] = change(self.rebuilt(node, [visit(part) for part in node.inputs]))
            return done[node]

        return visit(root)

    # Sums.

    def sum(self, constant: float, multiples: Iterable[tuple[Node, float]]) -> Node:
        multiples = list(multiples)
        constant = _net([constant, *(k * node.detail for node, k in multiples if node.kind == "constant")])
        multiples = [(node, k) for node, k in multiples if node.kind != "constant" and k]
        guarded, alone = _is_guard(constant), len(multiples) == 1 and not constant
        terms: Terms = {}
        for node, k in multiples:
            own, parts = terms_of(node)
            if (guarded and (own or len(parts) > 1)) or (_is_guard(own) and not alone):
                own, parts = 0.0, {node: 1.0}
            constant = _net([constant, k * own])
            for part, coefficient in parts.items():
                terms[part] = _net([terms.get(part, 0.0), k * coefficient])
        for node in [part for part in terms if part.kind == "expm1"]:
            if terms[node] == -terms.get(twin := self.exp(node.inputs[0]), 0.0):
                constant = _net([constant, terms.pop(twin, 0.0)])
                del terms[node]
        nodes, coefficients = _ordered(terms)
        if not nodes:
            return self.constant(constant)
        if len(nodes) == 1:
            node, k = nodes[0], coefficients[0]
            if constant == 0 and k == 1:
                return node
            if constant == k and node.kind == "expm1":
                return self.scale(k, self.exp(node.inputs[0]))
            if constant == -k and (exponent := self._exponent(node)):
                return self.scale(k, self.expm1(exponent))
        return self.node("sum", nodes, (constant + 0.0, coefficients))

    def add(self, *nodes: Node) -> Node:
        return self.sum(0.0, ((node, 1.0) for node in nodes))

    def subtract(self, a: Node, b: Node) -> Node:
        return self.sum(0.0, [(a, 1.0), (b, -1.0)])

    def scale(self, k: float, a: Node) -> Node:
        return self.sum(0.0, [(a, k)])

    def factored(self, nodes: Iterable[Node]) -> Node:
        """The sum of the nodes, with the factors that they share taken out."""
        nodes = [node for node in nodes if node is not self.zero]
        if len(nodes) < 2:
            return self.add(*nodes)
        common = self.common_factor(nodes)
        return self.multiply(common, self.add(*(self.divide(node, common) for node in nodes)))

    # Products.

    def factors_of(self, node: Node) -> tuple[float, Factors]:
        """A node as a constant times whole powers of factors. Multiples of one sum give the same factor."""
        if node.kind == "product":
            return 1.0, dict(zip(node.inputs, node.detail, strict=True))
        constant, terms = terms_of(node)
        if not terms:
            return constant, {}
        if node.kind != "sum":
            return 1.0, {node: 1}
        lead = constant or node.detail[1][0]
        if not constant and len(terms) == 1:
            k, factors = self.factors_of(node.inputs[0])
            return lead * k, factors
        moderate = _GUARD < abs(lead) < 1 / _GUARD and all(map(math.isfinite, terms.values()))
        # Beside a constant, rounding a coefficient would move the place where the sum is zero.
        exact = moderate and all(Fraction(k / lead) * Fraction(lead) == k for k in terms.values())
        if not (exact if constant else moderate):
            lead = math.copysign(1.0, lead)
        shares = tuple(simplest(k / lead) for k in terms.values())
        return lead, {self.node("sum", node.inputs, (constant / lead + 0.0, shares)): 1}

    def product(self, powers: Iterable[tuple[Node, int]]) -> Node:
        constant = np.float64(1.0)
        factors: Factors = {}
        for node, n in powers:
            k, parts = self.factors_of(node)
            with np.errstate(all="ignore"):
                gathered = constant * np.float64(k) ** n
            if (
                (k or n < 0)
                and not 1 / _LARGEST_COEFFICIENT < abs(gathered) < _LARGEST_COEFFICIENT
                and constant
            ):
                gathered, parts = constant, {node: 1}
            constant = gathered
            for part, power in parts.items():
                factors[part] = factors.get(part, 0) + n * power
        nodes, exponents = _ordered(factors)
        if not nodes or constant == 0:
            return self.constant(constant)
        whole = nodes[0] if exponents == (1,) else self.node("product", nodes, exponents)
        return self.scale(float(constant), whole)

    def multiply(self, *nodes: Node) -> Node:
        return self.product((node, 1) for node in nodes)

    def divide(self, a: Node, b: Node) -> Node:
        return a if b is self.one else self.product([(a, 1), (b, -1)])

    def power(self, a: Node, n: int) -> Node:
        return self.product([(a, n)])

    def common_factor(self, nodes: Sequence[Node]) -> Node:
        first, *others = (self.factors_of(node)[1] for node in nodes)
        shared = [part for part, n in first.items() if all(n * other.get(part, 0) > 0 for other in others)]
        return self.product((part, min(factors[part] for factors in (first, *others))) for part in shared)

    # Functions.

    def call(self, kind: str, *inputs: Node, detail: Any = None) -> Node:
        """A function of nodes, computed now if they are constants."""
        if kind in _ON_CONSTANTS and all(part.kind == "constant" for part in inputs):
            with np.errstate(all="ignore"):
                value = _ON_CONSTANTS[kind](*(part.detail for part in inputs))
            if math.isfinite(value):
                return self.constant(value)
        return self.node(kind, inputs, detail)

    def select(self, condition: Node, a: Node, b: Node, for_accuracy: bool = False) -> Node:
        """``a`` where the condition holds, and ``b`` elsewhere."""
        return a if a is b else self.node("select", (condition, a, b), for_accuracy)

    def exp(self, a: Node) -> Node:
        return a.inputs[0] if a.kind == "log" else self.call("exp", a)

    def expm1(self, a: Node) -> Node:
        if a.kind == "log":
            return self.subtract(a.inputs[0], self.one)
        if a.kind in LOG_TAILS:
            return self.scale(-1.0, self.exp(self.node(a.kind, a.inputs, not a.detail)))
        return self.call("expm1", a)

    def log(self, a: Node) -> Node:
        return self._exponent(a) or self.call("log", a)

    def log1p(self, a: Node) -> Node:
        return self.log(self.add(self.one, a))

    def _exponent(self, a: Node) -> Node | None:
        """The logarithm of a product of exponentials, or None for any other node."""
        if a.kind == "product" and all(part.kind == "exp" for part in a.inputs):
            return self.sum(0.0, zip((part.inputs[0] for part in a.inputs), a.detail, strict=True))
        return a.inputs[0] if a.kind == "exp" else None

    def log_by_factors(self, a: Node) -> Node:
        """The logarithm as a sum over the factors.

        Those of unknown sign stay together, so that a negative product is never taken for a positive one.
        """
        constant, factors = self.factors_of(a)
        if not constant or not factors:
            return self.log(a)
        sign, logs, unsigned = math.copysign(1.0, constant), [], []
        for part, n in factors.items():
            if part.sign:
                sign *= part.sign**n
                logs.append((self.log(self.scale(part.sign, part)), float(n)))
            else:
                unsigned.append((part, n))
        if len(unsigned) == 1 and unsigned[0][1] % 2:
            logs.append((self.log(self.scale(sign, unsigned[0][0])), float(unsigned[0][1])))
        else:
            logs.append((self.log(self.scale(sign, self.product(unsigned))), 1.0))
        return self.sum(math.log(abs(constant)), logs)
