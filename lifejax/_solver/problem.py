"""An objective as a function of the search coordinates, with its derivatives."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from .._backend import FUSES_REDUCTIONS
from .._objectives.terms import Term
from .jets import expand
from .program import trace


class Point(NamedTuple):
    u: Array
    value: Array
    gradient: Array
    hessian: Array


class NoSecondDerivative(Exception):
    """JAX cannot differentiate a family's formula twice in forward mode."""


def weighted_sums(columns: Sequence[Any], term: Term) -> list[Array]:
    """``sum(weights * column)`` of each column, leaving out rows of weight 0 whatever they hold."""
    weights = term.weights
    if not term.harmless:
        used, zero = weights > 0, lax.full_like(weights, 0)
        columns = [lax.select(used, jnp.broadcast_to(column, zero.shape), zero) for column in columns]
    parts = [lax.mul(weights, column) for column in columns]
    if not FUSES_REDUCTIONS:
        return [lax.reduce_sum(part, (0,)) for part in parts]
    zeros = [np.zeros(())] * len(parts)
    return list(lax.reduce(parts, zeros, lambda a, b: list(map(lax.add, a, b)), (0,)))


class Problem:
    """A sum of terms in k coordinates. Work on the data alone is done once, when this is built."""

    def __init__(self, terms: Sequence[Term], law: Callable[[Sequence[Array]], Any], k: int) -> None:
        def values(*u: Array) -> list[Array]:
            d = law(u)
            return [term.values(d) for term in terms]

        self.k = k
        self._terms, self._weights = terms, [term.weights for term in terms]
        self._program = trace(values, *[np.zeros(())] * k).lifted()
        self.size: Any = sum(jnp.sum(weights > 0) for weights in self._weights) * 1.0
        """The number of values summed, which sets the level of rounding error."""

    def value(self, u: Array) -> Array:
        columns = self._program(*(u[i] for i in range(self.k)))
        sums = [
            jnp.sum(jnp.where(w > 0, w * column, 0.0))
            for column, w in zip(columns, self._weights, strict=True)
        ]
        return sum(sums[1:], sums[0])

    def point(self, u: Array) -> Point:
        """The value, gradient and Hessian, all exact."""
        try:
            jets = expand(self._program, [u[i] for i in range(self.k)])
        except (NotImplementedError, TypeError) as error:
            raise NoSecondDerivative(str(error)) from error
        totals: dict[Any, Any] = {}
        for jet, term in zip(jets, self._terms, strict=True):
            columns: dict[Any, Any] = dict([(None, jet.value), *jet.first.items(), *jet.second.items()])
            for key, total in zip(columns, weighted_sums(list(columns.values()), term), strict=True):
                totals[key] = totals[key] + total if key in totals else total
        indices = range(self.k)
        gradient = jnp.stack([totals.get(i, 0.0) for i in indices])
        hessian = jnp.stack([totals.get((min(i, j), max(i, j)), 0.0) for i in indices for j in indices])
        return Point(u, totals[None], gradient, hessian.reshape(self.k, self.k))

    def differenced_point(self, u: Array, low: Array, high: Array) -> Point:
        """The same with the Hessian from differences of exact gradients, taken inside the box."""
        steps = 1e-5 * jnp.eye(self.k)
        ahead, behind = jnp.minimum(u + steps, high), jnp.maximum(u - steps, low)
        values, gradients = lax.map(jax.value_and_grad(self.value), jnp.concatenate([u[None], ahead, behind]))
        hessian = (gradients[1 : self.k + 1] - gradients[self.k + 1 :]) / jnp.diag(ahead - behind)[:, None]
        return Point(u, values[0], gradients[0], 0.5 * (hessian + hessian.T))
