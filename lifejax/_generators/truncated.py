"""A family conditioned on lying between two points."""

from __future__ import annotations

import math
import numbers
from typing import Any, ClassVar, Literal

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from .._arrays import is_traced, namespace
from .._catalogue import as_family
from .._distributions.base import Family
from .._distributions.logspace import LOG_HALF, log_hazard_from_tails
from .._distributions.parameter import REAL, Parameter
from .._distributions.summary import Starts, Summary
from .base import generate
from .ends import constant_ends
from .tails import FromTails, complete, from_smaller, log_between, log_hazard_at, log_remaining

Point = float | Literal["estimate"] | None
Cut = float | str | None
"""A known point, the name of the parameter that holds the point, or None for no cut."""


def truncated(family: Family | str, lower: Point = None, upper: Point = None) -> Family:
    """``family`` conditioned on ``lower <= X <= upper``.

    Each point is a number if it is known, ``"estimate"`` to add it as a parameter named ``lower`` or
    ``upper``, or None for no cut on that side. A known point is part of the family, so each new value is
    compiled anew; to try many, use ``"estimate"`` and hold the point with ``fixed=``.

    Examples:
        >>> family = lj.truncated("weibull", lower=1.0, upper="estimate")
        >>> [parameter.name for parameter in family.parameters]
        ['shape', 'scale', 'upper']
    """
    parent = as_family(family)
    cuts = _as_cut(lower, "lower"), _as_cut(upper, "upper")
    if lower is None and upper is None:
        raise ValueError("truncated needs lower=, upper= or both: each a number, or 'estimate'")
    first, last = constant_ends(parent)
    low, high = (cut if isinstance(cut, float) else math.nan for cut in cuts)
    if low >= high:
        raise ValueError(f"lower must be below upper, but they are {low:g} and {high:g}")
    if low >= last or high <= first or low == math.inf or high == -math.inf:
        point = f"above {low:g}" if low >= last or low == math.inf else f"below {high:g}"
        raise ValueError(f"{parent.name} has no values {point}")
    # A cut outside the support changes nothing.
    return truncation(
        parent,
        None if low <= first or low == -math.inf else cuts[0],
        None if high >= last or high == math.inf else cuts[1],
    )


def truncation(parent: Family, lower: Cut = None, upper: Cut = None) -> Any:
    """The same for checked points, with any name for an estimated one."""
    if lower is None and upper is None:
        return parent
    return generate(_Truncated, parent, {"lower": lower, "upper": upper})


def _as_cut(point: Any, side: str) -> Cut:
    if point is None:
        return None
    if isinstance(point, str) and point == "estimate":
        return side
    if not is_traced(point) and getattr(point, "shape", None) == ():
        point = point.item()
    if isinstance(point, bool) or not isinstance(point, numbers.Real) or math.isnan(point):
        raise ValueError(f"{side} must be one number, 'estimate' or None, not {point!r:.60}")
    return float(point)


class _Truncated(FromTails):
    """The parent conditioned on ``lower <= X <= upper``."""

    _generator = "truncated"
    _cuts: ClassVar[tuple[Cut, Cut]]

    @classmethod
    def _declare(cls, parent: Family, lower: Cut = None, upper: Cut = None) -> dict[str, Any]:
        first = lower if isinstance(lower, float) else constant_ends(parent)[0]
        last = upper if isinstance(upper, float) else constant_ends(parent)[1]
        known = [cut for cut in (lower, upper) if isinstance(cut, float)]
        location = not known and any(p.location for p in parent.parameters)
        sides: dict[Any, Cut] = {"lower": lower, "upper": upper}
        shown = [f"{s}={'estimate' if isinstance(c, str) else c}" for s, c in sides.items() if c is not None]
        return super()._declare(parent) | {
            "name": f"truncated({', '.join([parent.name, *shown])})",
            "_added": tuple(
                Parameter(cut, _range(first, last, side), units=1, location=location, edge=side)
                for side, cut in sides.items()
                if isinstance(cut, str)
            ),
            "_cuts": (lower, upper),
            "_includes_ends": (
                lower is not None or parent._includes_ends[0],
                upper is not None or parent._includes_ends[1],
            ),
            "_scalable": parent._is_scalable() and not any(known),
        }

    def _points(self) -> tuple[Any, Any]:
        own = iter(self._own)
        lower, upper = (next(own) if isinstance(cut, str) else cut for cut in self._cuts)
        return lower, upper

    def _check(self) -> None:
        super()._check()
        low, high = np.broadcast_arrays(*self._support())
        if np.any(empty := low >= high):
            raise ValueError(
                f"{self.name}: no values are left: the support would start at {low[empty].flat[0]:g} "
                f"and end at {high[empty].flat[0]:g}"
            )

    def _support(self) -> tuple[Any, Any]:
        (lower, upper), (low, high) = self._points(), self.parent._support()
        # Written so that a known point still limits the data while the end of the parent is NaN, or unknown.
        if lower is not None:
            low = namespace(lower, low).where(low > lower, low, lower)[()]
        if upper is not None:
            high = namespace(upper, high).where(high < upper, high, upper)[()]
        return low, high

    def _interior(self) -> Any:
        (low, high), usual = self._support(), self.parent._interior()
        end = jnp.where(usual <= low, low, high)
        near = end + jnp.where(usual <= low, 1.0, -1.0) * jnp.where(end == 0, 1.0, 0.01 * jnp.abs(end))
        moved = jnp.where(jnp.isfinite(high - low), 0.5 * (low + high), near)
        return lax.stop_gradient(jnp.where((usual > low) & (usual < high), usual, moved))

    def _log_mass(self) -> Array:
        lower, upper = self._points()
        if lower is None:
            return self.parent._logcdf_anywhere(upper)
        if upper is None:
            return self.parent._logsf_anywhere(lower)
        return self._log_between(lower, upper, lower)

    def _logpdf(self, x: Array) -> Array:
        return self.parent._logpdf_anywhere(x) - self._log_mass()

    def _log_between(self, a: Any, b: Any, cut: Any) -> Array:
        parent = self.parent
        return log_between(parent, a, b - a, log_hazard_at(parent, a), log_hazard_at(parent, b), cut)

    def _log_tails(self, x: Array) -> tuple[Array, Array]:
        (lower, upper), parent, log_mass = self._points(), self.parent, self._log_mass()
        if lower is None:
            return parent._logcdf(x) - log_mass, self._log_between(x, upper, upper) - log_mass
        if upper is None:
            return self._log_between(lower, x, lower) - log_mass, parent._logsf(x) - log_mass
        # Only the smaller tail is needed, and choosing it first halves what a fit must compile.
        first, here, last = (log_hazard_at(parent, point) for point in (lower, x, upper))
        median = log_hazard_from_tails(*lax.stop_gradient(self)._parent_tails(LOG_HALF, LOG_HALF))
        below = here < median
        start, end = jnp.where(below, lower, x), jnp.where(below, x, upper)
        ends = jnp.where(below, first, here), jnp.where(below, here, last)
        return complete(log_between(parent, start, end - start, *ends, x) - log_mass, below)

    def _logsf(self, x: Array) -> Array:
        if self._cuts[1] is not None:
            return super()._logsf(x)
        lower = self._points()[0]
        return log_remaining(self.parent, lower, x - lower, self.parent._logsf(x), self._log_mass())

    def _cdf(self, x: Array) -> Array:
        lower, upper = self._points()
        if lower is None:
            return jnp.exp(self.parent._logcdf(x) - self._log_mass())
        if upper is None:
            return -jnp.expm1(self.parent._logsf(x) - self._log_mass())
        return jnp.exp(self._log_tails(x)[0])

    def _log_hazard(self, x: Array) -> Array:
        return self.parent._log_hazard(x) if self._cuts[1] is None else super()._log_hazard(x)

    def _parent_tails(self, log_p: Any, log_q: Any) -> tuple[Array, Array]:
        """The parent's ``log F`` and ``log S`` at the point where this law has the given ones."""
        (lower, upper), parent, log_mass = self._points(), self.parent, self._log_mass()
        below, above = log_p + log_mass, log_q + log_mass
        if lower is not None:
            below = jnp.logaddexp(parent._logcdf_anywhere(lower), below)
        if upper is not None:
            above = jnp.logaddexp(parent._logsf_anywhere(upper), above)
        return from_smaller(below, above)

    def _quantile(self, log_p: Array, log_q: Array) -> Array:
        x, (low, high) = self.parent._quantile(*self._parent_tails(log_p, log_q)), self._support()
        return jnp.where(x < low, low, jnp.where(x > high, high, x))

    @classmethod
    def _starts(cls, data: Summary) -> Starts:
        step = data.std / data.count
        ends = [
            end
            for cut, end in zip(cls._cuts, (data.min - step, data.max + step), strict=True)
            if isinstance(cut, str)
        ]
        return {**cls._parent_starts(data), **dict(zip(cls._own_names(), ends, strict=True))}

    @classmethod
    def _limits(cls, low: Array, high: Array) -> dict[str, tuple[Any, Any]]:
        own = cls.parameters[len(cls._parent_family.parameters) :]
        return super()._limits(low, high) | {
            p.name: (None, low) if p.edge == "lower" else (high, None) for p in own
        }


def _range(first: float, last: float, side: str) -> str:
    """The range of an estimated point in a support whose ends may be unknown. It may cut nothing off."""
    if not math.isfinite(first) and not math.isfinite(last):
        return REAL
    low = f"{'[' if side == 'lower' else '('}{first:.17g}" if math.isfinite(first) else "(-inf"
    high = f"{last:.17g}{']' if side == 'upper' else ')'}" if math.isfinite(last) else "inf)"
    return f"{low}, {high}"
