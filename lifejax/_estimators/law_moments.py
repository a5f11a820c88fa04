"""The first few moments of a distribution, in a form cheap and smooth enough to search on."""

from __future__ import annotations

import functools
import itertools
import math
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from .._distributions.base import Distribution, Family
from .._distributions.parameter import Parameter
from .location_scale import in_advance, location_of

# A double-exponential rule in the log odds of the probability, out to tails of 1e-275.
_STEP = 0.2
_T = _STEP * np.arange(-30, 31)
_LOG_P, _LOG_Q = -np.logaddexp(0, -np.pi * np.sinh(_T)), -np.logaddexp(0, np.pi * np.sinh(_T))
_WEIGHTS = _STEP * np.pi * np.cosh(_T) * np.exp(_LOG_P + _LOG_Q)
# A tail that ends at a finite point needs no more than probabilities of 1e-17.
_BOUNDED = 14


def law_moments(d: Distribution, k: int) -> tuple[list[Array], Any]:
    """The mean and the central moments up to order k, and the share of the last that is in doubt.

    Where a moment does not exist it comes out large but finite, with a share near 1, so that a search which
    starts there can find its way out.
    """
    shift: Any = 0.0
    if location := location_of(type(d)):
        shift, d = d.params[location.name], d._of(**d.params | {location.name: jnp.zeros(())})
    moments, doubt = _closed(d, k), jnp.zeros(())
    if moments is None:
        moments, doubt = _by_quadrature(d, k)
    elif not _always_exist(type(d), k):  # type: ignore[arg-type]
        exists, (rough, _) = jnp.isfinite(moments[-1]), _by_quadrature(d, k)
        moments = [jnp.where(exists, *pair) for pair in zip(moments, rough, strict=True)]
        doubt = jnp.where(exists, 0.0, 1.0)
    return [moments[0] + shift, *moments[1:]], doubt


def _closed(d: Distribution, k: int) -> list[Any] | None:
    raw: list[Any] = [1.0, *(d._closed_moment(jnp.asarray(float(r))) for r in range(1, k + 1))]
    mean = raw[1] if (own := d._closed_mean()) is None else own
    if mean is None:
        return None
    moments = [mean]
    for r in range(2, k + 1):
        value: Any = d._closed_var() if r == 2 else None
        if value is None and raw[r] is None:
            return None
        if value is None:
            value = sum(math.comb(r, j) * raw[j] * (-mean) ** (r - j) for j in range(r + 1))
        moments.append(value)
    return moments


@functools.cache
def _always_exist(family: Family, k: int) -> bool:
    """Whether the closed forms are finite at small and large values of every parameter."""

    def extremes(p: Parameter) -> list[float]:
        if math.isfinite(p.high - p.low):
            return [p.low + share * (p.high - p.low) for share in (0.1, 0.9)]
        if math.isfinite(p.low) or math.isfinite(p.high):
            return [p.low + step if math.isfinite(p.low) else p.high - step for step in (0.3, 3.0)]
        return [-2.0, 2.0]

    corners = np.array(list(itertools.product(*map(extremes, family.parameters))))
    d = family._of(**dict(zip(family._names(), corners.T, strict=True)))
    return in_advance(lambda: bool(np.isfinite(jax.jit(_closed, static_argnums=1)(d, k)[-1]).all()))


def _by_quadrature(d: Distribution, k: int) -> tuple[list[Array], Array]:
    low, high = d._support()
    used = slice(_BOUNDED if isinstance(low, float) and math.isfinite(low) else 0, None)
    log_p, log_q, upper = _LOG_P[used], _LOG_Q[used], _T[used] > 0
    x = d._quantile(jnp.asarray(log_p), jnp.asarray(log_q))
    held, at = lax.stop_gradient((d, x))
    # An endless tail counts only while the quantile still answers to its probability.
    agrees = ~upper | (high < math.inf) | (jnp.abs(held._logsf_anywhere(at) / log_q - 1) < 1e-3)
    if not used.start:
        agrees &= upper | (low > -math.inf) | (jnp.abs(held._logcdf_anywhere(at) / log_p - 1) < 1e-3)
    kept = agrees & (jnp.abs(at) < 10.0 ** (240 / max(k, 2)))
    padded = jnp.pad(kept, 1)
    outermost = kept & ~jnp.where(upper, padded[2:], padded[:-2])
    x, weights = jnp.where(kept, x, 0.0), jnp.where(kept, _WEIGHTS[used], 0.0)
    mean = jnp.sum(weights * x)
    moments = [mean, *(jnp.sum(weights * (x - mean) ** r) for r in range(2, k + 1))]
    sizes = weights * jnp.abs(x - mean) ** k
    return moments, jnp.sum(jnp.where(outermost, sizes, 0.0)) / jnp.sum(sizes)
