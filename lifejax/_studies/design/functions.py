"""Users' functions in a study: their own estimators, and targets beyond the parameters."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from ..._data.sample import Sample
from ..._distributions.base import Distribution, Family
from ..._fit.result import FitResult
from ..._runtime.kernel import Kernel
from ..._status import Status
from .checks import suggest

Target = Callable[[Distribution], Any]

_OF_A_NUMBER = (
    *("sf", "cdf", "pdf", "hazard", "cumulative_hazard", "reversed_hazard", "mean_residual_life"),
    *("quantile", "ppf", "isf", "moment"),
)
_OF_NOTHING = ("mean", "median", "mode", "var", "std", "skewness", "kurtosis", "entropy")


@dataclass(frozen=True, eq=False)
class Routine:
    """A function of one replication's arguments that runs users' code. ``example`` has such arguments."""

    function: Callable[[None, Any, Any], Any]
    example: Any

    def __call__(self, device: Any, *arguments: Any) -> Any:
        """The function on each replication of a block. It may use any operation, so it runs as plain JAX."""
        return Kernel(self.function, tuned=False)(arguments, device=device)


def named_target(text: str) -> Target:
    """The function that text such as ``"sf(1.5)"`` or ``"mean"`` names."""
    match = re.fullmatch(r"\s*(\w+)\s*(?:\((.*)\))?\s*", text)
    name, argument = (match[1], (match[2] or "").strip()) if match else (text, "")
    if name not in _OF_A_NUMBER + _OF_NOTHING:
        raise ValueError(f"unknown target {text!r}; {suggest(name, _OF_A_NUMBER + _OF_NOTHING)}")
    if name in _OF_NOTHING:
        if argument:
            raise ValueError(f"the target {name} takes no argument, but is written {text!r}")
        return lambda d: getattr(d, name)()
    try:
        value = float(argument)
    except ValueError:
        raise ValueError(f"the target {text!r} needs one number, as in '{name}(0.5)'") from None
    return lambda d: getattr(d, "ppf" if name == "quantile" else name)(value)


def _values(targets: Mapping[str, Target], d: Distribution) -> Array:
    values = {name: jnp.asarray(_traced(f"the target {name!r}", f, d), float) for name, f in targets.items()}
    for name, value in values.items():
        if value.size != 1:
            raise ValueError(f"the target {name!r} must give one number, not an array of shape {value.shape}")
    return jnp.stack([value.reshape(()) for value in values.values()])


def true_values(targets: Mapping[str, Target], law: Distribution) -> list[float]:
    values = Routine(lambda _, shared, rows: _values(targets, shared[0]), None)
    return values(None, jax.tree.map(lambda value: np.reshape(value, 1), law))[0].tolist()


def target_routine(family: Family, targets: Mapping[str, Target]) -> Routine:
    """Maps (parameters, errors, correlations) to the targets and their errors by the delta method.

    A parameter with no error, being fixed or on a bound, counts as known.
    """

    def values(params: Array) -> tuple[Array, Array]:
        found = _values(targets, family._of(**dict(zip(family._names(), params, strict=True))))
        return found, found

    def with_errors(_: None, shared: tuple[Array, Array, Array], rows: Any) -> tuple[Array, Array]:
        params, se, correlation = shared
        slopes, found = jax.jacfwd(values, has_aux=True)(params)
        varies = ~jnp.isnan(se)
        effects = jnp.where(varies, slopes * se, 0.0)
        products = (
            effects[:, :, None] * effects[:, None, :] * jnp.where(varies & varies[:, None], correlation, 0.0)
        )
        variance = jnp.sum(products, axis=(1, 2))
        return found, jnp.where(variance > 0, jnp.sqrt(variance), jnp.nan)

    k = len(family.parameters)
    return Routine(with_errors, (np.ones(k), np.ones(k), np.ones((k, k))))


def estimator_routine(
    name: str, function: Callable[[Any], Any], family: Family, fixed: tuple[str, ...], example: Sample
) -> tuple[Routine, bool]:
    """A map of (sample, given) to (parameters, errors, correlations, status); and whether it has errors."""
    names, k, what = family._names(), len(family.parameters), f"the estimator {name!r}"

    def vector(values: Any, held: Any, needed: bool) -> Array:
        values = values.params if isinstance(values, Distribution) else values
        free = [each for each in names if each not in fixed]
        if not isinstance(values, Mapping) or values.keys() - set(names) or (needed and free - values.keys()):
            got = f"the keys {list(values)}" if isinstance(values, Mapping) else type(values).__name__
            raise ValueError(f"{what} must return a dict with the keys {', '.join(free)}, not {got}")
        if wide := [each for each, value in values.items() if jnp.shape(value)]:
            raise ValueError(f"{what} must give one number for {wide[0]}, not an array")
        chosen = (held[i] if each in fixed else values.get(each, np.nan) for i, each in enumerate(names))
        return jnp.stack([jnp.asarray(value, float) for value in chosen])

    def outcome(sample: Sample, given: Array) -> tuple[tuple[Array, ...], bool]:
        result = _traced(what, function, sample.lower if sample.scheme == "complete" else sample)
        # Errors alone give no error of a target, unless there is only one parameter to vary.
        unknown, correlation = np.full(k, np.nan), jnp.full((k, k), 1.0 if k - len(fixed) == 1 else np.nan)
        status: Any = int(Status.CONVERGED)
        errors: Any = {}
        if isinstance(fit := result, FitResult):
            if fit.family is family:
                correlation = fit._estimate.correlation
            result, errors, status = fit.params, fit.se if fit._estimator.has_errors else {}, fit.status
        elif isinstance(result, tuple) and len(result) == 2 and isinstance(result[1], Mapping):
            result, errors = result
        params = vector(result, given, needed=True)
        failed = (status <= int(Status.BOUNDARY)) & ~jnp.all(jnp.isfinite(params))
        status = jnp.where(failed, int(Status.NO_OPTIMUM), status)
        return (params, vector(errors, unknown, needed=False), correlation, status), bool(errors)

    has_errors: list[bool] = []
    jax.eval_shape(lambda *arguments: has_errors.append(outcome(*arguments)[1]), example, np.ones(k))
    return Routine(lambda _, shared, rows: outcome(*shared)[0], (example, np.ones(k))), has_errors[0]


def _traced(what: str, function: Callable[[Any], Any], argument: Any) -> Any:
    try:
        return function(argument)
    except (jax.errors.JAXTypeError, jax.errors.JAXIndexError) as error:
        raise TypeError(
            f"{what} cannot be compiled: write it with jax.numpy, and with jnp.where in place of `if`"
        ) from error
