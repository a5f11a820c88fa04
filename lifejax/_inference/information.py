"""The expected information, by quadrature over the score."""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from .._arrays import as_floats, is_traced
from .._distributions.base import Distribution
from .._distributions.properties.quadrature import expectation
from .._families import as_family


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
    if not isinstance(d, Distribution):
        raise TypeError(f"the first argument must be a distribution, such as Weibull(2, 1), not {d!r:.60}")
    as_family(type(d))
    n = as_floats(n, "n")
    if not is_traced(n) and not np.all((n > 0) & (n < np.inf)):
        raise ValueError(f"n must be a positive number of observations, but is {n}")
    if censor_at is not None:
        censor_at = as_floats(censor_at, "censor_at")
        if not is_traced(censor_at) and np.isnan(censor_at).any():
            raise ValueError("censor_at must be a time, or inf for no censoring, but has NaN")
    return _information(d, n, censor_at)


@jax.jit
def _information(d: Distribution, n: Array, censor_at: Array | None) -> Array:
    batch = np.broadcast_shapes(d.batch_shape, jnp.shape(censor_at) if censor_at is not None else ())
    vector = jnp.stack([jnp.broadcast_to(value, batch) for value in d.params.values()], axis=-1)

    def law(vector: Array) -> Distribution:
        return d._of(**dict(zip(d._names(), vector, strict=True)))

    def products(score: Array) -> Array:
        """The score as the first row, and its outer product below."""
        return jnp.insert(score, 0, 1.0, axis=-1)[..., np.newaxis] * score[..., np.newaxis, :]

    def single(vector: Array, time: Array | None) -> Array:
        score = jax.jacfwd(lambda vector, x: law(vector)._logpdf_anywhere(x))
        moments = expectation(law(vector), lambda x: products(score(vector, x)), None, time)
        if time is not None:
            survival = jnp.exp(law(vector)._logsf_anywhere(time))
            slope = jax.jacfwd(lambda vector: law(vector)._logsf_anywhere(time))(vector)
            moments += jnp.where(survival > 0, survival * products(slope), 0.0)
        mean, information = moments[0], moments[1:]
        diagonal = jnp.diag(information)
        irregular = jnp.abs(mean) > 1e-4 * jnp.sqrt(diagonal)
        return jnp.where(irregular | irregular[:, np.newaxis], jnp.nan, information)

    function: Any = single
    for _ in batch:
        function = jax.vmap(function)
    times = None if censor_at is None else jnp.broadcast_to(censor_at, batch)
    return n[..., np.newaxis, np.newaxis] * function(vector, times)
