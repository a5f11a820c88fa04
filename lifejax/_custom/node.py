"""One value in a formula, and what is known about it without evaluating it."""

from __future__ import annotations

import math
import zlib
from collections.abc import Iterator
from typing import Any

Range = tuple[float, float]
"""An open interval that is known to hold a value."""
ANY: Range = (-math.inf, math.inf)
X = 0
"""The place of x among the variables. The parameters follow it."""
# Keeps a range that reaches zero from being read as a sign.
_JUST_BELOW_ZERO = -1e-300


class Node:
    """A value of some ``kind``, made from ``inputs``. In a `Graph`, equal nodes are one object.

    Attributes:
        detail: The number of a ``constant``, the place and range of a ``variable``, the constant and the
            coefficients of a ``sum``, the whole powers of a ``product``, whether a ``select`` was put in for
            accuracy, whether a log tail is the lower one, or what computes an ``other`` or a ``literal``.
        uses: The places of the variables that it depends on.
        height: How many more exponentials than logarithms stand between it and x.
        order: A rank that depends on the structure alone, so that every process computes alike.
    """

    __slots__ = ("detail", "height", "inputs", "kind", "order", "range", "uses")

    def __init__(self, kind: str, inputs: tuple[Node, ...], detail: Any) -> None:
        self.kind, self.inputs, self.detail = kind, inputs, detail
        own = {detail[0]} if kind == "variable" else set()
        self.uses: frozenset[int] = frozenset(own.union(*(part.uses for part in inputs)))
        self.height: float = _height(self)
        self.order: int = zlib.crc32(repr((kind, [part.order for part in inputs], detail)).encode())
        self.range: Range = _range(self)

    @property
    def sign(self) -> int:
        """1 or -1 if the value always has that sign, and otherwise 0."""
        if self.is_constant(0.0):
            return 0
        return 1 if self.range[0] >= 0 else -1 if self.range[1] <= 0 else 0

    @property
    def steep(self) -> bool:
        """Whether it holds an exponential in x, which can leave the range of floats at an ordinary x."""
        return self.height >= 1

    def is_constant(self, value: float) -> bool:
        return self.kind == "constant" and self.detail == value

    def parts(self) -> Iterator[Node]:
        """This node and all that it is made from, each once."""
        seen, waiting = {self}, [self]
        while waiting:
            node = waiting.pop()
            yield node
            waiting += [part for part in dict.fromkeys(node.inputs) if part not in seen]
            seen.update(node.inputs)


def _height(node: Node) -> float:
    if node.kind == "variable":
        return 0.0 if X in node.uses else -math.inf
    below = max((part.height for part in node.inputs), default=-math.inf)
    # The exponential of a squared logarithm, as in the lognormal law, falls faster than any power.
    if X in node.uses and (node.kind == "erfc" or (node.kind == "product" and max(node.detail) > 1)):
        below = max(below, 0.0)
    return below + {"exp": 1, "expm1": 1, "erfc": 1, "log": -1}.get(node.kind, 0)


def _times(a: Range, b: Range) -> Range:
    corners = [p * q if p and q else 0.0 for p in a for q in b]
    low, high = min(corners), max(corners)
    if a[0] < 0 < a[1] or b[0] < 0 < b[1]:
        return min(low, _JUST_BELOW_ZERO), max(high, -_JUST_BELOW_ZERO)
    return low, high


def _exp(a: Range) -> Range:
    return math.exp(min(a[0], 700.0)), math.inf if a[1] > 700 else math.exp(max(a[1], -700.0))


def _log(a: Range) -> Range:
    return math.log(a[0]) if a[0] > 0 else -math.inf, math.log(a[1]) if a[1] > 0 else math.inf


def _power(a: Range, n: int) -> Range:
    if n == 1:
        return a
    if a[0] >= 0:
        return _exp(_times((n, n), _log(a)))
    if a[1] <= 0:
        return _times(((-1) ** n,) * 2, _power((-a[1], -a[0]), n))
    return ANY if n % 2 else (_JUST_BELOW_ZERO, math.inf)


def _of_select(condition: Node, a: Node, b: Node) -> Range:
    if condition.kind == "less" and {a, b} == set(condition.inputs):
        pick = min if condition.inputs[0] is a else max
        low, high = pick(a.range[0], b.range[0]), pick(a.range[1], b.range[1])
    else:
        low, high = min(a.range[0], b.range[0]), max(a.range[1], b.range[1])
    if a.is_constant(0.0) or b.is_constant(0.0):
        return min(low, _JUST_BELOW_ZERO), max(high, -_JUST_BELOW_ZERO)
    return low, high


def _range(node: Node) -> Range:
    ranges = [part.range for part in node.inputs]
    match node.kind:
        case "constant":
            return node.detail, node.detail
        case "variable":
            return node.detail[1]
        case "sum":
            constant, coefficients = node.detail
            terms = [_times((k, k), within) for k, within in zip(coefficients, ranges, strict=True)]
            return constant + sum(low for low, _ in terms), constant + sum(high for _, high in terms)
        case "product":
            total = (1.0, 1.0)
            for within, n in zip(ranges, node.detail, strict=True):
                total = _times(total, _power(within, n))
            return total
        case "exp":
            return _exp(ranges[0])
        case "expm1":
            low, high = ranges[0]
            return math.expm1(min(low, 700.0)), math.inf if high > 700 else math.expm1(high)
        case "log":
            return _log(ranges[0])
        case "select":
            return _of_select(*node.inputs)
        case "erf" | "tanh":
            return 0.0 if ranges[0][0] >= 0 else -1.0, 0.0 if ranges[0][1] <= 0 else 1.0
        case "erfc":
            return 0.0, 1.0 if ranges[0][0] >= 0 else 2.0
        case "log_beta_tail" | "log_gamma_tail" | "log_logistic_tail":
            return -math.inf, 0.0
    return ANY
