"""Users' functions in a study: their own estimators and tests."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from ..._data.sample import COVARIATE, Sample
from ..._distributions.base import Distribution
from ..._fit.result import FitResult
from ..._models.base import Model
from ..._runtime.kernel import Kernel
from ..._status import Status
from .sampler import as_given

OWN_ERRORS = "own"
"""The source of standard errors that a user's estimator works out itself."""


@dataclass(frozen=True, eq=False)
class Routine:
    """A function of one replication's arguments that runs users' code. ``example`` has such arguments."""

    function: Callable[[None, Any, Any], Any]
    example: Any

    def __call__(self, device: Any, *arguments: Any) -> Any:
        """The function on each replication of a block. It may use any operation, so it runs as plain JAX."""
        return Kernel(self.function, tuned=False)(arguments, device=device)


def p_value_routine(name: str, function: Callable[..., Any], examples: Sequence[Sample]) -> Routine:
    """A map of a replication's samples to a user's p-value."""

    def p_value(_: None, samples: Sequence[Sample], rows: Any) -> Array:
        found = traced(f"the test {name!r}", function, *(a for each in samples for a in _arguments(each)))
        if not isinstance(found, float | int | np.ndarray | Array) or jnp.size(found) != 1:
            raise ValueError(f"the test {name!r} must give one number, its p-value, not {found!r:.60}")
        if jnp.result_type(found) == jnp.bool_:
            raise ValueError(f"the test {name!r} must give a p-value, not a decision")
        return jnp.asarray(found, float).reshape(())

    jax.eval_shape(p_value, None, tuple(examples), ())
    return Routine(p_value, tuple(examples))


def _arguments(sample: Sample) -> tuple[Any, ...]:
    """What users' functions get of a sample: its data, and any regression's columns by coefficient."""
    data = as_given(replace(sample, regressors=None))
    if not sample.regressors:
        return (data,)
    return data, {name.removeprefix(COVARIATE): column for name, column in sample.regressors.items()}


def estimator_routine(
    name: str, function: Callable[..., Any], model: Model, fixed: tuple[str, ...], example: Sample
) -> tuple[Routine, str | None]:
    """A map of (sample, given) to (parameters, errors, correlations, status); and the errors' source."""
    names, k, what = model.names, len(model.names), f"the estimator {name!r}"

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

    def outcome(sample: Sample, given: Array) -> tuple[tuple[Array, ...], str | None]:
        result = traced(what, function, *_arguments(sample))
        # Errors alone give no error of a target, unless there is only one parameter to vary.
        unknown, correlation = np.full(k, np.nan), jnp.full((k, k), 1.0 if k - len(fixed) == 1 else np.nan)
        status: Any = int(Status.CONVERGED)
        errors: Any = {}
        source = OWN_ERRORS
        if isinstance(fit := result, FitResult):
            if fit.plan.model == model:
                correlation = fit.outcome.correlation
            result, errors, status = fit.params, fit.se if fit.estimator.has_errors else {}, fit.status
            source = fit.method
        elif isinstance(result, tuple) and len(result) == 2 and isinstance(result[1], Mapping):
            result, errors = result
        params = vector(result, given, needed=True)
        failed = (status <= int(Status.BOUNDARY)) & ~jnp.all(jnp.isfinite(params))
        status = jnp.where(failed, int(Status.NO_OPTIMUM), status)
        found = params, vector(errors, unknown, needed=False), correlation, status
        return found, source if errors else None

    sources: list[str | None] = []
    jax.eval_shape(lambda *arguments: sources.append(outcome(*arguments)[1]), example, np.ones(k))
    return Routine(lambda _, shared, rows: outcome(*shared)[0], (example, np.ones(k))), sources[0]


def traced(what: str, function: Callable[..., Any], *arguments: Any) -> Any:
    try:
        return function(*arguments)
    except (jax.errors.JAXTypeError, jax.errors.JAXIndexError) as error:
        raise TypeError(
            f"{what} cannot be compiled: write it with jax.numpy, and with jnp.where in place of `if`"
        ) from error
