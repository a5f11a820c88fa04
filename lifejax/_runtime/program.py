"""A traced function as a flat list of operations, which can be pruned and partly run in advance.

The solver decodes its coordinates many times for the same data. Tracing that once lets the work that
depends on the data alone, such as their mean, be done once, without a family having to ask.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import jax
import numpy as np
from jax.extend import core

from .identity import PACKAGE
from .interpreting import interpret
from .primitives import settings_of

Slot = int


@dataclass(frozen=True)
class Operation:
    equation: core.JaxprEqn
    inputs: tuple[Slot, ...]
    outputs: tuple[Slot, ...]

    @property
    def name(self) -> str:
        return self.equation.primitive.name

    def __call__(self, *arguments: Any) -> list[Any]:
        equation = self.equation
        if any(isinstance(p, core.ClosedJaxpr | core.Jaxpr) for p in equation.params.values()):
            return list(jax.core.eval_jaxpr(_alone(equation), [], *arguments))
        result = equation.primitive.bind(*arguments, **equation.params)
        return list(result) if equation.primitive.multiple_results else [result]


def _alone(equation: core.JaxprEqn) -> core.Jaxpr:
    inputs: list[Any] = [core.Var(atom.aval) for atom in equation.invars]
    outputs = [core.Var(variable.aval) for variable in equation.outvars]
    template = jax.make_jaxpr(lambda *_: [0] * len(outputs))(*[0] * len(inputs)).jaxpr
    return template.replace(
        invars=inputs, outvars=outputs, eqns=[equation.replace(invars=inputs, outvars=outputs)]
    )


@dataclass(frozen=True)
class Program:
    """Operations on numbered slots. Calling it runs them in the current JAX trace."""

    inputs: tuple[Slot, ...]
    constants: dict[Slot, Any]
    operations: tuple[Operation, ...]
    outputs: tuple[Slot, ...]

    def __call__(self, *arguments: Any) -> list[Any]:
        values = self.constants | dict(zip(self.inputs, arguments, strict=True))
        for operation in self.operations:
            results = operation(*(values[slot] for slot in operation.inputs))
            values.update(zip(operation.outputs, results, strict=True))
        return [values[slot] for slot in self.outputs]

    def keeping(self, outputs: Iterable[Slot]) -> Program:
        """The part needed for these outputs."""
        outputs = tuple(outputs)
        needed, kept = set(outputs), []
        for operation in reversed(self.operations):
            if needed.intersection(operation.outputs):
                kept.append(operation)
                needed.update(operation.inputs)
        return replace(self, operations=tuple(reversed(kept)), outputs=outputs)

    def without_round_trips(self) -> Program:
        """With x in place of ``log(exp(x))``, as where a family takes the logarithm of a linked parameter."""
        exponents: dict[Slot, Slot] = {}
        same: dict[Slot, Slot] = {}
        operations = []
        for operation in self.operations:
            inputs = tuple(same.get(slot, slot) for slot in operation.inputs)
            if operation.name == "exp":
                exponents[operation.outputs[0]] = inputs[0]
            if operation.name == "log" and inputs[0] in exponents:
                same[operation.outputs[0]] = exponents[inputs[0]]
            else:
                operations.append(replace(operation, inputs=inputs))
        return replace(self, operations=tuple(operations)).keeping(same.get(s, s) for s in self.outputs)

    def lifted(self) -> Program:
        """Run now every operation that does not depend on the inputs, and return the rest."""
        values, moving, rest = dict(self.constants), set(self.inputs), []
        for operation in self.operations:
            if moving.intersection(operation.inputs):
                moving.update(operation.outputs)
                rest.append(operation)
                continue
            results = operation(*(values[slot] for slot in operation.inputs))
            values.update(zip(operation.outputs, results, strict=True))
            # A broadcast is free to repeat and costly to store.
            if operation.name == "broadcast_in_dim":
                rest.append(operation)
        return replace(self, constants=values, operations=tuple(rest)).keeping(self.outputs)

    def detached(self) -> tuple[Program, list[Any]]:
        """The program with the traced constants that it uses as further inputs, and those constants."""
        used = {*self.outputs, *(slot for operation in self.operations for slot in operation.inputs)}
        constants = {slot: self.constants[slot] for slot in sorted(used & self.constants.keys())}
        traced = {slot: value for slot, value in constants.items() if isinstance(value, jax.core.Tracer)}
        plain = {slot: value for slot, value in constants.items() if slot not in traced}
        return replace(self, inputs=(*self.inputs, *traced), constants=plain), list(traced.values())


def trace(function: Callable[..., Sequence[Any]], *arguments: Any) -> Program:
    """Trace a function of arrays, with inner ``jit`` calls inlined and repeated operations merged."""
    builder = _Builder()
    inputs = tuple(builder.slot() for _ in arguments)
    outputs = builder.inline(jax.make_jaxpr(function)(*arguments), inputs)
    return Program(inputs, builder.constants, tuple(builder.operations), outputs).keeping(outputs)


class _Builder:
    def __init__(self) -> None:
        self.constants: dict[Slot, Any] = {}
        self.operations: list[Operation] = []
        self._seen: dict[Any, tuple[Slot, ...]] = {}
        self._count = 0

    def slot(self) -> Slot:
        self._count += 1
        return self._count

    def constant(self, value: Any, aval: Any) -> Slot:
        key: Any = id(value)
        if not isinstance(value, jax.Array) and aval.shape == ():
            value = np.asarray(value, aval.dtype)
            key = (value.dtype, value.tobytes())
        if key not in self._seen:
            self._seen[key] = (self.slot(),)
            self.constants[self._seen[key][0]] = value
        return self._seen[key][0]

    def inline(self, closed: core.ClosedJaxpr, inputs: Sequence[Slot]) -> tuple[Slot, ...]:
        return tuple(
            interpret(closed, inputs, self.constant, lambda each, slots: self._add(each, tuple(slots)))
        )

    def _add(self, equation: core.JaxprEqn, inputs: tuple[Slot, ...]) -> tuple[Slot, ...]:
        name = equation.primitive.name
        if name == "jit":
            return self.inline(equation.params["jaxpr"], inputs)
        if name == "convert_element_type" and equation.params["new_dtype"] == equation.invars[0].aval.dtype:  # type: ignore[attr-defined]
            return inputs
        key = (name, inputs, _identity(equation))
        if key not in self._seen:
            self._seen[key] = tuple(self.slot() for _ in equation.outvars)
            self.operations.append(Operation(equation, inputs, self._seen[key]))
        return self._seen[key]


def _identity(equation: core.JaxprEqn) -> Any:
    """Equal for two equations of one primitive that compute the same function."""
    if equation.primitive.name == "custom_jvp_call":
        body = equation.params["call_jaxpr"]
        # Two functions of a user's may have one body and different derivatives.
        if not body.consts and f" at {PACKAGE}" in (source := body.jaxpr.debug_info.func_src_info or ""):
            return str(body), source
    return settings_of(equation)
