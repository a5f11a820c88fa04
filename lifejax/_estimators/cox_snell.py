"""The bias of maximum likelihood to order 1/n (Cox and Snell 1968).

With the score s, the Hessian H of the log density and the information K, Bartlett's identities turn their
formula into ``n * bias = -K^-1 E[s trace(K^-1 (H + s s'))] / 2``, which needs no third derivative.
"""

from __future__ import annotations

import enum
from collections.abc import Sequence
from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array

from .._distributions.base import Distribution
from .._distributions.parameter import Parameter
from .._runtime.jets import expand
from .._runtime.program import trace

# A node is left out where the cube of a score would overflow.
_LARGEST_SCORE = 1e90
# The most of the scores' third moment that may lie at the outermost node. A divergent one has 1e-3 or more.
_TAIL_SHARE = 1e-6
# How nearly Bartlett's identities must hold. They fail by far more where an end or a kink moves.
_IDENTITIES = 1e-4
# With less of its variance left unexplained by the other scores, a score is a combination of them.
_COLLINEAR = 1e-11


class Flaw(enum.IntEnum):
    """Why a law has no such bias."""

    NONE = 0
    ON_BOUND = 1
    NOT_REGULAR = 2
    NOT_IDENTIFIED = 3


def unit_bias(d: Distribution, free: Sequence[str], x: Array, weights: Array) -> tuple[Array, Array]:
    """n times the bias of each free parameter, NaN if there is a ``Flaw``, and that flaw.

    ``x`` and ``weights`` are a rule for means under ``d``, whose parameters are scalars.
    """
    parameters = [p for p in d.parameters if p.name in free]
    log_tails = jnp.stack([d._logcdf_anywhere(x), d._logsf_anywhere(x)])
    typical = jnp.max(jnp.where(jnp.min(log_tails, axis=0) > -3, jnp.abs(x), 0.0))
    steps = [_step(p, d.params[p.name], typical) for p in parameters]
    log_density, score, hessian = _derivatives(d, parameters, steps, x)
    kept = (weights > 0) & jnp.isfinite(log_density + jnp.sum(log_tails, 0) + jnp.sum(hessian, (0, 1)))
    kept &= jnp.max(jnp.abs(score), axis=0) < _LARGEST_SCORE
    score, hessian, weights = (jnp.where(kept, a, 0.0) for a in (score, hessian, weights))

    def mean(values: Array) -> Array:
        return jnp.sum(weights * values, axis=-1)

    spread = jnp.sqrt(mean(score**2))
    per_spread = 1 / jnp.where(spread > 0, spread, 1.0)
    score = score * per_spread[:, None]
    squares, hessian = score[:, None] * score, hessian * (per_spread[:, None] * per_spread)[..., None]
    inverse, least_pivot = _inverse(mean(squares))
    bent = jnp.sum(inverse[..., None] * (hessian + squares), axis=(0, 1))
    bias = -0.5 * jnp.sum(inverse * mean(score * bent), axis=1) * per_spread * jnp.stack(steps)

    cubes = jnp.sum(jnp.abs(score) ** 3, axis=0)
    outermost = kept & (log_tails == jnp.min(jnp.where(kept, log_tails, 0.0), axis=1, keepdims=True))
    regular = jnp.max(jnp.where(outermost, cubes * jnp.exp(log_tails), 0.0)) <= _TAIL_SHARE * mean(cubes)
    regular &= jnp.abs(jnp.sum(weights) - 1) + jnp.max(jnp.abs(mean(score))) < _IDENTITIES
    regular &= jnp.all(jnp.abs(mean(hessian + squares)) < _IDENTITIES * (1 + mean(jnp.abs(hessian))))
    inside = jnp.all(
        jnp.stack([(d.params[p.name] > p.low) & (d.params[p.name] < p.high) for p in parameters])
    )
    flaw = jnp.where(least_pivot > _COLLINEAR, int(Flaw.NONE), int(Flaw.NOT_IDENTIFIED))
    flaw = jnp.where(inside, jnp.where(regular, flaw, int(Flaw.NOT_REGULAR)), int(Flaw.ON_BOUND))
    return jnp.where(flaw == int(Flaw.NONE), bias, jnp.nan), flaw


def _step(parameter: Parameter, value: Any, typical: Array) -> Array:
    """A change of the parameter's own size, in which derivatives stay in range whatever the units."""
    if parameter.location or parameter.edge:
        return typical
    return jnp.abs(value) + (0.0 if parameter.low == 0 else 1.0)


def _derivatives(
    d: Distribution, parameters: Sequence[Parameter], steps: Sequence[Array], x: Array
) -> tuple[Array, Array, Array]:
    """The log density, and its gradient and Hessian in the steps, with the nodes on the last axis."""

    def log_density(*u: Array) -> list[Array]:
        moved = {p.name: d.params[p.name] + step * v for p, step, v in zip(parameters, steps, u, strict=True)}
        return [d._for_formulas(d.params | moved)._logpdf_anywhere(x)]

    places = range(len(parameters))
    program = trace(log_density, *[np.zeros(()) for _ in places])
    try:
        (jet,) = expand(program, [jnp.zeros(()) for _ in places])
    except (NotImplementedError, TypeError) as error:
        raise ValueError(
            f"the bias needs second derivatives of the density of {d.name}, which JAX lacks: {error}. "
            "The functions of lifejax.special have them"
        ) from error

    def stacked(table: dict[Any, Any], keys: Sequence[Any]) -> Array:
        return jnp.stack([jnp.broadcast_to(table.get(key, 0.0), x.shape) for key in keys])

    hessian = jnp.stack([stacked(jet.second, [(min(i, j), max(i, j)) for j in places]) for i in places])
    return jet.value, stacked(jet.first, places), hessian


def _inverse(matrix: Array) -> tuple[Array, Array]:
    """By Gauss-Jordan elimination, with the least pivot. A call to LAPACK would leave the tuned route."""
    k = len(matrix)
    table, pivots = jnp.concatenate([matrix, np.eye(k)], axis=1), []
    for i in range(k):
        pivots.append(table[i, i])
        row = table[i] / table[i, i]
        table = jnp.where(np.arange(k)[:, None] == i, row, table - table[:, i : i + 1] * row)
    return table[:, k:], jnp.min(jnp.stack(pivots))
