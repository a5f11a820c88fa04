"""Inverting an increasing function on the real line, with derivatives from the equation that is solved."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from .._runtime.jets import Jet
from ..special._derivatives import Partials, differentiable, pairs
from .partials import constant_like, jet_of

_LIMIT = 1e300
_MAX_STEPS = 120
# Newton's steps may grow at first, as they do on a logarithm. After this many, each must halve.
_FREE_STEPS = 8
# A relative Newton step this small leaves an error of its square.
_LAST_STEP = 1e-8
_NARROWEST = 1e-14


def inverse_of(function: Callable[..., Array]) -> Callable[..., list[Array]]:
    """The function of ``(target, *values)`` that gives the z with ``function(z, *values) = target``.

    Its second result is 0, or else -inf or inf where there is no such z. The first is then 0.
    """

    def evaluate(target: Array, *values: Array, derivatives: bool) -> list[Partials]:
        target = jnp.broadcast_to(target, np.broadcast_shapes(*map(jnp.shape, (target, *values))))
        aim, held = lax.stop_gradient((target, values))
        z = _search(lambda z: function(z, *held), aim)
        missing = jnp.abs(z) > _LIMIT / 10
        outside, z = jnp.where(missing, jnp.sign(z) * math.inf, 0.0), jnp.where(missing, 0.0, z)
        if not derivatives:
            return [Partials(z), Partials(outside)]
        value, slope = jax.jvp(lambda z: function(z, *values), (z,), (jnp.ones_like(z),))
        moves = ~missing & (slope > 0)
        # This changes no value. It lets z move with the arguments, which third derivatives rely on.
        miss = jnp.where(moves, (value - target) / lax.stop_gradient(slope), 0.0)
        z -= miss - lax.stop_gradient(miss)
        jet = jet_of(function, (z, *values))
        first, second = (
            tuple(jnp.where(moves, d, 0.0) for d in entries) for entries in _implicit(jet, 1 + len(values))
        )
        return [Partials(z, first, second), constant_like(outside, len(first))]

    return differentiable(evaluate)


def _implicit(f: Jet, count: int) -> tuple[list[Array], list[Array]]:
    """The root's derivatives in the target and the values, from those of f in the root and the values."""

    def bend(i: int, j: int) -> Any:
        return f.second.get((i, j), 0.0)

    first = [(-f.first.get(i, 0.0) if i else 1.0) / f.first[0] for i in range(count)]
    across = [bend(0, i) if i else 0.0 for i in range(count)]
    return first, [
        -((bend(i, j) if i else 0.0) + across[i] * first[j] + (across[j] + bend(0, 0) * first[j]) * first[i])
        / f.first[0]
        for i, j in pairs(count)
    ]


def _search(function: Callable[[Array], Array], target: Array) -> Array:
    """The root, by Newton's method inside a bracket."""

    def step(state: tuple[Any, ...]) -> tuple[Any, ...]:
        count, z, left, right, last, walled, done = state
        value, slope = jax.jvp(function, (z,), (jnp.ones_like(z),))
        # A formula that overflows does so on the far side of the root.
        above = jnp.where(jnp.isnan(value), z > 0, value > target)
        left, right = jnp.where(above, left, z), jnp.where(above, z, right)
        walled = jnp.where(above == (left + right > 0), ~jnp.isfinite(value), walled)
        newton = z - (value - target) / slope
        change, size = jnp.abs(newton - z), 1 + jnp.abs(z)
        settling = (count < _FREE_STEPS) | (change < 0.5 * last)
        trusted = (newton >= left) & (newton <= right) & settling & (slope < math.inf)
        # The first point tried is 0, so the bracket has one sign.
        middle = jnp.sign(left + right) * (jnp.sqrt(1 + jnp.abs(left)) * jnp.sqrt(1 + jnp.abs(right)) - 1)
        shut = right - left < _NARROWEST * size
        # A bracket that shuts on the place where the formula overflows holds no root.
        moved = jnp.where(trusted, newton, jnp.where(shut & walled, jnp.sign(middle) * _LIMIT, middle))
        moved = jnp.where(done, z, moved)
        done |= shut | (trusted & (change < _LAST_STEP * size)) | (jnp.abs(moved) > _LIMIT / 10)
        return count + 1, moved, left, right, jnp.where(trusted, change, right - left), walled, done

    zero = jnp.zeros_like(target)
    first = (0, zero, zero - _LIMIT, zero + _LIMIT, zero + _LIMIT, zero > 0, jnp.isnan(target))
    return lax.while_loop(lambda s: (s[0] < _MAX_STEPS) & ~jnp.all(s[-1]), step, first)[1]
