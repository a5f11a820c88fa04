"""The modified Muth family: ``X = theta log(1 + Y)``, where Y has a gamma law of shape 3."""

import math
from typing import TYPE_CHECKING, Any

import jax.numpy as jnp
from jax import Array, lax

from .._arrays import polynomial
from .._distributions.base import Distribution
from .._distributions.core import open_uniform
from .._distributions.logspace import log1pexp
from .._distributions.parameter import Parameter
from .._distributions.summary import Starts, Summary
from ..special._derivatives import Partials, differentiable
from ..special._gamma_inverse import log_gamma_quantile

# The Euler-Gompertz constant is e E1(1).
_MEAN = 1 + 0.5963473623231940743 / 2
# Below this y, S is too near 1 to give F, which comes from its series. So many terms are exact to rounding.
_SERIES_END = 1.0
_SERIES = [1 / math.factorial(k) for k in range(3, 20)]


@differentiable
def _log_tails(t: Array, *, derivatives: bool) -> tuple[Partials, Partials]:
    """``log F`` and ``log S``. With ``y = exp(t) - 1``, ``S = (1 + y + y^2 / 2) exp(-y)``."""
    y = jnp.expm1(t)
    near, bounded = y < _SERIES_END, jnp.minimum(y, 1e100)
    decay, series = jnp.exp(-y), polynomial(_SERIES, jnp.minimum(y, _SERIES_END))
    growth = bounded * (1 + 0.5 * bounded)
    lower, upper = bounded**3 * series * decay, (1 + growth) * decay
    logsf = jnp.log1p(jnp.where(near, -lower, growth)) - jnp.where(near, 0.0, y)
    logcdf = jnp.where(near, 3 * jnp.log(y) + jnp.log(series) - y, jnp.log1p(-upper))
    if not derivatives:
        return Partials(logcdf), Partials(logsf)
    # The slopes are the density over each tail, and `turn` is the slope of the density's logarithm.
    share = 0.5 * bounded**2 / (1 + growth)
    hazard, inverse = share * (1 + y), (1 + bounded) / bounded
    reverse = (
        0.5
        * jnp.where(near, inverse, bounded**2 * (1 + bounded) * decay)
        / jnp.where(near, series, 1 - upper)
    )
    turn = 2 * inverse - bounded
    bend = hazard * (1 + inverse * (2 + bounded) / (1 + growth))
    return Partials(logcdf, (reverse,), (reverse * (turn - reverse),)), Partials(logsf, (-hazard,), (-bend,))


class ModifiedMuth(Distribution):
    """``S = cosh(t) exp(t + 1 - exp(t))`` with ``t = x / theta > 0`` (Barakat et al. 2026)."""

    name = "modified_muth"
    parameters = (Parameter("theta", units=1),)

    if TYPE_CHECKING:

        def __init__(self, theta: Any) -> None: ...

    def _interior(self) -> Any:
        return lax.stop_gradient(self.theta)

    def _t(self, x: Array) -> Array:
        return x * (1 / self.theta)

    def _logpdf(self, x: Array) -> Array:
        t = jnp.minimum(self._t(x), 1e3)
        y = jnp.expm1(t)
        return 2 * jnp.log(jnp.minimum(y, 1e300)) + t - y - jnp.log(2 * self.theta)

    def _logcdf(self, x: Array) -> Array:
        return _log_tails(jnp.asarray(self._t(x)))[0]

    def _logsf(self, x: Array) -> Array:
        return _log_tails(jnp.asarray(self._t(x)))[1]

    def _cdf(self, x: Array) -> Array:
        y = jnp.exp(jnp.minimum(self._t(x), 7.0)) - 1
        return 1 - (1 + y * (1 + 0.5 * y)) * jnp.exp(-y)

    def _log_hazard(self, x: Array) -> Array:
        t = self._t(x)
        return t + 2 * jnp.log(-jnp.expm1(-t)) - jnp.log1p(jnp.exp(-2 * t)) - jnp.log(self.theta)

    def _quantile(self, log_p: Array, log_q: Array) -> Array:
        return self.theta * log1pexp(log_gamma_quantile(3.0, log_p, log_q))

    def _sample(self, key: Array, shape: tuple[int, ...]) -> Array:
        u = open_uniform(key, (3, *shape))
        return self.theta * jnp.log1p(-jnp.log(u[0] * u[1] * u[2]))

    def _closed_mean(self) -> Array:
        return self.theta * _MEAN

    def _closed_mode(self) -> Array:
        return self.theta * math.log(2 + math.sqrt(3))

    @classmethod
    def _starts(cls, data: Summary) -> Starts:
        # The likelihood falls doubly exponentially in max / theta, so one far value sets a floor.
        return {"theta": jnp.maximum(data.magnitude / _MEAN, data.max / jnp.log(20 + data.count))}
