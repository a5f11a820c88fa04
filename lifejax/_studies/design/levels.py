"""A test of its own at each level of a covariate."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..._data.sample import KINDS, Sample
from ..._words import listed
from .plans import CensoringPlan, plan_at
from .population import Population
from .streams import Streams


@dataclass(frozen=True, repr=False)
class ByLevel(CensoringPlan):
    name = "by_level"
    ends_in_time = True
    """Each level's own plan answers for that."""
    covariate: str
    plans: CensoringPlan | dict[str, CensoringPlan]
    _tests: tuple[tuple[np.ndarray, CensoringPlan], ...] = ()
    """The places of each level's units, and its plan at their number."""

    def at(self, n: int, population: Population) -> CensoringPlan:
        raise ValueError("by_level needs covariates: the law must be from lifejax.regression")

    def among(
        self, values: np.ndarray, levels: list[Any], population: Callable[[Any], Population]
    ) -> ByLevel:
        """As ``at``, from the level of each unit, those of the design and the population at each."""
        tests = []
        for level, plan in zip(levels, self._for_each(levels), strict=True):
            if (places := np.flatnonzero(values == level)).size:
                try:
                    tests.append((places, plan_at(plan, len(places), population(level))))
                except ValueError as error:
                    raise ValueError(f"at {self.covariate} = {level}: {error}") from None
        return replace(self, _tests=tuple(tests))

    def _for_each(self, levels: list[Any]) -> list[CensoringPlan]:
        if not isinstance(self.plans, Mapping):
            return [self.plans] * len(levels)
        by_level = {_spelling(key): plan for key, plan in self.plans.items()}
        if len(by_level) < len(self.plans) or by_level.keys() != set(map(_spelling, levels)):
            raise ValueError(
                f"by_level needs one plan for each level of {self.covariate}, which are {listed(levels)}, "
                f"but has plans for {listed(list(self.plans))}"
            )
        return [by_level[_spelling(level)] for level in levels]

    def observe(self, lifetimes: np.ndarray, streams: Streams) -> Sample:
        lower, upper = np.empty(lifetimes.shape), np.empty(lifetimes.shape)
        kinds: set[str] = set()
        for number, (places, plan) in enumerate(self._tests):
            own = replace(streams, source=f"{streams.source}|level {number}", n=len(places))
            seen = plan.observe_units(lifetimes[:, places], own)
            lower[:, places], upper[:, places] = seen.bounds
            kinds.update(seen.kinds)
        scheme = "intervals" if "left" in kinds else "right"
        return Sample(lower, upper, kinds=tuple(kind for kind in KINDS if kind in kinds), scheme=scheme)


def _spelling(level: Any) -> Any:
    """Files spell every key as text, and 150.0 stands for the level 150."""
    try:
        return float(str(level))
    except ValueError:
        return str(level)
