"""The expected information, by quadrature over the score."""

import functools
from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from .._arrays import as_floats, is_traced
from .._catalogue import as_family
from .._distributions.base import Distribution
from .._distributions.properties.quadrature import expectation
from .._runtime.functions import compiled


def fisher_information(d: Distribution, n: Any = 1, censor_at: Any = None) -> Array:
    """The expected information in ``n`` observations, in the order of ``d.params``. It is pure JAX.

    Args:
        n: With ``censor_at``, broadcasts against the parameters.
        censor_at: A time at which every unit that is still alive is censored (Type-I censoring).

    Returns:
        A matrix on the last two axes. An entry whose integral diverges is infinite. The row and column of a
        parameter are NaN if it moves an end of the support where the density is positive, since the score
        then does not have mean 0 and its variance says nothing about an estimator's.
    """
    n = check_law_and_size(d, n)
    if censor_at is not None:
        censor_at = as_floats(censor_at, "censor_at")
        if not is_traced(censor_at) and np.isnan(censor_at).any():
            raise ValueError("censor_at must be a time, or inf for no censoring, but has NaN")
    moments = expectation(d, functools.partial(_of_failures, d), None, censor_at)
    return _information(d, n, censor_at, moments)


def check_law_and_size(d: Distribution, n: Any) -> Any:
    """Refuse a law that cannot be fitted or a size that is not positive, and give the size as an array."""
    if not isinstance(d, Distribution):
        raise TypeError(f"the first argument must be a distribution, such as Weibull(2, 1), not {d!r:.60}")
    as_family(type(d))
    n = as_floats(n, "n")
    if not is_traced(n) and not np.all((n > 0) & (n < np.inf)):
        raise ValueError(f"n must be a positive number of observations, but is {n}")
    return n


def _score_products(d: Distribution, log_likelihood: Callable[[Distribution], Array]) -> Array:
    """On the last two axes: the score as the first row, and its outer product below."""

    def moved(steps: Array) -> Array:
        return log_likelihood(d._of(**{name: v + steps[i] for i, (name, v) in enumerate(d.params.items())}))

    score = jax.jacfwd(moved)(jnp.zeros(len(d.params)))
    return jnp.insert(score, 0, 1.0, axis=-1)[..., np.newaxis] * score[..., np.newaxis, :]


@compiled
def _of_failures(d: Distribution, x: Array) -> Array:
    return _score_products(d, lambda d: d._logpdf_anywhere(x))


@compiled
def _information(d: Distribution, n: Array, censor_at: Array | None, moments: Array) -> Array:
    if censor_at is not None:
        survival = jnp.exp(d._logsf_anywhere(censor_at))[..., np.newaxis, np.newaxis]
        products = _score_products(d, lambda d: d._logsf_anywhere(censor_at))
        moments += jnp.where(survival > 0, survival * products, 0.0)
    mean, information = moments[..., 0, :], moments[..., 1:, :]
    irregular = jnp.abs(mean) > 1e-4 * jnp.sqrt(jnp.diagonal(information, axis1=-2, axis2=-1))
    crossed = irregular[..., np.newaxis] | irregular[..., np.newaxis, :]
    return n[..., np.newaxis, np.newaxis] * jnp.where(crossed, jnp.nan, information)
