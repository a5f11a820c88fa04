"""Fitting a batch of any shape and size, in blocks on every core or device."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import jax
import numpy as np

from .._arrays import is_traced
from .._data.sample import Sample
from .._limits import threads
from .._models.base import Model
from .._models.regression import Regression
from .._runtime import blocks
from .block import Block
from .plan import Estimate, Plan
from .regression.block import RegressionBlock

# Fewer observations than this are fitted sooner than threads are started.
_WORTH_A_THREAD = 2**12
# Fewer samples than this take their Newton steps in NumPy sooner than a regression's search is compiled.
_WORTH_A_KERNEL = 2000


def block_of(model: Model, sample: Sample, given: Any, device: Any = None) -> Block | RegressionBlock:
    """Samples along one axis, ready for plans of this model."""
    return (RegressionBlock if isinstance(model, Regression) else Block)(sample, given, device)


def estimate_all(plan: Plan, sample: Sample, given: Any) -> Estimate:
    """Fit every sample of a batch. ``given`` has the batch's shape and one more axis for the coefficients.

    Concrete data give NumPy arrays, and a row's result does not depend on the other rows.
    """
    batch = sample.batch_shape
    flat, given = jax.tree.map(lambda a: a.reshape(-1, *a.shape[len(batch) :]), (sample, given))
    if is_traced((flat, given)):
        found = block_of(plan.model, flat, given).estimate(plan)
    else:
        found = _in_blocks(plan, flat, given)
    return jax.tree.map(lambda a: a.reshape(batch + a.shape[1:]), found)


def _in_blocks(plan: Plan, sample: Sample, given: Any) -> Estimate:
    sample, given = jax.tree.map(np.asarray, (sample, given))
    devices, (total, length) = blocks.local_devices(), sample.lower.shape
    if isinstance(plan.model, Regression):
        plan = replace(plan, bulk=total >= _WORTH_A_KERNEL)
    on_cpu = blocks.is_cpu(devices[0])
    workers = threads() if on_cpu else len(devices)
    workers = max(1, min(workers, total * length // _WORTH_A_THREAD))
    rows = math.ceil(total / (workers * math.ceil(total / blocks.capacity(length, devices[0]) / workers)))

    def run(index: int) -> Estimate:
        part, values = jax.tree.map(lambda a: a[index * rows : (index + 1) * rows], (sample, given))
        return block_of(plan.model, part, values, devices[0 if on_cpu else index % len(devices)]).estimate(
            plan
        )

    parts = blocks.in_parallel(run, range(math.ceil(total / rows)))
    return jax.tree.map(lambda *arrays: np.concatenate(arrays), *parts)
