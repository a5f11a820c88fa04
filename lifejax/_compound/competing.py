"""Independent competing risks: the first of several failure modes ends the life."""

from __future__ import annotations

import functools
import itertools
import math
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from .._arrays import as_floats, namespace
from .._distributions.base import Distribution, Family
from .._distributions.logspace import log1mexp, log_difference
from .._distributions.parameter import Params
from .._distributions.summary import Starts, Summary
from .._runtime.functions import compiled
from .parts import OfParts, compound, log_sum

# Steps of the tanh-sinh rule. A likelihood uses the coarse one, which is right to about 1e-9 unless one
# mode's whole spread lies well inside an interval.
_COARSE, _FINE, _REACH = 1 / 8, 1 / 64, 3.2
_LATE = (0.3, 0.0, 0.6, 0.85)
"""A wear-out mode starts as the values above each of these shares of the sample."""
_EARLY = ((1.5, 1.0), (3.0, 1.0))
"""An early mode starts as all the values, spread out and moved up by so much."""


def competing_risks(*families: Family | str) -> Family:
    """The family of the least of independent lifetimes, one from each of two or more families.

    The modes' parameters end in ``_1``, ``_2``, ..., which are the numbers that a sample's ``cause`` uses.
    With no known cause, a fit reports modes of one family in the order of their shapes.

    Its distributions have ``components``; ``cumulative_incidence(t, cause)``, the probability of failing by t
    from a cause while the others also act; and ``without(cause)``, the distribution if that one were removed.

    Examples:
        >>> family = lj.competing_risks("weibull", "weibull")
        >>> family(shape_1=0.9, scale_1=40000, shape_2=3.5, scale_2=9000).without(1)
        Weibull(shape=3.5, scale=9000)
    """
    return compound(_CompetingRisks, families)


def _tanh_sinh(step: float, like: Any) -> tuple[np.ndarray, ...]:
    """On (0, 1), along a new first axis: the logarithms of each node, of 1 less it, and of its weight."""
    t = np.arange(-round(_REACH / step), round(_REACH / step) + 1) * step
    odds = math.pi * np.sinh(t)
    log_u, log_rest = -np.logaddexp(0, -odds), -np.logaddexp(0, odds)
    columns = (log_u, log_rest, log_u + log_rest + np.log(step * math.pi * np.cosh(t)))
    return tuple(column.reshape(-1, *(1,) * jnp.ndim(like)) for column in columns)


class _CompetingRisks(OfParts):
    """``S = S1 S2 ...``"""

    _generator = "competing_risks"

    @classmethod
    def _declare(cls, parent: Family, others: tuple[Family, ...] = ()) -> dict[str, Any]:
        families = (parent, *others)
        if atoms := [family.name for family in families if family._has_atom]:
            raise ValueError(f"{atoms[0]} cannot be a competing risk: apply zero_inflated to the whole")
        return super()._declare(parent, others) | {
            "_causes": len(families),
            "_searches": len(_views(families)),
            "_may_never_fail": all(family._may_never_fail for family in families),
        }

    def cumulative_incidence(self, t: Any, cause: int) -> Array:
        """The probability of failing by t from a cause, numbered from 1, while the others also act."""
        return _incidence(self, as_floats(t, "t"), np.float64(self._place(cause) + 1))

    def without(self, cause: int) -> Distribution:
        """The distribution of life if a cause, numbered from 1, were removed."""
        place = self._place(cause)
        rest = [d for i, d in enumerate(self.components) if i != place]
        if len(rest) == 1:
            return rest[0]
        values = {name: v for i, d in enumerate(rest) for name, v in self._with_number(d.params, i).items()}
        return competing_risks(*map(type, rest))._of(**values)

    def _place(self, cause: Any) -> int:
        if isinstance(cause, bool) or cause not in range(1, self._causes + 1):
            raise ValueError(f"cause must be a number from 1 to {self._causes}, not {cause!r:.60}")
        return int(cause) - 1

    def _support(self) -> tuple[Any, Any]:
        if self._have_one_support:
            return self.components[0]._support()
        lows, highs = zip(*(d._support() for d in self.components), strict=True)
        least = functools.partial(functools.reduce, namespace(self).minimum)
        return least(lows), least(highs)

    def _interior(self) -> Any:
        return self.components[0]._interior() if self._have_one_support else Distribution._interior(self)

    def _log_hazards(self, x: Array) -> list[Array]:
        if self._have_one_support:
            return [d._log_hazard(x) for d in self.components]
        return [d._on_support(d._log_hazard, x, -math.inf, math.inf) for d in self.components]

    def _logsf(self, x: Array) -> Array:
        return functools.reduce(jnp.add, self._each("_logsf", x))

    def _logcdf(self, x: Array) -> Array:
        # Where every mode's chance of failure is below rounding, they add.
        logsf = self._logsf(x)
        tiny = logsf > -1e-17
        return jnp.where(tiny, log_sum(self._each("_logcdf", x)), log1mexp(jnp.where(tiny, -1.0, logsf)))

    def _log_hazard(self, x: Array) -> Array:
        return log_sum(self._log_hazards(x))

    def _logpdf(self, x: Array) -> Array:
        return self._log_hazard(x) + self._logsf(x)

    def _log_part_densities(self, x: Array) -> list[Array]:
        return [log_hazard + self._logsf(x) for log_hazard in self._log_hazards(x)]

    def _log_cause_density(self, x: Array, cause: Array) -> Array:
        def inside(x: Array) -> Array:
            logs = enumerate(self._log_hazards(x), 1)
            possible = [jnp.where((cause == 0) | (cause == number), log, -math.inf) for number, log in logs]
            return log_sum(possible) + self._logsf(x)

        return self._on_support(inside, x, -math.inf, -math.inf, ends=True)

    def _log_between(self, start: Any, end: Any, cause: Array, step: float) -> Array:
        """``log P(start < X <= end, cause)``: the others' survival, averaged over that cause's failures."""
        found: Any = -math.inf
        for place, d in enumerate(self.components):
            log_first, log_last = d._logsf_anywhere(start), d._logsf_anywhere(end)
            can_fail = log_last < log_first
            log_mass = log_difference(log_first, jnp.where(can_fail, log_last, -math.inf))
            log_u, log_rest, log_weight = _tanh_sinh(step, log_mass + cause)
            early = log_u + log_mass - log_first
            near = log_first + jnp.log1p(-jnp.exp(jnp.minimum(early, -0.5)))
            log_q = jnp.where(early < -0.5, near, log_sum([log_last + 0 * log_rest, log_rest + log_mass]))
            log_q = jnp.minimum(log_q, -1e-300)
            x = d._quantile(log1mexp(log_q), log_q)
            others = sum(other._logsf_anywhere(x) for i, other in enumerate(self.components) if i != place)
            level = sum(other._logsf_anywhere(start) for i, other in enumerate(self.components) if i != place)
            logs = log_weight + others - level
            mean = jnp.sum(jnp.where(logs > -700, jnp.exp(jnp.where(logs > -700, logs, 0.0)), 0.0), axis=0)
            found = jnp.where((cause == place + 1) & can_fail, log_mass + level + jnp.log(mean), found)
        return found

    def _log_cause_share(self, start: Array, end: Array, cause: Array) -> Array:
        whole = log_difference(self._logsf_anywhere(start), self._logsf_anywhere(end))
        return self._log_between(start, end, cause, _COARSE) - whole

    def _lifetimes(self, key: Array, shape: tuple[int, ...]) -> list[Array]:
        """A draw for each mode."""
        keys = jax.random.split(key, self._causes)
        return [d._sample(subkey, shape) for d, subkey in zip(self.components, keys, strict=True)]

    def _sample(self, key: Array, shape: tuple[int, ...]) -> Array:
        return functools.reduce(jnp.minimum, self._lifetimes(key, shape))

    @classmethod
    def _starts(cls, data: Summary) -> Starts:
        return cls._starts_from(data, _views(cls._families))

    @classmethod
    def _ordered_by(cls, family: Family) -> str:
        return next((p for p in family.parameters if p.units == 0), family.parameters[0]).name

    @classmethod
    def _canonical(cls, params: Params) -> Params:
        tables = [dict(f._canonical(cls._of_component(params, i))) for i, f in enumerate(cls._families)]
        numbered = (cls._with_number(table, i) for i, table in enumerate(cls._in_order(tables)))
        return {name: value for table in numbered for name, value in table.items()}


def _views(families: tuple[Family, ...]) -> np.ndarray:
    """Each mode in turn is the wear-out, and the others are early modes of growing spread."""
    views = []
    for first, (widen, move), late in itertools.product(_LATE, _EARLY, range(len(families))):
        early = [(0.0, 1.0, widen * 1.5**i, move) for i in range(len(families) - 1)]
        views.append([*early[:late], (first, 1.0, 1.0, 0.3), *early[late:]])
    return np.array(views)


@compiled
def _incidence(d: _CompetingRisks, t: Array, cause: Array) -> Array:
    end = jnp.broadcast_to(t, np.broadcast_shapes(t.shape, d.batch_shape))
    found = jnp.exp(d._log_between(jnp.full_like(end, -math.inf), end, cause, _FINE))
    return jnp.where(jnp.isnan(t), jnp.nan, found)
