"""Putting a sample in units of its own size, so that a fit does not depend on the data's."""

from typing import Any

import jax.numpy as jnp
from jax import Array, lax

from .._arrays import namespace
from .._data.sample import Sample
from .._distributions.summary import Summary
from .._models.base import Model


def summarise(sample: Sample) -> Summary:
    """A time to stand for each row. Survivors count at most as much as the failures, which say more."""
    if sample.upper is None:
        return Summary(sample.lower, sample.counts)
    lower, upper = sample.bounds
    right = sample.rows_of("right")
    times = jnp.where(right, lower, jnp.where(lower == -jnp.inf, upper, 0.5 * lower + 0.5 * upper))
    if {"left", "interval"} & set(sample.kinds):
        # A bound far beyond every time that was seen, such as 9999 for "later", says nothing of their size.
        first, last = reach(sample)
        margin = jnp.maximum(jnp.maximum(jnp.abs(first), jnp.abs(last)), jnp.abs(last - first))
        near = jnp.clip(times, jnp.minimum(first, last) - margin, jnp.maximum(first, last) + margin)
        times = jnp.where(right, times, near)
    failures = sample.failures
    share = jnp.where(failures > 0, jnp.minimum(1.0, failures / (sample.n - failures)), 1.0)
    return Summary(times, sample.counts * jnp.where(right, share, 1.0), ~right, failures / sample.n)


def standardise(model: Model, sample: Sample) -> tuple[Sample, Summary, Any]:
    """The sample divided by a unit, its summary, and that unit: a power of two, which rounds nothing."""
    data = summarise(sample)
    if not model.is_scalable:
        return sample, data, 1.0
    size = data.size_for(model.parameters)
    bits = lax.bitcast_convert_type(lax.stop_gradient(jnp.clip(size * 2**0.5, 1e-300, 1e300)), jnp.int64)
    unit = lax.bitcast_convert_type(bits & 0x7FF0000000000000, jnp.float64)
    shrink = 1 / unit
    return sample.with_times(lambda t: t * shrink), data.map(lambda t: t * shrink), unit


def reach(sample: Sample) -> tuple[Array, Array]:
    """The support must start before the first of these times and end after the second."""
    lower, upper = sample.bounds
    xp, used = namespace(sample), sample.counts > 0
    first, last = xp.where(used, upper, xp.inf).min(axis=-1), xp.where(used, lower, -xp.inf).max(axis=-1)
    return xp.where(first < xp.inf, first, last), xp.where(last > -xp.inf, last, first)
