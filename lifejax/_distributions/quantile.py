"""Quantiles by a safeguarded root search, differentiated through the equation that they solve."""

from __future__ import annotations

from typing import Any, Protocol

import jax
import jax.numpy as jnp
from jax import Array, lax

from .logspace import LOG_HALF


class Tails(Protocol):
    """What the search needs of a distribution, which must be a pytree."""

    def _support(self) -> tuple[Any, Any]: ...

    def _logcdf_anywhere(self, x: Any) -> Array: ...

    def _logsf_anywhere(self, x: Any) -> Array: ...


_LIMIT = 708.0
_MAX_STEPS = 200


def _position(t: Array, low: Any, high: Any) -> Array:
    """Map the real line onto the support, geometrically toward each end."""
    has_low, has_high = jnp.isfinite(low), jnp.isfinite(high)
    a, b = jnp.where(has_low, low, 0.0), jnp.where(has_high, high, 0.0)
    grown = jnp.exp(t)
    between = jnp.where(t < 0, a + (b - a) / (1 + 1 / grown), b - (b - a) / (1 + grown))
    return jnp.where(
        has_low, jnp.where(has_high, between, a + grown), jnp.where(has_high, b - 1 / grown, jnp.sinh(t))
    )


def _middle(left: Array, right: Array) -> Array:
    """The midpoint on the scale of arcsinh, which closes a wide bracket quickly, by square roots alone."""
    cosh_of_gap = jnp.sqrt((1 + left * left) * (1 + right * right)) - left * right
    return (left + right) * jnp.where(right - left < 1, 0.5, 1 / jnp.sqrt(2 + 2 * cosh_of_gap))


def _excess(d: Tails, x: Array, log_p: Array, log_q: Array) -> Array:
    """Increasing in x and zero at the quantile, measured in the smaller tail."""
    return jnp.where(log_p < LOG_HALF, d._logcdf_anywhere(x) - log_p, log_q - d._logsf_anywhere(x))


@jax.custom_jvp
def search_quantile(d: Tails, log_p: Array, log_q: Array) -> Array:
    """The x with ``log F(x) = log_p`` and ``log S(x) = log_q``, which have the shape of the result."""
    low, high = d._support()
    size = jnp.where(log_p < LOG_HALF, log_p, -log_q)

    def residual(t: Array) -> tuple[Array, Array]:
        x = _position(t, low, high)
        excess = _excess(d, x, log_p, log_q)
        # On the scale of log(-log(tail)), most laws are close to a straight line in t.
        return jnp.sign(size) * jnp.log1p(jnp.maximum(excess / size, -1.0)), x

    def step(state: tuple[Any, ...]) -> tuple[Any, ...]:
        count, t, left, right, last, done = state
        value, slope, _ = jax.jvp(residual, (t,), (jnp.ones_like(t),), has_aux=True)
        # A formula that overflows does so on the far side of the root.
        above = jnp.where(jnp.isnan(value), t > 0, value > 0)
        left, right = jnp.where(above, left, t), jnp.where(above, t, right)
        newton = t - value / slope
        trusted = (
            (newton >= left) & (newton <= right) & (jnp.abs(newton - t) < 0.5 * last) & (slope < jnp.inf)
        )
        middle = _middle(left, right)
        moved = jnp.where(done, t, jnp.where(trusted, newton, middle))
        change = jnp.abs(moved - t)
        close = jnp.where(trusted, jnp.abs(value) < 1e-9, False) | (change <= 4e-16 * jnp.abs(t))
        return count + 1, moved, left, right, jnp.where(trusted, change, right - left), done | close

    zero = jnp.zeros_like(log_p)
    first = (0, zero, zero - _LIMIT, zero + _LIMIT, zero + _LIMIT, ~jnp.isfinite(log_p + log_q))
    t = lax.while_loop(lambda s: (s[0] < _MAX_STEPS) & ~jnp.all(s[-1]), step, first)[1]
    x = _position(t, low, high)
    return jnp.where(t > _LIMIT - 1e-6, high, jnp.where(t < 1e-6 - _LIMIT, low, x))


@search_quantile.defjvp
def _implicit(primals: tuple[Any, ...], tangents: tuple[Any, ...]) -> tuple[Array, Array]:
    d, log_p, log_q = primals
    x = search_quantile(d, log_p, log_q)
    _, moved = jax.jvp(lambda d, p, q: _excess(d, x, p, q), primals, tangents)
    _, slope = jax.jvp(lambda x: _excess(d, x, log_p, log_q), (x,), (jnp.ones_like(x),))
    return x, -moved * jnp.where(slope > 0, 1 / jnp.where(slope > 0, slope, 1.0), 0.0)
