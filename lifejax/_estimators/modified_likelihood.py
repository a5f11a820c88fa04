"""Tiku's modified maximum likelihood for a location-scale family (Tiku 1967).

Each row's score in ``z = (x - location) / scale`` is replaced by its tangent ``c - w z`` at the quantile
``i / (n + 1)`` of the standard law, which leaves equations that have a closed solution.
"""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from .._arrays import is_traced, namespace
from .._data.sample import Sample
from .._distributions.base import Distribution, Family
from .._distributions.parameter import Params
from .._runtime.functions import compiled
from .location_scale import Layout, in_advance, layout_of
from .terms import ERRORS, RANK, Estimator, weights_of

_TABLE = 512
_CHUNK = 2048


def _tangent(log_likelihood: Callable[[Array], Array], t: Array) -> tuple[Array, Array]:
    """c and w. Where the log-likelihood is convex the line is level, as a negative w can leave no root."""

    def score(z: Array) -> Array:
        return jax.jvp(log_likelihood, (z,), (jnp.ones_like(z),))[1]

    value, slope = jax.jvp(score, (t,), (jnp.ones_like(t),))
    w = jnp.where(-slope < 1e-12 * value**2, 0.0, -slope)
    return value + w * t, w


def _position(standard: Distribution, rank: Array, n: Array) -> Array:
    return standard._quantile(jnp.log(rank / (n + 1)), jnp.log((n + 1 - rank) / (n + 1)))


@compiled
def _failure_tangent(standard: Distribution, rank: Array, n: Array) -> tuple[Array, Array]:
    return _tangent(standard._logpdf, _position(standard, rank, n))


@functools.lru_cache(maxsize=8)
def _table(layout: Layout) -> np.ndarray:
    """c and w for every rank of every size up to ``_TABLE``: rank i of n is at ``n (n - 1) / 2 + i - 1``."""
    n, rank = (np.pad(a + 1.0, (0, -len(a) % _CHUNK), mode="edge") for a in np.tril_indices(_TABLE))
    chunks = zip(rank.reshape(-1, _CHUNK), n.reshape(-1, _CHUNK), strict=True)
    return in_advance(lambda: np.hstack([_failure_tangent(layout.standard({}), *part) for part in chunks]))


def _failure_tangents(layout: Layout, fixed: Params, sample: Sample) -> tuple[Array, Array]:
    """c and w for each row as a failure. They depend only on its rank and n, so small sizes share a table."""
    n = sample.n
    rank = jnp.clip(sample.arrays[RANK], 1.0, n)

    def computed() -> tuple[Array, Array]:
        return _failure_tangent(layout.standard(fixed), rank, n)

    def stored() -> tuple[Array, Array]:
        place = (0.5 * n * (n - 1) + rank - 1).astype(jnp.int32)
        c, w = (jnp.take(column, place, mode="clip") for column in _table(layout))
        return c, w

    if not layout.is_constant:
        return computed()
    return lax.cond(
        (n <= _TABLE) & jnp.all((rank == jnp.round(rank)) | (sample.counts == 0)), stored, computed
    )


def _failure_range(sample: Sample) -> tuple[Any, Any]:
    xp, seen = namespace(sample), sample.weights_of("exact") > 0
    return xp.where(seen, sample.lower, np.inf).min(-1), xp.where(seen, sample.lower, -np.inf).max(-1)


def _not_type2(sample: Sample) -> Any:
    """Whether some censored unit is not simply before the first failure or after the last."""
    first, last = (end[..., np.newaxis] for end in _failure_range(sample))
    lower, upper = sample.bounds
    astray = sample.rows_of("interval")
    astray |= sample.rows_of("left") & (abs(upper - first) > 0) | sample.rows_of("right") & (
        abs(lower - last) > 0
    )
    return (astray & (sample.counts > 0)).any(-1)


def _has_counts(sample: Sample) -> Any:
    weights = sample.weights_of("exact")
    return ((weights > 0) & (weights != 1)).any(-1)


def _with_ranks(sample: Sample) -> Sample:
    return sample.with_arrays({RANK: namespace(sample).cumsum(sample.used() * weights_of(sample), axis=-1)})


def _closed_form(family: Family, sample: Sample, fixed: Params) -> Params:
    layout = layout_of(family, fixed)
    assert layout is not None and layout.location is not None
    standard, n = layout.standard(fixed), sample.n
    exact = sample.weights_of("exact")
    seen, failures = exact > 0, jnp.sum(exact)
    c, w = _failure_tangents(layout, fixed, sample)
    is_concave = ~jnp.any(seen & (w == 0))
    parts = [tuple(jnp.where(seen, a, 0.0) for a in (sample.lower, c, w))]
    first, last = _failure_range(sample)
    for kind, x, log_tail in (("left", first, standard._logcdf), ("right", last, standard._logsf)):
        if kind in sample.kinds:
            hidden = jnp.sum(sample.weights_of(kind))
            c, w = _tangent(log_tail, _position(standard, hidden + 1 if kind == "left" else n - hidden, n))
            parts.append((x, hidden * c, hidden * w))

    def total(term: Callable[[Array, Array, Array], Array]) -> Array:
        return sum((jnp.sum(term(*part)) for part in parts), jnp.zeros(()))

    weight, located = total(lambda x, c, w: w), layout.location.name in fixed
    centre = (
        fixed[layout.location.name] if located else first + total(lambda x, c, w: w * (x - first)) / weight
    )
    stretch: Any = 1.0
    if layout.scale:
        linear, square = total(lambda x, c, w: c * (x - centre)), total(lambda x, c, w: w * (x - centre) ** 2)
        # The exact root has the number of failures below; one is given up for an estimated location.
        divisor = failures if located else jnp.sqrt(failures * (failures - 1))
        stretch = (jnp.sqrt(linear**2 + 4 * failures * square) - linear) / (2 * divisor)
    shift = centre if located else centre - stretch * total(lambda x, c, w: c) / weight
    solved = (stretch > 0) & ~_has_counts(sample) & ~_not_type2(sample)
    placement = (jnp.where(solved, shift, jnp.nan), jnp.where(solved, stretch, jnp.nan))

    # The modified likelihood's curvature separates in the centre and the stretch. It gives the errors only if
    # no tangent was levelled, for then the estimator is efficient.
    unit, moves = jnp.where(is_concave, stretch, jnp.nan), []
    if not located:
        moves.append((unit / jnp.sqrt(weight), jnp.zeros(())))
    if layout.scale:
        error = unit / jnp.sqrt(failures + square / stretch**2)
        moves.append((error * (shift - centre) / stretch, error))
    params = functools.partial(layout.params, fixed=fixed)
    return params(*placement) | {ERRORS: [jax.jvp(params, placement, move)[1] for move in moves]}


def _refuse(family: Family, sample: Sample, fixed: tuple[str, ...]) -> None:
    layout = layout_of(family, fixed)
    if len(fixed) < len(family.parameters) and (layout is None or layout.location is None):
        shapes = [p.name for p in family.parameters if p.units == 0 and p.name not in fixed]
        held = layout_of(family, (*fixed, *shapes))
        advice = f"Hold {' and '.join(shapes)} with fixed=, or use" if held and held.location else "Use"
        raise ValueError(
            f"method 'mml' needs a location-scale family, which {family.name} is not. {advice} method='mle'"
        )
    if is_traced(sample):
        astray, counted = sample.scheme not in ("complete", "type2"), False
    else:
        with np.errstate(invalid="ignore"):
            astray = sample.scheme not in ("complete", "type2") and _not_type2(sample).any()
        counted = sample.weights is not None and _has_counts(sample).any()
    design = {"right": "right censoring at other times than the last failure", "intervals": "interval data"}
    found = {
        design.get(sample.scheme, f"{sample.scheme} censoring"): astray,
        "weights or counts": counted,
        "late entry": sample.entry is not None,
    }
    faults = [fault for fault, present in found.items() if present]
    if faults:
        raise ValueError(
            f"method 'mml' needs a complete or Type-II censored sample (Sample.type2), and has no meaning "
            f"with {' and '.join(faults)}. Use method='mle'"
        )


MML = Estimator(
    "mml",
    "modified maximum likelihood",
    None,
    _refuse,
    lambda family, fixed: True,
    _closed_form,
    has_errors=True,
    ordered=True,
    arranged=_with_ranks,
)
