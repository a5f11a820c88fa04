"""A family's tails and quantiles on concrete arrays of any shape, with one compilation for each."""

import functools
import math
from typing import Any

import jax.numpy as jnp
import numpy as np

from .._batch.kernel import Kernel
from .._distributions.base import Distribution
from .._distributions.logspace import log1mexp
from .._families import is_catalogued
from .._fitting.result import FitResult

_ROWS, _WIDTH = 128, 32


def log_sf(fit: FitResult, x: Any) -> np.ndarray:
    """``log S(x)`` under each fitted law. The leading axes of ``x`` are those of the batch."""
    return _in_blocks(_log_sf, fit, x)


def log_cdf(fit: FitResult, x: Any) -> np.ndarray:
    return _in_blocks(_log_cdf, fit, x)


def time_at(fit: FitResult, log_survival: Any) -> np.ndarray:
    """The inverse of ``log_sf``, for negative values."""
    return _in_blocks(_time_at, fit, log_survival)


def _log_sf(d: Distribution, x: Any) -> Any:
    return d._logsf_anywhere(x)


def _log_cdf(d: Distribution, x: Any) -> Any:
    return d._logcdf_anywhere(x)


def _time_at(d: Distribution, log_q: Any) -> Any:
    return jnp.clip(d._quantile(log1mexp(log_q), log_q), *d._support())


@functools.lru_cache(maxsize=512)
def _kernel(function: Any, family: Any) -> Kernel:
    name = f"{function.__name__} {family.name}" if is_catalogued(family) else None
    return Kernel(lambda params, x: function(family._of(**params), x), name)


def _in_blocks(function: Any, fit: FitResult, x: Any) -> np.ndarray:
    x = np.asarray(x, float)
    if not x.size:
        return x
    flat = x.reshape(math.prod(fit.sample.batch_shape), -1)
    rows = np.pad(flat, [(0, 0), (0, -flat.shape[1] % _WIDTH)], mode="edge").reshape(-1, _WIDTH)
    params = {name: np.ravel(np.asarray(value)) for name, value in fit.params.items()}
    family: Any = fit.family
    kernel, parts = _kernel(function, family), []
    for first in range(0, len(rows), _ROWS):
        chosen = np.minimum(np.arange(first, first + _ROWS), len(rows) - 1)
        owners = chosen // (len(rows) // len(flat))
        block = {name: values[owners] for name, values in params.items()}
        parts.append(kernel(min(_ROWS, len(rows) - first), block, rows[chosen]))
    values = np.concatenate(parts)[: len(rows)]
    return values.reshape(len(flat), -1)[:, : flat.shape[1]].reshape(x.shape)
