"""The Philox4x32-10 generator (Salmon, Moraes, Dror and Shaw 2011) behind ``jax.random``.

It vectorises where JAX's own does not. A key is four words: Philox's key, one word of its counter, which for
a replication is its index, and where its window begins. The other words of the counter are the place of the
draw in its array, so a long array can be drawn a window at a time.
"""

import math
from collections.abc import Sequence
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.extend.random import define_prng_impl

WINDOW = 32
_WORD = np.uint64(0xFFFFFFFF)
_HALF = np.uint64(32)
_MULTIPLIERS = np.uint64(0xD2511F53), np.uint64(0xCD9E8D57)
_KEY_STEPS = np.uint64(0x9E3779B9), np.uint64(0xBB67AE85)
_DRAW, _SPLIT, _FOLD = range(3)


def philox(counter: Sequence[Any], key: Sequence[Any]) -> tuple[Array, ...]:
    """Four random words from four of counter and two of key. Each word is held in 64 bits."""
    a, b, c, d = jnp.broadcast_arrays(*(jnp.asarray(word, jnp.uint64) for word in counter))
    first, second = (jnp.asarray(word, jnp.uint64) for word in key)
    for _ in range(10):
        left, right = (a & _WORD) * _MULTIPLIERS[0], (c & _WORD) * _MULTIPLIERS[1]
        a, b, c, d = (right >> _HALF) ^ b ^ first, right, (left >> _HALF) ^ d ^ second, left
        first, second = first + _KEY_STEPS[0], second + _KEY_STEPS[1]
    return a & _WORD, b & _WORD, c & _WORD, d & _WORD


def _words(key: Array, places: tuple[Any, Any], purpose: int) -> tuple[Array, ...]:
    return philox((*places, key[2], purpose), (key[0], key[1]))


def _grid(shape: Sequence[int]) -> tuple[int, int]:
    """The first axis is counted apart from the rest, so lengthening either leaves earlier draws alone."""
    return (shape[0], math.prod(shape[1:])) if shape else (1, 1)


def _bits(key: Array, width: int, shape: Sequence[int]) -> Array:
    grid = _grid(shape)
    # Only the last axis is vectorised, so it is made the longer one.
    order = (1, 0) if grid[0] > grid[1] else (0, 1)
    layout = (grid[order[0]], grid[order[1]])
    places = [lax.broadcasted_iota(jnp.uint64, layout, axis) for axis in order]
    if WINDOW in grid:
        places[grid.index(WINDOW)] += key[3].astype(jnp.uint64)
    high, low, _, _ = _words(key, (places[0], places[1]), _DRAW)
    return ((high << _HALF) | low).astype(f"uint{width}").transpose(order).reshape(shape)


def _split(key: Array, shape: Sequence[int]) -> Array:
    first, rest = (lax.broadcasted_iota(jnp.uint64, _grid(shape), axis).reshape(shape) for axis in (0, 1))
    return _as_key(_words(key, (first, rest), _SPLIT), key[3])


def _as_key(words: Sequence[Any], first: Any) -> Array:
    return jnp.stack(
        [jnp.asarray(word).astype(jnp.uint32) for word in jnp.broadcast_arrays(*words[:3], first)], -1
    )


_PHILOX = define_prng_impl(
    key_shape=(4,),
    seed=lambda seed: _as_key([seed >> 32, seed, jnp.zeros_like(seed)], 0),
    split=_split,
    random_bits=_bits,
    fold_in=lambda key, data: _as_key(_words(key, (data, 0), _FOLD), key[3]),
    name="lifejax_philox",
    tag="philox",
)


def key_from(words: Any, first: Any = 0) -> Array:
    """The JAX key that three 32-bit words stand for. An axis of length ``WINDOW`` starts at ``first``."""
    return jax.random.wrap_key_data(_as_key(list(words), first), impl=_PHILOX)
