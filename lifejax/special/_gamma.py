"""The regularised incomplete gamma functions and their logarithms."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array, lax
from jax.typing import ArrayLike

from .._arrays import polynomial
from ._arrays import as_floats, choose, in_blocks
from ._derivatives import Partials, differentiable
from ._gamma_ratio import FIXED_SHAPES
from ._gamma_tails import direct_tail, log_tails, tails
from ._log_gamma import log_gamma, log_gamma_kernel

__all__ = [
    "gammainc",
    "gammainc_three_halves",
    "gammaincc",
    "log_gamma",
    "log_gamma_kernel",
    "log_gammainc",
    "log_gammainc_pair",
    "log_gammaincc",
]

INF = math.inf


def gammainc(a: ArrayLike, x: ArrayLike) -> Array:
    """The regularised lower incomplete gamma function ``P(a, x)``.

    It is defined for ``0 < a < inf`` and ``0 <= x <= inf``, and is NaN elsewhere.
    """
    return in_blocks(_pair, *as_floats(a, x))[0]


def gammaincc(a: ArrayLike, x: ArrayLike) -> Array:
    """The regularised upper incomplete gamma function ``Q(a, x) = 1 - P(a, x)``."""
    return in_blocks(_pair, *as_floats(a, x))[1]


def log_gammainc(a: ArrayLike, x: ArrayLike) -> Array:
    """``log P(a, x)``, accurate both where ``P`` underflows and where it rounds to one."""
    return in_blocks(_log_pair(None, False), *as_floats(a, x))[0]


def log_gammaincc(a: ArrayLike, x: ArrayLike) -> Array:
    """``log Q(a, x)``, accurate both where ``Q`` underflows and where it rounds to one."""
    return in_blocks(_log_pair(None, False), *as_floats(a, x))[1]


def log_gammainc_pair(a: ArrayLike, x: ArrayLike, log_x: ArrayLike | None = None) -> tuple[Array, Array]:
    """``log P(a, x)`` and ``log Q(a, x)`` from one evaluation.

    ``log_x`` keeps the results right where ``x`` underflows. When it is given, derivatives flow through
    it and not through ``x``. The Python floats 1.5 and 3.0 as ``a`` select a path with no loops.
    """
    fixed = float(a) if isinstance(a, float) and a in FIXED_SHAPES else None
    if log_x is None:
        log_p, log_q = _log_pair(fixed, False)(*as_floats(a, x))
    else:
        a, x, log_x = as_floats(a, x, log_x)
        log_p, log_q = _log_pair(fixed, True)(a, log_x, lax.stop_gradient(x))
    return log_p, log_q


@differentiable
def _pair(a: Array, x: Array, *, derivatives: bool) -> Sequence[Partials]:
    inside = tails(direct_tail(a, x, None, derivatives), derivatives)
    density, density_a, density_x = _density_at_zero(a)
    at_zero = (
        Partials(0.0, (0.0, density), (0.0, density_a, density_x)),
        Partials(1.0, (0.0, -density), (0.0, -density_a, -density_x)),
    )
    return _with_ends(a, x == 0, x == INF, inside, at_zero, (_flat(1.0), _flat(0.0)))


@cache
def _log_pair(fixed: float | None, in_log_x: bool) -> Callable[..., list[Array]]:
    def of_x(a: Array, x: Array, *, derivatives: bool) -> Sequence[Partials]:
        inside = log_tails(direct_tail(fixed or a, x, None, derivatives), derivatives, in_log_x=False)
        density, density_a, density_x = _density_at_zero(a)
        at_zero = (
            Partials(-INF, (0.0, INF), (0.0, INF, -INF)),
            Partials(0.0, (0.0, -density), (0.0, -density_a, jnp.where(a == 1, 0.0, -density_x))),
        )
        at_infinity = _flat(0.0), Partials(-INF, (0.0, -1.0), (0.0, 0.0, 0.0))
        return _with_ends(a, x == 0, x == INF, inside, at_zero, at_infinity)

    def of_log_x(a: Array, log_x: Array, x: Array, *, derivatives: bool) -> Sequence[Partials]:
        x = _following(x, log_x) if derivatives else x
        inside = log_tails(direct_tail(fixed or a, x, log_x, derivatives), derivatives, in_log_x=True)
        at_zero = Partials(-INF, (0.0, a), (0.0, 1.0, 0.0)), _flat(0.0)
        return _with_ends(a, log_x == -INF, x == INF, inside, at_zero, (_flat(0.0), _flat(-INF)))

    return differentiable(of_log_x if in_log_x else of_x)


@jax.custom_jvp
def _following(x: Array, log_x: Array) -> Array:
    """``x``, made to move with ``log_x`` again, which derivatives beyond the second rely on."""
    return jnp.broadcast_to(x, jnp.broadcast_shapes(x.shape, log_x.shape))


_following.defjvps(None, lambda tangent, result, x, log_x: result * tangent)


def _flat(value: float) -> Partials:
    return Partials(value, (0.0, 0.0), (0.0, 0.0, 0.0))


def _density_at_zero(a: Array) -> tuple[Array, Array, Array]:
    """The limits of the gamma density and of its derivatives in ``a`` and ``x``."""
    density = jnp.where(a > 1, 0.0, jnp.where(a == 1, 1.0, INF))
    rising = jnp.where(a > 2, 0.0, jnp.where(a == 2, 1.0, INF))
    return density, jnp.where(a > 1, 0.0, -INF), jnp.where(a > 1, rising, -density)


def _with_ends(a: Array, zero: Array, infinite: Array, inside: Any, at_zero: Any, at_infinity: Any) -> Any:
    if not inside[0].first:
        at_zero, at_infinity = (tuple(Partials(end.value) for end in ends) for ends in (at_zero, at_infinity))
    results = choose(zero, at_zero, choose(infinite, at_infinity, inside))
    poison = jnp.where((a > 0) & (a < INF), 1.0, jnp.nan)
    return jax.tree.map(lambda leaf: leaf * poison, results)


# A rational fit to exp(z^2) erfc(z), by least squares with weight exp(-z^2): erfc to within 6e-17.
_ERFCX_TOP = (
    *(1.0, 1.4195716224466282, 1.0165493463436688, 0.434708167456188, 0.115464073488336),
    *(0.01792767838822363, 0.0012751918281624544),
)
_ERFCX_BOTTOM = (
    *(1.0, 2.547950789542151, 2.8916039360469235, 1.9018357969200768, 0.7865550895419978),
    *(0.20576706996393715, 0.03177722232165323, 0.0022601761566369964),
)
_BEYOND_UNDERFLOW = 30.0


@jax.custom_jvp
def gammainc_three_halves(z: Array) -> Array:
    """``P(3/2, z^2)`` for ``z >= 0``, to an absolute error of 1e-15, at the cost of one exponential."""
    z = jnp.minimum(z, _BEYOND_UNDERFLOW)
    scaled = polynomial(_ERFCX_TOP, z) / polynomial(_ERFCX_BOTTOM, z) + 2 / math.sqrt(math.pi) * z
    return jnp.maximum(1 - jnp.exp(-z * z) * scaled, 0.0)


@gammainc_three_halves.defjvp
def _three_halves_jvp(primals: tuple[Array], tangents: tuple[Array]) -> tuple[Array, Array]:
    z = jnp.minimum(primals[0], _BEYOND_UNDERFLOW)
    return gammainc_three_halves(*primals), 4 / math.sqrt(math.pi) * z * z * jnp.exp(-z * z) * tangents[0]
