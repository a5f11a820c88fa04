"""What the integrals and the inverses share in writing out their derivatives."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import jax.numpy as jnp
from jax import Array

from .._runtime.jets import Jet, expand
from .._runtime.program import trace
from ..special._derivatives import Partials, pairs


def jet_of(function: Callable[..., Array], point: Sequence[Array]) -> Jet:
    """The value, gradient and Hessian of an elementwise function."""
    return expand(trace(lambda *arguments: [function(*arguments)], *point), point)[0]


def constant_like(value: Array, arguments: int) -> Partials:
    zero = jnp.zeros(value.shape)
    return Partials(value, (zero,) * arguments, (zero,) * len(pairs(arguments)))
