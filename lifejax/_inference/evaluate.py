"""A family's tails and quantiles on concrete arrays of any shape, with one compilation for each."""

import functools
import math
from typing import Any

import jax.numpy as jnp
import numpy as np

from .._distributions.base import Distribution
from .._distributions.logspace import log1mexp
from .._fit.result import FitResult
from .._runtime.kernel import Kernel

_WIDTH = 32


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


def _on_a_line(function: Any, family: Any, x: Any, params: Any, _: Any) -> Any:
    return function(family._for_formulas(params), x)


def _in_blocks(function: Any, fit: FitResult, x: Any) -> np.ndarray:
    x = np.asarray(x, float)
    if not x.size:
        return x
    flat = x.reshape(math.prod(fit.sample.batch_shape), -1)
    lines = np.pad(flat, [(0, 0), (0, -flat.shape[1] % _WIDTH)], mode="edge").reshape(len(flat), -1, _WIDTH)
    params = {name: np.ravel(np.asarray(value)) for name, value in fit.params.items()}
    values = Kernel(functools.partial(_on_a_line, function, fit.family))(params, None, lines)
    return values.reshape(len(flat), -1)[:, : flat.shape[1]].reshape(x.shape)
