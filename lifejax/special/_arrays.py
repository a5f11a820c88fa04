"""Small array tools shared by the special functions."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array, lax
from jax.custom_batching import custom_vmap
from jax.typing import ArrayLike

_BLOCK = 4096
_FITS_IN_CACHE = 100_000


def as_floats(*arguments: ArrayLike) -> list[Array]:
    """Floating-point arrays of one rank. They are not broadcast, so work on a small one stays small."""
    if any(jnp.iscomplexobj(argument) for argument in arguments):
        raise TypeError("lifejax.special takes real arguments, not complex ones")
    arrays = [jnp.asarray(argument, float) for argument in arguments]
    rank = len(jnp.broadcast_shapes(*(array.shape for array in arrays)))
    return [lax.expand_dims(array, range(rank - array.ndim)) if array.ndim else array for array in arrays]


def in_blocks(function: Callable[..., list[Array]], *arrays: Array) -> list[Array]:
    """Apply an elementwise function. On a CPU, loops over a large array run faster a block at a time."""
    shapes = {array.shape for array in arrays if array.ndim}
    large = len(shapes) == 1 and max(array.size for array in arrays) > _FITS_IN_CACHE
    return _map_blocks(function, *arrays) if large and jax.default_backend() == "cpu" else function(*arrays)


@partial(jax.jit, static_argnums=0)
def _map_blocks(function: Callable[..., list[Array]], *arrays: Array) -> list[Array]:
    whole = max(arrays, key=jnp.size)
    blocks = [
        jnp.pad(array.ravel(), (0, -whole.size % _BLOCK), "edge").reshape(-1, _BLOCK) if array.ndim else None
        for array in arrays
    ]

    def apply(block: list[Array | None]) -> list[Array]:
        return function(*(array if part is None else part for array, part in zip(arrays, block, strict=True)))

    return [result.ravel()[: whole.size].reshape(whole.shape) for result in lax.map(apply, blocks)]


def choose(condition: Array, if_true: Any, if_false: Any) -> Any:
    """``jnp.where`` on every leaf of two like trees."""
    return jax.tree.map(lambda a, b: jnp.where(condition, a, b), if_true, if_false)


@custom_vmap
def largest(counts: Array) -> Array:
    """The maximum of non-negative integers, taken over the axes of any enclosing ``vmap`` too.

    A loop or branch steered by it therefore stays one loop or branch for the whole batch.
    """
    return jnp.max(counts, initial=0)


@largest.def_vmap
def _largest_in_batch(size: int, batched: Sequence[bool], counts: Array) -> tuple[Array, bool]:
    return largest(counts), False


def anywhere(condition: Array) -> Array:
    """Whether the condition holds for any element, in the sense of `largest`."""
    return largest(condition.astype(jnp.int32)) > 0
