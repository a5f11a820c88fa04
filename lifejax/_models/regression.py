"""The model in which some of a family's parameters follow linear predictors."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from .._data.sample import COVARIATE
from .._distributions.base import Distribution
from .._distributions.parameter import REAL, Parameter, Params
from .base import Model
from .links import Link

INTERCEPT = "Intercept"


@dataclass(frozen=True)
class Predictor:
    """The columns of one parameter's design matrix."""

    parameter: str
    columns: tuple[str, ...]
    has_offset: bool = False

    @property
    def names(self) -> tuple[str, ...]:
        """Those of the coefficients. A sample holds each one's column under ``COVARIATE`` and that name."""
        return tuple(f"{self.parameter}[{column}]" for column in self.columns)

    @property
    def offset(self) -> str:
        """The name under which a sample holds the offset."""
        return f"{COVARIATE}offset of {self.parameter}"


@dataclass(frozen=True)
class Regression(Model):
    """A parameter with a predictor gives way to coefficients on its link scale. The others stay as they are.

    Raw columns may be too ill-conditioned to search in, so ``_fit.regression`` fits this model.
    """

    predictors: tuple[Predictor, ...] = ()

    @cached_property
    def by_parameter(self) -> dict[str, Predictor]:
        return {predictor.parameter: predictor for predictor in self.predictors}

    @cached_property
    def parameters(self) -> tuple[Parameter, ...]:  # type: ignore[override]
        found: list[Parameter] = []
        for p in self.family.parameters:
            predictor = self.by_parameter.get(p.name)
            found += [Parameter(name, REAL) for name in predictor.names] if predictor else [p]
        return tuple(found)

    def _predictor(self, p: Parameter, values: Params, columns: Mapping[str, Any]) -> Any:
        return sum(values[name] * columns[COVARIATE + name] for name in self.by_parameter[p.name].names)

    def law(self, values: Params, columns: Mapping[str, Any]) -> Distribution:
        def of(p: Parameter) -> Any:
            if not (predictor := self.by_parameter.get(p.name)):
                return values[p.name]
            offset = columns[predictor.offset] if predictor.has_offset else 0.0
            return Link.of(p).value(self._predictor(p, values, columns) + offset)

        return self.family._for_formulas({p.name: of(p) for p in self.family.parameters})

    def slopes(self, params: Params, moves: Params, columns: Mapping[str, Any]) -> Params:
        return {
            p.name: Link.of(p).slope(params[p.name]) * self._predictor(p, moves, columns)
            if p.name in self.by_parameter
            else moves[p.name]
            for p in self.family.parameters
        }
