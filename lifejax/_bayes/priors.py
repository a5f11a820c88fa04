"""The prior of each free coefficient, checked against its range."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import jax
import numpy as np

from .._distributions.base import Distribution
from .._distributions.parameter import Parameter
from .._models.base import Model

QUANTILES = np.array([0.02, 0.1, 0.25, 0.5, 0.75, 0.9, 0.98])
"""Where in a prior the search for modes may start."""
QUARTILES = slice(2, 5)


@dataclass(frozen=True)
class Prior:
    """A law cut to a parameter's range, or with no law the default: see ``pole``.

    Attributes:
        low: With ``high``, the values that both the parameter and the law allow.
        log_mass: The log of the density's integral over them. NaN if that is infinite.
        quantiles: At ``QUANTILES``; NaN with no law.
    """

    name: str
    law: Distribution | None
    low: float
    high: float
    log_mass: float
    quantiles: np.ndarray


def pole(parameter: Parameter) -> float | None:
    """The b of the default prior ``1 / |x - b|`` on a range with one open bound. Otherwise it is flat."""
    bounds = [bound for bound in (parameter.low, parameter.high) if math.isfinite(bound)]
    return bounds[0] if len(bounds) == 1 and not parameter.contains(bounds[0]) else None


def checked_laws(
    names: Sequence[str], owner: str, laws: Any, fixed: Collection[str]
) -> dict[str, Distribution]:
    """A user's priors, in the order of the names, with plain numbers as their parameters."""
    laws = {} if laws is None else laws
    if not isinstance(laws, Mapping):
        example = f"{{{names[0]!r}: lifejax.Gamma(2.0, 0.5)}}"
        raise TypeError(f"priors must be a dict by parameter name, such as {example}, not {laws!r:.60}")
    for name, law in laws.items():
        if name not in names:
            raise ValueError(f"priors names {name!r}, but the parameters of {owner} are {', '.join(names)}")
        if name in fixed:
            raise ValueError(f"{name} is fixed, so it cannot have a prior too")
        if not isinstance(law, Distribution) or law.batch_shape:
            raise TypeError(
                f"the prior of {name} must be one distribution such as lifejax.Gamma(2.0, 0.5), "
                f"not {law!r:.60}"
            )
    return {
        name: jax.tree.map(lambda v: np.asarray(v, float)[()], laws[name]) for name in names if name in laws
    }


def checked_priors(model: Model, laws: Any, fixed: Collection[str]) -> tuple[Prior, ...]:
    """Those of the free coefficients, in order."""
    laws = checked_laws(model.names, model.family.name, laws, fixed)
    free = [parameter for parameter in model.parameters if parameter.name not in fixed]
    if not free:
        raise ValueError(f"every parameter of {model.family.name} is fixed, so there is no posterior")
    return tuple(_cut(p, laws[p.name]) if p.name in laws else _default(p) for p in free)


def _default(parameter: Parameter) -> Prior:
    width = parameter.high - parameter.low
    log_mass = math.log(width) if width < math.inf else math.nan
    return Prior(parameter.name, None, parameter.low, parameter.high, log_mass, QUANTILES * np.nan)


def _cut(parameter: Parameter, law: Distribution) -> Prior:
    first, last = map(float, law._support())
    low, high = max(first, parameter.low), min(last, parameter.high)
    below = float(law.cdf(low)) if low > first else 0.0
    mass = (float(law.cdf(high)) if high < last else 1.0) - below
    if not (low < high and mass > 0):
        raise ValueError(f"the prior {law!r} gives no probability to {parameter.name} in {parameter.range}")
    return Prior(
        parameter.name, law, low, high, math.log(mass), np.asarray(law.ppf(below + mass * QUANTILES))
    )
