"""A share of units that never fail, or that are dead on arrival."""

from __future__ import annotations

import math
from typing import Any

import jax.numpy as jnp
from jax import Array, lax

from .._distributions.base import Family
from .._distributions.logspace import log1mexp
from .._distributions.parameter import Parameter
from .._distributions.summary import Starts, Summary, join_starts
from .._generators.base import Generated, generate
from .._generators.ends import constant_ends


def cure(family: Family | str) -> Family:
    """The family with ``S = cure + (1 - cure) S0``: a share ``cure`` of the units never fails.

    It is also called a limited failure population. Quantiles beyond ``1 - cure``, and the mean, are infinite.
    """
    return generate(_Cure, family)


def zero_inflated(family: Family | str) -> Family:
    """The family in which a share ``zero`` of the units fails at time 0, and the rest follow ``family``.

    At 0, ``pdf`` gives that probability and not a density.
    """
    return generate(_ZeroInflated, family)


def _log_with_share(share: Any, log_rest: Array) -> Array:
    """``log(share + (1 - share) exp(log_rest))``, differentiable where the share is 0."""
    lacking = (1 - share) * jnp.expm1(log_rest)
    near = lacking > -0.5
    top = lax.stop_gradient(jnp.maximum(jnp.maximum(jnp.log(share), log_rest), -1e300))
    rest = jnp.where(log_rest - top > -700, jnp.exp(jnp.maximum(log_rest - top, -700)), 0.0)
    far = top + jnp.log(share * jnp.exp(jnp.minimum(-top, 700.0)) + (1 - share) * rest)
    return jnp.where(near, jnp.log1p(jnp.where(near, lacking, 0.0)), far)


def _within_the_rest(share: Any, log_without: Array, log_with: Array) -> tuple[Array, Array, Array]:
    """From the two tails of the whole, one without the share and one with it: those of the other units.

    The third value says where the probability falls among those units at all.
    """
    log_first = log_without - jnp.log1p(-share)
    among = (log_first < 0) | (log_with > jnp.log(share))
    log_first = jnp.where(among, jnp.minimum(log_first, -1e-300), -1.0)
    small = (log_first > -0.5) & (log_with > jnp.log(share))
    excess = jnp.where(small, share * jnp.exp(jnp.minimum(-log_with, 700.0)), 0.0)
    direct = log_with + jnp.log1p(-excess) - jnp.log1p(-share)
    return log_first, jnp.where(small, direct, log1mexp(log_first)), among


def _cumulative_incidence(d: Any, t: Any, cause: int) -> Array:
    """The probability of failing by t from a cause. The units of the share have none of the causes."""
    return (1 - d._own[0]) * d.parent.cumulative_incidence(t, cause)


class _WithShare(Generated):
    """The parent describes all but a share of the units."""

    @classmethod
    def _declare(cls, parent: Family) -> dict[str, Any]:
        inherited = ("_causes", "_can_collapse", "_searches")
        declared = super()._declare(parent) | {name: getattr(parent, name) for name in inherited}
        return declared | ({"cumulative_incidence": _cumulative_incidence} if parent._causes else {})

    @property
    def _log_rest(self) -> Array:
        return jnp.log1p(-self._own[0])

    @classmethod
    def _regressed(cls) -> tuple[str, ...]:
        return cls._parent_family._regressed()

    @classmethod
    def _without_intercept(cls) -> tuple[str, ...]:
        return cls._parent_family._without_intercept()

    def _collapsible(self) -> Any:
        return self.parent._collapsible()

    def _log_part_densities(self, x: Array) -> list[Array]:
        return self.parent._log_part_densities(x)

    def _log_cause_share(self, start: Array, end: Array, cause: Array) -> Any:
        return self.parent._log_cause_share(start, end, cause)


class _Cure(_WithShare):
    """``S = cure + (1 - cure) S0`` for the survival function S0 of the parent."""

    _generator = "cure"
    _added = (Parameter("cure", "[0, 1)"),)

    @classmethod
    def _declare(cls, parent: Family) -> dict[str, Any]:
        # Survivors may outlive the end of the parent's support.
        declared = super()._declare(parent)
        return declared | {"_may_never_fail": True, "_includes_ends": (parent._includes_ends[0], False)}

    def _support(self) -> tuple[Any, Any]:
        return self.parent._support()[0], math.inf

    @classmethod
    def _limits(cls, low: Array, high: Array) -> dict[str, tuple[Any, Any]]:
        limits = cls._parent_family._limits(low, high)
        return {name: (None, ends[1]) for name, ends in limits.items() if ends[1] is not None}

    def _of_parent(self, formula: str, x: Array) -> Array:
        endless = constant_ends(self._parent_family)[1] == math.inf
        return getattr(self.parent, formula if endless else f"{formula}_anywhere")(x)

    def _logpdf(self, x: Array) -> Array:
        return self._log_rest + self._of_parent("_logpdf", x)

    def _log_cause_density(self, x: Array, cause: Array) -> Array:
        return self._log_rest + self.parent._log_cause_density(x, cause)

    def _logsf(self, x: Array) -> Array:
        return _log_with_share(self._own[0], self._of_parent("_logsf", x))

    def _logcdf(self, x: Array) -> Array:
        return self._log_rest + self._of_parent("_logcdf", x)

    def _quantile(self, log_p: Array, log_q: Array) -> Array:
        log_f, log_s, fails = _within_the_rest(self._own[0], log_p, log_q)
        return jnp.where(fails, self.parent._quantile(log_f, log_s), math.inf)

    def _unless_cured(self, value: Array, otherwise: float = math.inf) -> Array:
        return jnp.where(self._own[0] > 0, otherwise, value)

    def _closed_mean(self) -> Array:
        return self._unless_cured(self.parent.mean())

    def _closed_var(self) -> Array:
        return self._unless_cured(self.parent.var())

    def _closed_moment(self, r: Array) -> Array:
        finite = self.parent.moment(r)
        return jnp.where(r > 0, self._unless_cured(finite), jnp.where(r < 0, 1 - self._own[0], 1.0) * finite)

    def _closed_mgf(self, t: Array) -> Array:
        finite = self.parent.mgf(t)
        return jnp.where(t > 0, self._unless_cured(finite), jnp.where(t < 0, 1 - self._own[0], 1.0) * finite)

    def _closed_mode(self) -> Array:
        return self.parent.mode()

    def _closed_entropy(self) -> Array:
        return self._unless_cured(self.parent.entropy(), math.nan)

    @classmethod
    def _starts(cls, data: Summary) -> Starts:
        # The survivors may all be cured, or none, or some.
        name, surviving = cls._own_names()[0], 1 - data.failed_share
        pooled, failures = cls._parent_starts(data), cls._parent_starts(data.failures)
        return join_starts(
            {**failures, name: surviving}, {**pooled, name: 0.0}, {**pooled, name: surviving / 2}
        )


class _ZeroInflated(_WithShare):
    """``S = (1 - zero) S0`` from time 0 on, for the survival function S0 of the parent."""

    _generator = "zero_inflated"
    _added = (Parameter("zero", "[0, 1)"),)

    @classmethod
    def _declare(cls, parent: Family) -> dict[str, Any]:
        if constant_ends(parent)[0] != 0:
            raise ValueError(f"zero_inflated needs a family that starts at 0, unlike {parent.name}")
        # A failure at 0 has a probability and the others a density, so a change of units is no mere factor.
        own = {"_has_atom": True, "_scalable": False, "_includes_ends": (True, parent._includes_ends[1])}
        return super()._declare(parent) | own

    def _at_zero_or(self, x: Array, log_density: Array) -> Array:
        # The logarithm is kept from 0 where it is not used, since its slope there would spoil a gradient.
        log_zero = jnp.log(jnp.where(x == 0, self._own[0], 1.0))
        return jnp.where(x == 0, log_zero, self._log_rest + log_density)

    def _logpdf(self, x: Array) -> Array:
        return self._at_zero_or(x, self.parent._logpdf(jnp.where(x == 0, self._interior(), x)))

    def _log_cause_density(self, x: Array, cause: Array) -> Array:
        return self._at_zero_or(x, self.parent._log_cause_density(x, cause))

    def _logsf(self, x: Array) -> Array:
        return self._log_rest + self.parent._logsf_anywhere(x)

    def _logcdf(self, x: Array) -> Array:
        return _log_with_share(self._own[0], self.parent._logcdf_anywhere(x))

    def _logsf_anywhere(self, x: Any) -> Array:
        return jnp.where(x < 0, 0.0, self._logsf(x))

    def _logcdf_anywhere(self, x: Any) -> Array:
        return jnp.where(x < 0, -math.inf, self._logcdf(x))

    def _cdf_anywhere(self, x: Any) -> Array:
        return -jnp.expm1(self._logsf_anywhere(x))

    def _log_hazard(self, x: Array) -> Array:
        return self.parent._log_hazard(x)

    def _quantile(self, log_p: Array, log_q: Array) -> Array:
        log_s, log_f, lives = _within_the_rest(self._own[0], log_q, log_p)
        return jnp.where(lives, self.parent._quantile(log_f, log_s), 0.0)

    def _closed_mean(self) -> Array:
        return (1 - self._own[0]) * self.parent.mean()

    def _closed_var(self) -> Array:
        (zero,), parent = self._own, self.parent
        return (1 - zero) * (parent.var() + jnp.where(zero > 0, zero * parent.mean() ** 2, 0.0))

    def _closed_moment(self, r: Array) -> Array:
        (zero,) = self._own
        return jnp.where((r < 0) & (zero > 0), math.inf, zero * (r == 0) + (1 - zero) * self.parent.moment(r))

    def _closed_mgf(self, t: Array) -> Array:
        return self._own[0] + (1 - self._own[0]) * self.parent.mgf(t)

    def _closed_mode(self) -> Array:
        return jnp.where(self._own[0] > 0, 0.0, self.parent.mode())

    def _closed_entropy(self) -> Array:
        return jnp.where(self._own[0] > 0, math.nan, self.parent.entropy())

    @classmethod
    def _parent_data(cls, data: Summary) -> Summary:
        return data.among(data.times > 0)

    @classmethod
    def _starts(cls, data: Summary) -> Starts:
        zero = data.failed_share * data.failures.average(data.times <= 0)
        return {**cls._parent_starts(cls._parent_data(data)), cls._own_names()[0]: jnp.minimum(zero, 0.99)}
