"""Starting values for a family that gives none."""

import math
from typing import Any

import jax.numpy as jnp
import numpy as np

from .parameter import Parameter
from .summary import Starts, Summary

_PER_PARAMETER = 48


def scattered_starts(parameters: tuple[Parameter, ...], data: Summary, scalable: bool) -> Starts:
    """Candidates spread evenly over the plausible range of each parameter, the central one first."""
    k = len(parameters)
    points = _even_points(_PER_PARAMETER * k, 2 * k)
    return {
        parameter.name: _values(parameter, points[:, i], None if scalable else points[:, k + i], data)
        for i, parameter in enumerate(parameters)
    }


def _even_points(count: int, dimension: int) -> np.ndarray:
    """An additive low-discrepancy sequence in (-1, 1), from the generalised golden ratio."""
    ratio = 2.0
    for _ in range(40):
        ratio = (1 + ratio) ** (1 / (dimension + 1))
    steps = ratio ** -np.arange(1.0, dimension + 1)
    return 2 * ((0.5 + np.outer(np.arange(count), steps)) % 1) - 1


def _values(parameter: Parameter, point: np.ndarray, guess_units: np.ndarray | None, data: Summary) -> Any:
    low, high = parameter.low, parameter.high
    if math.isfinite(low) and math.isfinite(high):
        return low + (high - low) * (0.5 + 0.48 * point)
    factor: Any = np.exp(3.0 * point)
    if parameter.edge == "lower":
        below = data.min - 0.3 * data.std * factor
        return (
            jnp.where(below > low, below, low + (data.min - low) / (1 + factor)) if low > -math.inf else below
        )
    if parameter.edge == "upper":
        return data.max + 0.3 * data.std * factor
    if parameter.location:
        return data.mean + 2 * data.std * point
    if parameter.units == "log":
        return data.log.mean + 2 * data.log.std * point
    if guess_units is not None and parameter.units == 0:
        # Units that nobody declared: try those of a shape, a scale, a rate and their squares.
        power = np.array([-2, -1, -1, 0, 0, 0, 1, 1, 2])[((guess_units + 1) * 4.5).astype(int)]
        unit = jnp.exp(power * jnp.log(data.magnitude))
    else:
        unit = jnp.ones(())
    if math.isfinite(low):
        return low + factor * unit
    return high - factor * unit if math.isfinite(high) else 3.0 * point * unit
