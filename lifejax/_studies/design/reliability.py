"""Stress-strength reliability by a short fixed rule.

A study needs it at every estimate, refit and posterior draw, for which the adaptive rule of
``Distribution.stress_strength`` is far too slow. True values still come from that.
"""

from __future__ import annotations

import jax.numpy as jnp
import numpy as np
from jax import Array

from ..._distributions.base import Distribution

# The tanh-sinh rule on (0, 1) (Takahasi and Mori 1974), out to about 1e-14 from each end.
_T, _STEP = np.linspace(-3, 3, 49, retstep=True)
_NODES = 1 / (1 + np.exp(-np.pi * np.sinh(_T)))
_WEIGHTS = _STEP * np.pi * np.cosh(_T) * _NODES * _NODES[::-1]
# Against these, the weights give the rule's difference from that with every other node.
_ALTERNATING = (-1.0) ** np.arange(len(_T))


def stress_strength(strength: Distribution, stress: Distribution) -> Array:
    """``P(stress < strength)``, by integrating over whichever law gives the smoother integrand."""
    (direct, roughness), (reverse, other) = _exceeds(strength, stress), _exceeds(stress, strength)
    return jnp.clip(jnp.where(roughness <= other, direct, 1 - reverse), 0.0, 1.0)


def _exceeds(first: Distribution, second: Distribution) -> tuple[Array, Array]:
    """``P(first > second)`` and its error. The nodes span the second's support, whose ends are kinks."""
    low, high = second._support()
    below, above = jnp.exp(first._logcdf_anywhere(low)), jnp.exp(first._logsf_anywhere(high))
    overlaps = below + above < 1
    mass = jnp.where(overlaps, 1 - below - above, 0.0)
    log_p, log_q = (
        jnp.log(jnp.where(overlaps, beyond + mass * nodes, 0.5))
        for beyond, nodes in ((below, _NODES), (above, _NODES[::-1]))
    )
    terms = mass * _WEIGHTS * jnp.exp(second._logcdf_anywhere(first._quantile(log_p, log_q)))
    return above + jnp.sum(terms), jnp.abs(jnp.sum(_ALTERNATING * terms))
