"""A family's tails and quantiles on concrete arrays of any shape, with one compilation for each."""

import functools
import math
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from .._distributions.base import Distribution
from .._distributions.logspace import log1mexp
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


@functools.partial(jax.jit, static_argnums=0)
def _block(function: Any, d: Distribution, x: Any) -> Any:
    return jax.vmap(function)(d, x)


def _in_blocks(function: Any, fit: FitResult, x: Any) -> np.ndarray:
    x = np.asarray(x, float)
    if not x.size:
        return x
    flat = x.reshape(math.prod(fit.sample.batch_shape), -1)
    rows = np.pad(flat, [(0, 0), (0, -flat.shape[1] % _WIDTH)], mode="edge").reshape(-1, _WIDTH)
    params = {name: np.ravel(value) for name, value in fit.params.items()}
    parts = []
    for first in range(0, len(rows), _ROWS):
        chosen = np.minimum(np.arange(first, first + _ROWS), len(rows) - 1)
        owners = chosen // (len(rows) // len(flat))
        d = fit.family._of(**{name: values[owners] for name, values in params.items()})
        parts.append(_block(function, d, rows[chosen]))
    values = np.concatenate(parts)[: len(rows)]
    return values.reshape(len(flat), -1)[:, : flat.shape[1]].reshape(x.shape)
