"""Means over a part of one distribution: below or above a time, or a quantile."""

from __future__ import annotations

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from ..._runtime.functions import compiled
from ..core import Core
from .moments import mean_of, power_of, raw_of
from .nodes import Nodes, nodes_of, span_of
from .panels import Span
from .quadrature import integrate, unscaled

_INF, _ZERO, _ONE = np.float64(np.inf), np.float64(0), np.float64(1)
# A mean that lies nearer to x than this share of x leaves too few digits in the difference.
_CLOSE = 1e-7


def incomplete_moment(d: Core, r: Array, x: Array) -> Array:
    span = span_of(d, -_INF, x)
    nodes = nodes_of(d, span)
    return _incomplete(power_of(nodes, _ZERO, r), span.inside, nodes.support, r, x)


@compiled
def _incomplete(power: tuple[Array, Array], logcdf: Array, support: Array, r: Array, x: Array) -> Array:
    empty, ends = logcdf == -jnp.inf, jnp.minimum(support, x)
    return jnp.where(empty, 0.0, raw_of((power[0], power[1] + jnp.where(empty, 0.0, logcdf)), ends, r))


def conditional_moment(d: Core, r: Array, x: Array) -> Array:
    span = span_of(d, x, _INF)
    nodes = nodes_of(d, span)
    life = _distance("above", d, x, span.inside, nodes.median, mean_of(nodes))
    return _conditional(power_of(nodes, _ZERO, r), span.inside, nodes.support, r, x, life)


@compiled
def _conditional(
    power: tuple[Array, Array], logsf: Array, support: Array, r: Array, x: Array, life: Array
) -> Array:
    """Where the life left is too short for the nodes to tell apart, all of them are as good as one."""
    moment = jnp.where(logsf > -jnp.inf, raw_of(power, jnp.maximum(support, x), r), jnp.nan)
    unresolved = jnp.isnan(moment) & (life < _CLOSE * jnp.abs(x)) & (x < support[1])
    return jnp.where(unresolved, jnp.where(unresolved, x + life, 1.0) ** r, moment)


def mean_residual_life(d: Core, x: Array) -> Array:
    span = span_of(d, x, _INF)
    nodes = nodes_of(d, span)
    return _distance("above", d, x, span.inside, nodes.median, mean_of(nodes))


def mean_inactivity_time(d: Core, x: Array) -> Array:
    span = span_of(d, -_INF, x)
    nodes = nodes_of(d, span)
    return _distance("below", d, x, span.inside, nodes.median, mean_of(nodes))


@compiled
def _distance(side: str, d: Core, x: Array, log_tail: Array, median: Array, mean: Array) -> Array:
    """From x to the mean of the tail on one side of it.

    Where that is lost in the rounding of x, it is that of the Pareto tail with the same hazard.
    """

    def log_hazard(x: Array) -> Array:
        if side == "above":
            return d._log_hazard(x)
        # Far out, the difference of the log density and the log CDF would be all rounding.
        return jnp.log(jax.jvp(d._logcdf, (x,), (jnp.ones_like(x),))[1])

    low, high = d._support()
    outward, end = (1.0, high) if side == "above" else (-1.0, low)
    close = (outward * (median - x) < _CLOSE * jnp.abs(x)) | (log_tail == -jnp.inf)
    unresolved = (log_tail < -10) & close & (x > low) & (x < high)
    at = jnp.where(unresolved, x, d._interior())
    log_rate, slope = jax.jvp(log_hazard, (at,), (jnp.full_like(at, outward),))
    local = jnp.exp(-log_rate) / (1 + slope * jnp.exp(-log_rate))
    # A location far from 0 also rounds the distance, but there the hazard changes too fast to use it.
    use_local = unresolved & ((log_tail < -1e4) | jnp.isfinite(end))
    value = jnp.where(use_local, local, jnp.where(log_tail == -jnp.inf, jnp.nan, outward * (mean - x)))
    return jnp.where(outward * x >= outward * end, jnp.where(jnp.isfinite(end), 0.0, jnp.nan), value)


def deviation_about_mean(d: Core, mean: Array) -> Array:
    span = span_of(d, -_INF, mean)
    return _twice_shortfall(power_of(nodes_of(d, span), mean, _ONE), span.inside, mean)


@compiled
def _twice_shortfall(power: tuple[Array, Array], logcdf: Array, mean: Array) -> Array:
    return jnp.where(jnp.isfinite(mean), -2 * unscaled(power[0], power[1] + logcdf), jnp.abs(mean))


def deviation_about_median(d: Core) -> Array:
    return _about_median(nodes_of(d))


@compiled
def _about_median(nodes: Nodes) -> Array:
    """The panels meet at the median, so the kink there costs nothing."""
    return integrate(nodes, jnp.abs(nodes.x - nodes.median))


@compiled
def _split_at(p: Array) -> tuple[Span, Span]:
    """The parts below and above a quantile, which need not be found."""
    log_p, log_q, nothing = jnp.log(p), jnp.log1p(-p), jnp.full_like(p, -jnp.inf)
    return Span(nothing, log_p, log_q), Span(log_p, log_q, nothing)


def bonferroni(d: Core, p: Array, mean: Array) -> Array:
    nodes = nodes_of(d, _split_at(p)[0])
    return _share_of_mean(mean_of(nodes), mean, nodes.support, p)


@compiled
def _share_of_mean(below: Array, mean: Array, support: Array, p: Array) -> Array:
    defined = (support[0] >= 0) & jnp.isfinite(mean) & (p >= 0) & (p <= 1)
    return jnp.where(defined, jnp.where(p == 1, 1.0, jnp.where(p == 0, support[0], below) / mean), jnp.nan)


def tail_value_at_risk(d: Core, p: Array) -> Array:
    nodes = nodes_of(d, _split_at(p)[1])
    return _up_to_end(mean_of(nodes), nodes.support, p)


@compiled
def _up_to_end(above: Array, support: Array, p: Array) -> Array:
    return jnp.where((p >= 0) & (p < 1), above, jnp.where(p == 1, support[1], jnp.nan))
