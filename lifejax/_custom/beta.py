"""The incomplete beta function with derivatives in its shapes, which JAX's own lacks."""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.scipy.special import betaln

_STEP = 1e-4


@jax.custom_jvp
def betainc(a: Array, b: Array, x: Array) -> Array:
    """``jax.lax.betainc`` of arrays of one shape. Derivatives in a and b are central differences."""
    return lax.betainc(a, b, x)


@betainc.defjvp
def _tangent(primals: tuple[Any, ...], tangents: tuple[Any, ...]) -> tuple[Array, Array]:
    (a, b, x), (da, db, dx) = primals, tangents
    # One call on a stack, because each call is a loop to compile.
    steps = _STEP * np.array([[0, 1, -1, 0, 0], [0, 0, 0, 1, -1]]).reshape(2, 5, *[1] * x.ndim)
    values = betainc(a * (1 + steps[0]), b * (1 + steps[1]), jnp.broadcast_to(x, (5, *x.shape)))
    by_shapes = ((values[1] - values[2]) / a * da + (values[3] - values[4]) / b * db) / (2 * _STEP)
    inside = (x > 0) & (x < 1)
    safe = jnp.where(inside, x, 0.5)
    density = jnp.exp((a - 1) * jnp.log(safe) + (b - 1) * jnp.log1p(-safe) - betaln(a, b))
    return values[0], by_shapes + jnp.where(inside, density, 0.0) * dx
