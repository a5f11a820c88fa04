"""The exponentiated, or generalised, exponential family."""

import jax.numpy as jnp

from .._distributions.logspace import log1mexp
from .._distributions.summary import Starts, Summary
from .._generators.exponentiated import exponentiated
from .exponential import Exponential


class ExponentiatedExponential(exponentiated(Exponential)):  # type: ignore[misc]
    """``F = (1 - exp(-x / scale))^power`` (Gupta and Kundu 1999)."""

    name = "exponentiated_exponential"

    @classmethod
    def _starts(cls, data: Summary) -> Starts:
        # The spread is near the scale unless the power is small. Given the scale, this power is ML.
        scale = jnp.maximum(data.std, data.max / 200)
        log_g = log1mexp(-jnp.maximum(data.times / scale, 1e-300))
        return {"scale": scale, "power": -1 / data.average(log_g)}
