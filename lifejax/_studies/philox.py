"""The Philox4x32-10 generator (Salmon, Moraes, Dror and Shaw 2011) behind ``jax.random``.

It vectorises where JAX's own does not. A key is three words: Philox's key and one word of its counter, which
for a replication is its index. The other words are the place of the draw in its array.
"""

import math
from collections.abc import Sequence
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.extend.random import define_prng_impl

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

    def words() -> Array:
        first, rest = (lax.broadcasted_iota(jnp.uint64, layout, axis) for axis in order)
        high, low, _, _ = _words(key, (first, rest), _DRAW)
        return ((high << _HALF) | low).astype(f"uint{width}")

    # The branch is always taken. Without it XLA fuses the rounds into each use of the bits, which is slower.
    bits = lax.cond((key[0] | 1) > 0, words, lambda: jnp.zeros(layout, f"uint{width}"))
    return bits.transpose(order).reshape(shape)


def _split(key: Array, shape: Sequence[int]) -> Array:
    first, rest = (lax.broadcasted_iota(jnp.uint64, _grid(shape), axis).reshape(shape) for axis in (0, 1))
    return _as_key(_words(key, (first, rest), _SPLIT))


def _as_key(words: Sequence[Array]) -> Array:
    return jnp.stack(words[:3], axis=-1).astype(jnp.uint32)


_PHILOX = define_prng_impl(
    key_shape=(3,),
    seed=lambda seed: _as_key([seed >> 32, seed, jnp.zeros_like(seed)]),
    split=_split,
    random_bits=_bits,
    fold_in=lambda key, data: _as_key(_words(key, (data, 0), _FOLD)),
    name="lifejax_philox",
    tag="philox",
)


def key_from(words: Any) -> Array:
    """The JAX key that three 32-bit words stand for."""
    return jax.random.wrap_key_data(words, impl=_PHILOX)
