"""Checks on the arguments that inference shares, and on what a fit can support."""

import numbers
from statistics import NormalDist
from typing import Any

import numpy as np

from .._arrays import is_traced
from .._checks import whole
from .._fit.result import FitResult


def critical_value(level: Any) -> float:
    """The z with probability ``level`` between -z and z under the standard normal law."""
    if not isinstance(level, numbers.Real) or not 0 < float(level) < 1:
        raise ValueError(f"level must be a number between 0 and 1, such as 0.95, not {level!r:.60}")
    return -NormalDist().inv_cdf((1 - float(level)) / 2)


def generator(seed: Any) -> np.random.Generator:
    if isinstance(seed, np.random.Generator):
        return seed
    return np.random.default_rng(whole(seed, "seed", 0))


def require_likelihood(fit: FitResult, what: str, instead: str = "") -> None:
    if not fit.estimator.is_likelihood:
        raise ValueError(
            f"{what} needs a maximum-likelihood fit, but this one is by {fit.method!r}. "
            f"Fit with method='mle'{instead and ', or ' + instead}"
        )


def require_errors(fit: FitResult, what: str, instead: str) -> None:
    if not fit.estimator.has_errors:
        require_likelihood(fit, what, instead)


def require_same_causes(*fits: FitResult) -> None:
    if len({fit.sample.cause is not None and fit.family._causes > 0 for fit in fits}) > 1:
        raise ValueError("only one of the two likelihoods includes the causes: leave them out of the sample")


def require_concrete(fit: FitResult, what: str) -> None:
    if is_traced(fit):
        raise TypeError(f"{what} cannot run inside jit or vmap: return the fit and call it outside")


def require_single(fit: FitResult, what: str) -> None:
    require_concrete(fit, what)
    if fit.sample.batch_shape:
        raise ValueError(f"{what} takes a single fit, but this is a batch: choose one with fit[i]")
