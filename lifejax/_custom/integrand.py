"""A density or a hazard as an integrand over the whole line."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from typing import Any

import numpy as np
from jax import Array

from .arithmetic import in_jax
from .expression import COMPARISONS
from .integration import Integral
from .line import OnLine
from .node import Node, X
from .workshop import Workshop

# The positions at which a formula's conditions are tried. None is round, as a break is apt to be.
_TRIED = np.arange(-40.0, 40.0, 1 / 64) + 1e-3 / np.pi
# A branch that moves beyond this position is a guard against overflow, and has no weight.
_ORDINARY = 12.0
_HALVINGS = 60
# Branches that agree this well beside their break are two ways to compute one function, as in ndtr.
_SAME = 1e-10


class Integrand(OnLine):
    """Gives the `Integral` of the stated formula, over the positions of its `Line`."""

    def integral(self) -> Integral:
        """Raises ``ValueError`` if the formula has a break that moves."""
        line = self.line()
        with self._workshop(line.variable_range) as shop:
            x, speed = line.point(shop, *map(shop.node_of, self._ends))
            return self._once(self._integral, shop, self._read(shop, self._stated, x), speed)

    def _integral(self, shop: Workshop, stated: Node, speed: Node) -> Integral:
        graph = shop.graph
        node = shop.on_the_line(graph.log(graph.multiply(shop.improved(stated), speed)))

        def g(t: Any, *values: Any) -> Array:
            return in_jax(graph, node, [t, *values]) + 0.0 * t

        conditions = [part for part in stated.parts() if part.kind in COMPARISONS and X in part.uses]
        breaks = {t for condition in conditions for t in self._breaks(shop, stated, condition)}
        return Integral(g, sorted(breaks), is_density=self._stated != "hazard")

    def _breaks(self, shop: Workshop, stated: Node, condition: Node) -> Sequence[float]:
        """The positions at which a condition changes."""
        gap = shop.on_the_line(shop.graph.subtract(*condition.inputs))

        def signs(t: np.ndarray) -> np.ndarray:
            return np.sign(shop.grid.at(gap, t))

        found = signs(_TRIED)
        changes = found[:, :-1] * found[:, 1:] < 0
        if np.any(changes != changes[0]):
            if not np.any(changes & (np.abs(_TRIED[1:]) < _ORDINARY) & _matters(shop, stated, condition)):
                return []
            raise ValueError(
                f"{self._stated} changes its formula (by where, abs, minimum or maximum) at a point that "
                "moves with the parameters, so its integral would get wrong derivatives. Give the cdf, sf or "
                "cumulative_hazard instead; or, if the law ends at that point, give it as the support"
            )
        left, right = _TRIED[:-1][changes[0]], _TRIED[1:][changes[0]]
        for _ in range(_HALVINGS):
            middle = (left + right) / 2
            before = signs(middle)[0] == signs(left)[0]
            left, right = np.where(before, middle, left), np.where(before, right, middle)
        return right.tolist()


def _matters(shop: Workshop, stated: Node, condition: Node) -> np.ndarray:
    """For each gap between the positions tried, whether the formula there depends on the branch taken."""
    g = shop.graph
    branching = g.product((f, n) for f, n in g.factors_of(stated)[1].items() if condition in f.parts())

    def always(place: int, part: Node) -> Node:
        return part.inputs[place] if part.kind == "select" and part.inputs[0] is condition else part

    branches = [g.mapped(branching, functools.partial(always, place)) for place in (1, 2)]
    first, second = (shop.grid.at(shop.on_the_line(branch), _TRIED) for branch in branches)
    same = np.isclose(first, second, rtol=_SAME, atol=0) & (condition not in branches[0].parts())
    return ~(same[:, 1:] & same[:, :-1])
