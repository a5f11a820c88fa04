"""A quantile function as a function of the logit z of its probability, which is exact in both tails."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Sequence
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from .arithmetic import in_jax, is_known
from .derivative import Derivative
from .grid import LOWER, UPPER
from .inversion import inverse_of
from .line import OnLine
from .node import Node
from .workshop import POSITIVE, Workshop


class Quantiles(OnLine):
    """Computes from the formula ``ppf`` alone."""

    def _stated_node(self, shop: Workshop) -> Node:
        return self._once(shop.singularities.without_patches, self._read(shop, "ppf", shop.share()))

    def _node(self, shop: Workshop, make: Callable[[Workshop, Node], Node]) -> Node:
        return self._once(shop.on_the_line, self._once(make, shop, self._stated_node(shop)))

    def compute(self, quantity: str, z: Any, values: Sequence[Any]) -> Array:
        """The ``quantile``, or the ``logpdf`` or ``log_hazard`` there."""
        with self._workshop(POSITIVE) as shop:
            node = self._node(shop, getattr(self, f"_{quantity}"))
        return in_jax(shop.graph, node, [z, *values])

    def logit(self, position: Array, values: Sequence[Any]) -> list[Array]:
        """The z of a position on the `Line`; and 0, or -inf or inf if the formula never gets there."""
        with self._workshop(POSITIVE) as shop:
            inverse = self._once(self._inverse, shop, self._node(shop, self._position))
        return inverse(*(jnp.asarray(argument, float) for argument in (position, *values)))

    def _inverse(self, shop: Workshop, node: Node) -> Callable[..., list[Array]]:
        by_arcsinh = not any(self.line())

        def position(z: Any, *values: Any) -> Array:
            value = in_jax(shop.graph, node, [z, *values])
            return jnp.arcsinh(value) if by_arcsinh else value

        return inverse_of(position)

    def _quantile(self, shop: Workshop, stated: Node) -> Node:
        return shop.exact(stated)

    def _position(self, shop: Workshop, stated: Node) -> Node:
        g, line, (low, high) = shop.graph, self.line(), map(shop.node_of, self._ends)
        if not any(line):
            return shop.exact(stated)
        above = shop.exact(g.subtract(stated, low)) if line.has_low else g.one
        below = shop.exact(g.subtract(high, stated)) if line.has_high else g.one
        return g.log(g.divide(above, below))

    def _hazard(self, shop: Workshop, stated: Node) -> Node:
        g, slope = shop.graph, shop.exact(Derivative(shop.reader)(stated))
        return g.product([(shop.share(), 1), (shop.x, -1), (slope, -1)])

    def _log_hazard(self, shop: Workshop, stated: Node) -> Node:
        return shop.graph.log(self._hazard(shop, stated))

    def _logpdf(self, shop: Workshop, stated: Node) -> Node:
        return shop.graph.log(shop.graph.multiply(self._hazard(shop, stated), shop.share(lower=False)))

    def first_fall(self) -> float | None:
        """A probability at which the formula falls, if it does so somewhere at every typical setting."""
        with self._workshop(POSITIVE) as shop:
            return shop.grid.first_fall(Derivative(shop.reader)(self._stated_node(shop)))

    def limits(self) -> list[Any]:
        """The formula's limits at 0 and 1, as ``define`` takes a support. An unknown one is infinite."""
        return [self._limit(side) for side in (LOWER, UPPER)]

    def _limit(self, side: int) -> Any:
        with self._workshop(POSITIVE) as shop:
            stated = self._stated_node(shop)
            limit = shop.exact.limit(stated, side)
            if limit is not None and is_known(limit):
                return limit.detail if limit.kind == "constant" else functools.partial(self._limit_at, side)
            if is_known(stated):
                return side * math.inf
            typical: Sequence[Any] = [shop.grid.in_body(parameter) for parameter in shop.parameters]
        found = np.unique(jax.jit(self._formulas["ppf"])(float(side == UPPER), *typical))
        return float(found[0]) if len(found) == 1 and np.isfinite(found[0]) else side * math.inf

    def _limit_at(self, side: int, /, **params: Any) -> Any:
        with self._workshop(POSITIVE) as shop:
            limit: Any = shop.exact.limit(self._stated_node(shop), side)
        return in_jax(shop.graph, limit, [math.nan, *(params[p.name] for p in self._parameters)])
