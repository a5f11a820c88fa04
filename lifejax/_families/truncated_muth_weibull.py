"""The truncated Muth-Weibull family: the Weibull CDF of X follows a Muth law cut off at 1."""

import jax.numpy as jnp
import numpy as np
from jax import Array

from .._distributions.base import Distribution
from .._distributions.summary import Starts, Summary, cross_starts
from .._generators.tails import complete, from_smaller
from .muth import Muth
from .weibull import Weibull

# Below this logarithm of a Weibull tail, the law's own tail is a constant times a power of it.
_FAR = -100.0


class TruncatedMuthWeibull(Distribution):
    """``F = M(G(x)) / M(1)`` on x > 0, for the Muth CDF M and the Weibull CDF G."""

    name = "truncated_muth_weibull"
    parameters = (*Muth.parameters, *Weibull.parameters)

    def _weibull(self) -> Weibull:
        return Weibull._of(shape=self.shape, scale=self.scale)

    def _muth(self) -> Muth:
        return Muth._of(alpha=self.alpha)

    def _log_mass(self) -> Array:
        return self._muth()._logcdf(jnp.ones(()))

    def _order(self) -> Array:
        """The power of G that F follows near 0."""
        return jnp.where(self.alpha == 1, 2.0, 1.0)

    def _logpdf(self, x: Array) -> Array:
        g, excess = _split(self._weibull()._logcdf(x))
        outer = self._muth()._logpdf(g) + (self._order() - 1) * excess
        return outer + self._weibull()._logpdf(x) - self._log_mass()

    def _log_rest(self, s: Array) -> Array:
        """``log(M(1) - M(1 - s))``, through the Muth hazard accrued between those points."""
        accrued = -jnp.exp(self.alpha) * jnp.expm1(-self.alpha * s) / self.alpha - self.alpha * s
        return self._muth()._logsf(jnp.ones(())) + jnp.log(jnp.expm1(accrued))

    def _log_tails(self, x: Array) -> tuple[Array, Array]:
        (g, below), (s, above) = _split(self._weibull()._logcdf(x)), _split(self._weibull()._logsf(x))
        log_p, log_q = self._muth()._logcdf(g) + self._order() * below, self._log_rest(s) + above
        return from_smaller(log_p - self._log_mass(), log_q - self._log_mass())

    def _logcdf(self, x: Array) -> Array:
        return self._log_tails(x)[0]

    def _logsf(self, x: Array) -> Array:
        return self._log_tails(x)[1]

    def _cdf(self, x: Array) -> Array:
        return self._muth()._cdf(self._weibull()._cdf(x)) * jnp.exp(-self._log_mass())

    def _log_hazard(self, x: Array) -> Array:
        far = self._weibull()._logsf(x) < _FAR
        return jnp.where(far, self._weibull()._log_hazard(x), super()._log_hazard(x))

    def _quantile(self, log_p: Array, log_q: Array) -> Array:
        (p, below), (q, above) = _split(log_p), _split(log_q)
        lower, mass = log_p < log_q, jnp.exp(self._log_mass())
        g = self._muth()._quantile(jnp.log(p * mass), jnp.log1p(-p * mass))
        # 1 - g has lost digits when it is small, but the ratio of s to the mass that it spans has not.
        s = jnp.maximum(1 - g, 1e-30)
        log_s = jnp.log(q * mass) + jnp.log(s) - self._log_rest(s) + above
        return self._weibull()._quantile(
            *complete(jnp.where(lower, jnp.log(g) + below / self._order(), log_s), lower)
        )

    @classmethod
    def _starts(cls, data: Summary) -> Starts:
        return cross_starts(Weibull._starts(data), {"alpha": np.array([0.7, 0.1, 1.0])})


def _split(log_tail: Array) -> tuple[Array, Array]:
    """A probability that is safe from underflow, and the logarithm of the factor that it leaves out."""
    far = log_tail < _FAR
    return jnp.exp(jnp.where(far, _FAR, log_tail)), jnp.where(far, log_tail - _FAR, 0.0)
