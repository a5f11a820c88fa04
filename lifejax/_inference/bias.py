"""``lifejax.ml_bias``."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array

from .._arrays import is_traced, namespace
from .._distributions.base import Distribution
from .._distributions.properties.nodes import Nodes, unanchored_nodes_of
from .._distributions.properties.rows import each_row
from .._estimators.cox_snell import Flaw, unit_bias
from .._estimators.location_scale import at_origin
from .._runtime.functions import compiled
from .information import check_law_and_size

_FLAWS = {
    Flaw.ON_BOUND: "a parameter is on a bound of its range. Name it in fixed=",
    Flaw.NOT_REGULAR: "the family is not regular there, as when a parameter moves an end of the support "
    "(name that one in fixed=), or its tails reach beyond the range of a float",
    Flaw.NOT_IDENTIFIED: "its parameters cannot be told apart there. Name one of them in fixed=",
}


def ml_bias(d: Distribution, n: Any, fixed: str | Iterable[str] = ()) -> dict[str, Any]:
    """The order-1/n term of ``E[estimate] - truth`` for maximum likelihood (Cox and Snell 1968).

    It is for a complete sample from ``d``, and each parameter on its own scale. It works under ``jit``.

    Args:
        n: The sample size, which broadcasts against the parameters.
        fixed: The names of the parameters that are known and not estimated.

    Returns:
        The bias of each free parameter, by name.

    Raises:
        ValueError: If there is no such term, because the family is not regular at ``d``, is not identified,
            or has a parameter on a bound. In a batch or under ``jit`` the bias is then NaN.
    """
    n = check_law_and_size(d, n)
    free = _free_names(d, fixed)
    if not free:
        return {}
    bias, flaw = each_row(_UnitBias(free), at_origin(d)[1])
    if not is_traced(flaw) and not d.batch_shape and int(flaw) != Flaw.NONE:
        raise ValueError(f"maximum likelihood has no bias of order 1/n at {d!r}: {_FLAWS[Flaw(int(flaw))]}")
    xp = namespace(bias, n)
    bias = xp.broadcast_to(xp.asarray(bias), (*d.batch_shape, len(free)))
    return {name: bias[..., i] / n for i, name in enumerate(free)}


def _free_names(d: Distribution, fixed: str | Iterable[str]) -> tuple[str, ...]:
    if not isinstance(fixed, Iterable):
        raise TypeError(
            f"fixed must be the names of parameters, such as [{d._names()[0]!r}], not {fixed!r:.60}"
        )
    held = [fixed] if isinstance(fixed, str) else list(fixed)
    for name in held:
        if name not in d._names():
            raise ValueError(
                f"fixed names {name!r}, but the parameters of {d.name} are {', '.join(d.params)}"
            )
        pair = (fixed[name], d.params[name]) if isinstance(fixed, Mapping) else None
        if pair and not is_traced(pair) and np.any(np.not_equal(*pair)):
            raise ValueError(f"fixed holds {name} at {pair[0]}, but the distribution has {pair[1]}")
    return tuple(name for name in d.params if name not in held)


@dataclass(frozen=True)
class _UnitBias:
    """A function of one law that is equal to another for the same names, so that it is compiled once."""

    free: tuple[str, ...]

    def __call__(self, d: Distribution) -> tuple[Array, Array]:
        return _on_nodes(d, unanchored_nodes_of(d), *self.free)


@compiled
def _on_nodes(d: Distribution, nodes: Nodes, *free: str) -> tuple[Array, Array]:
    return unit_bias(d, free, nodes.x, jnp.exp(nodes.log_weight))
