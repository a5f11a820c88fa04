"""Fitting again: to new samples, or with more parameters held."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from .._data.sample import Sample
from .._fit.batches import estimate_all
from .._fit.diagnosis import explain
from .._fit.result import FitResult
from .._status import Status, warn
from .designs import Design
from .page import in_words

# The most observations that are drawn and held at once.
_VALUES = 2**22


def refit(fit: FitResult, sample: Sample) -> FitResult:
    """A batch fitted as a single fit's sample was: the same method, fixed values, start and solver."""
    given = np.broadcast_to(fit.given, (*sample.batch_shape, len(fit.params)))
    own = {name: sample.arrays[name] for name in fit.sample.regressors or ()}
    sample = replace(sample, regressors=own or None)
    return FitResult(estimate_all(fit.plan, sample, given), sample, given, fit.plan, fit.formulas)


def replicates(design: Design, replications: int, rng: np.random.Generator) -> Iterator[Sample]:
    """New samples as one batch, or as several where memory calls for it."""
    most = max(1, _VALUES // design.rows)
    for first in range(0, replications, most):
        yield design.draw(min(most, replications - first), rng)


def singles(fit: FitResult, chosen: Any) -> Iterator[tuple[tuple[int, ...], FitResult]]:
    """The chosen fits of a batch with their indices. A single fit has the index ``()``."""
    for index in np.argwhere(chosen):
        yield tuple(index), fit[tuple(index)] if len(index) else fit


def require_estimate(fit: FitResult) -> None:
    if not fit.ok:
        raise ValueError(f"the bootstrap needs an estimate, but {explain(fit)}")


def monte_carlo_p(observed: Any, drawn: np.ndarray) -> Any:
    """The share of values, the observed one included, that are at least as large as it or are missing."""
    return (1 + np.sum(~(drawn < np.expand_dims(observed, -1)), axis=-1)) / (1 + drawn.shape[-1])


def warn_of_failures(counts: dict[Status, int], consequence: str) -> None:
    failed = {status: count for status, count in counts.items() if not status.is_estimate}
    if failed:
        share = f"{sum(failed.values())} of {sum(counts.values())}"
        warn(f"{share} bootstrap refits found no estimate ({in_words(failed)}). {consequence}")
