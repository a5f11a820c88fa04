"""Descent by any optax optimiser."""

from typing import Any

import jax
import jax.numpy as jnp
from jax import Array, lax

from .coordinates import Box
from .problem import Problem
from .verdict import Path

MAX_STEPS = 10_000
# Steps without a new best value after which the optimiser is taken to have finished.
_PATIENCE = 200


def descend_with(optimiser: Any, problem: Problem, box: Box, start: Array, exact_hessian: bool) -> Path:
    """Search from one start, and return the best point seen."""
    import optax

    optimiser = optax.with_extra_args_support(optimiser)
    walls = box.against(start)
    closed = walls.low_closed | walls.high_closed
    two_sided = closed & (box.high <= 1)
    width = jnp.where(two_sided, box.high - box.low, 1.0)

    # Optax knows no bounds. Folding a coordinate at a closed bound makes that an ordinary stationary point.
    def unfold(v: Array) -> Array:
        return jnp.where(closed, box.low + jnp.where(two_sided, width * jnp.sin(v) ** 2, v**2), v)

    def value(v: Array) -> Array:
        found = problem.value(unfold(v))
        return jnp.where(jnp.isnan(found), jnp.inf, found)

    def step(state: tuple[Any, ...]) -> tuple[Any, ...]:
        count, stale, v, inner, best_v, best, anchor, anchored = state
        current, gradient = jax.value_and_grad(value)(v)
        improved = current < best
        best_v, best = jnp.where(improved, v, best_v), jnp.where(improved, current, best)
        moved_on = current < anchored - 1e-3
        anchor, anchored = jnp.where(moved_on, v, anchor), jnp.where(moved_on, current, anchored)
        updates, inner = optimiser.update(gradient, inner, v, value=current, grad=gradient, value_fn=value)
        stale = jnp.where(jnp.max(jnp.abs(gradient)) > 1e-7, jnp.where(improved, 0, stale + 1), _PATIENCE)
        return count + 1, stale, optax.apply_updates(v, updates), inner, best_v, best, anchor, anchored

    share = jnp.sqrt(jnp.clip((start - box.low) / width, 1e-4, jnp.where(two_sided, 1 - 1e-4, jnp.inf)))
    v = jnp.where(closed, jnp.where(two_sided, jnp.arcsin(share), share), start)
    count, worst = jnp.zeros((), int), jnp.full((), jnp.inf)
    first = (count, count, v, optimiser.init(v), v, worst, v, worst)
    count, _, _, _, v, _, anchor, _ = lax.while_loop(
        lambda s: (s[0] < MAX_STEPS) & (s[1] < _PATIENCE), step, first
    )
    u = jnp.clip(unfold(v), box.low, box.high)
    end = problem.point(u) if exact_hessian else problem.differenced_point(u, box.low, box.high)
    return Path(end, start, unfold(anchor), count)
