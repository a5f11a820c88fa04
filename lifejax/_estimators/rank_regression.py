"""Rank regression: an unweighted line through the failures on the family's probability paper."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any

import jax.numpy as jnp
from jax import Array

from .._arrays import is_traced
from .._data.sample import Sample
from .._distributions.base import Family
from .._distributions.parameter import Params
from .failures import Failures, needs_each_rank, over_ties
from .paper import Paper, paper_of
from .terms import RANK, Estimator

Position = Callable[[Any, Any], Any]
_POSITION, _STEP = "position", "step"


def benard(rank: Any, n: Any) -> Any:
    """The approximate median rank of Benard and Bos-Levenbach (1953)."""
    return (rank - 0.3) / (n + 0.4)


def median_rank(rank: Any, n: Any) -> Any:
    """The median of that order statistic of n uniform values, also for a fractional rank."""
    if is_traced((rank, n)):
        from ..special import betaincinv
    else:
        from scipy.special import betaincinv  # type: ignore[no-redef]

    return betaincinv(rank, n + 1 - rank, 0.5)


def _arranged(position: Position, sample: Sample) -> Sample:
    sample, _, rank, step, n = Failures.of(sample)
    return sample.with_arrays({_POSITION: position(rank, n)} if step is None else {RANK: rank, _STEP: step})


def _heights(position: Position, paper: Paper, sample: Sample, fixed: Params) -> tuple[Array, Any]:
    """The mean and the variance of the heights of each row's failures."""
    columns, counts = sample.arrays, sample.weights_of("exact")
    if _POSITION in columns:
        return paper.height(columns[_POSITION], fixed), 0.0

    def powers(j: Array) -> Array:
        height = paper.height(position(columns[RANK] + j * columns[_STEP], sample.n), fixed)
        return jnp.stack([height, height**2])

    mean, square = over_ties(powers, counts) / jnp.where(counts > 0, counts, 1.0)
    return mean, square - mean**2


def _closed_form(position: Position, in_time: bool, family: Family, sample: Sample, fixed: Params) -> Params:
    paper, counts = paper_of(family, fixed), sample.weights_of("exact")
    assert paper is not None

    def mean(values: Array) -> Array:
        return jnp.sum(jnp.where(counts > 0, counts * values, 0.0)) / jnp.sum(counts)

    x, (y, within_ties) = paper.time_axis(sample.lower, fixed), _heights(position, paper, sample, fixed)
    slope, pivot_x, pivot_y = paper.held_slope(fixed), paper.held_intercept(fixed), jnp.zeros(())
    if pivot_x is None:
        # Taken from the first failure, the mean of equal times is exact, and so they have no slope.
        first = jnp.min(jnp.where(counts > 0, x, jnp.inf))
        pivot_x, pivot_y = first + mean(x - first), mean(y)
    if slope is None:
        x, y = x - pivot_x, y - pivot_y
        slope = mean(x * y) / mean(y**2 + within_ties) if in_time else mean(x**2) / mean(x * y)
    slope = jnp.where(slope > 0, slope, jnp.nan)
    return paper.params(pivot_x - slope * pivot_y, slope, fixed)


def _refuse(method: str, family: Family, sample: Sample, fixed: tuple[str, ...]) -> None:
    needs_each_rank(method)(family, sample, fixed)
    free = [name for name in family._names() if name not in fixed]
    if not free:
        return
    paper = paper_of(family, fixed)
    if paper is None:
        enough = [p.name for p in family.parameters if p.name in free and (p.units == 0 or p.location)]
        enough = [name for name in enough if len(free) > 1 and paper_of(family, (*fixed, name))]
        advice = f"Hold {' or '.join(enough)} with fixed=, or use" if enough else "Use"
        raise ValueError(
            f"method {method!r} needs a probability paper, on which the family is a straight line, and "
            f"{family.name} has none. {advice} method='mle'"
        )
    if not paper.can_hold(fixed):
        raise ValueError(
            f"method {method!r} cannot fit {free[0]} of {family.name} alone, because it moves the line on "
            "the probability paper as well as tilting it. Hold less with fixed=, or use method='mle'"
        )


def _estimator(name: str, description: str, position: Position, in_time: bool) -> Estimator:
    return Estimator(
        name,
        description,
        None,
        functools.partial(_refuse, name),
        lambda family, fixed: True,
        functools.partial(_closed_form, position, in_time),
        ordered=True,
        arranged=functools.partial(_arranged, position),
        position=position,
        unsolved="found no rising line through the failures",
    )


RRX = _estimator("rrx", "rank regression of X on Y", benard, True)
RRY = _estimator("rry", "rank regression of Y on X", benard, False)
RRX_EXACT = _estimator("rrx_exact", "rank regression of X on Y with exact median ranks", median_rank, True)
RRY_EXACT = _estimator("rry_exact", "rank regression of Y on X with exact median ranks", median_rank, False)
