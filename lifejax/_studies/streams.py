"""The random numbers of a range of replications."""

from __future__ import annotations

import functools
import hashlib
from dataclasses import dataclass
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from .._batch.blocks import block_of, capacity, padded_length
from .._batch.kernel import Kernel
from .._distributions.base import Distribution
from .._distributions.core import open_uniform
from .philox import key_from


@functools.lru_cache(maxsize=64)
def draw_kernel(length: int) -> Kernel:
    """The kernel that maps blocks of (key words, law) to ``length`` draws a row."""

    def draws(words: Array, law: Distribution | None) -> Array:
        return (open_uniform if law is None else law._sample)(key_from(words), (length,))

    return Kernel(draws)


@functools.lru_cache(maxsize=64)
def withdrawal_kernel(length: int) -> Kernel:
    """The kernel that maps blocks of (key words, n, withdrawals) to which order statistics are seen.

    The units still on test are a random subset of those still alive, so the next to die is among them with a
    chance of the one number over the other.
    """

    def seen(words: Array, n: Array, removed: Array) -> Array:
        def advance(state: Any, u: Array) -> tuple[Any, Array]:
            alive, on_test, failures = state
            fails = (on_test > 0) & (u * alive < on_test)
            leaving = 1 + lax.dynamic_index_in_dim(removed, failures, keepdims=False)
            return (alive - 1, on_test - jnp.where(fails, leaving, 0), failures + fails), fails

        return lax.scan(advance, (n, n, jnp.zeros_like(n)), jax.random.uniform(key_from(words), (length,)))[1]

    return Kernel(seen)


@dataclass(frozen=True)
class Streams:
    """Replications ``start`` to ``start + count`` of the samples of size n that ``source`` names.

    ``count`` is at most a block's capacity. Each ``purpose`` has a stream of its own.
    """

    source: str
    n: int
    start: int
    count: int
    device: Any

    def draw(self, law: Distribution | None, purpose: str) -> np.ndarray:
        """n draws for each replication: uniform ones if the law is None."""
        return self._run(draw_kernel, purpose, law)

    def seen(self, removed: tuple[int, ...]) -> np.ndarray:
        """Which order statistics a progressively censored test observes, for each replication."""
        padded = np.zeros(padded_length(self.n), np.int64)
        padded[: len(removed)] = removed
        return self._run(withdrawal_kernel, "withdrawals", np.int64(self.n), padded)

    def _run(self, kernel: Any, purpose: str, *shared: Any) -> np.ndarray:
        length = padded_length(self.n)
        rows = capacity(length, self.device)
        words = np.empty((rows, 3), np.uint32)
        digest = hashlib.sha256(f"{self.source}|{self.n}|{purpose}".encode()).digest()
        words[:, :2] = np.frombuffer(digest, "<u4", count=2)
        words[:, 2] = np.arange(self.start, self.start + rows)
        repeated = jax.tree.map(lambda value: np.full((rows, *np.shape(value)), value), shared)
        block = kernel(length)(self.count, block_of(words, words.shape), *repeated, device=self.device)
        return np.asarray(block)[: self.count, : self.n]
