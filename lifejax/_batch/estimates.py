"""Fitting a batch of samples."""

from __future__ import annotations

import functools
import math
from dataclasses import replace
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from .._arrays import is_traced
from .._data import arrange
from .._data.sample import Sample
from .._families import is_catalogued
from .._solver.estimate import Estimate, Plan, estimate
from .blocks import block_around, block_of, capacity, in_parallel, padded_length, threads
from .kernel import Kernel, default_device


@functools.lru_cache(maxsize=512)
def fit_kernel(plan: Plan) -> Kernel:
    """The kernel that maps blocks of (sample, given values) to an ``Estimate``."""
    own = is_catalogued(plan.family) and plan.optimiser is None
    name = f"fit {plan.family.name} {plan.estimator.name} {plan.fixed} {plan.started}" if own else None
    return Kernel(functools.partial(estimate, plan), name, Estimate)


def estimate_all(plan: Plan, sample: Sample, given: Any, device: Any = None) -> Estimate:
    """Fit every sample of a batch. ``given`` has the batch's shape and one more axis for the parameters.

    Concrete data give NumPy arrays, and a row's result does not depend on the other rows.
    """
    batch = sample.batch_shape
    flat, given = jax.tree.map(
        lambda a: a.reshape(-1, *a.shape[len(batch) :]), (arrange.with_size(sample), given)
    )
    found = _traced(plan, flat, given) if is_traced((flat, given)) else _in_blocks(plan, flat, given, device)
    return jax.tree.map(lambda a: a.reshape(batch + a.shape[1:]), found)


def _traced(plan: Plan, sample: Sample, given: Any) -> Estimate:
    sample, given = jax.tree.map(jnp.asarray, (sample, given))
    return jax.vmap(fit_kernel(plan).function)(
        arrange.sort(sample) if plan.estimator.ordered else sample, given
    )


def estimate_block(plan: Plan, sample: Sample, given: np.ndarray, device: Any) -> Estimate:
    """Fit up to ``capacity`` concrete samples, which have sizes, on this thread."""
    count, length = len(given), padded_length(sample.lower.shape[-1])
    rows = capacity(length, device)
    if plan.estimator.ordered:
        sample = arrange.sort(sample)
    # The scheme and the label make no difference to a fit, so they must not cause a compilation.
    sample = replace(sample, scheme="", label="")
    block = jax.tree.map(lambda a: block_around(a, (rows, length)[: a.ndim]), sample)
    found = fit_kernel(plan)(count, block, block_of(given, (rows, given.shape[1])), device=device)
    return jax.tree.map(lambda a: np.asarray(a)[:count], found)


def _in_blocks(plan: Plan, sample: Sample, given: Any, device: Any) -> Estimate:
    sample, given = jax.tree.map(np.asarray, (sample, given))
    devices = [device] if device else [default_device()]
    if device is None and devices[0].platform != "cpu" and jax.config.values["jax_default_device"] is None:
        devices = jax.local_devices()
    total = len(given)
    most = capacity(padded_length(sample.lower.shape[-1]), devices[0])
    workers = threads() if devices[0].platform == "cpu" else len(devices)
    rows = math.ceil(total / (workers * math.ceil(total / most / workers)))

    def run(index: int) -> Estimate:
        part, values = jax.tree.map(lambda a: a[index * rows : (index + 1) * rows], (sample, given))
        return estimate_block(plan, part, values, devices[index % len(devices)])

    # The first call of a shape compiles, under a lock that the other threads wait at.
    return jax.tree.map(
        lambda *parts: np.concatenate(parts), *in_parallel(run, range(math.ceil(total / rows)))
    )
