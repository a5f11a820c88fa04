"""The method of moments: k free parameters match the mean and the central moments up to order k."""

from __future__ import annotations

import functools
from dataclasses import dataclass
from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array

from .._arrays import namespace
from .._data.sample import Sample
from .._distributions.base import Distribution, Family
from .._distributions.parameter import Params
from .law_moments import law_moments
from .location_scale import Layout, in_advance, is_lone_scale_on_line, layout_of
from .refusals import needs_complete
from .terms import Columns, Estimator, Form, Objective, Term

# The equations are solved once the objective is this small.
SOLVED = 1e-8
# The largest share of a moment that may come from the last node of its quadrature.
_DOUBT = 1e-4


def _sample_moments(sample: Sample, k: int, ddof: int) -> list[Any]:
    """The mean and the central moments, with ``ddof`` taken from the divisor of the variance."""
    xp, weights = namespace(sample), sample.counts
    used, count = weights > 0, weights.sum(axis=-1)
    x = xp.where(used, sample.lower, 0.0)
    moments = [(weights * x).sum(axis=-1) / count]
    gaps = x - moments[0][..., np.newaxis]
    powers = weights * gaps
    for _ in range(k - 1):
        powers = powers * gaps
        moments.append(powers.sum(axis=-1) / count)
    if k > 1:
        # The mean of equal values is rounded, which must not pass for a spread.
        varies = xp.where(used, x, -np.inf).max(axis=-1) > xp.where(used, x, np.inf).min(axis=-1)
        moments[1] = xp.where(varies & (count > ddof), moments[1] * count / (count - ddof), 0.0)
    return moments


@functools.cache
def _constants(layout: Layout, k: int) -> list[Any]:
    def compute() -> list[Any]:
        d = layout.standard({})
        return [float(d.mean()), float(d.var())] if k > 1 else [float(d.mean())]

    return in_advance(compute)


def _standard_moments(layout: Layout, fixed: Params, k: int) -> list[Any]:
    """The mean of Z and, for k = 2, its variance; not finite if they do not exist."""
    if layout.is_constant:
        return _constants(layout, k)
    moments, doubt = law_moments(layout.standard(fixed), k)
    return [jnp.where(doubt < _DOUBT, value, jnp.nan) for value in moments]


def _closed_form(ddof: int, family: Family, sample: Sample, fixed: Params) -> Params:
    layout, k = layout_of(family, fixed), len(family.parameters) - len(fixed)
    assert layout is not None
    shift = fixed.get(layout.location.name, 0.0) if layout.location else 0.0
    if is_lone_scale_on_line(family, fixed):
        (mean, variance), (centre, spread) = (
            _sample_moments(sample, 2, 0),
            _standard_moments(layout, fixed, 2),
        )
        stretch = jnp.sqrt((variance + (mean - shift) ** 2) / (spread + centre**2))
    else:
        seen, standard = _sample_moments(sample, k, ddof), _standard_moments(layout, fixed, k)
        if layout.scale is None:
            return layout.params(seen[0] - standard[0], 1.0, fixed)
        stretch = (seen[0] - shift) / standard[0] if k == 1 else jnp.sqrt(seen[1] / standard[1])
        shift = shift if k == 1 else seen[0] - stretch * standard[0]
    return layout.params(shift, jnp.where(stretch > 0, stretch, jnp.nan), fixed)


def _objective(ddof: int, family: Family, sample: Sample, fixed: tuple[str, ...]) -> Objective:
    k = len(family.parameters) - len(fixed)
    if k == 0:
        return Objective([])
    square = is_lone_scale_on_line(family, fixed)
    order = 2 if square else k
    seen = _sample_moments(sample, order, 0 if square else ddof)
    spread = namespace(sample).sqrt(_sample_moments(sample, 2, 0)[1])
    return equations(_Mismatch(fixed, order, square), sample, seen, spread)


def equations(form: Form, sample: Sample, seen: list[Any], spread: Any) -> Objective:
    """``n / 2`` times a form that sums squared mismatches, each on a scale that has no units."""
    xp = namespace(sample)
    spread = xp.where(spread > 0, spread, xp.where(seen[0] == 0, 1.0, abs(seen[0])))
    moments = {f"moment {r + 1}": value for r, value in enumerate(seen)}
    return Objective([], equation=Term(form, {"weight": 0.5 * sample.n, "spread": spread} | moments, True))


@dataclass(frozen=True)
class _Mismatch:
    """The sum of the squared gaps between a law's moments and a sample's."""

    fixed: tuple[str, ...]
    order: int
    square: bool

    def __call__(self, d: Distribution, sample: Columns) -> Array:
        d = d._registered()
        layout, seen = layout_of(type(d), self.fixed), [sample[f"moment {r + 1}"] for r in range(self.order)]
        if layout is None or not layout.is_constant:
            own, doubt = law_moments(d, self.order)
        else:
            (shift, stretch), (mean, *rest) = layout.placement(d), _constants(layout, self.order)
            own, doubt = [shift + stretch * mean, *(stretch**2 * variance for variance in rest)], 0.0
        if self.square and layout:
            shift = layout.placement(d)[0]
            gaps = [0.5 * jnp.log((own[1] + (own[0] - shift) ** 2) / (seen[1] + (seen[0] - shift) ** 2))]
        else:
            gaps = moment_gaps(own, seen, sample["spread"], d._support()[0])
        return mismatch(gaps, doubt)


def mismatch(gaps: list[Array], doubt: Any) -> Array:
    """Zero only where the gaps are closed by moments that exist."""
    return sum(gap**2 for gap in gaps) + jnp.maximum(doubt - _DOUBT, 0.0) ** 2


def moment_gaps(own: list[Any], seen: list[Any], spread: Any, low: Any) -> list[Array]:
    """Logarithms keep the equations close to linear in the coordinates of the search."""
    if isinstance(low, float) and low == 0:
        gaps = [jnp.log(own[0] / seen[0])]
        own_spread, seen_spread = (m[1] / m[0] ** 2 if len(m) > 1 else 1.0 for m in (own, seen))
    else:
        gaps = [jnp.arcsinh((own[0] - seen[0]) / spread)]
        own_spread, seen_spread = (m[1] if len(m) > 1 else 1.0 for m in (own, seen))
    if len(own) == 1:
        return gaps
    gaps.append(0.5 * jnp.log(own_spread / seen_spread))
    for r in range(3, len(own) + 1):
        ours, theirs = (jnp.arcsinh(m[r - 1] / m[1] ** (r / 2)) for m in (own, seen))
        gaps.append(ours - theirs)
    return gaps


def _estimator(name: str, description: str, ddof: int) -> Estimator:
    return Estimator(
        name,
        description,
        functools.partial(_objective, ddof),
        needs_complete(name, "its moments are"),
        lambda family, fixed: layout_of(family, fixed) is not None,
        functools.partial(_closed_form, ddof),
        solved_below=SOLVED,
    )


MOM = _estimator("mom", "the method of moments", 0)
MOM_N1 = _estimator("mom_n1", "the method of moments with divisor n - 1 in the variance", 1)
