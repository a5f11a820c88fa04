"""The forms in which a defined family computes its tails, density, hazard and quantiles."""

from __future__ import annotations

import functools
import math
import threading
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array

from .._distributions.parameter import Parameter
from .arithmetic import in_jax, is_known
from .cancellation import Cancellation
from .derivative import Derivative
from .expression import Graph
from .formula import Formula
from .grid import LOWER, UPPER, Grid
from .node import ANY, Node, Range, X
from .opaque import Literal
from .reading import Reader
from .singularities import Singularities

STATEMENTS = ("logsf", "sf", "cumulative_hazard", "cdf", "logcdf")
End = float | str | Formula

# A density that is 0 / 0 on a closed end is taken this far inside, relatively and absolutely.
_JUST_INSIDE = 2.0**-50, 1e-100
# A closed bound is moved out by this much, so that a parameter which can be zero has no sign.
_MARGIN = 1e-9
# Rough costs of a value with its derivatives, beside 1 for each term of a sum or a product.
_COSTS = {"exp": 4, "expm1": 4, "log": 8, "sin": 8, "cos": 8}


def _range(p: Parameter) -> Range:
    """An open interval that holds the closed bounds too."""
    low = p.low - _MARGIN * (1 + abs(p.low)) if p.low_closed else p.low
    return low, p.high + _MARGIN * (1 + abs(p.high)) if p.high_closed else p.high


def _cost(node: Node) -> int:
    return sum(_COSTS.get(part.kind, len(part.inputs)) for part in node.parts() if X in part.uses)


class _Workshop:
    """A graph of functions of one variable between two ends, with the means to improve them."""

    def __init__(self, parameters: Sequence[Parameter], ends: Sequence[End]) -> None:
        self.graph = g = Graph()
        self.parameters = [g.variable(place, _range(p)) for place, p in enumerate(parameters, 1)]
        named = {p.name: node for p, node in zip(parameters, self.parameters, strict=True)}
        self.ends = [named[end] if isinstance(end, str) else self._end(end) for end in ends]
        within = [
            end.range[side] if end.kind != "literal" else ANY[side] for side, end in enumerate(self.ends)
        ]
        self.x = g.variable(X, (within[0], within[1]))
        self.grid = Grid(g, parameters, self.ends)
        self.reader = Reader(g, functools.cache(self.grid.is_positive))
        self.exact = Cancellation(self.grid, self.x)
        self.singularities = Singularities(self.grid, self.parameters)

    def _end(self, end: float | Formula) -> Node:
        if isinstance(end, Formula):
            return Reader(self.graph, lambda base: False).read(end.of_numbers, self.parameters)
        return (
            self.graph.constant(end) if math.isfinite(end) else self.graph.node("literal", (), Literal(end))
        )


class _Law:
    """The nodes of one law, each made when it is first wanted."""

    def __init__(self, shop: _Workshop, statement: str, stated: Node, density: Node | None) -> None:
        self._shop, g = shop, shop.graph
        self._graph = g
        stated = shop.singularities.without_patches(stated)
        if statement not in ("sf", "cdf"):
            stated = g.exp(g.scale(-1.0, stated) if statement == "cumulative_hazard" else stated)
        other = g.subtract(g.one, stated)
        self._lower, self._upper = (stated, other) if statement in ("cdf", "logcdf") else (other, stated)
        self._given_density = density

    def logcdf(self) -> Node:
        return self._log_tail(self._lower, self._upper)

    def logsf(self) -> Node:
        return self._log_tail(self._upper, self._lower)

    def cdf(self) -> Node:
        """To absolute accuracy, which the complement of the other tail has too."""
        g, exact = self._graph, self._shop.exact
        return min(exact(self._lower), g.subtract(g.one, exact(self._upper)), key=_cost)

    def logpdf(self) -> Node:
        return self._graph.log(self._either(lambda density: density))

    def log_hazard(self) -> Node:
        g, upper = self._graph, self._shop.exact(self._upper)
        return g.log(self._either(lambda density: g.divide(density, upper)))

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
            return [shop.exact(shop.singularities.without_patches(self._given_density))] * 3
        slope = Derivative(shop.reader)
        forms = (
            slope(self._lower),
            slope(shop.exact(self._lower)),
            g.scale(-1.0, slope(shop.exact(self._upper))),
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


class Rewriting:
    """Computes a family's functions. The formulas are traced at each use, and rewritten once."""

    def __init__(
        self,
        parameters: Sequence[Parameter],
        ends: Sequence[End],
        stated: str,
        formulas: Mapping[str, Formula],
    ) -> None:
        self._parameters, self._ends, self._stated, self._formulas = parameters, ends, stated, formulas
        self._forms: dict[Any, Any] = {}
        self._lock = threading.RLock()

    def __reduce__(self) -> Any:
        return Rewriting, (self._parameters, self._ends, self._stated, self._formulas)

    def _identity(self) -> Any:
        """Nothing beyond what the family that holds it has."""
        return None

    def _once(self, make: Callable[..., Any], *arguments: Any) -> Any:
        key = (make, *arguments)
        if key not in self._forms:
            self._forms[key] = make(*arguments)
        return self._forms[key]

    def _read(self, shop: _Workshop, name: str, x: Node | None = None) -> Node:
        return shop.reader.read(self._formulas[name].of_numbers, [x or shop.x, *shop.parameters])

    def compute(self, quantity: str, x: Any, values: Sequence[Any], closed: tuple[bool, bool]) -> Array:
        """A quantity that `_Law` names, inside the support or on its ``closed`` ends."""
        with self._lock, np.errstate(all="ignore"):
            shop = self._once(_Workshop, tuple(self._parameters), tuple(self._ends))
            density = None
            if quantity in ("logpdf", "log_hazard"):
                if "pdf" in self._formulas:
                    density = self._read(shop, "pdf")
                elif "logpdf" in self._formulas:
                    density = shop.graph.exp(self._read(shop, "logpdf"))
            law = self._once(_Law, shop, self._stated, self._read(shop, self._stated), density)
            node = self._once(shop.singularities.removed, self._once(getattr(law, quantity)))
            on_ends = quantity == "logpdf"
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
        with self._lock, np.errstate(all="ignore"):
            shop = self._once(_Workshop, tuple(self._parameters), (-math.inf, 0.0))
            node = self._read(shop, "ppf", shop.graph.scale(-1.0, shop.graph.expm1(shop.x)))
            for step in (shop.singularities.without_patches, shop.exact, shop.singularities.removed):
                node = self._once(step, node)
        return in_jax(shop.graph, node, [log_q, *values])
