"""The objective, the score and the observed information of a distribution on data, in pure JAX."""

import functools
from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from .._catalogue import as_family
from .._data import arrange
from .._data.faults import value_faults
from .._data.sample import Sample
from .._distributions.base import Distribution, Family
from .._estimators import as_estimator
from .._estimators.terms import Estimator
from .._runtime.functions import compiled


def objective(d: Distribution, data: Any, method: str = "mle") -> Array:
    """The scalar that ``fit`` minimises; for ``mle``, minus the log-likelihood.

    Batches of parameters and of samples broadcast against each other.
    """
    return _evaluate(None, d, data, method)


def score(d: Distribution, data: Any) -> Array:
    """The gradient of the log-likelihood, in the order of ``d.params``."""
    return -_evaluate(_gradient, d, data, "mle")


def observed_information(d: Distribution, data: Any) -> Array:
    """Minus the Hessian of the log-likelihood, in the order of ``d.params``."""
    return _evaluate(_hessian, d, data, "mle")


def _gradient(function: Callable[..., Array]) -> Callable[..., Array]:
    return jax.jacfwd(function)


def _hessian(function: Callable[..., Array]) -> Callable[..., Array]:
    return jax.jacfwd(jax.jacfwd(function))


def _evaluate(derivative: Any, d: Distribution, data: Any, method: str) -> Array:
    if not isinstance(d, Distribution):
        raise TypeError(f"the first argument must be a distribution, such as Weibull(2, 1), not {d!r:.60}")
    as_family(type(d))
    estimator, sample = as_estimator(method), arrange.as_sample(data)
    if estimator.objective is None:
        raise ValueError(f"method {method!r} has a closed form and minimises no objective")
    estimator.refuse(type(d), sample, ())
    # Neither the design nor the label changes the objective, so they must not cause a compilation.
    sample = Sample(sample.lower, size=sample.size, kinds=sample.kinds).with_arrays(sample.arrays)
    return _compiled(derivative, method, d, arrange.sort(sample) if estimator.ordered else sample)


@compiled
def _compiled(derivative: Any, method: str, d: Distribution, sample: Sample) -> Array:
    batch = np.broadcast_shapes(d.batch_shape, sample.batch_shape)
    vector = jnp.stack([jnp.broadcast_to(value, batch) for value in d.params.values()], axis=-1)
    function: Any = functools.partial(_single, as_estimator(method), type(d))
    function = derivative(function) if derivative else function
    for _ in batch:
        function = jax.vmap(function)
    return function(vector, arrange.broadcast(arrange.with_size(sample), batch))


def _single(estimator: Estimator, family: Family, vector: Array, sample: Sample) -> Array:
    assert estimator.objective is not None
    built = estimator.objective(family, sample, ())
    value = built.report(built.total(family._of(**dict(zip(family._names(), vector, strict=True)))))
    # Where the data are impossible, the derivatives must not look like numbers either.
    value *= jnp.where(jnp.isinf(value), jnp.inf, 1.0)
    faults = jnp.stack([mask for mask, _ in value_faults(**sample.observed)])
    return value * jnp.where(jnp.any(faults & (jnp.arange(faults.shape[-1]) < sample.size)), jnp.nan, 1.0)
