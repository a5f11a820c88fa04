"""Going through a jaxpr with values of one's own."""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from jax.extend import core

T = TypeVar("T")


def interpret(
    closed: Any,
    inputs: Sequence[T],
    constant: Callable[[Any, Any], T],
    apply: Callable[[Any, list[T]], Sequence[T]],
) -> list[T]:
    """The results. ``constant`` takes a value and its type, and ``apply`` an equation and its inputs."""
    jaxpr = closed.jaxpr
    values = dict(zip(jaxpr.invars, inputs, strict=True))
    for variable, value in zip(jaxpr.constvars, closed.consts, strict=True):
        values[variable] = constant(value, variable.aval)

    def read(atom: Any) -> T:
        return constant(atom.val, atom.aval) if isinstance(atom, core.Literal) else values[atom]

    for equation in jaxpr.eqns:
        results = apply(equation, [read(atom) for atom in equation.invars])
        values.update(zip(equation.outvars, results, strict=True))
    return [read(atom) for atom in jaxpr.outvars]
