"""Elementwise functions of any number of arguments, with a gradient and a Hessian that are written out."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import combinations_with_replacement
from typing import Any

import jax
from jax import Array

from ._derivatives import Partials, _along


def pairs(count: int) -> list[tuple[int, int]]:
    """The order of ``Partials.second``: the upper triangle of the Hessian, row by row."""
    return list(combinations_with_replacement(range(count), 2))


def with_hessian(evaluate: Callable[..., Sequence[Partials]]) -> Callable[..., list[Array]]:
    """`differentiable` for partials in more than two arguments."""
    evaluate = jax.jit(evaluate, static_argnames="derivatives")

    @jax.custom_jvp
    def values(*arguments: Any) -> list[Array]:
        return [result.value for result in evaluate(*arguments, derivatives=False)]

    @jax.custom_jvp
    def with_gradients(*arguments: Any) -> list[tuple[Array, ...]]:
        return [(result.value, *result.first) for result in evaluate(*arguments, derivatives=True)]

    def first_order(arguments: Any, tangents: Any) -> tuple[Any, Any]:
        results = with_gradients(*arguments)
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
    with_gradients.defjvp(second_order, symbolic_zeros=True)
    return values
