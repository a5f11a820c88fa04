"""Where to evaluate a distribution in order to integrate over it.

The nodes do not depend on the integrand, so a family compiles them once for all its properties.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from ..._arrays import is_traced
from ..._runtime.functions import compiled
from ..core import Core
from ..logspace import LOG_HALF, log1mexp, log_difference
from .panels import EDGES, WEIGHTS, Panels, Span, depths, ends_of, horizons, refine, tails

ANCHORS = 6
"""The last nodes: for the lower side and then the upper, three going inward from the horizon."""
WHOLE = Span()
# Where too much mass lies below the floats, the panels stop at the first of these, which are the anchors.
_FLOOR = np.array([1e-140, 1e-130, 1e-120])
# A lower horizon short of this depth leaves such a mass, and a law that reaches this x can be cut there.
_SHALLOW, _WELL_ABOVE_FLOOR = 25.0, 1e-100


class Nodes(NamedTuple):
    """A rule for the mean over a span of one distribution. Spare nodes sit at the median with no weight."""

    x: Array
    log_density: Array
    log_cdf: Array
    log_sf: Array
    """Both within the span."""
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
    on_floor: Array
    """By side, whether the anchors lie where x is about to underflow, and the CDF is a power of x."""


@compiled
def span_of(d: Core, lower: Array, upper: Array) -> Span:
    ends = jnp.stack([lower, upper])
    logcdf, logsf = d._logcdf_anywhere(ends), d._logsf_anywhere(ends)
    larger, smaller = jnp.where(logcdf[0] < LOG_HALF, logcdf[::-1], logsf)
    some = larger > smaller
    inside = log_difference(jnp.where(some, larger, 0.0), jnp.where(some, smaller, -1.0))
    inside = jnp.where(some, inside, jnp.where(larger <= smaller, -jnp.inf, jnp.nan))
    return Span(logcdf[0], jnp.where(jnp.isnan(ends).any(), jnp.nan, inside), logsf[1])


def nodes_of(d: Core, span: Span = WHOLE, watched: Core | None = None) -> Nodes:
    """The rule for scalar parameters. It also resolves the CDF of ``watched``."""
    nodes, u, upper = _arrange(refine(d, span, watched), span, ends_of(d))
    if not is_traced((d, span)):
        return _with_floor(d, span, watched) if _underflows(nodes, span) else nodes
    x, log_density = _follow(d, span, u, upper, nodes.x, nodes.log_density)
    return nodes._replace(x=x, log_density=log_density, median=x[0])


def unanchored_nodes_of(d: Core) -> Nodes:
    """For plain sums, which add nothing beyond the nodes: these go as far down as floating point does."""
    return nodes_of(d) if is_traced(d) else _arrange(refine(d, WHOLE, None), WHOLE, ends_of(d))[0]


def _underflows(nodes: Nodes, span: Span) -> bool:
    x, support, horizon = jax.device_get((nodes.x, nodes.support, nodes.horizon))
    from_zero = support[0] == 0 and span.below == -np.inf and span.inside > -np.inf
    straddles = x.min() < _FLOOR[0] and x.max() > _WELL_ABOVE_FLOOR
    return bool(from_zero and not horizon[0] > _SHALLOW and straddles)


@compiled
def _at_floor(d: Core, span: Span) -> tuple[Span, Array, Array]:
    logcdf = d._logcdf_anywhere(_FLOOR)
    above_floor = Span(logcdf[0], log_difference(span.inside, logcdf[0]), span.above)
    return above_floor, span.inside - logcdf, d._logpdf_anywhere(_FLOOR)


def _with_floor(d: Core, span: Span, watched: Core | None) -> Nodes:
    """Panels for the part of the span above the floor, and anchors from which the rest follows."""
    rest, depth, log_density = _at_floor(d, span)
    nodes = _arrange(refine(d, rest, watched), rest, ends_of(d))[0]
    return _anchored(nodes, rest.inside - span.inside, depth, log_density)


@compiled
def _anchored(nodes: Nodes, log_share: Array, depth: Array, log_density: Array) -> Nodes:
    def with_anchors(column: Array, values: Any) -> Array:
        return column.at[-ANCHORS : -ANCHORS // 2].set(values)

    return nodes._replace(
        x=with_anchors(nodes.x, _FLOOR),
        log_density=with_anchors(nodes.log_density, log_density),
        log_cdf=with_anchors(jnp.logaddexp(-depth[0], nodes.log_cdf + log_share), -depth),
        log_sf=with_anchors(nodes.log_sf + log_share, log1mexp(-depth)),
        log_weight=nodes.log_weight + log_share,
        depth=jnp.stack([depth, nodes.depth[1] - log_share]),
        horizon=jnp.stack([depth[0], nodes.horizon[1] - log_share]),
        on_floor=jnp.array([True, False]),
    )


@compiled
def _arrange(panels: Panels, span: Span, support: Array) -> tuple[Nodes, Array, Array]:
    """The nodes, with the depth and the side of each."""
    reached = horizons(panels)
    used = (panels.high > panels.low) & (panels.high <= jnp.where(panels.upper, reached[1], reached[0]))
    depth, width = depths(panels.low, panels.high), panels.high - panels.low
    median = panels.x[0, 0]

    def flat(values: Array) -> Array:
        return jnp.broadcast_to(values.reshape(len(depth), -1), depth.shape).ravel()

    sound = flat(used & panels.trusted) & (flat(panels.upper) == np.array([[False], [True]]))
    picks, found = jax.vmap(_anchors, (None, 0))(depth.ravel(), sound)
    columns = (
        (depth, -LOG_HALF),
        (panels.upper, 0.0),
        (panels.x, median),
        (panels.log_density, 0.0),
        (panels.shift, 0.0),
        (panels.noise, 0.0),
        (width, 1.0),
        (jnp.log(width[:, None] * WEIGHTS * depth) - depth, -jnp.inf),
    )
    table = jnp.stack([jnp.where(flat(used), flat(values), spare) for values, spare in columns])
    table = lax.optimization_barrier(table)
    u, upper, x, log_density, shift, noise, width, log_weight = jnp.hstack([table, table[:, picks.ravel()]])
    upper, body = upper > 0, np.arange(len(x)) < len(x) - ANCHORS

    def by_side(values: Array) -> Array:
        return values[-ANCHORS:].reshape(2, 3)

    anchors = jnp.where(found[:, None], by_side(u + shift), np.array([3.0, 2.0, 1.0]))
    # Near an end other than 0, x is rounded, which moves the density along the power law that it follows.
    slope = jnp.diff(by_side(log_density))[:, 0] / jnp.diff(anchors)[:, 0]
    log_density -= jnp.where(body, shift, 0.0) * jnp.where(upper, slope[1], slope[0])
    ended = (jnp.stack([span.below, span.above]) > -jnp.inf) & (reached > EDGES[-2])
    nodes = Nodes(
        x,
        jnp.where(jnp.isfinite(log_density), log_density, 0.0),
        jnp.where(upper, log1mexp(-u), -u),
        jnp.where(upper, -u, log1mexp(-u)),
        jnp.where(body, log_weight, -jnp.inf),
        width * u < 1e-7,
        anchors,
        jnp.max(by_side(noise), axis=1),
        jnp.where(found, jnp.where(ended, jnp.inf, jnp.exp(reached)), jnp.nan),
        support,
        median,
        jnp.max(jnp.where(u < 1.5, jnp.abs(x - median), 0.0)),
        jnp.zeros(2, bool),
    )
    return nodes, u, upper


@jax.custom_jvp
def _follow(d: Core, span: Span, u: Array, upper: Array, x: Array, log_density: Array) -> tuple[Array, Array]:
    """The values already found, with the derivatives that they have at fixed depths."""
    return x, log_density


@_follow.defjvp
def _follow_jvp(primals: tuple[Any, ...], tangents: tuple[Any, ...]) -> Any:
    d, span, u, upper = primals[:4]
    slopes = jax.jvp(lambda d, span: _at_depths(d, span, u, upper), (d, span), tangents[:2])[1]
    return _follow(*primals), slopes


@compiled
def _at_depths(d: Core, span: Span, u: Array, upper: Array) -> tuple[Array, Array]:
    x = d._quantile(*tails(span, u, upper))
    return x, d._logpdf_anywhere(x)


def _anchors(depth: Array, allowed: Array) -> tuple[Array, Array]:
    """The deepest allowed node and two more, each a little shallower, and whether there are three."""

    def pick(limit: Array, _: None) -> tuple[Array, Array]:
        candidates = jnp.where(allowed & (depth < limit), depth, 0.0)
        return 0.96 * jnp.max(candidates), jnp.argmax(candidates)

    last, picks = lax.scan(pick, jnp.full((), jnp.inf), length=3)
    return picks, last > 0
