"""The random numbers of a range of replications."""

from __future__ import annotations

import functools
import hashlib
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from ..._distributions.base import Distribution
from ..._distributions.core import open_uniform
from ..._runtime.blocks import CPU_VALUES, padded_length
from ..._runtime.identity import is_own_code
from ..._runtime.kernel import Kernel
from .philox import WINDOW, key_from


def draws(length: int, first: Array, shared: tuple[Array, Distribution | None], _: Any) -> Array:
    """``length`` draws from a law, or uniform ones, from place ``first`` of a replication's stream."""
    words, law = shared
    return (open_uniform if law is None else law._sample)(key_from(words, first), (length,))


def observed(_: None, shared: tuple[Array, Array, Array], rows: Any) -> Array:
    """Which order statistics are seen, from a replication's key words, n and the withdrawals.

    The units still on test are a random subset of those still alive, so the next to die is among them with a
    chance of the one number over the other.
    """
    words, n, removed = shared

    def advance(state: Any, u: Array) -> tuple[Any, Array]:
        alive, on_test, failures = state
        fails = (on_test > 0) & (u * alive < on_test)
        leaving = 1 + lax.dynamic_index_in_dim(removed, failures, keepdims=False)
        return (alive - 1, on_test - jnp.where(fails, leaving, 0), failures + fails), fails

    return lax.scan(advance, (n, n, jnp.zeros_like(n)), jax.random.uniform(key_from(words), removed.shape))[1]


def _in_windows(law: Any) -> bool:
    """Whether each draw uses only the uniforms at its own place. That is not known of a user's sampler."""
    if law is None:
        return True
    own = all(is_own_code(getattr(law, name)) for name in ("_sample", "_law") if hasattr(law, name))
    parts = [*getattr(law, "components", ()), getattr(law, "parent", None)]
    return own and all(_in_windows(part) for part in parts if isinstance(part, Distribution))


@dataclass(frozen=True)
class Streams:
    """Replications ``start`` to ``start + count`` of the samples of size n that ``source`` names.

    Each ``purpose`` has a stream of its own.
    """

    source: str
    n: int
    start: int
    count: int
    device: Any
    rehearsal: bool = False
    """Only start compiling, and give stand-ins for the draws."""

    def draw(self, law: Distribution | None, purpose: str) -> np.ndarray:
        """n draws for each replication: uniform ones if the law is None."""
        length = WINDOW if _in_windows(law) else padded_length(self.n)
        firsts = np.arange(0, self.n, length, dtype=np.uint32)
        shared = (self._words(purpose), jax.tree.map(lambda value: np.reshape(value, 1), law))
        kernel = Kernel(functools.partial(draws, length), most_cases=CPU_VALUES // WINDOW)
        cases = np.broadcast_to(firsts, (self.count, len(firsts)))
        if self.rehearsal:
            kernel.begin(shared, None, cases, self.device)
            return np.tile(np.arange(1, self.n + 1) / (self.n + 1), (self.count, 1))
        found = kernel(shared, None, cases, device=self.device)
        return found.reshape(self.count, -1)[:, : self.n]

    def seen(self, removed: np.ndarray) -> np.ndarray:
        """Which order statistics a progressive test observes, by one row of withdrawals or one for each."""
        padded = np.zeros((len(removed), padded_length(self.n)), np.int64)
        padded[:, : removed.shape[1]] = removed
        shared = (self._words("withdrawals"), np.full(1, self.n), padded)
        return Kernel(observed)(shared, device=self.device)[:, : self.n]

    def generators(self, purpose: str) -> Iterator[np.random.Generator]:
        """One for each replication, for resampling it."""
        return map(np.random.default_rng, self._words(purpose))

    def _words(self, purpose: str) -> np.ndarray:
        words = np.empty((self.count, 3), np.uint32)
        digest = hashlib.sha256(f"{self.source}|{self.n}|{purpose}".encode()).digest()
        words[:, :2] = np.frombuffer(digest, "<u4", count=2)
        words[:, 2] = np.arange(self.start, self.start + self.count)
        return words
