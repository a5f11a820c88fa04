"""From a traced function to the nodes of a graph."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any

import jax
import numpy as np
from jax.extend import core
from jax.scipy.special import ndtri

from .._runtime.program import Operation, trace
from ..special import betainc
from .expression import Graph
from .node import Node, X
from .opaque import Literal, Opaque, source_of

# A larger whole exponent of a positive base goes through the logarithm, like any other.
_LARGEST_POWER = 16
# Beyond this, no power of any base is multiplied out.
_LARGEST_PRODUCT = 1024
_FUNCTIONS = {name: name for name in ("sin", "cos", "sinh", "cosh", "tanh", "erf", "erfc")} | {
    "asin": "arcsin",
    "atan2": "arctan2",
    "lt": "less",
    "le": "less_equal",
    "eq": "equal",
    "ne": "not_equal",
}
# The functions behind lifejax.special, which give both tails: their law, and whether they give logarithms.
_OWN_TAILS = {
    "_beta_pair": ("beta", False),
    "_log_beta_pair": ("beta", True),
    "_pair": ("gamma", False),
    "of_x": ("gamma", True),
}


def _chooses_floats(cond: Any, index: Node) -> bool:
    """Whether a ``cond`` gives floats, and its index is a truth value that was made a number."""
    converted = index.kind == "other" and index.detail.name == "convert_element_type"
    by_truth = converted and index.detail.input_types[0].dtype == np.bool_
    return by_truth and all(result.aval.dtype == np.float64 for result in cond.outvars)


class Reader:
    """Reads functions into a graph. ``is_positive`` says whether a power's base may be taken as positive."""

    def __init__(self, graph: Graph, is_positive: Callable[[Node], bool], comparing: bool = False) -> None:
        self.graph, self._is_positive, self._comparing = graph, is_positive, comparing

    def read(self, function: Callable[..., Any], nodes: Sequence[Node], types: Sequence[Any] = ()) -> Node:
        """The node of ``function(*nodes)``. The arguments are single floats unless ``types`` are given."""
        examples: list[Any] = [jax.ShapeDtypeStruct(t.shape, t.dtype) for t in types] or [np.ones(())] * len(
            nodes
        )
        program = trace(lambda *values: [function(*values)], *examples)
        slots = dict(zip(program.inputs, nodes, strict=True))
        slots.update({slot: self._constant(value) for slot, value in program.constants.items()})
        for operation in program.operations:
            results = self._results(operation, [slots[slot] for slot in operation.inputs])
            slots.update(zip(operation.outputs, results, strict=True))
        return slots[program.outputs[0]]

    def _constant(self, given: Any) -> Node:
        value = np.asarray(given)
        if (
            value.shape == ()
            and value.dtype.kind in "fi"
            and np.isfinite(value)
            and float(value) == value.item()
        ):
            return self.graph.constant(float(value))
        return self.graph.node("literal", (), Literal(value))

    def _results(self, operation: Operation, inputs: list[Node]) -> list[Node]:
        equation: Any = operation.equation
        types = [atom.aval for atom in (*equation.invars, *equation.outvars)]
        if not any(aval.shape for aval in types):
            known = None
            if operation.name == "custom_jvp_call":
                if tails := self._own_tails(operation, inputs):
                    return tails
                known = self._of_jax(source_of(operation), inputs)
            elif operation.name == "cond" and _chooses_floats(equation, inputs[0]):
                return self._branches(equation, inputs)
            elif len(equation.outvars) == 1:
                known = self._of_mixed_types(operation, inputs, [aval.dtype for aval in types])
            if known:
                return [known]
        return [self.graph.node("other", inputs, Opaque(operation, i)) for i in range(len(operation.outputs))]

    def _branches(self, equation: Any, inputs: list[Node]) -> list[Node]:
        """The results of ``lax.cond``, as choices between those of its two branches."""
        (index, *operands), types = inputs, [atom.aval for atom in equation.invars[1:]]

        def result(branch: Any, place: int) -> Node:
            return self.read(lambda *values: core.jaxpr_as_fun(branch)(*values)[place], operands, types)

        otherwise, if_true = equation.params["branches"]
        return [
            self.graph.select(index.inputs[0], result(if_true, place), result(otherwise, place))
            for place in range(len(equation.outvars))
        ]

    def _of_mixed_types(self, operation: Operation, inputs: list[Node], dtypes: list[Any]) -> Node | None:
        name, (*taken, given) = operation.name, dtypes
        if name == "select_n" and taken[0] == np.bool_ and given == np.float64:
            return self._unless_ndtri(self.graph.select(inputs[0], inputs[2], inputs[1]))
        if not all(
            dtype == np.float64 or a.kind == "constant" for dtype, a in zip(taken, inputs, strict=True)
        ):
            return None
        if name in ("gt", "ge"):
            return self.graph.call("less" if name == "gt" else "less_equal", *reversed(inputs))
        if name in _FUNCTIONS and given in (np.float64, bool):
            return self.graph.call(_FUNCTIONS[name], *inputs)
        return (
            self._arithmetic(operation, inputs) or self._function(name, inputs)
            if given == np.float64
            else None
        )

    def _arithmetic(self, operation: Operation, inputs: list[Node]) -> Node | None:
        g = self.graph
        match operation.name, inputs:
            case "convert_element_type", [a]:
                return a
            case "add" | "add_any", [a, b]:
                return g.add(a, b)
            case "sub", [a, b]:
                return g.subtract(a, b)
            case "neg", [a]:
                return g.scale(-1.0, a)
            case "mul", [a, b]:
                return g.multiply(a, b)
            case "div", [a, b]:
                return g.divide(a, b)
            case "integer_pow" | "square", [a]:
                return g.power(a, operation.equation.params.get("y", 2))
            case "pow", [a, b]:
                return self._raised(a, b)
            case "sqrt" | "rsqrt", [a]:
                return self._raised(a, g.constant(0.5 if operation.name == "sqrt" else -0.5))
            case "abs", [a]:
                return (
                    g.scale(a.sign, a) if a.sign else g.select(g.call("less", a, g.zero), g.scale(-1.0, a), a)
                )
            case "sign", [a]:
                not_positive = g.select(g.call("less", a, g.zero), g.constant(-1.0), g.zero)
                return g.select(g.call("less", g.zero, a), g.one, not_positive)
            case "max", [a, b]:
                return self._extreme(a, b, larger=True)
            case "min", [a, b]:
                return self._extreme(a, b, larger=False)
            case "clamp", [low, a, high]:
                return self._extreme(self._extreme(a, low, larger=True), high, larger=False)
        return None

    def _function(self, name: str, inputs: list[Node]) -> Node | None:
        g = self.graph
        match name, inputs:
            case "exp" | "expm1" | "log" | "log1p", [a]:
                return getattr(g, name)(a)
            case "exp2", [a]:
                return g.exp(g.scale(math.log(2), a))
            case "logistic", [a]:
                return g.power(g.add(g.one, g.exp(g.scale(-1.0, a))), -1)
            case "tan", [a]:
                return g.divide(g.call("sin", a), g.call("cos", a))
            case "atan", [a]:
                return g.call("arctan2", a, g.one)
            case "acos", [a]:
                return g.subtract(g.constant(math.pi / 2), g.call("arcsin", a))
            case "atanh", [a]:
                return g.scale(0.5, g.subtract(g.log1p(a), g.log1p(g.scale(-1.0, a))))
            case "regularized_incomplete_beta", [a, b, _]:
                return (
                    self.read(betainc, inputs)
                    if X in a.uses | b.uses
                    else g.exp(self._log_tail("beta", inputs, True))
                )
            case "igamma" | "igammac", [a, _] if X not in a.uses:
                return g.exp(self._log_tail("gamma", inputs, name == "igamma"))
        return None

    def _extreme(self, a: Node, b: Node, larger: bool) -> Node:
        # A comparison with NaN is false, so the value that may be NaN goes where it is then chosen.
        a, b = (b, a) if len(a.uses) < len(b.uses) else (a, b)
        smaller, greater = (a, b) if larger else (b, a)
        if smaller.range[0] >= greater.range[1]:
            return a
        if b.kind == "literal" and b.detail.value == (-math.inf if larger else math.inf):
            return a
        return self.graph.select(self.graph.call("less", smaller, greater), b, a)

    def _raised(self, a: Node, b: Node) -> Node:
        g = self.graph
        whole = b.kind == "constant" and b.detail.is_integer() and abs(b.detail) <= _LARGEST_PRODUCT
        if whole and (abs(b.detail) <= _LARGEST_POWER or a.sign <= 0):
            return g.power(a, int(b.detail))
        if a.uses | b.uses and (a.sign > 0 or self._is_positive(a)):
            return g.exp(g.multiply(b, g.log(a)))
        return g.call("power", a, b)

    def _log_tail(self, law: str, inputs: list[Node], lower: bool) -> Node:
        g, (*shapes, u) = self.graph, inputs
        arguments = (g.log(u), g.log(g.subtract(g.one, u))) if law == "beta" else (u, g.log(u))
        return g.node(f"log_{law}_tail", (*shapes, *arguments), lower)

    def _own_tails(self, operation: Operation, inputs: list[Node]) -> list[Node] | None:
        steps = operation.equation.params["call_jaxpr"].jaxpr.eqns
        name = steps[0].params.get("name") if steps else None
        if name not in _OWN_TAILS or "lifejax" not in source_of(operation) or len(operation.outputs) != 2:
            return None
        law, in_logs = _OWN_TAILS[name]
        if any(X in shape.uses for shape in inputs[:-1]):
            return None
        logs = [self._log_tail(law, inputs, lower) for lower in (True, False)]
        return logs if in_logs else [self.graph.exp(log) for log in logs]

    def _probit(self, p: Node) -> Node:
        g = self.graph
        return g.node("probit", [g.subtract(g.log(p), g.log(g.subtract(g.one, p)))])

    def _unless_ndtri(self, node: Node) -> Node:
        """JAX 0.10 inlines ``ndtri``, which ends with a choice on whether its argument is 0."""
        condition = node.inputs[0] if node.kind == "select" else node
        if self._comparing or condition.kind != "equal" or condition.inputs[1] is not self.graph.zero:
            return node
        p = condition.inputs[0]
        is_ndtri = (
            X in p.uses and Reader(self.graph, self._is_positive, comparing=True).read(ndtri, [p]) is node
        )
        return self._probit(p) if is_ndtri else node

    def _of_jax(self, source: str, inputs: list[Node]) -> Node | None:
        """Functions of JAX's own that come with a derivative rule."""
        g, (name, _, path) = self.graph, source.partition(" at ")
        if "/jax/_src/" not in path.replace("\\", "/"):
            return None
        match name.lstrip("_"), inputs:
            case "ndtr", [a]:
                return g.scale(0.5, g.call("erfc", g.scale(-math.sqrt(0.5), a)))
            case "ndtri", [a]:
                return self._probit(a)
            case "gamma_real", [a] if a.sign > 0:
                return g.exp(self.read(jax.lax.lgamma, [a]))
            case "logaddexp", [a, b] if a is g.zero or b is g.zero or (a.uses and b.uses):
                return g.log(g.add(g.exp(a), g.exp(b)))
        return None
