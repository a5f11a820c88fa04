"""Computing the nodes of a graph without needless overflow or underflow, in JAX or in NumPy."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from .expression import LOG_TAILS, Graph, terms_of
from .node import Node, X

# Functions that are proportional to their argument near zero, with their slopes there.
_LINEAR_AT_ZERO = dict.fromkeys(("expm1", "sin", "sinh", "tanh", "arcsin"), 1.0) | {
    "erf": 2 / math.sqrt(math.pi)
}
# Such a function is replaced by its argument once that is this small and owes it to this small an exponent.
_LINEAR_BELOW, _SMALL_EXPONENT = 1e-20, -50.0
# The exponential of anything lower is zero. Stopping here keeps an infinite slope from multiplying it.
_LOWEST_EXPONENT = -800.0
# A sum is refused when a term is this many times larger than it, since its digits are then rounding error.
_MOST_CANCELLATION = 1e10


class Scaled(NamedTuple):
    """``plain * exp(exponent)``. An exponent of None is zero."""

    plain: Any
    exponent: Any = None


def _cheapest_first(weights: Iterable[tuple[Node, Any]]) -> list[tuple[Node, Any]]:
    """Work on the parameters alone comes first, then on x alone, so that a fit can do either in advance."""
    return sorted(weights, key=lambda pair: (X in pair[0].uses, X in pair[0].uses and len(pair[0].uses) > 1))


def _is_one(value: Any) -> bool:
    return isinstance(value, float) and value == 1


def _times(a: Any, b: Any) -> Any:
    if isinstance(a, float) and a == -1:
        return -b
    return b if _is_one(a) else a if _is_one(b) else a * b


def _total(multiples: Iterable[tuple[Any, float]]) -> Any:
    total = None
    for value, k in multiples:
        if total is None:
            total = _times(float(k), value)
        else:
            total = total - value if k == -1 else total + _times(float(k), value)
    return total


def _is_unbounded(node: Node) -> bool:
    return math.isinf(node.range[1] - node.range[0])


def _can_underflow(node: Node) -> bool:
    if node.kind == "log":
        return node.inputs[0].steep
    return node.kind in ("exp", "erfc", *LOG_TAILS) and X in node.uses


class Evaluation:
    """The values of nodes at given variables, each computed once. A subclass supplies the arithmetic."""

    xp: Any

    def __init__(self, graph: Graph, variables: Sequence[Any]) -> None:
        self.graph, self.variables = graph, variables
        self._values: dict[Node, Any] = {}
        self._scaled: dict[Node, Scaled] = {}

    def function(self, node: Node) -> Any:
        """The value of a node that is not arithmetic."""
        raise NotImplementedError

    def without_derivative(self, value: Any) -> Any:
        return value

    def value(self, node: Node) -> Any:
        if node not in self._values:
            self._values[node] = self._compute(node)
        return self._values[node]

    def scaled(self, node: Node) -> Scaled:
        """A node with its exponentials left uncomputed, so that it can lie beyond the range of floats."""
        if node not in self._scaled:
            self._scaled[node] = self._compute_scaled(node) or Scaled(self.value(node))
        return self._scaled[node]

    def guarded(self, node: Node) -> Any:
        """A logarithm, but NaN where huge terms cancel: a search would take their error for a gain."""
        whole = self.graph.log_by_factors(node.inputs[0]) if node.kind == "log" else node
        total, terms = self.value(whole), terms_of(whole)[1]
        # The logarithm of a float is never huge.
        huge = [
            t for t in terms if t.kind != "log" or any(part.kind in ("exp", "expm1") for part in t.parts())
        ]
        moving = [self.xp.abs(self.without_derivative(self.value(t))) for t in huge if X in t.uses]
        if len(huge) < 2 or not moving:
            return total
        allowed = _MOST_CANCELLATION * (1 + self.xp.abs(self.without_derivative(total)))
        return total + self.xp.where(functools.reduce(self.xp.maximum, moving) > allowed, math.nan, 0.0)

    # Values.

    def _compute(self, node: Node) -> Any:
        match node.kind:
            case "constant":
                return node.detail
            case "variable":
                return self.variables[node.detail[0]]
            case "sum":
                return self._sum(*terms_of(node))
            case "product":
                return self._product(node)
            case "log":
                return self._log(node)
            case "select":
                return self.xp.where(*map(self.value, node.inputs))
        return self.function(node)

    def _sum(self, constant: float, terms: dict[Node, float]) -> Any:
        multiples = [(self.value(term), k) for term, k in _cheapest_first(terms.items())]
        if constant:
            multiples.insert(sum(X not in term.uses for term in terms) or len(terms), (constant, 1.0))
        return _total(multiples)

    def _product(self, node: Node) -> Any:
        factors = _cheapest_first(zip(node.inputs, node.detail, strict=True))
        steep = [(f, n) for f, n in factors if f.steep]
        overflows = any(_is_unbounded(f) and (n < 0 or len(steep) > 1) for f, n in steep)
        underflows = any(n < 0 and f.range[0] <= 0 <= f.range[1] for f, n in steep)
        by_parameters = any(
            f.kind in ("exp", "expm1") and X not in f.uses and _is_unbounded(f) for f, _ in factors
        )
        if overflows or underflows or (by_parameters and steep):
            plain, exponent = self.scaled(node)
            return plain if exponent is None else _times(plain, self.xp.exp(exponent))
        return self._multiplied([(self.value(f), f, n) for f, n in factors])

    def _multiplied(self, factors: Sequence[tuple[Any, Node, int]]) -> Any:
        total: Any = 1.0
        for value, _, n in sorted(factors, key=lambda entry: (X in entry[1].uses, entry[2] < 0)):
            if not _is_one(value):
                value = self.xp.asarray(value)
                raised = value if abs(n) == 1 else value ** abs(n)
                total = _times(total, raised) if n > 0 else total / raised
        return total

    def _log(self, node: Node) -> Any:
        g, xp, (a,) = self.graph, self.xp, node.inputs
        if (by_factors := g.log_by_factors(a)) is not node:
            return self.value(by_factors)
        constant, terms = terms_of(a)
        if len(terms) == 1:
            ((term, k),) = terms.items()
            if constant == 0 and k == -1 and term.kind == "expm1":
                return self._log_of_one_minus_exp(term.inputs[0])
            if (
                constant == 1
                and k * term.sign > 0
                and _is_unbounded(term)
                and (term.steep or term.kind == "exp")
            ):
                u = self.value(g.log(g.scale(k, term)))
                positive = u > 0
                return xp.where(positive, u, 0.0) + xp.log1p(xp.exp(xp.where(positive, -u, u)))
        if (
            constant == 1
            and X in a.uses
            and g.sum(1.0, (p for p in terms.items() if X not in p[0].uses)).sign <= 0
        ):
            # Parameters can cancel the 1, so it is not added last, and what rounding lost near 1 is put back.
            whole, rest = self.value(a), self.without_derivative(self._sum(0.0, terms))
            rounded = self.without_derivative(whole)
            return xp.log(whole) + xp.where(xp.abs(rest) < 0.5, (rest - (rounded - 1)) / rounded, 0.0)
        if constant == 1 and (len(terms) == 1 or not any(map(self._can_explode, terms))):
            return xp.log1p(self._sum(0.0, terms))
        plain, exponent = self.scaled(a)
        log = xp.log(plain) if exponent is None else xp.log(plain) + exponent
        if constant != 1:
            return log
        return xp.where(log > 1, log, xp.log1p(xp.where(log > 1, 0.0, self._sum(0.0, terms))))

    def _log_of_one_minus_exp(self, node: Node) -> Any:
        """One logarithm serves both ends, with what ``1 - exp(u)`` lost to rounding added afterwards."""
        xp, u = self.xp, self.value(node)
        near = u > -math.log(2)
        bounded = xp.where(u < _LOWEST_EXPONENT, _LOWEST_EXPONENT, u)
        power = xp.exp(bounded)
        rest = xp.where(near, -xp.expm1(bounded), 1 - power)
        remainder = xp.where(near, 0.0, (1 - self.without_derivative(rest)) - self.without_derivative(power))
        plain, exponent = self._near_zero(node, -1.0, Scaled(rest, remainder))
        return xp.log(plain) + exponent

    # Values with an exponent.

    def _compute_scaled(self, node: Node) -> Scaled | None:
        g, xp = self.graph, self.xp
        match node.kind, node.inputs:
            case "exp", (a,):
                return Scaled(1.0, self.value(a))
            case "sum", _:
                return self._scaled_sum(*terms_of(node))
            case "product", _:
                factors = _cheapest_first(zip(node.inputs, node.detail, strict=True))
                parts = [(self.scaled(f), f, n) for f, n in factors]
                exponent = _total((part.exponent, n) for part, _, n in parts if part.exponent is not None)
                return Scaled(self._multiplied([(part.plain, f, n) for part, f, n in parts]), exponent)
            case "select", (condition, a, b):
                return self._either(self.value(condition), self.scaled(a), self.scaled(b))
            case "expm1", (a,) if a.range[1] == math.inf:
                u = self.value(a)
                flip = xp.where(u > 0, -1.0, 1.0)
                return self._near_zero(a, 1.0, Scaled(flip * xp.expm1(flip * u), xp.where(u > 0, u, 0.0)))
            case kind, (a,) if kind in _LINEAR_AT_ZERO:
                return self._near_zero(a, _LINEAR_AT_ZERO[kind], Scaled(self.value(node)))
            case "erfc", (a,) if a.range[1] == math.inf:
                return Scaled(1.0, self.value(g.node("log_erfc", [a])))
            case "arctan2", (a, b) if b.sign > 0:
                return self._near_zero(g.divide(a, b), 1.0, Scaled(self.value(node)))
            case "arctan2", (a, b) if not a.uses and b.steep:
                return self._near_zero(g.divide(a, b), 1.0, Scaled(self.value(node)), self.value(b) > 0)
            case "log", (a,) if terms_of(a)[0] == 1 or g.scale(-1.0, a).kind == "expm1":
                return self._near_zero(g.subtract(a, g.one), 1.0, Scaled(self.value(node)))
            case kind, _ if kind in LOG_TAILS:
                return self._near_zero(g.expm1(node), 1.0, Scaled(self.value(node)))
        return None

    def _near_zero(self, argument: Node, slope: float, otherwise: Scaled, valid: Any = None) -> Scaled:
        """``slope * argument`` where that is about to underflow."""
        if not any(map(_can_underflow, argument.parts())):
            return otherwise
        plain, exponent = self.scaled(argument)
        if exponent is None:
            return otherwise
        tiny = exponent < _SMALL_EXPONENT
        if not (isinstance(plain, float) and abs(plain) <= 1):
            tiny = tiny & (self.xp.abs(self.value(argument)) < _LINEAR_BELOW)
        return self._either(
            tiny if valid is None else tiny & valid, Scaled(_times(slope, plain), exponent), otherwise
        )

    def _either(self, condition: Any, a: Scaled, b: Scaled) -> Scaled:
        plain = self.xp.where(condition, a.plain, b.plain)
        if a.exponent is None and b.exponent is None:
            return Scaled(plain)
        return Scaled(
            plain, self.xp.where(condition, *(0.0 if s.exponent is None else s.exponent for s in (a, b)))
        )

    def _scaled_sum(self, constant: float, terms: dict[Node, float]) -> Scaled | None:
        if constant or len(terms) > 1:
            all_fade = not constant and all(self._can_fade(term) for term in terms)
            if not all_fade and not any(self._can_explode(term) for term in terms):
                return None
        parts = [Scaled(constant)] if constant else []
        for term, k in _cheapest_first(terms.items()):
            extreme = len(terms) == 1 or term.steep or self._can_fade(term)
            plain, exponent = self.scaled(term) if extreme else Scaled(self.value(term))
            parts.append(Scaled(_times(k, plain), exponent))
        return functools.reduce(self._added, parts)

    def _can_fade(self, term: Node) -> bool:
        return any(self._is_exponential(f) for f in self.graph.factors_of(term)[1])

    def _can_explode(self, term: Node) -> bool:
        factors = self.graph.factors_of(term)[1]
        return any(f.steep and (_is_unbounded(f) if n > 0 else f.kind == "exp") for f, n in factors.items())

    @staticmethod
    def _is_exponential(factor: Node) -> bool:
        """Whether a factor can be exponentially small in x."""
        if factor.kind == "exp":
            return factor.steep or factor.inputs[0].kind in LOG_TAILS
        return factor.range[0] <= 0 <= factor.range[1] and any(part.steep for part in factor.parts())

    def _added(self, a: Scaled, b: Scaled) -> Scaled:
        if a.exponent is None and b.exponent is None:
            return Scaled(a.plain + b.plain)
        xp = self.xp
        first, second = (0.0 if s.exponent is None else s.exponent for s in (a, b))
        gap = xp.where(first == -math.inf, -math.inf, first - second)
        ahead = gap > 0
        share = xp.exp(xp.where(ahead, -gap, gap))
        if _is_one(a.plain) and _is_one(b.plain):
            return Scaled(1 + share, xp.where(ahead, first, second))
        plain = xp.where(ahead, a.plain, b.plain) + xp.where(ahead, b.plain, a.plain) * share
        return Scaled(plain, xp.where(ahead, first, second))
