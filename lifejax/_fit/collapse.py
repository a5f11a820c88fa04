"""Which maxima are spurious, where a likelihood is unbounded because a part of the law can collapse."""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from .._data.sample import Sample
from .._distributions.base import Distribution
from .._distributions.summary import Summary
from .._estimators.terms import weights_of
from .._models.base import Model
from .._runtime.kernel import Kernel
from .._runtime.rows import Data, Rows
from .._solver.standardise import summarise
from .stages import sample_of

LEAST_FAILURES = 3
# The middle 92% of a part must span this much of log time, as a Weibull of shape 25 or a lognormal of sigma
# 0.05 does. Where the sample's logarithms have a standard deviation under 0.25, less is asked in proportion.
_TAIL, _LEAST_WIDTH, _USUAL_SPREAD = 0.0383, 0.175, 0.25


def is_spurious(model: Model, sample: Sample, params: Any, device: Any = None) -> Any:
    """For coefficients (samples, cases, k), in the sample's units, whether each breaks the rule."""
    rows = Rows(sample.arrays | {"weights": weights_of(sample)}, sample.present)
    kernel = Kernel(functools.partial(_breaks_rule, model, sample.kinds))
    return kernel((), Data([rows], len(params)), params, device=device)


def _breaks_rule(model: Model, kinds: tuple[str, ...], values: Array, _: Any, rows: Sequence[Rows]) -> Array:
    sample = sample_of(rows[0], kinds)
    data, d = summarise(sample), model.law(dict(zip(model.names, values, strict=True)), sample.arrays)
    failures = jnp.where(sample.rows_of("right"), 0.0, sample.counts) if "right" in kinds else sample.counts
    has_causes = sample.cause is not None and d._causes > 0
    unknown = jnp.where(sample.cause == 0, failures, 0.0) if has_causes else failures
    logs = d._log_part_densities(data.times)
    top = functools.reduce(jnp.maximum, logs)
    shares = [jnp.exp(log - top) for log in logs]
    each = jnp.where(jnp.isfinite(top), unknown / sum(shares), 0.0)
    broken = jnp.zeros((), bool)
    for number, (part, share) in enumerate(zip(d._collapsible(), shares, strict=False), 1):
        known = jnp.sum(jnp.where(sample.cause == number, failures, 0.0)) if has_causes else 0.0
        count = known + jnp.sum(jnp.where(each > 0, each * share, 0.0))
        narrow = part is not None and _is_narrow(part, data)
        # Two failures that are known to be its own keep a part from collapsing.
        broken |= (known < 2) & (narrow | (count < LEAST_FAILURES))
    return broken & (jnp.sum(unknown) > 0)


def _is_narrow(part: Distribution, data: Summary) -> Array:
    """With covariates, at the average of each parameter over the rows."""
    part = jax.tree.map(lambda value: data.average(value) if jnp.ndim(value) else value, part)
    tail, rest = np.array(math.log(_TAIL)), np.array(math.log1p(-_TAIL))
    low, high = part._quantile(tail, rest), part._quantile(rest, tail)
    in_logarithms = jnp.log(high / low) / jnp.minimum(data.log.std / _USUAL_SPREAD, 1.0)
    positive = (low > 0) & (data.min >= 0)
    return jnp.where(positive, in_logarithms, _USUAL_SPREAD * (high - low) / data.std) < _LEAST_WIDTH
