"""Applying a function of one distribution to every member of a batch."""

import math
from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from ..._arrays import is_traced, namespace
from ..._runtime.functions import compiled
from ..core import Core

# Up to this many concrete rows, a loop in Python is quicker than compiling one.
_FEW = 512


def each_row(function: Callable[..., Any], *arguments: Any) -> Any:
    """``function`` of scalar distributions and numbers, over the shape that the arguments broadcast to.

    It is not compiled as a whole for a few rows, so that properties share their compiled parts.
    """
    shape = np.broadcast_shapes(*(a.batch_shape if isinstance(a, Core) else jnp.shape(a) for a in arguments))
    if not shape:
        return function(*arguments)
    xp, count = namespace(arguments), math.prod(shape)
    rows = jax.tree.map(lambda leaf: xp.broadcast_to(leaf, shape).reshape(count), arguments)
    if is_traced(arguments) or not 0 < count <= _FEW:
        found = _mapped(function, rows)
        return jax.tree.map(lambda a: a.reshape(shape + a.shape[1:]), found)

    def stacked(*values: Any) -> Any:
        return jnp.asarray(namespace(values).stack(values).reshape(shape + jnp.shape(values[0])))

    return jax.tree.map(stacked, *(function(*jax.tree.map(lambda a, i=i: a[i], rows)) for i in range(count)))


@compiled
def _mapped(function: Callable[..., Any], rows: Any) -> Any:
    return lax.map(lambda row: function(*row), rows)


def concrete_rows(what: str, *laws: Core) -> tuple[tuple[int, ...], list[Any]]:
    """The shape that distributions broadcast to and their members in order, for answers given in words."""
    if is_traced(laws):
        raise TypeError(f"{what} answers in words, so it cannot run under jit, vmap or grad")
    shape = np.broadcast_shapes(*(d.batch_shape for d in laws))
    spread = jax.tree.map(lambda leaf: np.broadcast_to(leaf, shape), laws)
    return shape, [jax.tree.map(lambda a, i=i: a[i], spread) for i in np.ndindex(shape)]
