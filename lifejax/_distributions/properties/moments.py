"""Moments and other means of one distribution, from its quadrature nodes."""

from __future__ import annotations

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from ..._runtime.functions import compiled
from ..core import Core
from .nodes import Nodes, nodes_of
from .quadrature import integrate, integrate_scaled, unscaled


@compiled
def power_of(nodes: Nodes, centre: Array, r: Array, log_weight: Any = 0.0) -> tuple[Array, Array]:
    """``E[(X - centre)**r exp(log_weight)]`` as a number and the logarithm of its unit."""
    z = nodes.x - jnp.where(jnp.isfinite(centre), centre, nodes.median)
    size = lax.stop_gradient(jnp.where(z == 0, 1.0, jnp.abs(z)))
    return integrate_scaled(nodes, (z / size) ** r, r * jnp.log(size) + log_weight)


@compiled
def _shifted(power: tuple[Array, Array], centre: Array) -> Array:
    return centre + unscaled(*power)


def mean_of(nodes: Nodes) -> Array:
    return _shifted(power_of(nodes, nodes.median, np.float64(1)), nodes.median)


def mean(d: Core) -> Array:
    return mean_of(nodes_of(d))


@compiled
def raw_of(power: tuple[Array, Array], support: Array, r: Array) -> Array:
    undefined = (support[0] < 0) & ((r != jnp.round(r)) | ((r < 0) & (support[1] > 0)))
    return jnp.where(undefined, jnp.nan, unscaled(*power))


def raw_moment(d: Core, r: Array) -> Array:
    nodes = nodes_of(d)
    return raw_of(power_of(nodes, np.float64(0), r), nodes.support, r)


@compiled
def _weighted(nodes: Nodes, r: Array, j: Array, k: Array) -> Array:
    return raw_of(power_of(nodes, np.float64(0), r, j * nodes.log_cdf + k * nodes.log_sf), nodes.support, r)


def probability_weighted_moment(d: Core, r: Array, j: Array, k: Array) -> Array:
    return _weighted(nodes_of(d), r, j, k)


@compiled
def _central(power: tuple[Array, Array], centre: Array, r: Array) -> Array:
    endless = jnp.where(jnp.isinf(centre) & (r % 2 == 0), jnp.inf, jnp.nan)
    value = jnp.where(jnp.isfinite(centre), jnp.where(r == 1, 0.0, unscaled(*power)), endless)
    return jnp.where(r == 0, 1.0, value)


def central_moment(d: Core, r: Array) -> Array:
    nodes = nodes_of(d)
    centre = mean_of(nodes)
    return _central(power_of(nodes, centre, r), centre, r)


@compiled
def _standardise(power: tuple[Array, Array], variance: tuple[Array, Array], r: Array) -> Array:
    return unscaled(power[0] / variance[0] ** (r / 2), power[1] - r / 2 * variance[1])


def standardised_moment(d: Core, r: Array) -> Array:
    nodes = nodes_of(d)
    centre = mean_of(nodes)
    return _standardise(power_of(nodes, centre, r), power_of(nodes, centre, np.float64(2)), r)


@compiled
def _geometric(nodes: Nodes) -> Array:
    return jnp.where(nodes.support[0] < 0, jnp.nan, jnp.exp(integrate(nodes, jnp.log(nodes.x))))


def geometric_mean(d: Core) -> Array:
    return _geometric(nodes_of(d))


@compiled
def _l_moment(nodes: Nodes, r: Array) -> Array:
    def raise_degree(k: Array, pair: tuple[Array, Array]) -> tuple[Array, Array]:
        higher = ((2 * k + 1) * (2 * cdf - 1) * pair[1] - k * pair[0]) / (k + 1)
        return pair[1], higher

    cdf, degree = lax.stop_gradient(jnp.exp(nodes.log_cdf)), lax.stop_gradient(r).astype(int) - 1
    legendre = lax.fori_loop(0, degree, raise_degree, (jnp.zeros_like(cdf), jnp.ones_like(cdf)))[1]
    return integrate(nodes, (nodes.x - nodes.median) * legendre) + jnp.where(r == 1, nodes.median, 0.0)


def l_moment(d: Core, r: Array) -> Array:
    return _l_moment(nodes_of(d), r)


@compiled
def _decay_rates(d: Core, nodes: Nodes) -> Array:
    """The exponential rate at which the density finally falls on each side: 0 for a heavier tail.

    A lognormal tail overtakes ``exp(-t x)`` only far beyond the nodes, so this looks as far as floats go.
    """
    d, nodes = lax.stop_gradient((d, nodes))
    distance = nodes.spread * 2.0 ** np.arange(1000)
    x = nodes.median + np.array([[-1.0], [1.0]]) * distance
    fall = -jnp.log(nodes.spread) - d._logpdf_anywhere(x.ravel()).reshape(x.shape)

    def rate(fall: Array, end: Array) -> Array:
        last = jnp.argmax(jnp.where(jnp.isfinite(fall) & (fall < 1e300), np.arange(len(fall)), 0))
        drops, places = (lax.dynamic_slice_in_dim(a, jnp.maximum(last - 2, 0), 3) for a in (fall, distance))
        before, after = jnp.diff(drops) / jnp.diff(places)
        change, slack = jnp.log(after / before), 1e-9 + 10 / drops[2]
        slows = jnp.isinf(end) & (drops[2] > 30) & (change < slack)
        return jnp.where(slows, jnp.where(change < -slack, 0.0, after * (1 + slack)), jnp.inf)

    return jax.vmap(rate)(fall, nodes.support)


@compiled
def _mgf(nodes: Nodes, rates: Array, t: Array) -> Array:
    diverges = jnp.abs(t) > jnp.where(t > 0, rates[1], rates[0])
    value = jnp.where(diverges, jnp.inf, integrate(nodes, 1.0, jnp.where(diverges, 0.0, t) * nodes.x))
    return jnp.where(jnp.isnan(t), jnp.nan, value)


def mgf(d: Core, t: Array) -> Array:
    nodes = nodes_of(d)
    return _mgf(nodes, _decay_rates(d, nodes), t)
