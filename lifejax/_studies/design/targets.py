"""The functions of the law that a study estimates beside the parameters."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from ..._distributions.base import Distribution, Family
from ..._inference.quantity import Where, combined_error
from ..._models.plain import Plain
from ..._words import suggestion
from .functions import Routine, traced
from .places import Laws, Placed, named_place
from .reliability import stress_strength

Target = Callable[..., Any]
STRESS_STRENGTH = "stress_strength"
"""The target that a study of two samples has last."""

_OF_A_NUMBER = (
    *("sf", "cdf", "pdf", "hazard", "cumulative_hazard", "reversed_hazard", "mean_residual_life"),
    *("quantile", "ppf", "isf", "moment"),
)
_OF_NOTHING = ("mean", "median", "mode", "var", "std", "skewness", "kurtosis", "entropy")
_INCIDENCE = "cumulative_incidence"
_NAMES = (*_OF_A_NUMBER, *_OF_NOTHING, _INCIDENCE)
_PROBABILITIES = ("sf", "cdf", _INCIDENCE, STRESS_STRENGTH)
_SIGNED = ("skewness", "kurtosis", "entropy")
_POSITIVE_IF_TIMES_ARE = ("quantile", "ppf", "isf", "moment", "mean", "median", "mode")


def named_target(text: str) -> Target:
    """The function that text such as ``"sf(1.5)"``, ``"mean"`` or ``"median at temp=130"`` names."""
    first, *where = re.split(r"\sat\s", text, maxsplit=1)
    if not where:
        return _of_one_law(text)
    function, place = _of_one_law(first), named_place(where[0])

    def there(d: Any) -> Any:
        if not isinstance(d, Laws):
            raise ValueError(f"the target {text!r} gives values of covariates, but the law has none")
        return function(d.at(place))

    return there


def _of_one_law(text: str) -> Target:
    match = re.fullmatch(r"\s*(\w+)\s*(?:\((.*)\))?\s*", text)
    name, argument = (match[1], (match[2] or "").strip()) if match else (text, "")
    if name not in _NAMES:
        raise ValueError(f"unknown target {text!r}; {suggestion(name, _NAMES)}")
    if name == _INCIDENCE:
        return _incidence(text, argument)
    if name in _OF_NOTHING:
        if argument:
            raise ValueError(f"the target {name} takes no argument, but is written {text!r}")
        return lambda d: getattr(d, name)()
    try:
        value = float(argument)
    except ValueError:
        raise ValueError(f"the target {text!r} needs one number, as in '{name}(0.5)'") from None
    return lambda d: getattr(d, "ppf" if name == "quantile" else name)(value)


def _incidence(text: str, arguments: str) -> Target:
    first, _, second = arguments.partition(",")
    try:
        time, cause = float(first), int(re.sub(r"^\s*cause\s*=", "", second))
    except ValueError:
        raise ValueError(
            f"the target {text!r} needs a time and a cause, as in '{_INCIDENCE}(9, 1)'"
        ) from None

    def incidence(d: Any) -> Any:
        if not hasattr(d, _INCIDENCE):
            raise ValueError(f"the target {text!r} needs a family from competing_risks, unlike {d.name}")
        return d.cumulative_incidence(time, cause)

    return incidence


def _values(targets: Mapping[str, Target], laws: Sequence[Distribution]) -> Array:
    values = {}
    for name, function in targets.items():
        taken = laws if function is stress_strength or isinstance(function, Placed) else laws[:1]
        values[name] = value = jnp.asarray(traced(f"the target {name!r}", function, *taken), float)
        if value.size != 1:
            raise ValueError(f"the target {name!r} must give one number, not an array of shape {value.shape}")
    return jnp.stack([value.reshape(()) for value in values.values()])


def true_values(targets: Mapping[str, Target], *laws: Distribution) -> list[float]:
    values = Routine(lambda _, shared, rows: _values(targets, shared), None)
    return values(None, *jax.tree.map(lambda value: np.reshape(value, 1), laws))[0].tolist()


@dataclass(frozen=True)
class Targets:
    """A study's targets as functions of the parameters of a replication's one or two samples, end to end.

    Attributes:
        with_errors: Maps (parameters, errors, correlations) to the targets and their errors by the delta
            method. A parameter with no error, being fixed or on a bound, counts as known.
        values: Maps the parameters to the targets.
        of_one: The same for those of the first sample, from its parameters alone; ``of_two`` for the rest.
        ranges: The values that each can take; None for a user's function.
        of_one_law: For each, a function of one law and where that law is; None if it needs several.
    """

    with_errors: Routine
    values: Routine
    of_one: Routine | None
    of_two: Routine | None
    ranges: tuple[tuple[float, float] | None, ...]
    of_one_law: tuple[tuple[Target, Where] | None, ...]

    @classmethod
    def of(cls, families: Sequence[Family], targets: Mapping[str, Target], texts: Iterable[Any]) -> Targets:
        """``texts`` has what named each target, or None."""
        of_one = {name: function for name, function in targets.items() if function is not stress_strength}
        anywhere = Where(Plain(families[0]), {}, ())
        return cls(
            with_errors_routine(families, targets),
            values_routine(families, targets),
            values_routine(families[:1], of_one) if of_one else None,
            values_routine(families, {STRESS_STRENGTH: stress_strength}) if len(families) > 1 else None,
            tuple(text and range_of(text, families[0]) for text in texts),
            tuple((of_one[name], anywhere) if name in of_one else None for name in targets),
        )

    def of_estimates(self, device: Any, params: np.ndarray) -> np.ndarray:
        return self.values(device, params)

    def by_delta_method(self, device: Any, params: Any, se: Any, correlation: Any, root: Any) -> Any:
        """The targets and their errors. ``root`` is that of ``Estimate``, if there is one."""
        return self.with_errors(device, params, se, correlation)


def values_routine(families: Sequence[Family], targets: Mapping[str, Target]) -> Routine:
    return Routine(lambda _, shared, rows: _values(targets, _laws(families, shared[0])), None)


def _laws(families: Sequence[Family], params: Array) -> list[Distribution]:
    values = iter(params)
    return [family._of(**{name: next(values) for name in family._names()}) for family in families]


def range_of(text: str, family: Family) -> tuple[float, float]:
    name = text.partition("(")[0].split()[0]
    if name in _PROBABILITIES:
        return 0.0, 1.0
    signed = name in _SIGNED
    if name in _POSITIVE_IF_TIMES_ARE:
        with np.errstate(all="ignore"):
            unknown = family._for_formulas(dict.fromkeys(family._names(), np.float64(np.nan)))
            signed = not float(unknown._support()[0]) >= 0
    return -math.inf if signed else 0.0, math.inf


def with_errors_routine(families: Sequence[Family], targets: Mapping[str, Target]) -> Routine:
    def values(params: Array) -> tuple[Array, Array]:
        found = _values(targets, _laws(families, params))
        return found, found

    def with_errors(_: None, shared: tuple[Array, Array, Array], rows: Any) -> tuple[Array, Array]:
        params, se, correlation = shared
        slopes, found = jax.jacfwd(values, has_aux=True)(params)
        error = combined_error(slopes * se, se, correlation)
        return found, jnp.where(error > 0, error, jnp.nan)

    k = sum(len(family.parameters) for family in families)
    return Routine(with_errors, (np.ones(k), np.ones(k), np.ones((k, k))))
