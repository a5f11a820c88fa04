"""An objective as a function of the search coordinates, with its derivatives."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from .._arrays import namespace
from .._runtime.jets import expand
from .._runtime.program import trace


class Point(NamedTuple):
    u: Any
    value: Any
    gradient: Any
    hessian: Any


class NoSecondDerivative(Exception):
    """JAX cannot differentiate a family's formula twice in forward mode."""


def diagonal(matrix: Array) -> Array:
    return namespace(matrix).stack([matrix[i, i] for i in range(len(matrix))])


def leading(vector: np.ndarray, like: Any) -> np.ndarray:
    """A value for each coordinate, shaped to meet an array that has the coordinates on its first axis."""
    return vector.reshape(-1, *(1,) * (like.ndim - 1))


class Problem:
    """A weighted sum in k coordinates.

    Args:
        values: From the coordinates, as k numbers, to an array or a number for each term.
        weights: Those of each term.
        used: For each term, which values count. The others are left out whatever they hold.
    """

    def __init__(
        self, values: Callable[..., Sequence[Array]], weights: Sequence[Any], used: Sequence[Any], k: int
    ) -> None:
        self.k, self._values, self._terms = k, values, list(zip(weights, used, strict=True))

    def value(self, u: Array) -> Array:
        columns = self._values(*(u[i] for i in range(self.k)))
        return sum(map(_weighted_sum, columns, self._terms), jnp.zeros(()))

    def point(self, u: Array) -> Point:
        """The value, gradient and Hessian, all exact."""
        program = trace(self._values, *[np.zeros(())] * self.k)
        try:
            jets = expand(program, [u[i] for i in range(self.k)])
        except (NotImplementedError, TypeError) as error:
            raise NoSecondDerivative(str(error)) from error
        totals: dict[Any, Any] = {}
        for jet, term in zip(jets, self._terms, strict=True):
            columns: dict[Any, Any] = dict([(None, jet.value), *jet.first.items(), *jet.second.items()])
            for key, column in columns.items():
                total = _weighted_sum(column, term)
                totals[key] = totals[key] + total if key in totals else total
        indices = range(self.k)
        gradient = jnp.stack([totals.get(i, 0.0) for i in indices])
        hessian = jnp.array([[totals.get((min(i, j), max(i, j)), 0.0) for i in indices] for j in indices])
        return Point(u, totals[None], gradient, hessian)

    def differenced_point(self, u: Array, low: Array, high: Array) -> Point:
        """The same with the Hessian from differences of exact gradients, taken inside the box."""
        steps = 1e-5 * jnp.eye(self.k)
        ahead, behind = jnp.minimum(u + steps, high), jnp.maximum(u - steps, low)
        values, gradients = lax.map(jax.value_and_grad(self.value), jnp.concatenate([u[None], ahead, behind]))
        hessian = (gradients[1 : self.k + 1] - gradients[self.k + 1 :]) / jnp.diag(ahead - behind)[:, None]
        return Point(u, values[0], gradients[0], 0.5 * (hessian + hessian.T))


def _weighted_sum(column: Any, term: tuple[Any, Any]) -> Array:
    weights, used = term
    product = lax.mul(weights, column)
    return lax.reduce_sum(lax.select(used, product, lax.full_like(product, 0)), range(product.ndim))
