"""Where to evaluate a distribution in order to integrate over it.

Each half of the law is a function of the depth ``u = -log(tail probability)``, which is exact however far
out. Lobatto panels in ``log u`` are halved where the quantile or the density is not yet resolved, out to a
horizon: the depth at which the formulas stop agreeing with each other or leave the range of a float. The nodes
do not depend on the integrand, so a family compiles this once for all its properties.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from numpy.polynomial import legendre

from ..core import Core
from ..logspace import LOG_HALF, log1mexp, log_difference

_ORDER = 12
_POINTS = np.concatenate([[-1.0], legendre.Legendre.basis(_ORDER).deriv().roots(), [1.0]])
_WEIGHTS = 2 / (_ORDER * (_ORDER + 1) * legendre.Legendre.basis(_ORDER)(_POINTS) ** 2)
_LAST_COEFFICIENTS = np.linalg.inv(legendre.legvander(_POINTS, _ORDER))[-2:]
# The first panels reach a depth of 1e5. They are narrowest where a high moment has its sharp peak.
_EDGES = math.log(-LOG_HALF) + np.cumsum([0.0] + [0.43] * 10 + [0.25] * 12 + [0.77] * 6)
_FIRST = 2 * (len(_EDGES) - 1)
_PANELS = 192
_TOLERANCE = 1e-11
_EPS = 2.0**-52

ANCHORS = 6
"""The last nodes: for the lower side and then the upper, three going inward from the horizon."""


class Span(NamedTuple):
    """Logarithms of the probability below, inside and above a range."""

    below: Any = np.float64(-np.inf)
    inside: Any = np.float64(0.0)
    above: Any = np.float64(-np.inf)


WHOLE = Span()


class Nodes(NamedTuple):
    """A rule for the mean over a span of one distribution. Spare nodes sit at the median with no weight."""

    x: Array
    log_density: Array
    cdf: Array
    """Within the span."""
    log_weight: Array
    crowded: Array
    """Which nodes lie in panels that were halved almost to nothing, at a singular point."""
    depth: Array
    """Of the anchors, by side."""
    noise: Array
    """The error in the anchors' depths, by side."""
    horizon: Array
    """The depth at which the panels end, by side; inf where nothing lies beyond them, NaN with no anchors."""
    support: Array
    median: Array
    spread: Array
    """A constant of the order of the interquartile range."""


class _Panels(NamedTuple):
    low: Array
    high: Array
    upper: Array
    x: Array
    log_density: Array
    shift: Array
    """The depth that x really has, less the depth asked for."""
    noise: Array
    trusted: Array
    error: Array


@jax.jit
def span_of(d: Core, lower: Array, upper: Array) -> Span:
    ends = jnp.stack([lower, upper])
    logcdf, logsf = d._logcdf_anywhere(ends), d._logsf_anywhere(ends)
    larger, smaller = jnp.where(logcdf[0] < LOG_HALF, logcdf[::-1], logsf)
    some = larger > smaller
    inside = log_difference(jnp.where(some, larger, 0.0), jnp.where(some, smaller, -1.0))
    return Span(logcdf[0], jnp.where(some, inside, jnp.where(larger <= smaller, -jnp.inf, jnp.nan)), logsf[1])


@jax.jit
def nodes_of(d: Core, span: Span = WHOLE, watched: Callable[[Array], Array] | None = None) -> Nodes:
    """The rule for scalar parameters. ``watched`` is a bounded function, as a pytree, to resolve as well."""
    empty = span.inside == -jnp.inf
    span = Span(*(jnp.where(empty, whole, part) for whole, part in zip(WHOLE, span, strict=True)))
    panels = _refine(*lax.stop_gradient((d, span, watched)))
    reached = _reached(panels)
    used = (panels.high > panels.low) & (panels.high <= jnp.where(panels.upper, reached[1], reached[0]))
    depth, width = _depths(panels.low, panels.high), panels.high - panels.low
    log_weight = jnp.log(0.5 * width[:, None] * _WEIGHTS * depth) - depth

    def flat(values: Array) -> Array:
        return jnp.broadcast_to(values.reshape(_PANELS, -1), depth.shape).ravel()

    sound = flat(used & panels.trusted)
    picks, found = jax.vmap(_anchors, (None, 0))(
        depth.ravel(), jnp.stack([sound & ~flat(panels.upper), sound & flat(panels.upper)])
    )

    def listed(values: Array, spare: Any) -> Array:
        values = jnp.where(flat(used), flat(values), spare)
        return jnp.concatenate([values, values[picks.ravel()]])

    def by_side(values: Array) -> Array:
        return values[-ANCHORS:].reshape(2, 3)

    u, upper, shift = listed(depth, -LOG_HALF), listed(panels.upper, False), listed(panels.shift, 0.0)
    x, log_density = _follow(
        d, span, u, upper, listed(panels.x, panels.x[0, 0]), listed(panels.log_density, 0.0)
    )
    anchors = jnp.where(found[:, None], by_side(u + shift), np.array([3.0, 2.0, 1.0]))
    body = np.arange(len(x)) < len(x) - ANCHORS
    # Near an end other than 0, x is rounded, which moves the density along the power law that it follows.
    slope = -jnp.diff(by_side(log_density))[:, 0] / -jnp.diff(anchors)[:, 0]
    log_density -= jnp.where(body, shift, 0.0) * lax.stop_gradient(jnp.where(upper, slope[1], slope[0]))
    log_density = jnp.where(jnp.isfinite(log_density), log_density, jnp.where(found.all(), 0.0, jnp.nan))
    ended = (jnp.stack([span.below, span.above]) > -jnp.inf) & (reached > _EDGES[-2])
    return Nodes(
        x,
        log_density,
        jnp.where(upper, -jnp.expm1(-u), jnp.exp(-u)),
        jnp.where(body, listed(log_weight, -jnp.inf), -jnp.inf),
        listed(width < 1e-7, False),
        anchors,
        jnp.max(by_side(listed(panels.noise, 0.0)), axis=1),
        jnp.where(found, jnp.where(ended, jnp.inf, jnp.exp(reached)), jnp.nan),
        jnp.stack([jnp.asarray(end, float) for end in d._support()]),
        x[0],
        jnp.max(jnp.where(flat(depth) < 1.5, jnp.abs(flat(panels.x) - panels.x[0, 0]) * flat(used), 0.0)),
    )


def _depths(low: Array, high: Array) -> Array:
    return jnp.exp(low[:, None] + (high - low)[:, None] * (0.5 + 0.5 * _POINTS))


def _tails(span: Span, u: Array, upper: Array) -> tuple[Array, Array]:
    """``log F`` and ``log S`` at a depth into either side of the span."""
    rest = log1mexp(-u)
    log_p = jnp.logaddexp(span.below, span.inside + jnp.where(upper, rest, -u))
    log_q = jnp.logaddexp(span.above, span.inside + jnp.where(upper, -u, rest))
    left = log_p < log_q
    larger = log1mexp(jnp.where(left, log_p, log_q))
    return jnp.where(left, log_p, larger), jnp.where(left, larger, log_q)


@jax.custom_jvp
def _follow(d: Core, span: Span, u: Array, upper: Array, x: Array, log_density: Array) -> tuple[Array, Array]:
    """The values already found, with the derivatives that they have at fixed depths."""
    return x, log_density


@_follow.defjvp
def _follow_jvp(primals: tuple[Any, ...], tangents: tuple[Any, ...]) -> Any:
    def values(d: Core, span: Span) -> tuple[Array, Array]:
        x = d._quantile(*_tails(span, *primals[2:4]))
        return x, d._logpdf_anywhere(x)

    return jax.jvp(values, primals[:2], tangents[:2])


def _evaluate(
    d: Core, span: Span, watched: Any, low: Array, high: Array, upper: Array, first: Array
) -> _Panels:
    u = _depths(low, high)
    log_p, log_q = _tails(span, u, upper[:, None])
    x = d._quantile(log_p.ravel(), log_q.ravel())
    formulas = (d._logpdf_anywhere, d._logcdf_anywhere, d._logsf_anywhere)
    x, log_density, logcdf, logsf = (a.reshape(u.shape) for a in (x, *(f(x) for f in formulas)))
    tail = jnp.minimum(log_p, log_q)
    miss = tail - jnp.where(log_p < log_q, logcdf, logsf)
    rounding = _EPS * jnp.exp(jnp.log(jnp.abs(x)) + log_density - tail)
    centre = jnp.where(jnp.isnan(first), x, first)
    median, spread = centre[0, 0], centre[1, -1] - centre[0, -1]
    # Squares of x stay finite, for the sake of derivatives, unless the law itself is that extreme.
    size, ends = jnp.abs(median) + spread, d._support()
    in_range = jnp.abs(x) < jnp.clip(1e100 * size, 1e150, 1e305)
    for end in ends:
        in_range &= jnp.abs(x - end) > jnp.clip(1e-100 * jnp.abs(median - end), 1e-305, 1e-150)
    agrees = (jnp.abs(miss) < 8 * rounding - 1e-7 * tail) & (rounding < 1e-2) & jnp.isfinite(log_density)
    noise = jnp.max(jnp.abs(miss), axis=1)
    curves = [jnp.arcsinh((x - median) / spread), jnp.clip(log_density, -1e6, 1e6)]
    if watched is not None:
        curves.append(watched(x.ravel()).reshape(u.shape))
    stacked = jnp.stack(curves)
    rough = jnp.sum(jnp.abs(jnp.sum(stacked[:, :, None] * _LAST_COEFFICIENTS, axis=-1)), axis=-1)
    rough = jnp.max(rough - 30 * noise - 1e-13 * jnp.max(jnp.abs(stacked), axis=-1), axis=0)
    # Moments weigh the tails more than the probability does.
    error = jnp.where(rough > 0, rough, 0.0) * (u[:, -1] - u[:, 0]) * jnp.exp(-0.25 * u[:, 0])
    is_open = jnp.where(upper, span.above, span.below) == -jnp.inf
    shift = jnp.where(is_open[:, None] & agrees & ((log_p < log_q) != upper[:, None]), miss, 0.0)
    unexplained = jnp.max(jnp.where(jnp.abs(miss) > 8 * rounding, jnp.abs(miss), 0.0), axis=1)
    return _Panels(low, high, upper, x, log_density, shift, unexplained, jnp.all(in_range & agrees, 1), error)


def _reached(panels: _Panels) -> Array:
    """The logarithm of each side's horizon."""
    sides = panels.upper == np.array([[False], [True]])
    return jnp.max(jnp.where(sides & panels.trusted, panels.high, _EDGES[0]), axis=1)


def _refine(d: Core, span: Span, watched: Any) -> _Panels:
    """One loop fills the first panels and then halves the worst, so the formulas are compiled once."""

    def worst(panels: _Panels) -> tuple[Array, Array]:
        reached = _reached(panels)
        horizon, width = jnp.where(panels.upper, reached[1], reached[0]), panels.high - panels.low
        need = jnp.where((panels.high <= horizon) & (width > 1e-12), panels.error, 0.0)
        need = jnp.where((panels.low == horizon) & (width > 0.03), jnp.inf, need)
        return jnp.argmax(need), jnp.max(need)

    def step(state: tuple[Any, ...]) -> tuple[Any, ...]:
        count, panels, place, _, first = state
        filling, pair = count < _FIRST, jnp.stack([count, count + 1])
        low, high = panels.low[place], panels.high[place]
        halves = jnp.stack([low, 0.5 * (low + high), high])
        edges = lax.dynamic_slice_in_dim(_EDGES, count // 2, 2)
        new = _evaluate(
            d,
            span,
            watched,
            jnp.where(filling, edges[0], halves[:2]),
            jnp.where(filling, edges[1], halves[1:]),
            jnp.where(filling, np.array([False, True]), panels.upper[place]),
            first,
        )
        for i, slot in enumerate(jnp.where(filling, pair, jnp.stack([place, count]))):
            panels = _Panels(
                *(lax.dynamic_update_index_in_dim(a, b[i], slot, 0) for a, b in zip(panels, new, strict=True))
            )
        return count + 1 + filling, panels, *worst(panels), jnp.where(count == 0, new.x, first)

    def unfinished(state: tuple[Any, ...]) -> Array:
        return (state[0] < _FIRST) | ((state[0] < _PANELS) & (state[3] > _TOLERANCE))

    zero, no, table = jnp.zeros(_PANELS), jnp.zeros(_PANELS, bool), jnp.zeros((_PANELS, _ORDER + 1))
    blank = _Panels(zero, zero, no, table, table, table, zero, no, zero)
    start = (jnp.zeros((), int), blank, jnp.zeros((), int), jnp.zeros(()), jnp.full((2, _ORDER + 1), jnp.nan))
    return lax.while_loop(unfinished, step, start)[1]


def _anchors(depth: Array, allowed: Array) -> tuple[Array, Array]:
    """The deepest allowed node and two more, each a little shallower, and whether there are three."""

    def pick(limit: Array, _: None) -> tuple[Array, Array]:
        candidates = jnp.where(allowed & (depth < limit), depth, 0.0)
        return 0.96 * jnp.max(candidates), jnp.argmax(candidates)

    last, picks = lax.scan(pick, jnp.full((), jnp.inf), length=3)
    return picks, last > 0
