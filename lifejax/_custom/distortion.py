"""An increasing map of probabilities, computed from the logit z of its argument G."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array

from .arithmetic import in_jax
from .derivative import Derivative
from .grid import LOWER, UPPER
from .node import Node
from .rewriting import Law
from .workshop import POSITIVE, Rewriter, Workshop

# Two logits so far out that a tail which is the same at both has reached its limit.
_FAR_OUT = np.array([300.0, 600.0])
_ROUNDING = 1e-9


class Distortion(Rewriter):
    """The stated formula is ``cdf`` or ``sf`` in G, or ``ppf``, which is the inverse map."""

    def _law(self, shop: Workshop) -> Law:
        stated = self._read(shop, self._stated, shop.share())
        return self._once(Law, shop, "sf" if self._stated == "sf" else "cdf", stated, None)

    def _node(self, shop: Workshop, quantity: str) -> Node:
        g, method = shop.graph, getattr(self._law(shop), quantity)
        # The law's own density is in the odds of G, and the parent's density or hazard is to multiply this.
        per_hazard = g.divide(shop.x, shop.share())
        factors = {"logpdf": [g.divide(per_hazard, shop.share(lower=False))], "log_hazard": [per_hazard]}
        return self._once(method, *factors.get(quantity, []))

    def compute(self, quantity: str, z: Any, values: Sequence[Any]) -> Array:
        """``cdf``, ``logcdf``, ``logsf``, or what it adds to the parent's ``logpdf`` or ``log_hazard``."""
        with self._workshop(POSITIVE) as shop:
            node = self._once(shop.on_the_line, self._node(shop, quantity))
        value = in_jax(shop.graph, node, [z, *values], guarded=quantity == "logpdf")
        return jnp.broadcast_to(value, np.broadcast_shapes(*map(jnp.shape, (z, *values))))

    def closed_ends(self) -> list[bool]:
        """Whether the slope has a finite, positive limit at 0, and at 1."""
        with self._workshop(POSITIVE) as shop:
            slope = shop.graph.exp(self._node(shop, "logpdf"))
            return [shop.grid.trend(slope, side) == "settles" for side in (LOWER, UPPER)]

    def fault(self) -> str | None:
        """What keeps the formula from being a CDF at every typical value of the parameters."""
        with self._workshop(POSITIVE) as shop:
            law = self._law(shop)
            for side, tail in ((LOWER, law.lower), (UPPER, law.upper)):
                near, nearer = shop.grid.at(shop.on_the_line(tail), side * _FAR_OUT).T
                if np.all((np.abs(nearer) > _ROUNDING) & (np.isclose(near, nearer) | np.isinf(nearer))):
                    wanted, found = (0, nearer[0]) if side == LOWER else (1, 1 - nearer[0])
                    return f"the CDF must be {wanted} where G is {wanted}, but tends to {found:.6g}"
            fall = shop.grid.first_fall(Derivative(shop.reader)(law.lower))
        return None if fall is None else f"the CDF must rise with G, but falls near G = {fall:.3g}"
