"""One setting at one sample size: the work for a range of its replications."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._batch.blocks import capacity, padded_length
from .._batch.estimates import estimate_block
from .._batch.kernel import default_device
from .._data import arrange
from .._data.sample import Sample
from .._distributions.base import Family
from .._objectives import as_estimator
from .._solver.estimate import Plan
from . import programs
from .fingerprint import Program
from .records import Records
from .sampler import Sampler
from .settings import Setting


@dataclass(frozen=True)
class Cell:
    """All that a thread or a remote worker needs.

    Attributes:
        methods: The name of each built-in method, or the program of a user's own.
        with_errors: The places in ``methods`` of those that give standard errors.
        given: The fixed and starting values, in the family's order.
        length: The rows of a sample, or n if that is more, after padding.
        shape: What decides, with the family and method, which compiled fit is used.
        opening: The sum of the first replication's times, by which a later process knows its samples.
    """

    sampler: Sampler
    family: Family
    fixed: tuple[str, ...]
    started: tuple[str, ...]
    given: tuple[float, ...]
    methods: tuple[str | Program, ...]
    with_errors: tuple[int, ...]
    targets: Program | None
    quantities: int
    length: int
    shape: str
    opening: float

    @classmethod
    def of(
        cls, setting: Setting, n: int, seed: int, methods: Mapping[str, Any], targets: Program | None
    ) -> Cell:
        """Raises ``ValueError`` where a method has no meaning for the family or the samples."""
        sampler = Sampler.of(seed, n, setting.law, setting.outliers, setting.censoring)
        first = sampler.draw(0, 1, default_device())[0]
        family, fixed = setting.family, tuple(setting.fixed)
        ready: list[tuple[Any, bool]] = []
        for name, method in methods.items():
            if isinstance(method, str):
                as_estimator(method).refuse(family, first, fixed)
                ready.append((method, method == "mle"))
            else:
                ready.append(programs.estimator_program(name, method, family, fixed, first))
        return cls(
            sampler,
            family,
            fixed,
            tuple(setting.start),
            tuple((setting.fixed | setting.start).get(name, 0.0) for name in family._names()),
            tuple(method for method, _ in ready),
            tuple(i for i, (_, has_errors) in enumerate(ready) if has_errors),
            targets,
            len(setting.truth),
            padded_length(max(n, len(first.lower))),
            f"{padded_length(len(first.lower))} {first.kinds} {first.weights is None}",
            opening(first),
        )

    def empty(self, count: int) -> Records:
        censored = self.sampler.censoring is not None
        return Records.empty(len(self.methods), len(self.with_errors), self.quantities, censored, count)

    def compute(self, start: int, stop: int, device: Any, stopped: Callable[[], bool] = bool) -> Records:
        """The outcomes of replications ``start`` to ``stop``, a block at a time."""
        records, rows = self.empty(stop - start), capacity(self.length, device)
        for first in range(start, stop, rows):
            count = min(rows, stop - first)
            part = slice(first - start, first - start + count)
            sample = self.sampler.draw(first, count, device)
            if len(records.failures):
                records.failures[0, part] = sample._weights_of("exact").sum(axis=-1)
            for i, method in enumerate(self.methods):
                if stopped():
                    raise InterruptedError("the study was stopped")
                values, errors, records.status[i, part] = self.estimate(method, sample, device)
                records.values[i, :, part] = values.T
                if i in self.with_errors:
                    records.errors[self.with_errors.index(i), :, part] = errors.T
        return records

    def estimate(self, method: str | Program, sample: Sample, device: Any) -> Sequence[np.ndarray]:
        """The free parameters and targets of each sample, their standard errors, and the status."""
        rows = capacity(self.length, device)
        given = np.broadcast_to(np.array(self.given), (len(sample.lower), len(self.given)))
        if isinstance(method, Program):
            params, se, correlation, status = programs.run(method, rows, device, sample, given)
        else:
            plan = Plan(self.family, as_estimator(method), self.fixed, self.started)
            found = estimate_block(plan, arrange.with_size(sample), given, device)
            params, se, correlation, status = found.params, found.se, found.correlation, found.status
        free = [i for i, name in enumerate(self.family._names()) if name not in self.fixed]
        if self.targets is None:
            return params[:, free], se[:, free], status
        values, errors = programs.run(self.targets, rows, device, params, se, correlation)
        return np.hstack([params[:, free], values]), np.hstack([se[:, free], errors]), status

    def kernels(self) -> list[Any]:
        """For each method, a value that is equal where the compiled fit is the same."""
        return [(self.family, self.fixed, self.started, self.shape, method) for method in self.methods]


def opening(sample: Sample) -> float:
    return float(np.sum(np.abs(sample.lower), where=np.isfinite(sample.lower)))
