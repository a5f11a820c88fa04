"""The model in which every row has the same law."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from .._distributions.base import Distribution
from .._distributions.parameter import Chart, Parameter, Params
from .._distributions.summary import Starts, Summary
from .base import Model


@dataclass(frozen=True)
class Plain(Model):
    """The coefficients are the family's parameters."""

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        return self.family.parameters

    def law(self, values: Params, columns: Mapping[str, Any]) -> Distribution:
        return self.family._for_formulas(values)

    def starts(self, data: Summary, columns: Mapping[str, Any]) -> Starts:
        return self.family._starts(data)

    @property
    def chart(self) -> Chart | None:
        return self.family._chart

    def limits(self, low: Any, high: Any) -> dict[str, tuple[Any, Any]]:
        return self.family._limits(low, high)

    def canonical(self, values: Params) -> Params:
        return self.family._canonical(values)
