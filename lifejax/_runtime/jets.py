"""Value, gradient and Hessian of a traced function in one forward pass.

Nested ``jax.jvp`` gives the same numbers, but traces the function once for each entry of the Hessian.
Carrying all the derivatives together, with known zeros left out, gives a graph several times smaller,
which is quicker to compile and to run. An operation with no rule here is differentiated by ``jax.jvp``.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jax.extend import core

from .identity import PACKAGE
from .primitives import ELEMENTWISE, SMOOTH
from .program import Operation, Program

Pair = tuple[int, int]
ONE = np.ones(())


@dataclass
class Jet:
    """A value with its first derivatives and the upper triangle of its second. Missing entries are zero."""

    value: Any
    first: dict[int, Any] = field(default_factory=dict)
    second: dict[Pair, Any] = field(default_factory=dict)

    def map(self, value: Any, linear: Callable[[Any], Any]) -> Jet:
        first = {i: linear(d) for i, d in self.first.items()}
        return Jet(value, first, {ij: linear(d) for ij, d in self.second.items()})


def expand(program: Program, point: Sequence[Any]) -> list[Jet]:
    """The jets of ``program(*point)``, whose arguments are scalars."""
    arguments = [Jet(value, {i: ONE}) for i, value in enumerate(point)]
    jets = {slot: Jet(value) for slot, value in program.constants.items()}
    jets.update(zip(program.inputs, arguments, strict=True))
    for operation in program.operations:
        results = _apply(operation, [jets[slot] for slot in operation.inputs])
        jets.update(zip(operation.outputs, results, strict=True))
    return [jets[slot] for slot in program.outputs]


def _apply(operation: Operation, inputs: list[Jet]) -> list[Jet]:
    name = operation.name
    values = [jet.value for jet in inputs]
    inexact = any(jnp.issubdtype(v.aval.dtype, jnp.floating) for v in operation.equation.outvars)  # type: ignore[attr-defined]
    if not inexact or name in _FLAT or not any(jet.first for jet in inputs):
        return [Jet(value) for value in operation(*values)]
    if name == "pow" and inputs[1].first:
        return [_power(*inputs)]
    if name in _RULES:
        return [_RULES[name](operation(*values)[0], *inputs)]
    if name in _LINEAR:
        (jet,) = inputs
        return [jet.map(operation(*values)[0], lambda d: operation(_like(d, jet.value))[0])]
    if name == "pad" and not inputs[1].first:
        jet, zero = inputs[0], np.zeros((), values[0].dtype)
        return [jet.map(operation(*values)[0], lambda d: operation(_like(d, jet.value), zero)[0])]
    if _is_elementwise(operation.equation):
        return _by_partials(operation, inputs)
    return _by_directions(operation, inputs)


def _like(derivative: Any, value: Any) -> Any:
    return (
        derivative if jnp.shape(derivative) == jnp.shape(value) else jnp.broadcast_to(derivative, value.shape)
    )


def _times(a: Any, b: Any) -> Any:
    return b if a is ONE else a if b is ONE else lax.mul(a, b)


def _accumulate(into: dict[Any, Any], key: Any, term: Any) -> None:
    into[key] = lax.add(into[key], term) if key in into else term


def _add_scaled(into: Jet, jet: Jet, factor: Any) -> Jet:
    for i, d in jet.first.items():
        _accumulate(into.first, i, _times(factor, d))
    for ij, d in jet.second.items():
        _accumulate(into.second, ij, _times(factor, d))
    return into


def _add_cross(into: Jet, a: dict[int, Any], b: dict[int, Any]) -> Jet:
    """Add the symmetric product ``a_i b_j + a_j b_i``."""
    for i, da in a.items():
        for j, db in b.items():
            term = _times(da, db)
            _accumulate(into.second, (min(i, j), max(i, j)), lax.add(term, term) if i == j else term)
    return into


def _add_square(into: Jet, a: dict[int, Any], b: dict[int, Any]) -> Jet:
    """Add ``a_i b_j``, where ``a`` is a multiple of ``b``."""
    for i, j in _pairs(b):
        _accumulate(into.second, (i, j), _times(a[i], b[j]))
    return into


def _pairs(indices: Any) -> Iterator[Pair]:
    return ((i, j) for i in indices for j in indices if i <= j)


def _scaled(first: dict[int, Any], factor: Any) -> dict[int, Any]:
    return {i: _times(factor, d) for i, d in first.items()}


def _sum(value: Any, a: Jet, b: Jet) -> Jet:
    return _add_scaled(Jet(value, dict(a.first), dict(a.second)), b, ONE)


def _negative(value: Any, a: Jet) -> Jet:
    return a.map(value, lax.neg)


def _product(value: Any, a: Jet, b: Jet) -> Jet:
    return _add_cross(_add_scaled(_add_scaled(Jet(value), a, b.value), b, a.value), a.first, b.first)


def _quotient(value: Any, a: Jet, b: Jet) -> Jet:
    # Written in relative changes of b, so that no square of a tiny or huge b is formed.
    reciprocal = lax.div(ONE, b.value)
    relative = _add_scaled(Jet(None), b, lax.neg(reciprocal))
    result = _add_scaled(_add_scaled(Jet(value), a, reciprocal), relative, value)
    return _add_cross(result, dict(result.first), relative.first)


def _exponential(value: Any, a: Jet, slope: Any) -> Jet:
    result = _add_scaled(Jet(value), a, slope)
    return _add_square(result, result.first, a.first)


def _logarithm(value: Any, a: Jet, argument: Any) -> Jet:
    result = _add_scaled(Jet(value), a, lax.div(ONE, argument))
    return _add_square(result, {i: lax.neg(d) for i, d in result.first.items()}, result.first)


def _power(a: Jet, b: Jet) -> Jet:
    zero = a.value == 0
    safe = jnp.where(zero, 1.0, a.value)
    log = _logarithm(lax.log(safe), a, safe)
    exponent = _product(lax.mul(b.value, log.value), b, log)
    at_zero = jnp.where(b.value > 0, 0.0, jnp.where(b.value < 0, jnp.inf, 1.0))
    value = jnp.where(zero, at_zero, lax.exp(exponent.value))
    result = _exponential(value, exponent, value)
    if a.first:
        # At a base of 0 the exponential form is flat, but the first power has a slope and the second a bend.
        _add_scaled(result, a, jnp.where(zero & (b.value == 1), 1.0, 0.0))
        _add_square(result, _scaled(a.first, jnp.where(zero & (b.value == 2), 2.0, 0.0)), a.first)
    return result


def _select(value: Any, which: Jet, *cases: Jet) -> Jet:
    def pick(tables: list[dict[Any, Any]]) -> dict[Any, Any]:
        keys = dict.fromkeys(key for table in tables for key in table)
        zero = np.zeros((), value.dtype)
        return {k: lax.select_n(which.value, *(_like(t.get(k, zero), value) for t in tables)) for k in keys}

    return Jet(value, pick([case.first for case in cases]), pick([case.second for case in cases]))


_RULES: dict[str, Callable[..., Jet]] = {
    "add": _sum,
    "add_any": _sum,
    "sub": lambda value, a, b: _sum(value, a, _negative(None, b)),
    "neg": _negative,
    "mul": _product,
    "div": _quotient,
    "exp": lambda value, a: _exponential(value, a, value),
    "expm1": lambda value, a: _exponential(value, a, lax.exp(a.value)),
    "log": lambda value, a: _logarithm(value, a, a.value),
    "log1p": lambda value, a: _logarithm(value, a, lax.add(ONE, a.value)),
    "select_n": _select,
    "max": lambda value, a, b: _select(value, Jet(a.value >= b.value), b, a),
    "min": lambda value, a, b: _select(value, Jet(a.value <= b.value), b, a),
}
_FLAT = {"stop_gradient", "sign", "floor", "ceil", "round"}
_LINEAR = {"broadcast_in_dim", "reshape", "squeeze", "slice", "reduce_sum", "transpose", "rev", "copy"}


def _is_elementwise(equation: Any) -> bool:
    """Whether each output value depends only on the input values at the same place."""
    if equation.primitive.name != "custom_jvp_call":
        return equation.primitive.name in SMOOTH
    body = equation.params["call_jaxpr"].jaxpr
    aligned = all(
        atom.aval.shape in ((), out.aval.shape) for atom in equation.invars for out in equation.outvars
    )
    # The special functions loop and look up tables, but each is elementwise.
    return aligned and (f" at {PACKAGE}" in (body.debug_info.func_src_info or "") or _stays_in_place(body))


def _stays_in_place(jaxpr: Any) -> bool:
    def stays(equation: Any) -> bool:
        name = equation.primitive.name
        if name in ("jit", "custom_jvp_call", "while", "cond"):
            return all(map(_stays_in_place, core.jaxprs_in_params(equation.params)))
        numbers = all(not atom.aval.shape for atom in equation.invars)
        return name in ELEMENTWISE or (name == "broadcast_in_dim" and numbers)

    return all(map(stays, jaxpr.eqns))


def _as_function_of_active(
    operation: Operation, inputs: list[Jet]
) -> tuple[Callable[..., list[Any]], list[Jet]]:
    active = [place for place, jet in enumerate(inputs) if jet.first]

    def function(*values: Any) -> list[Any]:
        given = dict(zip(active, values, strict=True))
        return operation(*(given.get(place, jet.value) for place, jet in enumerate(inputs)))

    return function, [inputs[place] for place in active]


def _by_partials(operation: Operation, inputs: list[Jet]) -> list[Jet]:
    """The chain rule on the operation's own partials: their number does not grow with the parameters'."""
    function, active = _as_function_of_active(operation, inputs)
    point = [jet.value for jet in active]
    units = [[jnp.full_like(v, p == q) for q, v in enumerate(point)] for p in range(len(point))]

    # Linearising evaluates the operation once, however many directions follow.
    def with_slopes(*at: Any) -> Any:
        values, linear = jax.linearize(function, *at)
        return values, [linear(*unit) for unit in units]

    (values, slopes), linear = jax.linearize(with_slopes, *point)
    curvatures = [linear(*unit)[1] for unit in units]
    results = [Jet(value) for value in values]
    for p, q in _pairs(range(len(active))):
        for result, slope, curvature in zip(results, slopes[p], curvatures[q][p], strict=True):
            if slope.dtype == jax.dtypes.float0:
                continue
            bent = _scaled(active[p].first, curvature)
            if p == q:
                _add_square(_add_scaled(result, active[p], slope), bent, active[p].first)
            else:
                _add_cross(result, bent, active[q].first)
    return results


def _by_directions(operation: Operation, inputs: list[Jet]) -> list[Jet]:
    """Any operation: one nested ``jvp``, mapped over the entries of the Hessian."""
    function, active = _as_function_of_active(operation, inputs)
    pairs = list(_pairs(sorted({i for jet in active for i in jet.first})))
    point = tuple(jet.value for jet in active)

    def stacked(tables: list[dict[Any, Any]], keys: list[Any]) -> tuple[Any, ...]:
        return tuple(
            jnp.stack([_like(table.get(key, np.zeros(())), value) for key in keys])
            for table, value in zip(tables, point, strict=True)
        )

    def entry(di: Any, dj: Any, dij: Any) -> Any:
        (values, slopes), (_, curvatures) = jax.jvp(
            lambda x, v: jax.jvp(function, x, v), (point, di), (dj, dij)
        )
        keep = [jnp.issubdtype(value.dtype, jnp.floating) for value in values]
        return values, [(s, c) if k else None for s, c, k in zip(slopes, curvatures, keep, strict=True)]

    firsts = [jet.first for jet in active]
    values, derivatives = jax.vmap(entry)(
        stacked(firsts, [i for i, _ in pairs]),
        stacked(firsts, [j for _, j in pairs]),
        stacked([jet.second for jet in active], pairs),
    )
    results = [Jet(value[0]) for value in values]
    for result, found in zip(results, derivatives, strict=True):
        if found is not None:
            result.first = {i: found[0][place] for place, (i, j) in enumerate(pairs) if i == j}
            result.second = {ij: found[1][place] for place, ij in enumerate(pairs)}
    return results
