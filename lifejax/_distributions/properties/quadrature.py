"""Expectations by quadrature, which are inf or NaN where the integral diverges.

Beyond each horizon the logarithm of the integrand is continued as ``c + a u + b log u`` in the depth u,
which is exact for power-law and Weibull tails. The integral exists if a is negative.
"""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from ..._arrays import as_floats
from ..._runtime.functions import compiled
from ..core import Core
from .nodes import ANCHORS, WHOLE, Nodes, nodes_of, span_of
from .rows import each_row

_STEP = 0.125
# Slopes that differ by less than this share are equal but for rounding.
_STRAIGHT = 1e-8
_LOG_BEYOND = np.arange(-26.0, 26.0, _STEP)


def expectation(d: Core, function: Callable[[Array], Array], lower: Any = None, upper: Any = None) -> Array:
    """The integral of ``function(x) * pdf(x)`` from ``lower`` to ``upper``; not divided by their probability.

    ``function`` is smooth between the limits. It gets x of shape ``(nodes, *batch)``, where the batch is that
    of the parameters and limits, and may add trailing axes. The result has shape ``(*batch, *trailing)``.
    """
    if lower is None and upper is None:
        nodes, log_mass = each_row(_whole, d)
    else:
        lower, upper = -np.inf if lower is None else lower, np.inf if upper is None else upper
        nodes, log_mass = each_row(_between, d, as_floats(lower, "lower"), as_floats(upper, "upper"))
    return _integrate_all(nodes, log_mass, function(jnp.moveaxis(nodes.x, -1, 0)))


def _whole(d: Core) -> tuple[Nodes, Any]:
    return nodes_of(d), WHOLE.inside


def _between(d: Core, lower: Array, upper: Array) -> tuple[Nodes, Any]:
    span = span_of(d, lower, upper)
    return nodes_of(d, span), span.inside


@compiled
def _integrate_all(nodes: Nodes, log_mass: Array, values: Array) -> Array:
    rank, shape = log_mass.ndim, values.shape[1:]

    def row(nodes: Nodes, log_mass: Array, columns: Array) -> Array:
        means = jax.vmap(functools.partial(integrate, nodes), 1)(columns)
        return jnp.where(log_mass == -jnp.inf, 0.0, means) * jnp.exp(log_mass)

    flat = jax.tree.map(lambda a: a.reshape(-1, *a.shape[rank:]), (nodes, log_mass))
    columns = values.astype(float).reshape(len(values), log_mass.size, -1)
    return jax.vmap(row, (0, 0, 1))(flat[0], flat[1], columns).reshape(shape)


def integrate(nodes: Nodes, factor: Any, log_scale: Any = 0.0, bounded: bool = False) -> Array:
    """The mean of ``factor * exp(log_scale)``, given at the nodes. A ``bounded`` integrand cannot diverge."""
    return unscaled(*integrate_scaled(nodes, factor, log_scale, bounded))


def unscaled(total: Array, log_unit: Array) -> Array:
    return jnp.where(jnp.isfinite(total) & (total != 0), total * jnp.exp(log_unit), total)


def integrate_scaled(nodes: Nodes, factor: Any, log_scale: Any, bounded: bool = False) -> tuple[Array, Array]:
    """The mean as a number and the logarithm of its unit, which cannot overflow."""
    factor, log_scale, _ = jnp.broadcast_arrays(factor, log_scale, nodes.x)
    counted = nodes.log_weight > -jnp.inf
    exponent = jnp.where(counted, log_scale + nodes.log_weight, -jnp.inf)
    log_unit = lax.stop_gradient(jnp.max(exponent))
    log_unit = jnp.where(log_unit == -jnp.inf, 0.0, log_unit)
    weights = jnp.exp(exponent - log_unit)
    terms = jnp.where(weights == 0, 0.0, factor) * weights
    size = lax.stop_gradient(jnp.sum(jnp.abs(terms)))
    last_factor, last_scale = (a[-ANCHORS:].reshape(2, 3) for a in (factor, log_scale - log_unit))
    beyond = jax.vmap(functools.partial(_beyond, size=size, bounded=bounded))(
        last_factor, last_scale, nodes.depth, nodes.noise, nodes.horizon
    )
    beyond = jnp.where(nodes.on_floor, _below_floor(last_factor[0], last_scale[0], nodes.depth[0]), beyond)
    # A pole inside the support that carries real weight may or may not be integrable.
    unresolved = jnp.sum(jnp.where(nodes.crowded, jnp.abs(terms), 0.0)) > 1e-4 * size
    return jnp.where(unresolved & (not bounded), jnp.nan, jnp.sum(terms) + jnp.sum(beyond)), log_unit


def _below_floor(factor: Array, log_scale: Array, u: Array) -> Array:
    """The same where log x is linear in the depth. The factor is a power of x, or quadratic in log x."""
    factor, log_scale, u = lax.stop_gradient((factor, log_scale, u))
    growth = jnp.diff(jnp.log(jnp.abs(factor))) / jnp.diff(u)
    is_power = jnp.abs(growth[0] - growth[1]) < _STRAIGHT * jnp.abs(growth[0])
    rate = 1 - (log_scale[1] - log_scale[0]) / (u[1] - u[0]) - jnp.where(is_power, growth[0], 0.0)
    slopes = jnp.where(is_power, 0.0, jnp.diff(factor) / jnp.diff(u))
    bend = (slopes[1] - slopes[0]) / (u[2] - u[0])
    mean = factor[0] + (slopes[0] + bend * (u[0] - u[1]) + 2 * bend / rate) / rate
    return jnp.where(rate > _STRAIGHT, jnp.exp(log_scale[0] - u[0]) * mean / rate, jnp.sign(mean) * jnp.inf)


def _beyond(
    factor: Array, log_scale: Array, u: Array, noise: Array, horizon: Array, size: Array, bounded: bool
) -> Array:
    """The integral past one horizon, from the integrand at its three anchors."""
    present = jnp.all((factor != 0) & jnp.isfinite(factor) & jnp.isfinite(log_scale)) & jnp.isfinite(horizon)
    g = jnp.log(jnp.abs(jnp.where(present, factor, 1.0))) + jnp.where(present, log_scale, 0.0) - u
    slopes, bends = jnp.diff(g) / jnp.diff(u), jnp.diff(jnp.log(u)) / jnp.diff(u)
    b = (slopes[0] - slopes[1]) / (bends[0] - bends[1])
    a = slopes[0] - b * bends[0]
    # The model leaves out terms of the order of the tail probability, which blur a at a shallow horizon.
    blur = jnp.minimum(10 * u[0] * jnp.exp(-u[0]), 0.01) + 300 * noise / (u[0] - u[1])
    falls = a < -1e-9 - blur
    # Rounding, or a change of sign, can bend a negligible integrand upward at a shallow horizon.
    matters = (slopes[0] > -0.5) & ((g[0] > jnp.log(1e-9 * size)) | (u[0] > 300))
    a, b = jnp.where(falls, a, -1.0), jnp.where(falls, b, 0.0)
    depth = jnp.where(present, horizon, u[0]) + np.exp(_LOG_BEYOND)
    tail = _STEP * jnp.sum(jnp.exp(g[0] + a * (depth - u[0]) + b * jnp.log(depth / u[0]) + _LOG_BEYOND))
    sign = jnp.where(factor[0] < 0, -1.0, 1.0)
    tail = jnp.where(~falls & matters & (not bounded), sign * jnp.inf, sign * tail)
    return jnp.where(present, tail, jnp.where(jnp.isnan(horizon), jnp.nan, 0.0))
