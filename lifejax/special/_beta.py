"""The regularised incomplete beta functions and their logarithms."""

from __future__ import annotations

from collections.abc import Sequence

import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from ._arrays import as_floats, in_blocks
from ._beta_kernel import Point, kernel_partials
from ._beta_tails import direct_tail, log_tails, only_valid, tails
from ._derivatives import Partials, differentiable


def betainc(a: ArrayLike, b: ArrayLike, x: ArrayLike) -> Array:
    """The regularised incomplete beta function ``I(a, b, x)``, the CDF of a beta distribution.

    It is defined for ``0 < a, b < inf`` and ``0 <= x <= 1``, and is NaN elsewhere.
    """
    return in_blocks(_beta_pair, *as_floats(a, b, x))[0]


def betaincc(a: ArrayLike, b: ArrayLike, x: ArrayLike) -> Array:
    """The complement ``1 - I(a, b, x)``, accurate where it is small."""
    return in_blocks(_beta_pair, *as_floats(a, b, x))[1]


def log_betainc(a: ArrayLike, b: ArrayLike, x: ArrayLike) -> Array:
    """``log I(a, b, x)``, accurate both where ``I`` underflows and where it rounds to one."""
    return in_blocks(_log_beta_pair, *as_floats(a, b, x))[0]


def log_betaincc(a: ArrayLike, b: ArrayLike, x: ArrayLike) -> Array:
    """``log(1 - I(a, b, x))``, accurate both where the complement underflows and where it rounds to one."""
    return in_blocks(_log_beta_pair, *as_floats(a, b, x))[1]


def log_betainc_pair(a: ArrayLike, b: ArrayLike, logit: ArrayLike) -> list[Array]:
    """The logarithms of both tails at the x with this logit, which can be too near 0 or 1 for a float."""
    return _at_logit(*as_floats(a, b, logit))


def log_beta_kernel(a: ArrayLike, b: ArrayLike, logit: ArrayLike) -> Array:
    """``log(x^a (1 - x)^b / B(a, b))`` at the x with this logit."""
    return _kernel(*as_floats(a, b, logit))[0]


@differentiable
def _beta_pair(a: Array, b: Array, x: Array, *, derivatives: bool) -> Sequence[Partials]:
    return tails(direct_tail(Point.at(a, b, x), derivatives), derivatives)


@differentiable
def _log_beta_pair(a: Array, b: Array, x: Array, *, derivatives: bool) -> Sequence[Partials]:
    return log_tails(direct_tail(Point.at(a, b, x), derivatives), derivatives, in_logit=False)


@differentiable
def _at_logit(a: Array, b: Array, t: Array, *, derivatives: bool) -> Sequence[Partials]:
    return log_tails(direct_tail(Point.at_logit(a, b, t), derivatives), derivatives, in_logit=True)


@differentiable
def _kernel(a: Array, b: Array, t: Array, *, derivatives: bool) -> Sequence[Partials]:
    partials = kernel_partials(Point.at_logit(a, b, t))
    return [only_valid(a, b, ~jnp.isnan(t), partials if derivatives else Partials(partials.value))]
