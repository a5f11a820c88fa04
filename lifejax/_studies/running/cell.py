"""One setting at one sample size: the work for a range of its replications."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ..._bayes.losses import Loss
from ..._bayes.marginal import INTERVALS as CREDIBLE
from ..._runtime.blocks import capacity, default_device
from ..design.functions import Routine, p_value_routine
from ..design.hypotheses import Bootstrap, Test
from ..design.sampler import Draws
from ..design.settings import Setting
from ..design.targets import Targets
from ..results.records import Records
from . import frequentist
from .arm import Arm, Batch
from .bayesian import Posteriors

# A regression's refits take another route, which rounds otherwise, in a batch of 2,000 samples or more.
_MOST_REFITTED = 1024


@dataclass(frozen=True)
class Analysis:
    """What a study asks of every cell.

    Attributes:
        methods: By name, an estimator, a loss or a user's function; and ``tests`` a test or such a function.
        with_ends: The intervals beside Wald's, each as the place of a method and a kind.
        resamples: The size of each bootstrap.
    """

    methods: Mapping[str, Any]
    tests: Mapping[str, Any]
    with_ends: tuple[tuple[int, str], ...]
    level: float
    resamples: int
    seed: int


@dataclass(frozen=True)
class Cell:
    """All that a thread or a remote worker needs. ``arms`` has the sample, and then any of stresses."""

    arms: tuple[Arm, ...]
    targets: Targets | None
    tests: tuple[Test | Routine, ...]
    analysis: Analysis
    quantities: int

    @classmethod
    def of(cls, setting: Setting, n: int, analysis: Analysis, targets: Targets | None) -> Cell:
        """Raises ``ValueError`` where a method or a test has no meaning for the family or the samples."""
        arms, examples = [], []
        for each, size in setting.arms(n):
            sampler = each.sampler(analysis.seed, size)
            examples.append(sampler.draw(0, 1, default_device())[0])
            arms.append(Arm.of(each, sampler, examples[-1], analysis.methods))
        tests: list[Test | Routine] = []
        for name, test in analysis.tests.items():
            if isinstance(test, Test):
                test.refuse(setting.formulas or setting.family, setting.fixed, examples[0])
                tests.append(test)
            else:
                tests.append(p_value_routine(name, test, examples))
        return cls(tuple(arms), targets, tuple(tests), analysis, len(setting.truth))

    @property
    def with_errors(self) -> tuple[int, ...]:
        """The places of the methods that give standard errors."""
        return tuple(i for i, source in enumerate(self.arms[0].errors_from) if source)

    @property
    def samplers(self) -> tuple[Draws, ...]:
        return tuple(arm.sampler for arm in self.arms)

    @property
    def length(self) -> int:
        return max(arm.length for arm in self.arms)

    @property
    def checksum(self) -> float:
        return sum(arm.checksum for arm in self.arms)

    def empty(self, count: int) -> Records:
        sizes = len(self.analysis.methods), len(self.with_errors), self.quantities
        censored = self.arms[0].sampler.censoring is not None
        return Records.empty(*sizes, censored, count, len(self.analysis.with_ends), len(self.tests))

    def compute(self, start: int, stop: int, device: Any, order: Sequence[int] | None = None) -> Records:
        """Outcomes of replications ``start`` to ``stop``, a block at a time, the methods in ``order``."""
        records, rows = self.empty(stop - start), capacity(self.length, device)
        if self.arms[0].formulas and (self.analysis.with_ends or self.tests):
            rows = min(rows, _MOST_REFITTED)
        for first in range(start, stop, rows):
            batches = [Batch(arm, first, min(rows, stop - first), device) for arm in self.arms]
            part = Records(*(array[..., first - start : first - start + rows] for array in records))
            if len(part.failures):
                part.failures[0] = batches[0].sample.weights_of("exact").sum(axis=-1)
            self._estimate(batches, order or range(len(self.analysis.methods)), part)
            self._test(batches, part)
        return records

    def _estimate(self, batches: Sequence[Batch], order: Sequence[int], part: Records) -> None:
        analysis, targets, posteriors = self.analysis, self.targets, None
        for i in order:
            if isinstance(method := self.arms[0].methods[i], Loss):
                posteriors = posteriors or self._posteriors(batches)
                found = posteriors.estimates(method)
            else:
                found = frequentist.estimates(batches, i, targets)
            part.values[i], part.status[i] = found.values.T, found.status
            if i in self.with_errors:
                part.errors[self.with_errors.index(i)] = found.errors.T
            for ends, (place, kind) in zip(part.ends, analysis.with_ends, strict=True):
                if place != i:
                    continue
                if posteriors and kind in CREDIBLE:
                    ends[...] = posteriors.ends[kind]
                elif kind == "bootstrap":
                    ends[...] = frequentist.bootstrap_ends(
                        batches, i, targets, found, analysis.resamples, analysis.level
                    )
                else:
                    ends[...] = frequentist.confidence_ends(batches, i, targets, found, kind, analysis.level)

    def _posteriors(self, batches: Sequence[Batch]) -> Posteriors:
        losses = [method for method in self.arms[0].methods if isinstance(method, Loss)]
        kinds = [kind for _, kind in self.analysis.with_ends if kind in CREDIBLE]
        return Posteriors(batches, self.targets, losses, kinds, self.analysis.level, self.analysis.seed)

    def _test(self, batches: Sequence[Batch], part: Records) -> None:
        batch = batches[0]
        found: dict[Any, np.ndarray] = {}
        bootstrap = Bootstrap(self.analysis.resamples, partial(batch.generators, "tests"))
        for p_values, test in zip(part.p_values, self.tests, strict=True):
            if isinstance(test, Routine):
                found[test] = test(batch.device, *(each.sample for each in batches))
                if np.any((found[test] < 0) | (found[test] > 1)):
                    name = list(self.analysis.tests)[self.tests.index(test)]
                    raise ValueError(f"the test {name!r} must give a p-value between 0 and 1, or NaN")
            elif test not in found:
                found |= test.p_values(batch.fit(batch.arm.likelihood), bootstrap)
            p_values[...] = found[test]
