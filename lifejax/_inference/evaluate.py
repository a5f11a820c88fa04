"""A family's tails and quantiles on concrete arrays of any shape, with one compilation for each."""

import functools
import math
from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from .._distributions.base import Distribution
from .._distributions.logspace import log1mexp
from .._fit.result import FitResult
from .._runtime.kernel import Kernel

_WIDTH = 32


def log_sf(fit: FitResult, x: Any) -> np.ndarray:
    """``log S(x)`` under each fitted law. The leading axes of ``x`` are those of the batch."""
    return _of_batch(log_survival, fit, x)


def log_cdf(fit: FitResult, x: Any) -> np.ndarray:
    return _of_batch(log_failure, fit, x)


def time_at(fit: FitResult, log_q: Any) -> np.ndarray:
    """The inverse of ``log_sf``, for negative values."""
    return _of_batch(inverse, fit, log_q)


def log_survival(d: Distribution, x: Any) -> Any:
    return d._logsf_anywhere(x)


def log_failure(d: Distribution, x: Any) -> Any:
    return d._logcdf_anywhere(x)


def inverse(d: Distribution, log_q: Any) -> Any:
    return jnp.clip(d._quantile(log1mexp(log_q), log_q), *d._support())


def elementwise(function: Callable[..., Any], d: Distribution, *arrays: Any) -> Any:
    """``function(d, *arrays)``, where the parameters and the arrays broadcast together."""
    shape = np.broadcast_shapes(d.batch_shape, *map(np.shape, arrays))
    if not math.prod(shape):
        return np.zeros(shape)

    def flat(values: Any) -> np.ndarray:
        return np.broadcast_to(np.asarray(values, float), shape).reshape(1, -1)

    varying = {name: flat(value) for name, value in d.params.items() if np.size(value) > 1}
    common = {name: np.ravel(value) for name, value in d.params.items() if name not in varying}
    found = _in_lines(function, type(d), common, varying, list(map(flat, arrays)))
    return jax.tree.map(lambda a: a.reshape(shape), found)


def _of_batch(function: Any, fit: FitResult, x: Any) -> np.ndarray:
    x = np.asarray(x, float)
    if fit.formulas is not None:
        return elementwise(function, fit.distribution, x)
    if not x.size:
        return x
    params = {name: np.ravel(np.asarray(value)) for name, value in fit.params.items()}
    flat = x.reshape(math.prod(fit.sample.batch_shape), -1)
    return _in_lines(function, fit.family, params, {}, [flat]).reshape(x.shape)


def _on_a_line(function: Any, family: Any, line: Any, common: Any, _: Any) -> Any:
    varying, arrays = line
    found = function(family._for_formulas(common | varying), *arrays)
    return jax.tree.map(lambda a: jnp.broadcast_to(a, (_WIDTH,)), found)


def _in_lines(function: Any, family: Any, common: Any, varying: Any, arrays: list[np.ndarray]) -> Any:
    """The arrays, and the parameters that vary, have a row for each of the common ones' values."""
    count, length = arrays[0].shape

    def lines(flat: np.ndarray) -> np.ndarray:
        return np.pad(flat, [(0, 0), (0, -length % _WIDTH)], mode="edge").reshape(count, -1, _WIDTH)

    kernel = Kernel(functools.partial(_on_a_line, function, family))
    found = kernel(common, None, jax.tree.map(lines, (varying, arrays)))
    return jax.tree.map(lambda a: a.reshape(count, -1)[:, :length], found)
