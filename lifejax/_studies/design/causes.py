"""The causes of the failures in samples from competing risks."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from jax import Array

from ..._data.sample import Sample
from ..._distributions.base import Distribution, Family
from ..._inference.evaluate import elementwise
from .plans import CensoringPlan
from .streams import Streams


def shows_causes(law: Distribution | Family, plan: CensoringPlan | None, unknown: float) -> bool:
    return law._causes > 0 and unknown < 1 and (plan is None or plan.has_units)


def with_causes(sample: Sample, law: Distribution, streams: Streams, unknown: float, outliers: int) -> Sample:
    """Give each failure that is seen a cause, with a chance in proportion to the hazards at its time.

    That is the law of the first mode to fail, given the time, however the unit came to be seen. Each cause is
    then hidden with the chance ``unknown``, and so are those of the last units, which are the ``outliers``.
    """
    numbers = np.arange(1.0, law._causes + 1).reshape(-1, 1, 1)
    logs = elementwise(_log_density, law, sample.lower, numbers)
    with np.errstate(invalid="ignore"):
        reached = np.exp(logs - logs.max(axis=0)).cumsum(axis=0)
    cause = 1.0 + np.sum(streams.draw(None, "causes") * reached[-1] > reached[:-1], axis=0)
    known = sample.rows_of("exact") & (np.arange(streams.n) < streams.n - outliers)
    if law._has_atom:
        known &= sample.lower > 0
    if unknown:
        known &= streams.draw(None, "unknown causes") > unknown
    return replace(sample, cause=np.where(known, cause, 0.0))


def _log_density(d: Distribution, x: Array, cause: Array) -> Array:
    return d._log_cause_density(x, cause)
