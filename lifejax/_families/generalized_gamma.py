"""The generalised gamma family in the form of Prentice (1974), which has the lognormal law inside it.

With ``w = (log x - mu) / sigma`` and ``a = 1 / q^2``, the variable ``a exp(q w)`` has a gamma law of shape
a. Near q = 0 that shape is infinite, and the tails come from Temme's (1979) expansion, which is smooth in q.
"""

from typing import TYPE_CHECKING, Any

import jax.numpy as jnp
import numpy as np
from jax import Array

from .._arrays import polynomial
from .._distributions.base import Distribution
from .._distributions.parameter import REAL, Parameter
from .._distributions.summary import Starts, Summary
from ..special._gamma import log_gammainc_pair
from ..special._gamma_inverse import log_gamma_quantile
from . import _gaussian as gaussian
from ._elementary import exp_remainder, far_gamma_hazard, stirling_remainder

# Temme's coefficients of q, q^3 and q^5, as series in eta.
_TEMME = (
    (
        -1 / 3,
        1 / 12,
        -2 / 135,
        1 / 864,
        1 / 2835,
        -139 / 777600,
        1 / 25515,
        -571 / 261273600,
        -281 / 151559100,
    ),
    (-1 / 540, -1 / 288, 1 / 378, -77 / 77760, 1 / 4860),
    (25 / 6048, -139 / 51840, 1 / 1296),
)
# The inverse expansion: w over z, and the coefficients of q and q^3, as series in q z.
_INVERSE = (
    (1.0, -1 / 6, 1 / 36, -1 / 270, 1 / 4320, 1 / 17010, -139 / 5443200),
    (-1 / 3, 5 / 36, -59 / 1620, 77 / 12960),
    (-58 / 1620,),
)
# Values of q to start from, with the mean and standard deviation of w at each.
_Q = np.array([0.5, -1.0, 2.0])
_W_MEAN = np.array([-0.26, 0.577, -1.42])
_W_STD = np.array([1.07, 1.28, 2.07])


class GeneralizedGamma(Distribution):
    """``F = P(a, a exp(q (log x - mu) / sigma))`` with ``a = 1 / q^2``, and one minus that for q < 0.

    q = 0 is the lognormal law, q = 1 a Weibull, q = sigma a gamma and q = -1 an inverse Weibull.
    """

    name = "generalized_gamma"
    parameters = (Parameter("mu", REAL, units="log"), Parameter("sigma"), Parameter("q", REAL))

    if TYPE_CHECKING:

        def __init__(self, mu: Any, sigma: Any, q: Any) -> None: ...

    def _w(self, x: Array) -> Array:
        return (jnp.log(x) - self.mu) * (1 / self.sigma)

    def _logpdf(self, x: Array) -> Array:
        w = self._w(x)
        constant = jnp.log(self.sigma) + gaussian.LOG_ROOT_TAU + stirling_remainder(self.q**2)
        return -w * w * exp_remainder(self.q * w) - jnp.log(x) - constant

    def _log_tail(self, x: Array, sign: float) -> Array:
        """``log S`` for a sign of 1. Reversing both w and q turns it into ``log F``."""
        w, q = sign * self._w(x), sign * self.q
        t = q * w
        central = (jnp.abs(q) < 0.03) & (jnp.abs(t) < 0.3) | (jnp.abs(q) < 1e-20)

        near = jnp.where(central, w, 0.0)
        z = near * jnp.sqrt(2 * exp_remainder(q * near))
        correction = q * polynomial(
            [polynomial(series, q * z) for series in _TEMME], jnp.broadcast_to(q * q, z.shape)
        )
        expanded = gaussian.logsf(z) + jnp.log1p(
            jnp.where(central, correction, 0.0) * jnp.exp(gaussian.log_hazard(z))
        )

        a, t = 1 / jnp.where(jnp.abs(q) < 1e-20, 1.0, q * q), jnp.where(central, 1.0, t)
        log_lower, log_upper = log_gammainc_pair(a, a * jnp.exp(t), jnp.log(a) + t)
        return jnp.where(central, expanded, jnp.where(q > 0, log_upper, log_lower))

    def _logsf(self, x: Array) -> Array:
        return self._log_tail(x, 1.0)

    def _logcdf(self, x: Array) -> Array:
        return self._log_tail(x, -1.0)

    def _log_hazard(self, x: Array) -> Array:
        light = self.q > 1e-20
        q = jnp.where(light, self.q, 1.0)
        far, log_hazard = far_gamma_hazard(1 / q**2, q * self._w(x) - 2 * jnp.log(q))
        far &= light
        near = jnp.where(far, jnp.exp(self.mu), x)
        return jnp.where(far, log_hazard + jnp.log(q / self.sigma) - jnp.log(x), super()._log_hazard(near))

    def _quantile(self, log_p: Array, log_q: Array) -> Array:
        z, small = gaussian.quantile(log_p, log_q), jnp.abs(self.q) < 1e-3
        eta = jnp.where(small, self.q * z, 0.0)
        lead, *rest = (polynomial(series, eta) for series in _INVERSE)
        expanded = z * lead + self.q * polynomial(rest, jnp.broadcast_to(self.q**2, eta.shape))

        q = jnp.where(small, 1.0, self.q)
        log_y = log_gamma_quantile(1 / q**2, jnp.where(q > 0, log_p, log_q), jnp.where(q > 0, log_q, log_p))
        return jnp.exp(self.mu + self.sigma * jnp.where(small, expanded, (log_y + jnp.log(q**2)) / q))

    def _closed_moment(self, r: Array) -> Array:
        s = r * self.sigma
        exists = s * self.q > -1
        u = jnp.where(exists, s * self.q, 0.0)
        log = jnp.log1p(u)
        # Stirling's formula for Gamma(a (1 + u)) / Gamma(a), with q divided out on paper.
        spread = (s / (1 + log * exp_remainder(log))) ** 2 * (1 + u) * exp_remainder(-log)
        remainders = stirling_remainder(self.q**2 / (1 + u)) - stirling_remainder(self.q**2)
        return jnp.where(exists, jnp.exp(r * self.mu + spread - 0.5 * log + remainders), jnp.inf)

    def _closed_mode(self) -> Array:
        rises = self.sigma * self.q < 1
        log = jnp.log1p(-jnp.where(rises, self.sigma * self.q, 0.0))
        return jnp.where(rises, jnp.exp(self.mu - self.sigma**2 / (1 + log * exp_remainder(log))), 0.0)

    @classmethod
    def _starts(cls, data: Summary) -> Starts:
        # The floor keeps one far value from overflowing exp(q w).
        logs = data.log
        reach = jnp.where(_Q > 0, logs.max - logs.mean, logs.mean - logs.min)
        sigma = jnp.maximum(logs.std / _W_STD, np.abs(_Q) * reach / (jnp.log1p(data.count) + 4))
        return {"mu": logs.mean - sigma * _W_MEAN, "sigma": sigma, "q": _Q}
