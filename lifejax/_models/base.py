"""What the solver asks of a model."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from .._distributions.base import Distribution, Family
from .._distributions.parameter import Chart, Parameter, Params
from .._distributions.summary import Starts, Summary


@dataclass(frozen=True)
class Model:
    """Named coefficients with their bounds and starts, and the law that they give each row of a sample.

    A model is part of the description of compiled code, so its fields must say all that it does. Coefficients
    and data are standardised here, as a family's are. ``columns`` has a sample's covariates by name.
    """

    family: Family

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        """The coefficients."""
        raise NotImplementedError

    def law(self, values: Params, columns: Mapping[str, Any]) -> Distribution:
        """The distribution whose parameters are, or broadcast to, those of each row."""
        raise NotImplementedError

    def slopes(self, params: Params, moves: Params, columns: Mapping[str, Any]) -> Params:
        """How fast the family's ``params`` change, as the coefficients change at the rates ``moves``."""
        return moves

    def starts(self, data: Summary, columns: Mapping[str, Any]) -> Starts:
        raise NotImplementedError

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(parameter.name for parameter in self.parameters)

    @property
    def is_scalable(self) -> bool:
        """Whether the coefficients' units undo a change of the data's."""
        return self.family._is_scalable()

    @property
    def searches(self) -> int:
        """From how many of the starts a fit searches."""
        return self.family._searches

    @property
    def chart(self) -> Chart | None:
        """Other coordinates in which the search is easier."""
        return None

    def limits(self, low: Any, high: Any) -> dict[str, tuple[Any, Any]]:
        """Further (lower, upper) limits on coefficients, or None, for the support to reach low and high."""
        return {}

    def canonical(self, values: Params) -> Params:
        """The one way to report a model that several values describe."""
        return values
