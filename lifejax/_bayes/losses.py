"""Summaries of a marginal posterior, above all the estimates that minimise an expected loss."""

from __future__ import annotations

import math
import numbers
import re
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .marginal import Marginal, error_of_sum

# A spread below this share of a quantity is rounding error.
_CONSTANT = 1e-12


class Summary(NamedTuple):
    """For each sample."""

    value: np.ndarray
    """From the draws, so finite even if it ``diverges``."""
    error: np.ndarray
    """Its numerical error, over the marginal's ``spread``."""
    diverges: np.ndarray
    """Whether the expectation behind it is infinite."""


@dataclass(frozen=True)
class Loss:
    """``mean``, ``sd``, ``median``, or ``linex`` or ``general_entropy`` with a constant."""

    name: str
    constant: float | None = None

    def __str__(self) -> str:
        return self.name if self.constant is None else f"{self.name}({self.constant:g})"

    @property
    def needs_positive_values(self) -> bool:
        return self.name == "general_entropy"

    def of(self, marginal: Marginal) -> Summary:
        mean, count = marginal.mean, len(marginal.mean)
        if self.name == "median":
            return Summary(marginal.quantiles(np.full(1, 0.5))[:, 0], np.zeros(count), np.zeros(count, bool))
        # A value beyond floating point is at least as extreme as the last one within it.
        limits = np.finfo(float)
        far = np.clip(
            marginal.far_values, limits.tiny if self.needs_positive_values else limits.min, limits.max
        )
        summarise = _by_moment if self.constant is None else _by_exponential
        value, error, log_factor = summarise(self, marginal, far)
        diverges = marginal.tails.diverges(log_factor, far != marginal.far_values)
        diverges |= ~np.isfinite(value) & ~np.isnan(marginal.values).any(axis=-1)
        if self == SD:
            diverges |= MEAN.of(marginal).diverges
        error = np.where(marginal.tails.is_missed(log_factor), np.inf, error / marginal.spread)
        is_constant = np.isfinite(mean) & (marginal.spread <= _CONSTANT * np.abs(mean))
        return Summary(value, np.where(is_constant, 0.0, error), diverges & ~is_constant)


MEAN, SD, MEDIAN = Loss("mean"), Loss("sd"), Loss("median")


def _by_moment(loss: Loss, marginal: Marginal, far: np.ndarray) -> tuple[np.ndarray, ...]:
    mean, sd = marginal.mean, marginal.sd
    standard = (marginal.values - mean[:, None]) / sd[:, None]
    unit = (marginal.spread if loss == MEAN else sd)[:, None, None]
    log_factor = np.log(np.abs(far - mean[:, None, None]) + unit) - np.log(unit)
    if loss == MEAN:
        return mean, sd * error_of_sum(marginal.weights * standard), log_factor
    return sd, sd * error_of_sum(marginal.weights * (standard**2 - 1)) / 2, 2 * log_factor


def _by_exponential(loss: Loss, marginal: Marginal, far: np.ndarray) -> tuple[np.ndarray, ...]:
    """``-log(E exp(-c y)) / c``. The general entropy estimate is that of the logarithm."""
    assert loss.constant is not None
    c, in_logs = loss.constant, loss.needs_positive_values
    y, far, centre = (
        np.log(values) if in_logs else values for values in (marginal.values, far, marginal.mean)
    )
    exponents = -c * (y - centre[:, None])
    top = exponents.max(axis=-1)
    terms = marginal.weights * np.exp(exponents - top[:, None])
    total = terms.sum(axis=-1)
    log_mean = top + np.log(total)
    value, error = centre - log_mean / c, error_of_sum(terms / total[:, None] - marginal.weights) / abs(c)
    log_factor = np.minimum(-c * (far - centre[:, None, None]) - log_mean[:, None, None], np.finfo(float).max)
    return (np.exp(value), np.exp(value) * error, log_factor) if in_logs else (value, error, log_factor)


def with_constant(name: str, constant: Any) -> Loss:
    is_number = isinstance(constant, numbers.Real) and not isinstance(constant, bool)
    if not is_number or constant == 0 or not math.isfinite(constant):
        raise ValueError(f"the constant of {name} must be a finite number other than 0, not {constant!r:.60}")
    return Loss(name, float(constant))


def named_loss(text: Any) -> Loss:
    """The loss that text such as ``"median"`` or ``"linex(0.5)"`` names."""
    if text in ("mean", "median"):
        return Loss(text)
    call = re.fullmatch(r"(linex|general_entropy)\((.*)\)", text) if isinstance(text, str) else None
    if not call:
        raise ValueError(f"unknown loss {text!r:.60}; choose from mean, median, linex(c), general_entropy(k)")
    try:
        constant = float(call[2])
    except ValueError:
        raise ValueError(f"the loss {text!r} needs one number, as in '{call[1]}(0.5)'") from None
    return with_constant(call[1], constant)
