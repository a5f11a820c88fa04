"""Dividing a distribution into panels on which its quantile and density are smooth.

Each half of the law is a function of the depth ``u = -log(tail probability)``, which is exact however far
out. Lobatto panels in ``log u`` are halved until they are resolved, out to a horizon: the depth at which the
formulas stop agreeing with each other or leave the range of a float.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from numpy.polynomial import legendre

from ..._arrays import is_traced
from ..._runtime.functions import compiled
from ..core import Core
from ..logspace import LOG_HALF, log1mexp

_ORDER = 12
_POINTS = np.concatenate([[-1.0], legendre.Legendre.basis(_ORDER).deriv().roots().real, [1.0]])
WEIGHTS = 1 / (_ORDER * (_ORDER + 1) * legendre.Legendre.basis(_ORDER)(_POINTS) ** 2)
_LAST_COEFFICIENTS = np.linalg.inv(legendre.legvander(_POINTS, _ORDER))[-2:]
# The first panels reach a depth of 1e5. They are narrowest where a high moment has its sharp peak.
EDGES = math.log(-LOG_HALF) + np.cumsum([0.0] + [0.43] * 10 + [0.25] * 12 + [0.77] * 6)
_FIRST = 2 * (len(EDGES) - 1)
_PANELS = 192
_AT_ONCE = 14
_TOLERANCE = 1e-11
_EPS = 2.0**-52


class Span(NamedTuple):
    """Logarithms of the probability below, inside and above a range."""

    below: Any = np.float64(-np.inf)
    inside: Any = np.float64(0.0)
    above: Any = np.float64(-np.inf)


class Panels(NamedTuple):
    low: Any
    high: Any
    upper: Any
    x: Any
    log_density: Any
    shift: Any
    """The depth that x really has, less the depth asked for."""
    noise: Any
    """The disagreement of the formulas that the rounding of x does not explain."""
    trusted: Any
    error: Any


class _Request(NamedTuple):
    """The panels to evaluate next, and where to store them; a slot past the end discards its panel."""

    slots: Array
    low: Array
    high: Array
    upper: Array
    log_p: Array
    log_q: Array
    wanted: Array


class _State(NamedTuple):
    count: Any
    panels: Panels
    first: Any
    """The x of the two central panels, which set the scale."""


def depths(low: Array, high: Array) -> Array:
    return jnp.exp(low[:, None] + (high - low)[:, None] * (0.5 + 0.5 * _POINTS))


def tails(span: Span, u: Array, upper: Array) -> tuple[Array, Array]:
    """``log F`` and ``log S`` at a depth into either side of the span. An empty span stands for the whole."""
    below, inside, above = (
        jnp.where(span.inside == -jnp.inf, *pair) for pair in zip(Span(), span, strict=True)
    )
    rest = log1mexp(-u)
    log_p = jnp.logaddexp(below, inside + jnp.where(upper, rest, -u))
    log_q = jnp.logaddexp(above, inside + jnp.where(upper, -u, rest))
    left = log_p < log_q
    larger = log1mexp(jnp.where(left, log_p, log_q))
    return jnp.where(left, log_p, larger), jnp.where(left, larger, log_q)


def horizons(panels: Panels) -> Array:
    """The logarithm of each side's horizon."""
    sides = panels.upper == np.array([[False], [True]])
    return jnp.max(jnp.where(sides & panels.trusted, panels.high, EDGES[0]), axis=1)


def refine(d: Core, span: Span, watched: Core | None) -> Panels:
    """The panels of a scalar distribution, which also resolve the CDF of ``watched``. Not differentiable.

    One loop fills the first panels and then halves the worst. On concrete values it runs in Python, so that a
    family compiles nothing but its own formulas.
    """
    if is_traced((d, span, watched)):
        return _compiled_loop(*lax.stop_gradient((d, span, watched)))
    carry = _start(span)
    while carry[1].wanted:
        carry = _step(d, span, watched, *carry)
    return carry[0].panels


@compiled
def _compiled_loop(d: Core, span: Span, watched: Core | None) -> Panels:
    end = lax.while_loop(lambda c: c[1].wanted, lambda c: _step(d, span, watched, *c), _start(span))
    return end[0].panels


def _start(span: Span) -> tuple[_State, _Request]:
    zero, no, table = np.zeros(_PANELS), np.zeros(_PANELS, bool), np.zeros((_PANELS, _ORDER + 1))
    state = _State(np.int64(0), Panels(zero, zero, no, table, table, table, zero, no, zero), table[:2])
    return state, _request(span, state)


def _step(
    d: Core, span: Span, watched: Core | None, state: _State, asked: _Request
) -> tuple[_State, _Request]:
    values, support = _formulas(d, asked.log_p, asked.log_q)
    other = values[1] if watched is None else _probability(watched, values[0])
    state = _store(span, state, asked, values, other, support)
    return state, _request(span, state)


@compiled
def _formulas(d: Core, log_p: Array, log_q: Array) -> tuple[list[Array], Array]:
    x = lax.optimization_barrier(d._quantile(log_p, log_q))
    return [x, d._logpdf_anywhere(x), d._logcdf_anywhere(x), d._logsf_anywhere(x)], ends_of(d)


@compiled
def ends_of(d: Core) -> Array:
    return jnp.stack([jnp.asarray(end, float) for end in d._support()])


@compiled
def _probability(d: Core, x: Array) -> Array:
    return jnp.exp(d._logcdf_anywhere(x))


@compiled
def _request(span: Span, state: _State) -> _Request:
    count, panels = state[:2]
    reached = horizons(panels)
    horizon, width = jnp.where(panels.upper, reached[1], reached[0]), panels.high - panels.low
    need = jnp.where((panels.high <= horizon) & (width > 1e-12), panels.error, 0.0)
    need = jnp.where((panels.low == horizon) & (width > 0.03), jnp.inf, need)
    need, places = (jnp.repeat(a, 2) for a in lax.top_k(need, _AT_ONCE // 2))
    order = np.arange(_AT_ONCE)
    filling, second, spare = count < _FIRST, order % 2 == 1, count + order // 2
    low, high = panels.low[places], panels.high[places]
    middle, edges = 0.5 * (low + high), jnp.asarray(EDGES)
    low = jnp.where(filling, edges[(count + order) // 2], jnp.where(second, middle, low))
    high = jnp.where(filling, edges[(count + order) // 2 + 1], jnp.where(second, high, middle))
    upper = jnp.where(filling, second, panels.upper[places])
    halved = jnp.where((need > _TOLERANCE) & (spare < _PANELS), jnp.where(second, spare, places), _PANELS)
    slots = jnp.where(filling, count + order, halved)
    log_p, log_q = tails(span, depths(low, high), upper[:, None])
    return _Request(slots, low, high, upper, log_p.ravel(), log_q.ravel(), slots[0] < _PANELS)


@compiled
def _store(
    span: Span, state: _State, asked: _Request, values: list[Array], other: Array, ends: Array
) -> _State:
    u, upper = depths(asked.low, asked.high), asked.upper
    x, log_density, logcdf, logsf, other, log_p, log_q = (
        a.reshape(u.shape) for a in (*values, other, asked.log_p, asked.log_q)
    )
    tail = jnp.minimum(log_p, log_q)
    miss = tail - jnp.where(log_p < log_q, logcdf, logsf)
    rounding = _EPS * jnp.exp(jnp.log(jnp.abs(x)) + log_density - tail)
    agrees = (jnp.abs(miss) < 8 * rounding - 1e-7 * tail) & (rounding < 1e-2) & jnp.isfinite(log_density)
    first = jnp.where(state.count == 0, x[:2], state.first)
    median, spread = first[0, 0], first[1, -1] - first[0, -1]
    # Squares of x stay finite, for the sake of derivatives, unless the law itself is that extreme.
    in_range = jnp.abs(x) < jnp.clip(1e100 * (jnp.abs(median) + spread), 1e150, 1e305)
    for end in ends:
        in_range &= jnp.abs(x - end) > jnp.clip(1e-100 * jnp.abs(median - end), 1e-305, 1e-150)

    z = (x - median) / spread
    curves = jnp.stack([jnp.arcsinh(z), jnp.clip(log_density, -1e6, 1e6), jnp.clip(other, -1e6, 1e6)])
    rough = jnp.sum(jnp.abs(jnp.sum(curves[:, :, None] * _LAST_COEFFICIENTS, axis=-1)), axis=-1)
    rough = jnp.max(rough - 1e-13 * jnp.max(jnp.abs(curves), axis=-1), axis=0) - 30 * jnp.max(
        jnp.abs(miss), 1
    )
    # Moments weigh the tails more than the probability does.
    error = jnp.where(rough > 0, rough, 0.0) * (u[:, -1] - u[:, 0]) * jnp.exp(-0.25 * u[:, 0])
    is_open = jnp.where(upper, span.above, span.below) == -jnp.inf
    shift = jnp.where(is_open[:, None] & agrees & ((log_p < log_q) != upper[:, None]), miss, 0.0)
    noise = jnp.max(jnp.where(jnp.abs(miss) > 8 * rounding, jnp.abs(miss), 0.0), axis=1)
    new = Panels(
        asked.low, asked.high, upper, x, log_density, shift, noise, jnp.all(in_range & agrees, 1), error
    )
    panels = jax.tree.map(lambda old, rows: old.at[asked.slots].set(rows, mode="drop"), state.panels, new)
    return _State(jnp.sum(panels.high > panels.low), panels, first)
