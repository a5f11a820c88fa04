"""Give JAX an elementwise function whose first and second derivatives are written out."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import reduce
from itertools import combinations_with_replacement
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax
from jax.custom_derivatives import SymbolicZero
from jax.extend.core import Primitive
from jax.interpreters import ad, batching, mlir


class Partials(NamedTuple):
    """A value with its gradient, and its Hessian in the order of `pairs`."""

    value: Any
    first: tuple[Any, ...] = ()
    second: tuple[Any, ...] = ()


def pairs(count: int) -> list[tuple[int, int]]:
    """The order of ``Partials.second``: the upper triangle of the Hessian, row by row."""
    return list(combinations_with_replacement(range(count), 2))


def differentiable(evaluate: Callable[..., Sequence[Partials]]) -> Callable[..., list[Array]]:
    """Turn ``evaluate(*arguments, derivatives=...)`` into a function that returns the values alone.

    One call of ``evaluate`` serves both orders, in forward and reverse mode. Arguments after those that
    the partials cover count as constants. Higher orders differentiate ``evaluate`` itself.
    """
    evaluate = jax.jit(evaluate, static_argnames="derivatives")

    @jax.custom_jvp
    def values(*arguments: Any) -> list[Array]:
        return [result.value for result in evaluate(*arguments, derivatives=False)]

    @jax.custom_jvp
    def values_and_slopes(*arguments: Any) -> list[tuple[Array, ...]]:
        return [(result.value, *result.first) for result in evaluate(*arguments, derivatives=True)]

    def first_order(arguments: Any, tangents: Any) -> tuple[Any, Any]:
        results = values_and_slopes(*arguments)
        return [result[0] for result in results], [_along(result[1:], tangents) for result in results]

    def second_order(arguments: Any, tangents: Any) -> tuple[Any, Any]:
        outputs, changes = [], []
        for value, first, second in evaluate(*arguments, derivatives=True):
            places = range(len(first))
            entries = dict(zip(pairs(len(first)), second, strict=True))
            rows = [[entries[min(i, j), max(i, j)] for j in places] for i in places]
            outputs.append((value, *first))
            changes.append(tuple(_along(row, tangents) for row in (first, *rows)))
        return outputs, changes

    values.defjvp(first_order, symbolic_zeros=True)
    values_and_slopes.defjvp(second_order, symbolic_zeros=True)
    return values


def _along(slopes: Sequence[Array], tangents: Sequence[Any]) -> Array:
    terms = [
        _times.bind(slope, jnp.broadcast_to(tangent, slope.shape))
        for slope, tangent in zip(slopes, tangents, strict=False)
        if not isinstance(tangent, SymbolicZero)
    ]
    return reduce(lax.add, terms) if terms else jnp.zeros_like(slopes[0])


def _multiply(a: Array, b: Array) -> Array:
    return lax.select((a == 0) | (b == 0), lax.full_like(a, 0), lax.mul(a, b))


def _multiply_batch(operands: Sequence[Array], axes: Sequence[int | None]) -> tuple[Array, int]:
    size = next(x.shape[axis] for x, axis in zip(operands, axes, strict=True) if axis is not None)
    aligned = (
        lax.broadcast(x, (size,)) if axis is None else jnp.moveaxis(x, axis, 0)
        for x, axis in zip(operands, axes, strict=True)
    )
    return _times.bind(*aligned), 0


# A product in which zero times infinity is zero, so that an infinite slope in one argument cannot turn
# the derivative in another into NaN. Reverse mode can transpose it only as a primitive.
_times = Primitive("lifejax_times")
_times.def_impl(_multiply)
_times.def_abstract_eval(lambda a, b: a.update(weak_type=False))
mlir.register_lowering(_times, mlir.lower_fun(_multiply, multiple_results=False))
ad.defbilinear(
    _times,
    lambda cotangent, a, b: _times.bind(cotangent, b),
    lambda cotangent, a, b: _times.bind(a, cotangent),
)
batching.primitive_batchers[_times] = _multiply_batch
