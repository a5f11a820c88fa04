"""Maximum likelihood less its bias of order 1/n, which is evaluated at the estimate."""

from dataclasses import replace

import jax.numpy as jnp
from jax import Array

from .._distributions.base import Distribution
from .._distributions.parameter import Params
from .cox_snell import unit_bias
from .likelihood import MLE
from .location_scale import at_origin
from .probability_rule import ProbabilityRule
from .refusals import needs_complete

# Adaptive panels would cost a hundred times the fit. These 121 nodes are checked by Bartlett's identities.
_RULE = ProbabilityRule.with_step(0.1)


def _corrected(d: Distribution, fixed: tuple[str, ...], n: Array) -> Params:
    free, centred = [name for name in d.params if name not in fixed], at_origin(d)[1]
    x = centred._quantile(jnp.asarray(_RULE.log_p), jnp.asarray(_RULE.log_q))
    bias, _ = unit_bias(centred, free, x, jnp.asarray(_RULE.weights))
    return d.params | {name: d.params[name] - bias[i] / n for i, name in enumerate(free)}


MLE_CORRECTED = replace(
    MLE,
    name="mle_corrected",
    description="maximum likelihood corrected for its bias",
    refusal=needs_complete("mle_corrected", "its bias is"),
    is_likelihood=False,
    correction=_corrected,
    unsolved="found no bias (see lifejax.ml_bias), or one that takes a parameter out of its range,",
)
