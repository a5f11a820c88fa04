"""Entropies. Those with an order are all functions of Renyi's, and at order 1 take their limits."""

import math

import jax.numpy as jnp
from jax import Array

from ..._runtime.functions import compiled
from ..core import Core
from .nodes import Nodes, nodes_of
from .quadrature import integrate, integrate_scaled


@compiled
def _shannon(nodes: Nodes) -> Array:
    return integrate(nodes, -nodes.log_density)


def shannon(d: Core) -> Array:
    return _shannon(nodes_of(d))


@compiled
def _renyi(nodes: Nodes, order: Array) -> Array:
    near = jnp.abs(order - 1) < 1e-5
    gap = jnp.where(near, 1e-5, order - 1)
    total, log_unit = integrate_scaled(nodes, 1.0, gap * nodes.log_density)
    # Near order 1 the logarithm cancels, so two terms of its series are used.
    first = _shannon(nodes)
    series = first - 0.5 * (order - 1) * integrate(nodes, (nodes.log_density + first) ** 2, bounded=True)
    value = jnp.where(near, jnp.where(jnp.isinf(first), first, series), -(jnp.log(total) + log_unit) / gap)
    return jnp.where(order > 0, value, jnp.nan)


def renyi(d: Core, order: Array) -> Array:
    return _renyi(nodes_of(d), order)


def _deformed(value: Array, rate: Array) -> Array:
    """``(exp(rate * value) - 1) / rate``, which is ``value`` at rate 0."""
    zero = rate == 0
    safe, finite = jnp.where(zero, 1.0, rate), jnp.where(jnp.isinf(value), 0.0, value)
    return jnp.where(zero, value + 0.5 * rate * finite**2, jnp.expm1(safe * value) / safe)


@compiled
def tsallis(entropy: Array, order: Array) -> Array:
    return _deformed(entropy, 1 - order)


@compiled
def havrda_charvat(entropy: Array, order: Array) -> Array:
    return _deformed(entropy, 1 - order) / _deformed(jnp.asarray(math.log(2)), 1 - order)


@compiled
def arimoto(entropy: Array, order: Array) -> Array:
    return _deformed(entropy, 1 / order - 1)
