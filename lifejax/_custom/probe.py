"""A new family evaluated at typical parameter values, with one quick compilation."""

from __future__ import annotations

import functools
import math
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np

from .._distributions.parameter import Parameter
from .._runtime.kernel import Kernel
from .family import Defined

SETTINGS, POINTS = 16, 96
Values = dict[str, np.ndarray]
"""Parameters by name, each a column with one row for each setting."""


class Reading(NamedTuple):
    logsf: np.ndarray
    logpdf: np.ndarray
    """By the formula alone, even on an end of the support."""
    low: np.ndarray
    high: np.ndarray


def _typical(parameter: Parameter, u: np.ndarray) -> np.ndarray:
    low, high = parameter.low, parameter.high
    if math.isfinite(high - low):
        return low + (high - low) * (0.15 + 0.7 * u)
    size = np.exp(1.2 * u - 0.6) * {"lower": 0.3, "upper": 3.0, None: 1.0}[parameter.edge]
    return low + size if math.isfinite(low) else high - size if math.isfinite(high) else 0.5 * size


def spread(low: np.ndarray, high: np.ndarray, t: np.ndarray) -> np.ndarray:
    """Map the real line onto the support, geometrically toward each end."""
    with np.errstate(all="ignore"):
        between = low + (high - low) / (1 + np.exp(-t))
        from_high = np.where(np.isfinite(high), high - np.exp(-t), np.sinh(t))
        return np.where(np.isfinite(low), np.where(np.isfinite(high), between, low + np.exp(t)), from_high)


def _read(family: type[Defined], x: Any, params: Values, _: Any) -> tuple[Any, ...]:
    d = family._for_formulas(params)
    return d._logsf_anywhere(x), d._logpdf(x), *(jnp.asarray(end, float) for end in d._support())


class Probe:
    """Holds ``params`` and a grid ``x``; ``usable`` marks where neither tail probability is tiny."""

    def __init__(self, family: type[Defined]) -> None:
        self._read = Kernel(functools.partial(_read, family), most_cases=SETTINGS)
        draws = np.random.default_rng(0).random((len(family.parameters), SETTINGS, 1))
        self.params: Values = {p.name: _typical(p, u) for p, u in zip(family.parameters, draws, strict=True)}
        blank = np.ones((SETTINGS, POINTS))
        _, _, self.low, self.high = self(blank)
        t = np.sinh(np.linspace(-4.0, 4.0, POINTS))
        self.wide = self(spread(self.low, self.high, t))
        body = self._in_body(self.wide)
        first = np.where(body, t, t[-1]).min(axis=1, keepdims=True)
        last = np.where(body, t, t[0]).max(axis=1, keepdims=True)
        self.x = spread(self.low, self.high, first + (last - first) * np.linspace(-0.05, 1.05, POINTS))
        self.centre = self(self.x)
        self.usable = self._in_body(self.centre)

    def __call__(self, x: np.ndarray, changed: Values | None = None) -> Reading:
        params = {name: column[:, 0] for name, column in (self.params | (changed or {})).items()}
        logsf, logpdf, low, high = self._read(
            params, None, np.broadcast_to(x, (SETTINGS, POINTS))[:, np.newaxis]
        )
        return Reading(logsf[:, 0], logpdf[:, 0], low, high)

    @staticmethod
    def _in_body(reading: Reading) -> np.ndarray:
        return (reading.logsf < -0.01) & (reading.logsf > -4.0)

    def unchanged(self, x: np.ndarray, changed: Values, move: Any) -> bool:
        """Whether ``changed`` gives at x what ``params`` gives on the grid, and ``move`` maps the ends."""
        new = self(x, changed)
        ends = np.allclose([new.low, new.high], [move(self.low), move(self.high)], rtol=1e-9, equal_nan=True)
        return ends and np.allclose(new.logsf[self.usable], self.centre.logsf[self.usable], rtol=1e-9, atol=0)

    def slope(self, name: str | None) -> np.ndarray:
        """The derivative of the log survival function in the logarithm of a parameter, or of x."""

        def at(step: float) -> np.ndarray:
            factor = math.exp(step)
            return (self(self.x, {name: self.params[name] * factor}) if name else self(self.x * factor)).logsf

        h = 1e-5
        with np.errstate(invalid="ignore"):
            return (8 * (at(h) - at(-h)) - (at(2 * h) - at(-2 * h))) / (12 * h)
