"""A traced formula as a graph of sums, products and powers, with the range of each value."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from .._runtime.program import Operation, trace

Range = tuple[float, float]
"""An open interval that is known to hold a value."""
ANY: Range = (-math.inf, math.inf)


@dataclass(frozen=True, eq=False)
class Node:
    """One value. ``detail`` is, by kind: the number of a ``constant``, the array of an ``input``, (c, s) of
    an ``affine`` c + s a, the integer of a ``power``, and (operation, output) of any ``other`` operation."""

    kind: str
    inputs: tuple[Node, ...]
    detail: Any
    range: Range

    @property
    def sign(self) -> int:
        """1 or -1 if the value always has that sign, and otherwise 0."""
        if self.kind == "constant":
            return int(np.sign(self.detail))
        return 1 if self.range[0] >= 0 else -1 if self.range[1] <= 0 else 0


def _product(a: Range, b: Range) -> Range:
    corners = [p * q if p and q else 0.0 for p in a for q in b]
    return min(corners), max(corners)


def _exp(a: Range) -> Range:
    return math.exp(min(a[0], 700.0)), math.inf if a[1] > 700 else math.exp(max(a[1], -700.0))


def _log(a: Range) -> Range:
    return math.log(a[0]) if a[0] > 0 else -math.inf, math.log(a[1]) if a[1] > 0 else math.inf


class Graph:
    """Builds nodes, folding constants so that ``1 - (1 - a)`` is ``a`` itself. Equal nodes are one object."""

    def __init__(self) -> None:
        self._nodes: dict[Any, Node] = {}

    def _node(self, kind: str, inputs: tuple[Node, ...], detail: Any, within: Range) -> Node:
        return self._nodes.setdefault((kind, inputs, detail), Node(kind, inputs, detail, within))

    def input(self, value: Any, within: Range = ANY) -> Node:
        return Node("input", (), value, within)

    def constant(self, value: float) -> Node:
        return self._node("constant", (), value, (value, value))

    def affine(self, c: float, s: float, a: Node) -> Node:
        if a.kind == "constant":
            return self.constant(c + s * a.detail)
        if a.kind == "affine":
            c, s, a = c + s * a.detail[0], s * a.detail[1], a.inputs[0]
        if s == 0:
            return self.constant(c)
        low, high = _product((s, s), a.range)
        return a if (c, s) == (0, 1) else self._node("affine", (a,), (c, s), (c + low, c + high))

    def add(self, a: Node, b: Node) -> Node:
        if a.kind == "constant" or b.kind == "constant":
            return self.affine(a.detail, 1.0, b) if a.kind == "constant" else self.add(b, a)
        return self._node("add", (a, b), None, (a.range[0] + b.range[0], a.range[1] + b.range[1]))

    def multiply(self, a: Node, b: Node) -> Node:
        if a.kind == "constant" or b.kind == "constant":
            return self.affine(0.0, a.detail, b) if a.kind == "constant" else self.multiply(b, a)
        return self._node("multiply", (a, b), None, _product(a.range, b.range))

    def power(self, a: Node, n: int) -> Node:
        if n in (0, 1):
            return a if n else self.constant(1.0)
        if a.kind == "constant" and a.detail:
            return self.constant(a.detail**n)
        return self._node("power", (a,), n, _exp(_product((n, n), _log(a.range))) if a.sign > 0 else ANY)

    def raised(self, a: Node, b: Node) -> Node:
        if b.kind == "constant" and b.detail.is_integer() and abs(b.detail) <= 16:
            return self.power(a, int(b.detail))
        if a.sign > 0:
            return self.exp(self.multiply(b, self.log(a)))
        whole = b.kind == "constant" and b.detail.is_integer()
        return (
            self._node("power", (a,), int(b.detail), ANY)
            if whole
            else self._node("raised", (a, b), None, ANY)
        )

    def exp(self, a: Node) -> Node:
        return a.inputs[0] if a.kind == "log" else self._node("exp", (a,), None, _exp(a.range))

    def log(self, a: Node) -> Node:
        if a.kind == "constant" and a.detail > 0:
            return self.constant(math.log(a.detail))
        return a.inputs[0] if a.kind == "exp" else self._node("log", (a,), None, _log(a.range))

    def apply(self, function: Callable[..., Any], nodes: Sequence[Node], shapes: Sequence[Any]) -> Node:
        """The node of ``function(*nodes)``, traced for arguments of the given shapes."""
        program = trace(lambda *a: [function(*a)], *(jax.ShapeDtypeStruct(shape, float) for shape in shapes))
        slots = dict(zip(program.inputs, nodes, strict=True))
        for slot, value in program.constants.items():
            plain = isinstance(value, np.ndarray) and value.shape == () and value.dtype.kind == "f"
            slots[slot] = self.constant(float(value)) if plain and np.isfinite(value) else self.input(value)
        for operation in program.operations:
            inputs = tuple(slots[slot] for slot in operation.inputs)
            known = self._known(operation, inputs)
            for place, slot in enumerate(operation.outputs):
                slots[slot] = known or Node("other", inputs, (operation, place), ANY)
        return slots[program.outputs[0]]

    def _known(self, operation: Operation, inputs: tuple[Node, ...]) -> Node | None:
        equation: Any = operation.equation
        if not all(jnp.issubdtype(v.aval.dtype, jnp.floating) for v in (*equation.invars, *equation.outvars)):
            return None
        match operation.name, inputs:
            case "add" | "add_any", (a, b):
                return self.add(a, b)
            case "sub", (a, b):
                return self.add(a, self.affine(0.0, -1.0, b))
            case "neg", (a,):
                return self.affine(0.0, -1.0, a)
            case "mul", (a, b):
                return self.multiply(a, b)
            case "div", (a, b):
                return self.multiply(a, self.power(b, -1))
            case "integer_pow" | "square", (a,):
                return self.power(a, equation.params.get("y", 2))
            case "pow", (a, b):
                return self.raised(a, b)
            case "exp", (a,):
                return self.exp(a)
            case "expm1", (a,):
                return self.affine(-1.0, 1.0, self.exp(a))
            case "log", (a,):
                return self.log(a)
            case "log1p", (a,):
                return self.log(self.affine(1.0, 1.0, a))
            case "logistic", (a,):
                return self.power(self.affine(1.0, 1.0, self.exp(self.affine(0.0, -1.0, a))), -1)
            case "sqrt", (a,) if a.sign > 0:
                return self.raised(a, self.constant(0.5))
            case "broadcast_in_dim", (a,):
                rank, kept = len(equation.params["shape"]), equation.params["broadcast_dimensions"]
                return a if tuple(kept) == tuple(range(rank - len(kept), rank)) else None
        return None
