"""The forms in which a defined family computes its tails, density, hazard and quantiles."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Sequence
from typing import Any

import jax.numpy as jnp
from jax import Array

from .arithmetic import in_jax, is_known
from .derivative import Derivative
from .grid import LOWER, UPPER
from .node import Node, X
from .workshop import Rewriter, Workshop

STATEMENTS = ("logsf", "sf", "cumulative_hazard", "cdf", "logcdf")

# A density that is 0 / 0 on a closed end is taken this far inside, relatively and absolutely.
_JUST_INSIDE = 2.0**-50, 1e-100
# Rough costs of a value with its derivatives, beside 1 for each term of a sum or a product.
_COSTS = {"exp": 4, "expm1": 4, "log": 8, "sin": 8, "cos": 8}


def _cost(node: Node) -> int:
    return sum(_COSTS.get(part.kind, len(part.inputs)) for part in node.parts() if X in part.uses)


class Law:
    """The nodes of one law, each made when it is first wanted."""

    def __init__(self, shop: Workshop, statement: str, stated: Node, density: Node | None) -> None:
        self._shop, g = shop, shop.graph
        self._graph = g
        stated = shop.singularities.without_patches(stated)
        if statement not in ("sf", "cdf"):
            stated = g.exp(g.scale(-1.0, stated) if statement == "cumulative_hazard" else stated)
        other = g.subtract(g.one, stated)
        self.lower, self.upper = (stated, other) if statement in ("cdf", "logcdf") else (other, stated)
        self._given_density = density

    def logcdf(self) -> Node:
        return self._log_tail(self.lower, self.upper)

    def logsf(self) -> Node:
        return self._log_tail(self.upper, self.lower)

    def cdf(self) -> Node:
        """To absolute accuracy, which the complement of the other tail has too."""
        g, exact = self._graph, self._shop.exact
        return min(exact(self.lower), g.subtract(g.one, exact(self.upper)), key=_cost)

    def logpdf(self, factor: Node | None = None) -> Node:
        """A ``factor`` multiplies the density, and is given here so that it can cancel."""
        g = self._graph
        return g.log(self._either(lambda density: g.multiply(density, factor) if factor else density))

    def log_hazard(self, factor: Node | None = None) -> Node:
        g, upper = self._graph, self._shop.exact(self.upper)
        return self.logpdf(g.divide(factor or g.one, upper))

    def _log_tail(self, tail: Node, complement: Node) -> Node:
        g, exact = self._graph, self._shop.exact
        own, other = exact(tail), exact(complement)
        near_one = g.call("less", other, g.constant(0.5))
        by_complement = g.log1p(g.scale(-1.0, g.select(near_one, other, g.zero, True)))
        both = g.select(near_one, by_complement, g.log(own), True)
        if not is_known(both) and other is complement:
            return g.log(own)
        candidates = [g.log(own), g.log1p(g.scale(-1.0, other))]
        return self._shop.grid.first_to_match(candidates, both, underflow=False)

    @functools.cached_property
    def _densities(self) -> list[Node]:
        """The density as printed, and from the lower and from the upper tail."""
        shop, g = self._shop, self._graph
        if self._given_density:
            return [shop.improved(self._given_density)] * 3
        slope = Derivative(shop.reader)
        forms = (
            slope(self.lower),
            slope(shop.exact(self.lower)),
            g.scale(-1.0, slope(shop.exact(self.upper))),
        )
        return [shop.exact(form) for form in forms]

    def _either(self, function: Callable[[Node], Node]) -> Node:
        """A function of the density, from the tail that is the smaller."""
        g = self._graph
        forms = [function(density) for density in self._densities]
        common = g.common_factor(forms[1:])
        in_lower = g.call("less", self.cdf(), g.constant(0.5))
        both = g.multiply(
            common, g.select(in_lower, g.divide(forms[1], common), g.divide(forms[2], common), True)
        )
        return self._shop.grid.first_to_match(sorted(dict.fromkeys(forms), key=_cost), both)


class Rewriting(Rewriter):
    """Computes a family's functions from formulas in x."""

    def _node(self, shop: Workshop, quantity: str) -> Node:
        if self._stated not in STATEMENTS:
            return shop.graph.log(self._once(shop.improved, self._read(shop, self._stated)))
        given = [name for name in ("pdf", "logpdf") if name in self._formulas]
        density = self._read(shop, given[0]) if given and quantity in ("logpdf", "log_hazard") else None
        law = self._once(Law, shop, self._stated, self._read(shop, self._stated), density)
        return self._once(getattr(law, quantity))

    def compute(self, quantity: str, x: Any, values: Sequence[Any], closed: tuple[bool, bool]) -> Array:
        """A quantity that `Law` names, inside the support or on its ``closed`` ends.

        A density or a hazard that is stated alone gives only its own logarithm.
        """
        with self._workshop(self._ends) as shop:
            node = self._once(shop.singularities.removed, self._node(shop, quantity))
            on_ends = quantity == "logpdf" or self._stated == "hazard"
            sides = [
                side for side, is_closed in zip((LOWER, UPPER), closed, strict=True) if is_closed and on_ends
            ]
            undefined = [side for side in sides if self._once(shop.grid.is_undefined_at_end, node, side)]
        for side in undefined:
            end = in_jax(shop.graph, shop.ends[side == UPPER], [math.nan, *values])
            x = x - side * jnp.where(x == end, _JUST_INSIDE[0] * jnp.abs(end) + _JUST_INSIDE[1], 0.0)
        return in_jax(shop.graph, node, [x, *values], guarded=quantity == "logpdf")

    def quantile(self, log_q: Any, values: Sequence[Any]) -> Array:
        """The given quantile function, of the logarithm of the survival probability."""
        with self._workshop((-math.inf, 0.0)) as shop:
            node = self._read(shop, "ppf", shop.graph.scale(-1.0, shop.graph.expm1(shop.x)))
            for step in (shop.improved, shop.singularities.removed):
                node = self._once(step, node)
        return in_jax(shop.graph, node, [log_q, *values])
