"""The first few moments and L-moments of a distribution, in a form cheap and smooth enough to search on."""

from __future__ import annotations

import functools
import itertools
import math
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from numpy.polynomial import Legendre

from .._distributions.base import Distribution, Family
from .._distributions.parameter import Parameter
from .location_scale import at_origin, in_advance
from .probability_rule import ProbabilityRule

_RULE = ProbabilityRule.with_step(0.2)
# A tail that ends at a finite point needs no more than probabilities of 1e-17.
_BOUNDED = 14


def law_moments(d: Distribution, k: int) -> tuple[list[Array], Any]:
    """The mean and the central moments up to order k, and the share of the last that is in doubt.

    Where a moment does not exist it comes out large but finite, with a share near 1, so that a search which
    starts there can find its way out.
    """
    shift, d = at_origin(d)
    moments, doubt = _by_closed_forms(d, k), jnp.zeros(())
    if moments is None:
        moments, doubt = _by_quadrature(d, k)
    elif not _always_exist(type(d), k):  # type: ignore[arg-type]
        exists, (rough, _) = jnp.isfinite(moments[-1]), _by_quadrature(d, k)
        moments = [jnp.where(exists, *pair) for pair in zip(moments, rough, strict=True)]
        doubt = jnp.where(exists, 0.0, 1.0)
    return [moments[0] + shift, *moments[1:]], doubt


def law_l_moments(d: Distribution, k: int) -> tuple[list[Array], Array]:
    """The L-moments up to order k, and the share of the second that is in doubt, as for ``law_moments``."""
    shift, d = at_origin(d)
    p, x, weights, outermost = _nodes(d, k)
    mean = jnp.sum(weights * x)
    terms = weights * (x - mean)
    higher = [jnp.sum(terms * Legendre.basis(r)(2 * p - 1)) for r in range(1, k)]
    # Fused into a Newton step, these sums are written out again for each use, and JAX 0.10 never finishes.
    return lax.optimization_barrier(([mean + shift, *higher], _share(jnp.abs(terms), outermost)))


def _by_closed_forms(d: Distribution, k: int) -> list[Any] | None:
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
    return in_advance(lambda: bool(np.isfinite(jax.jit(_by_closed_forms, static_argnums=1)(d, k)[-1]).all()))


def _by_quadrature(d: Distribution, k: int) -> tuple[list[Array], Array]:
    _, x, weights, outermost = _nodes(d, k)
    mean = jnp.sum(weights * x)
    moments = [mean, *(jnp.sum(weights * (x - mean) ** r) for r in range(2, k + 1))]
    return moments, _share(weights * jnp.abs(x - mean) ** k, outermost)


def _share(sizes: Array, outermost: Array) -> Array:
    return jnp.sum(jnp.where(outermost, sizes, 0.0)) / jnp.sum(sizes)


def _nodes(d: Distribution, k: int) -> tuple[np.ndarray, Array, Array, Array]:
    """Probabilities, quantiles whose k-th power is in range, weights, and which nodes are the last in use."""
    low, high = d._support()
    used = slice(_BOUNDED if isinstance(low, float) and math.isfinite(low) else 0, None)
    log_p, log_q, weights = (column[used] for column in _RULE)
    upper = log_p > log_q
    x = d._quantile(jnp.asarray(log_p), jnp.asarray(log_q))
    held, at = lax.stop_gradient((d, x))
    # An endless tail counts only while the quantile still answers to its probability.
    agrees = ~upper | (high < math.inf) | (jnp.abs(held._logsf_anywhere(at) / log_q - 1) < 1e-3)
    if not used.start:
        agrees &= upper | (low > -math.inf) | (jnp.abs(held._logcdf_anywhere(at) / log_p - 1) < 1e-3)
    kept = agrees & (jnp.abs(at) < 10.0 ** (240 / max(k, 2)))
    padded = jnp.pad(kept, 1)
    outermost = kept & ~jnp.where(upper, padded[2:], padded[:-2])
    return np.exp(log_p), jnp.where(kept, x, 0.0), jnp.where(kept, weights, 0.0), outermost
