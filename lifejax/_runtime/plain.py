"""The route that asks nothing special of XLA: samples side by side under ``vmap``, in blocks that fit."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from . import blocks, trees
from .cache import Draft, Request

# On a CPU, few samples wait for the slowest of them, and a fixed number rounds alike in any batch.
_CPU_TILE = 32
# Two blocks may be on a device at once, and JAX's allocator needs room of its own.
_SHARE_OF_MEMORY = 0.25


def mapped(
    function: Callable[..., Any], repeated: bool, cases: Any, live: Any, shared: Any, rows: Any
) -> Any:
    """A kernel's function on every sample and case, in pure JAX."""

    def of_sample(cases: Any, live: Any, shared: Any, rows: Any) -> Any:
        def of_case(case: Any, live: Any) -> Any:
            if not repeated:
                return function(case, shared, rows)
            return lax.while_loop(lambda c: c[1], lambda c: function(c[0], shared, rows), (case, live))[0]

        return (
            of_case(None, live[0]) if cases is None else lax.map(lambda pair: of_case(*pair), (cases, live))
        )

    return jax.vmap(of_sample)(*jax.tree.map(jnp.asarray, (cases, live, shared, rows)))


def run(function: Callable[..., Any], repeated: bool, arguments: tuple[Any, ...], device: Any) -> Any:
    """``mapped`` on concrete arrays. Each case is run as a sample, so their number is not compiled in."""
    cases, live, *others = arguments
    samples, each = live.shape
    flat = jax.tree.map(lambda a: a.reshape(samples * each, 1, *a.shape[2:]), (cases, live))
    leaves, structure = jax.tree.flatten((*flat, *others))
    count, entries = samples * each, tuple((a.shape[1:], a.dtype) for a in leaves)

    def request_for(size: int, tile: int) -> Request:
        key = (function, repeated, structure, entries, size, tile)
        return Request(key, device, functools.partial(_draft, *key))

    most = blocks.capacity(max(math.prod(shape) for shape, _ in entries), device)
    if blocks.is_cpu(device):
        tile = min(most, _CPU_TILE)
        request = request_for(size := most // tile * tile, tile)
    else:
        # Powers of four: few enough to compile, and at most three quarters of a block are spare.
        size = min(4 ** math.ceil(math.log(count, 4) - 1e-9), 4 ** int(math.log(most, 4) + 1e-9))
        room = _SHARE_OF_MEMORY * blocks.memory_of(device)
        while (
            need := bytes_needed((request := request_for(size, size)).code.compiled())
        ) > room and size > 1:
            size = max(1, size // 4 ** math.ceil(math.log(need / room, 4)))
        tile = size
    parts = []
    for first in range(0, count, size):
        blocks.check_for_stop()
        used = min(size, count - first)
        owners = np.arange(first, first + used) // each
        chosen = (a[first : first + used] if len(a) == count else a[owners] for a in leaves)
        found = request(np.int64(used), *(_block(a, size, tile) for a in chosen))
        parts.append([np.asarray(array)[:used] for array in found])
    results = list(map(np.concatenate, zip(*parts, strict=True)))
    if cases is not None:
        results = [a.reshape(samples, each, *a.shape[2:]) for a in results]
    return jax.tree.unflatten(request.code.structure, results)


def bytes_needed(compiled: Any) -> int:
    """The device memory that one call takes, by XLA's own account."""
    use = compiled.memory_analysis()
    return use.argument_size_in_bytes + use.temp_size_in_bytes + use.output_size_in_bytes if use else 0


def _block(array: np.ndarray, size: int, tile: int) -> np.ndarray:
    """The last tile is filled with the first sample, which adds no steps to a loop."""
    block = blocks.aligned((size, *array.shape[1:]), array.dtype)
    block[: len(array)], block[len(array) : -(-len(array) // tile) * tile] = array, array[0]
    return block


def _draft(
    function: Callable[..., Any], repeated: bool, structure: Any, entries: Any, size: int, tile: int
) -> Draft:
    details: dict[str, Any] = {}

    @jax.jit
    def on_tile(*leaves: Any) -> list[Any]:
        results = mapped(function, repeated, *jax.tree.unflatten(structure, leaves))
        details["results"] = trees.encoded(results)
        return jax.tree.leaves(results)

    def in_tiles(count: Any, *leaves: Any) -> list[Any]:
        def part(i: Any) -> list[Any]:
            return on_tile(*(lax.dynamic_slice_in_dim(a, i * tile, tile) for a in leaves))

        def fill(i: Any, results: list[Any]) -> list[Any]:
            return [
                lax.dynamic_update_slice_in_dim(*pair, i * tile, 0)
                for pair in zip(results, part(i), strict=True)
            ]

        if size == tile:
            return on_tile(*leaves)
        empty = [jnp.zeros((size, *a.shape[1:]), a.dtype) for a in jax.eval_shape(part, 0)]
        return lax.fori_loop(0, -(-count // tile), fill, empty)

    shapes = [((), np.int64), *(((size, *shape), dtype) for shape, dtype in entries)]
    return Draft(in_tiles, [jax.ShapeDtypeStruct(*each) for each in shapes], {}, details)
