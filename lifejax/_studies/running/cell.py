"""One setting at one sample size: the work for a range of its replications."""

from __future__ import annotations

import contextlib
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._data.sample import Sample
from ..._distributions.base import Family
from ..._estimators import as_estimator
from ..._estimators.terms import spare_slots
from ..._fit.block import Block
from ..._fit.plan import Plan
from ..._models.plain import Plain
from ..._runtime.blocks import capacity, default_device
from ..design.functions import Routine, estimator_routine
from ..design.sampler import Sampler, checksum
from ..design.settings import Setting
from ..results.records import Records


def _plans(setting: Setting, methods: Iterable[Any]) -> dict[str, Plan]:
    """Those of the built-in methods, by name."""
    built_in = [as_estimator(method) for method in methods if isinstance(method, str)]
    model, fixed, started = Plain(setting.family), tuple(setting.fixed), tuple(setting.start)
    return {m.name: Plan(model, m, fixed, started, spare=spare_slots(m, built_in)) for m in built_in}


def begin(setting: Setting, n: int, methods: Collection[Any]) -> list[list[Any]]:
    """Start compiling a setting's sampler and built-in methods, and return the code that each method awaits.

    This waits for none of it, so each function is traced while those before it compile. The size makes no
    difference to the code. A method that does not suit the setting is left for ``Cell.of`` to refuse.
    """
    device, awaited = default_device(), {}
    sample = Sampler.of(0, n, setting.law, setting.outliers, setting.censoring).draw(0, 1, device, True)
    block = Block(sample, np.ones((1, len(setting.family.parameters))), device)
    for name, plan in _plans(setting, methods).items():
        with contextlib.suppress(ValueError):
            plan.estimator.refuse(plan.family, sample, plan.fixed)
            awaited[name] = block.begin(plan)
    return [awaited.get(method, []) if isinstance(method, str) else [] for method in methods]


@dataclass(frozen=True)
class Cell:
    """All that a thread or a remote worker needs.

    Attributes:
        methods: The plan of each built-in method, or the routine of a user's own.
        with_errors: The places in ``methods`` of those that give standard errors.
        given: The fixed and starting values, in the family's order.
        length: The rows of a sample, or n if that is more.
        checksum: That of the first replication.
    """

    sampler: Sampler
    family: Family
    fixed: tuple[str, ...]
    given: tuple[float, ...]
    methods: tuple[Plan | Routine, ...]
    with_errors: tuple[int, ...]
    targets: Routine | None
    quantities: int
    length: int
    checksum: float

    @classmethod
    def of(
        cls, setting: Setting, n: int, seed: int, methods: Mapping[str, Any], targets: Routine | None
    ) -> Cell:
        """Raises ``ValueError`` where a method has no meaning for the family or the samples."""
        sampler = Sampler.of(seed, n, setting.law, setting.outliers, setting.censoring)
        first = sampler.draw(0, 1, default_device())[0]
        family, fixed = setting.family, tuple(setting.fixed)
        plans = _plans(setting, methods.values())
        ready: list[tuple[Any, bool]] = []
        for name, method in methods.items():
            if isinstance(method, str):
                as_estimator(method).refuse(family, first, fixed)
                ready.append((plans[method], as_estimator(method).has_errors))
            else:
                ready.append(estimator_routine(name, method, family, fixed, first))
        return cls(
            sampler,
            family,
            fixed,
            tuple((setting.fixed | setting.start).get(name, 0.0) for name in family._names()),
            tuple(method for method, _ in ready),
            tuple(i for i, (_, has_errors) in enumerate(ready) if has_errors),
            targets,
            len(setting.truth),
            max(n, len(first.lower)),
            checksum(first),
        )

    def empty(self, count: int) -> Records:
        censored = self.sampler.censoring is not None
        return Records.empty(len(self.methods), len(self.with_errors), self.quantities, censored, count)

    def compute(self, start: int, stop: int, device: Any, order: Sequence[int] | None = None) -> Records:
        """Outcomes of replications ``start`` to ``stop``, a block at a time, the methods in ``order``."""
        records, rows = self.empty(stop - start), capacity(self.length, device)
        for first in range(start, stop, rows):
            count = min(rows, stop - first)
            part = slice(first - start, first - start + count)
            sample = self.sampler.draw(first, count, device)
            if len(records.failures):
                records.failures[0, part] = sample._weights_of("exact").sum(axis=-1)
            block = Block(sample, self._given(count), device)
            for i in order or range(len(self.methods)):
                values, errors, records.status[i, part] = self._estimate(
                    self.methods[i], sample, block, device
                )
                records.values[i, :, part] = values.T
                if i in self.with_errors:
                    records.errors[self.with_errors.index(i), :, part] = errors.T
        return records

    def _given(self, count: int) -> np.ndarray:
        return np.broadcast_to(np.array(self.given), (count, len(self.given)))

    def _estimate(
        self, method: Plan | Routine, sample: Sample, block: Block, device: Any
    ) -> Sequence[np.ndarray]:
        """The free parameters and targets of each sample, their standard errors, and the status."""
        if isinstance(method, Routine):
            params, se, correlation, status = method(device, sample, self._given(len(sample.lower)))
        else:
            found = block.estimate(method, likelihoods=False)
            params, se, correlation, status = found.params, found.se, found.correlation, found.status
        free = [i for i, name in enumerate(self.family._names()) if name not in self.fixed]
        if self.targets is None:
            return params[:, free], se[:, free], status
        values, errors = self.targets(device, params, se, correlation)
        return np.hstack([params[:, free], values]), np.hstack([se[:, free], errors]), status
