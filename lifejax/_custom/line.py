"""A support stretched over the real line, so that a point is placed accurately however near an end it is."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from .node import Node
from .workshop import POSITIVE, Rewriter, Workshop


class Line(NamedTuple):
    """The position of x is ``log(x - low) - log(high - x)`` less any infinite term, or ``arcsinh(x)``."""

    has_low: bool
    has_high: bool

    @classmethod
    def between(cls, shop: Workshop, ends: Sequence[Node]) -> Line:
        """An end counts if it is finite at all typical values of the parameters."""
        low, high = (not np.isinf(shop.grid.in_body(end)).any() for end in ends)
        return cls(low, high)

    def position(self, x: Any, low: Any, high: Any) -> Array:
        if not any(self):
            return jnp.arcsinh(x)
        above = jnp.log(x - low) if self.has_low else jnp.zeros(())
        return above - jnp.log(high - x) if self.has_high else above

    def point(self, shop: Workshop, low: Node, high: Node) -> tuple[Node, Node]:
        """x and its slope in the position, for the position of `Workshop.on_the_line`."""
        g, variable = shop.graph, shop.x
        if all(self):
            passed = g.multiply(g.subtract(high, low), shop.share())
            return g.add(low, passed), g.multiply(passed, shop.share(lower=False))
        if self.has_low:
            return g.add(low, variable), variable
        if self.has_high:
            return g.subtract(high, g.power(variable, -1)), g.power(variable, -1)
        return variable, g.exp(g.scale(0.5, g.log1p(g.power(variable, 2))))

    @property
    def variable_range(self) -> tuple[float, float]:
        """The ends of the workshop that `point` needs."""
        return 0.0 if any(self) else -math.inf, math.inf


class OnLine(Rewriter):
    """A rewriter that works on the `Line` of its ends."""

    def line(self) -> Line:
        with self._workshop(POSITIVE) as shop:
            return self._once(Line.between, shop, tuple(map(shop.node_of, self._ends)))
