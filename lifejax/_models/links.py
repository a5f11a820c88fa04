"""The scale on which covariates act on a parameter."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._arrays import namespace
from .._distributions.parameter import Parameter


@dataclass(frozen=True)
class Link:
    """Puts finite bounds at infinity: by the logarithm of the distance from one, or the logit between two."""

    low: float = -math.inf
    high: float = math.inf

    @classmethod
    def of(cls, parameter: Parameter) -> Link:
        return cls(parameter.low, parameter.high)

    @property
    def name(self) -> str:
        return ("identity", "log", "logit")[math.isfinite(self.low) + math.isfinite(self.high)]

    def predictor(self, value: Any) -> Any:
        if self.name == "identity":
            return value
        xp = namespace(value)
        above = xp.log(value - self.low) if math.isfinite(self.low) else 0.0
        return above - xp.log(self.high - value) if math.isfinite(self.high) else above

    def value(self, predictor: Any) -> Any:
        xp = namespace(predictor)
        if self.name == "identity":
            return predictor
        if self.name == "logit":
            return self.low + (self.high - self.low) / (1 + xp.exp(-predictor))
        if math.isfinite(self.high):
            return self.high - xp.exp(-predictor)
        return self.low + xp.exp(predictor) if self.low else xp.exp(predictor)

    def slope(self, value: Any) -> Any:
        """The derivative of the value in the predictor."""
        if self.name == "logit":
            return (value - self.low) * (self.high - value) / (self.high - self.low)
        if self.name == "identity":
            return np.ones(np.shape(value))
        return value - self.low if math.isfinite(self.low) else self.high - value
