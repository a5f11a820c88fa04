"""The estimates and confidence intervals of a method that is not Bayesian, on one batch for each arm.

Quantities are the free parameters of each arm and then the targets.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._inference import contour
from ..._inference.checks import critical_value
from ..._inference.fit import Fit
from ..._inference.profile import as_rows
from ..._inference.quantity import Where
from ..._inference.wald import within
from ..._status import Status
from ..design.targets import Target, Targets
from .arm import Batch


class Estimates(NamedTuple):
    """By replication, and then by quantity."""

    values: np.ndarray
    errors: np.ndarray
    status: np.ndarray


def estimates(batches: Sequence[Batch], place: int, targets: Targets | None) -> Estimates:
    """Those of the method at a place. With two arms, the status is the worse of theirs."""
    points = [batch.point(place) for batch in batches]
    values = [point.params[:, batch.arm.free] for point, batch in zip(points, batches, strict=True)]
    errors = [point.se[:, batch.arm.free] for point, batch in zip(points, batches, strict=True)]
    if targets:
        params, se = np.hstack([point.params for point in points]), np.hstack([point.se for point in points])
        correlation, first = np.zeros((*params.shape, params.shape[1])), 0
        for point in points:
            own = slice(first, first := first + point.params.shape[1])
            correlation[:, own, own] = point.correlation
        found = targets.by_delta_method(batches[0].device, params, se, correlation, points[0].root)
        values, errors = [*values, found[0]], [*errors, found[1]]
    return Estimates(np.hstack(values), np.hstack(errors), np.max([point.status for point in points], axis=0))


def confidence_ends(
    batches: Sequence[Batch], place: int, targets: Targets | None, found: Estimates, kind: str, level: float
) -> np.ndarray:
    """The ends of the transformed or profile interval, by end, quantity and replication."""
    ends = []
    for batch in batches:
        intervals = list(batch.fit(batch.arm.methods[place]).confint(level, kind).values())
        ends += [intervals[i] for i in batch.arm.free]
    z, parameters = critical_value(level), len(ends)
    pairs = zip(targets.ranges, targets.of_one_law, strict=True) if targets else ()
    for column, (span, of_one_law) in enumerate(pairs, parameters):
        if kind == "transformed" and span:
            ends.append(within(found.values[:, column], z * found.errors[:, column], *span))
        elif kind == "profile" and of_one_law:
            ends.append(_by_likelihood_ratio(batches[0].fit(batches[0].arm.methods[place]), *of_one_law, z))
        else:
            ends.append((np.full(len(found.status), np.nan),) * 2)
    return np.swapaxes(ends, 0, 1)


def _by_likelihood_ratio(fits: Fit, target: Target, where: Where, z: float) -> tuple[np.ndarray, np.ndarray]:
    """The ends of ``Fit.estimate``, without its delta method, which compiles for each size of block."""
    ends, chosen = np.full((2, len(fits.ok)), np.nan), np.flatnonzero(fits.ok)
    if chosen.size:
        rows = as_rows(fits)[chosen]
        ends[:, chosen] = [contour.extremes(rows, target, where, 1, sign, z)[:, 0] for sign in (-1, 1)]
    return ends[0], ends[1]


def bootstrap_ends(
    batches: Sequence[Batch],
    place: int,
    targets: Targets | None,
    found: Estimates,
    resamples: int,
    level: float,
) -> np.ndarray:
    """The same of the percentile interval, from the refits that have an estimate, as a ``Fit``'s is."""
    ends = np.full((2, *found.values.shape[::-1]), np.nan)
    arms = [(batch.fit(batch.arm.methods[place]), batch.generators("bootstrap")) for batch in batches]
    for row in np.flatnonzero(found.status <= Status.BOUNDARY):
        refits = [fits[row].bootstrap(resamples, seed=generators[row]) for fits, generators in arms]
        ok = np.all([each.ok for each in refits], axis=0)
        if np.count_nonzero(ok) < 2:
            continue
        params = [np.stack(list(each.estimates.values()), axis=-1)[ok] for each in refits]
        values = [each[:, batch.arm.free] for each, batch in zip(params, batches, strict=True)]
        if targets:
            values.append(targets.of_estimates(batches[0].device, np.hstack(params)))
        tails = np.array([1 - level, 1 + level]) / 2
        with np.errstate(invalid="ignore"):
            ends[..., row] = np.quantile(np.hstack(values), tails, axis=0, method="weibull")
    return ends
