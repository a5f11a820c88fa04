"""The search from several starts."""

from collections.abc import Callable
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from .coordinates import Box
from .first_order import descend_with
from .newton import descend
from .problem import NoSecondDerivative, Problem
from .verdict import Path, Verdict, better, judge


def search(problem: Problem, box: Box, starts: Array, searches: int, optimiser: Any = None) -> Verdict:
    """The best verdict from the ``searches`` most promising rows of ``starts``."""
    if len(starts) > searches:
        starts = _most_promising(problem, starts, searches)
    method = partial(descend_with, optimiser, exact_hessian=True) if optimiser is not None else descend
    try:
        return _best(method, problem, box, starts)
    except NoSecondDerivative:
        import optax

        method = partial(descend_with, optimiser or optax.lbfgs(), exact_hessian=False)
        return _best(method, problem, box, starts)


def _best(method: Callable[..., Path], problem: Problem, box: Box, starts: Array) -> Verdict:
    def run(start: Array) -> Verdict:
        return judge(method(problem, box, start), box, problem.size)

    if len(starts) == 1:
        return run(starts[0])
    k, count = problem.k, jnp.zeros((), int)
    none = Verdict(starts[0], jnp.full((), jnp.inf), count, count > 0, jnp.zeros((k, k)), jnp.zeros(k), count)
    return lax.scan(lambda best, start: (better(best, run(start)), None), none, starts)[0]


def _most_promising(problem: Problem, starts: Array, count: int) -> Array:
    """The first start, which a family trusts most, and the others with the lowest objective."""
    values = lax.map(problem.value, starts)
    places = np.arange(len(starts))
    values = jnp.where(places == 0, -jnp.inf, jnp.where(jnp.isfinite(values), values, 1e308))

    def take(left: Array, _: None) -> tuple[Array, Array]:
        place = jnp.argmin(left)
        return jnp.where(places == place, jnp.inf, left), jax.lax.dynamic_index_in_dim(
            starts, place, keepdims=False
        )

    return lax.scan(take, values, length=count)[1]
