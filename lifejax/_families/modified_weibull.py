"""The additive modified Weibull family: the first failure of an exponential and a Weibull component."""

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from .._distributions.base import FromHazard
from .._distributions.core import open_uniform
from .._distributions.parameter import REAL, Chart, Parameter, Params
from .._distributions.summary import Starts, Summary
from .weibull import Weibull

_ALPHA, _BETA = Parameter("alpha", "[0, inf)", units=-1), Parameter("beta")


def _from_level(values: Params, data: Summary) -> Params:
    theta = jnp.exp(values["level"] - values["beta"] * data.log.max)
    return {"alpha": values["alpha"], "beta": values["beta"], "theta": theta}


def _to_level(params: Params, data: Summary) -> Params:
    level = jnp.log(params["theta"]) + params["beta"] * data.log.max
    return {"alpha": params["alpha"], "beta": params["beta"], "level": level}


class ModifiedWeibull(FromHazard):
    """``S = exp(-alpha x - theta x^beta)`` on x > 0 (Sarhan and Zaindin 2009).

    The likelihood is unbounded as ``beta`` grows, and can have narrow maxima on the way that describe only
    the largest few values. A fit passes over those where the Weibull part has under three failures.
    """

    name = "modified_weibull"
    parameters = (_ALPHA, _BETA, Parameter("theta", units=lambda params: -params["beta"]))
    # The level is the logarithm of the Weibull part's cumulative hazard at the largest time.
    _chart = Chart((Parameter("level", REAL), _BETA, _ALPHA), _from_level, _to_level)
    _can_collapse = True

    def _log_weibull_rate(self, x: Array) -> Array:
        return jnp.log(self.theta) + (self.beta - 1) * jnp.log(x)

    def _log_with_alpha(self, log_rate: Array) -> Array:
        """``log(alpha + exp(log_rate))``, differentiable at ``alpha = 0``."""
        top = lax.stop_gradient(jnp.maximum(jnp.log(self.alpha), log_rate))
        return top + jnp.log(self.alpha * jnp.exp(jnp.minimum(-top, 700.0)) + jnp.exp(log_rate - top))

    def _logsf(self, x: Array) -> Array:
        return -self.alpha * x - jnp.exp(self._log_weibull_rate(x) + jnp.log(x))

    def _log_cumulative_hazard(self, x: Array) -> Array:
        return jnp.log(x) + self._log_with_alpha(self._log_weibull_rate(x))

    def _log_hazard(self, x: Array) -> Array:
        return self._log_with_alpha(jnp.log(self.beta) + self._log_weibull_rate(x))

    def _collapsible(self) -> tuple[None]:
        """A steep wear-out is what this family is for, so the Weibull part may be of any width."""
        return (None,)

    def _log_part_densities(self, x: Array) -> list[Array]:
        log_hazards = (jnp.log(self.beta) + self._log_weibull_rate(x), jnp.log(self.alpha))
        return [log_hazard + self._logsf(x) for log_hazard in log_hazards]

    def _sample(self, key: Array, shape: tuple[int, ...]) -> Array:
        first, second = (-jnp.log(open_uniform(part, shape)) for part in jax.random.split(key))
        worn = jnp.exp((jnp.log(second) - jnp.log(self.theta)) / self.beta)
        struck = first < self.alpha * worn
        return jnp.where(struck, first / jnp.where(struck, self.alpha, 1.0), worn)

    @classmethod
    def _starts(cls, data: Summary) -> Starts:
        # The Weibull part may explain everything, or only the wear-out, or only the early failures.
        shape = Weibull._starts(data)["shape"]
        beta = jnp.stack(
            [shape, 1.5 * jnp.maximum(shape, 1.2), 4 * jnp.maximum(shape, 1.0), 0.5 * jnp.minimum(shape, 1.0)]
        )
        share = np.array([1.0, 0.6, 0.25, 0.2])
        below_top = data.log.times - data.log.max
        power_mean = jax.vmap(lambda b: data.log.average(jnp.exp(b * below_top)))(beta)
        alpha = (1 - share) / data.magnitude
        return _from_level({"alpha": alpha, "beta": beta, "level": jnp.log(share / power_mean)}, data)
