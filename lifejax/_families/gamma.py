"""The gamma family."""

from typing import TYPE_CHECKING, Any

import jax.numpy as jnp
from jax import Array, lax

from .._distributions.base import Distribution
from .._distributions.parameter import Chart, Parameter
from .._distributions.summary import Starts, Summary
from ..special._gamma import log_gammainc_pair
from ..special._gamma_inverse import log_gamma_quantile
from ..special._log_gamma import log_gamma, log_gamma_kernel
from ._elementary import far_gamma_hazard


class Gamma(Distribution):
    """``F = P(shape, x / scale)`` on x > 0, where P is the regularised lower incomplete gamma function."""

    name = "gamma"
    parameters = (Parameter("shape"), Parameter("scale", units=1))
    # The estimates of the shape and of the mean are uncorrelated.
    _chart = Chart(
        (Parameter("shape"), Parameter("mean", units=1)),
        lambda c, data: {"shape": c["shape"], "scale": c["mean"] / c["shape"]},
        lambda p, data: {"shape": p["shape"], "mean": p["shape"] * p["scale"]},
    )

    if TYPE_CHECKING:

        def __init__(self, shape: Any, scale: Any) -> None: ...

    def _standard(self, x: Array) -> tuple[Array, Array]:
        return x * (1 / self.scale), jnp.log(x) - jnp.log(self.scale)

    def _logpdf(self, x: Array) -> Array:
        return log_gamma_kernel(self.shape, *self._standard(x)) - jnp.log(x)

    def _logcdf(self, x: Array) -> Array:
        return log_gammainc_pair(self.shape, *self._standard(x))[0]

    def _logsf(self, x: Array) -> Array:
        return log_gammainc_pair(self.shape, *self._standard(x))[1]

    def _log_hazard(self, x: Array) -> Array:
        far, log_h = far_gamma_hazard(self.shape, self._standard(x)[1])
        return jnp.where(far, log_h - jnp.log(x), super()._log_hazard(jnp.where(far, self.scale, x)))

    def _quantile(self, log_p: Array, log_q: Array) -> Array:
        return self.scale * jnp.exp(log_gamma_quantile(self.shape, log_p, log_q))

    def _closed_mean(self) -> Array:
        return self.shape * self.scale

    def _closed_var(self) -> Array:
        return self.shape * self.scale**2

    def _closed_moment(self, r: Array) -> Array:
        exists = r > -self.shape
        ratio = log_gamma(jnp.where(exists, self.shape + r, 1.0)) - log_gamma(self.shape)
        return jnp.where(exists, jnp.exp(r * jnp.log(self.scale) + ratio), jnp.inf)

    def _closed_mgf(self, t: Array) -> Array:
        exists = t * self.scale < 1
        return jnp.where(
            exists, jnp.exp(-self.shape * jnp.log1p(-jnp.where(exists, t * self.scale, 0.0))), jnp.inf
        )

    def _closed_mode(self) -> Array:
        return jnp.maximum(self.shape - 1, 0.0) * self.scale

    def _closed_entropy(self) -> Array:
        shape = jnp.asarray(self.shape, float)
        return shape + jnp.log(self.scale) + log_gamma(shape) + (1 - shape) * lax.digamma(shape)

    @classmethod
    def _starts(cls, data: Summary) -> Starts:
        # Minka's (2002) approximation to the ML shape of a complete sample.
        s = jnp.maximum(jnp.log(data.magnitude) - data.log.mean, 0.01 * data.log.std**2)
        shape = (3 - s + jnp.sqrt((s - 3) ** 2 + 24 * s)) / (12 * s)
        return {"shape": shape, "scale": data.magnitude / shape}
