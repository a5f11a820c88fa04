"""The standard normal law on the log scale, exact in both tails."""

import math
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array, lax
from jax.scipy.special import ndtri

from .._arrays import polynomial

LOG_ROOT_TAU = 0.5 * math.log(2 * math.pi)
# Beyond this the asymptotic series is exact to rounding; erfc underflows at 37.
_FAR = 25.0
_ASYMPTOTIC = (1.0, -3.0, 15.0, -105.0, 945.0, -10395.0, 135135.0, -2027025.0)


def logpdf(z: Any) -> Array:
    return -0.5 * z * z - LOG_ROOT_TAU


def sf(z: Any) -> Array:
    return 0.5 * lax.erfc(z * math.sqrt(0.5))


def _far_mills(z: Any) -> tuple[Array, Array]:
    inverse = 1 / jnp.where(z > _FAR, z, _FAR)
    square = inverse * inverse
    slope = square * polynomial(_ASYMPTOTIC, square)
    return inverse * (1 - slope), slope


@jax.custom_jvp
def mills(z: Any) -> tuple[Array, Array]:
    """Mills' ratio ``R = S / f`` for ``z >= 0``, and ``-R' = 1 - z R``."""
    far = z > _FAR
    near = jnp.where(far, 0.0, z)
    ratio = sf(near) * jnp.exp(-logpdf(near))
    far_ratio, far_slope = _far_mills(z)
    return jnp.where(far, far_ratio, ratio), jnp.where(far, far_slope, 1 - near * ratio)


@mills.defjvp
def _mills_jvp(primals: tuple[Array], tangents: tuple[Array]) -> tuple[Any, Any]:
    # The differential equation gives a far smaller graph than differentiating both branches.
    (z,), (dz,) = primals, tangents
    ratio, slope = mills(z)
    return (ratio, slope), (-slope * dz, (z * slope - ratio) * dz)


def logsf(z: Any) -> Array:
    far, left = z > _FAR, z < 0
    tail = sf(jnp.where(left, -z, jnp.where(far, 0.0, z)))
    right = jnp.log(jnp.where(far, _far_mills(z)[0], jnp.where(left, 1.0, tail)))
    return jnp.where(left, jnp.log1p(-tail), right + jnp.where(far, logpdf(z), 0.0))


def log_hazard(z: Any) -> Array:
    far = z > _FAR
    near = jnp.where(far, 0.0, z)
    return jnp.where(far, 0.0, logpdf(near)) - jnp.log(jnp.where(far, _far_mills(z)[0], sf(near)))


def quantile(log_p: Array, log_q: Array) -> Array:
    lower = log_p < log_q
    log_tail = jnp.where(lower, log_p, log_q)
    deep = log_tail < -600.0
    target = jnp.where(deep, log_tail, -600.0)
    z = jnp.sqrt(-2 * target)
    z = jnp.sqrt(-2 * (target + LOG_ROOT_TAU + jnp.log(z)))
    for _ in range(2):
        ratio = _far_mills(z)[0]
        z = z + ratio * (logpdf(z) + jnp.log(ratio) - target)
    size = jnp.where(deep, z, -ndtri(jnp.exp(jnp.where(deep, -1.0, log_tail))))
    return jnp.where(lower, -size, size)
