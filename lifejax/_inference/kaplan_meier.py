"""The survival function estimated without a model."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._arrays import as_floats
from .._data import arrange
from .._data.sample import Sample
from .._status import warn
from .checks import critical_value
from .page import Page, Shown, number
from .risk_sets import has_order, risk_sets
from .turnbull import turnbull

_COLUMNS = ("time", "at_risk", "failures", "censored", "survival", "se", "low", "high")


@dataclass(frozen=True, eq=False, repr=False)
class SurvivalCurve(Shown):
    """A step function, with an entry in each array for every distinct time.

    Attributes:
        survival: The estimate of ``P(X > time)``; with late entry, given survival to the first entry.
        se: Greenwood's standard error. NaN where ``survival`` is 0, and for Turnbull's estimate.
        low: With ``high``, the pointwise interval, formed on the scale of ``log(-log S)``.
        since: The fall to ``survival`` happens somewhere between this and ``time``. The two are equal
            unless the failures there are left- or interval-censored.
        at_risk: With ``failures`` and ``censored``, numbers of units. NaN for Turnbull's estimate.
        method: ``"kaplan-meier"`` or ``"turnbull"``.
    """

    time: np.ndarray
    since: np.ndarray
    survival: np.ndarray
    se: np.ndarray
    low: np.ndarray
    high: np.ndarray
    at_risk: np.ndarray
    failures: np.ndarray
    censored: np.ndarray
    level: float
    method: str

    def sf(self, t: Any) -> Any:
        """The step function at any times. Past the last time it stays level."""
        t = as_floats(t, "t")
        steps = np.append(1.0, self.survival)[np.searchsorted(self.time, t, side="right")]
        return np.where(np.isnan(t), np.nan, steps)[()]

    def cdf(self, t: Any) -> Any:
        return 1 - self.sf(t)

    @property
    def table(self) -> Any:
        """The arrays as a DataFrame."""
        import pandas as pd

        return pd.DataFrame({name: getattr(self, name) for name in self._columns})

    @property
    def _columns(self) -> tuple[str, ...]:
        return ("since", "time", "survival") if self.method == "turnbull" else _COLUMNS

    def _page(self) -> Page:
        count = len(self.time)
        shown = range(count) if count <= 20 else [*range(10), *range(count - 10, count)]
        rows = [[number(getattr(self, name)[i]) for name in self._columns] for i in shown]
        below = [f"The first and last 10 of {count} times; .table has them all."] * (count > 20)
        return Page(f"{self.method.title()} estimate", (), [self._columns, *rows], below)


def kaplan_meier(data: Any, level: float = 0.95) -> SurvivalCurve:
    """The estimate of Kaplan and Meier (1958) for one sample, with counts and late entry.

    Left- or interval-censored data get Turnbull's (1976) generalisation of it, which has no standard errors.

    Warns:
        FitWarning: When late entry leaves nobody at risk for a while, which takes the estimate to 0 too soon.
        UserWarning: For negative times, which in life data are usually codes or slips of sign.
    """
    curve = survival_curve(data, level)
    if curve.time.size and curve.time[0] < 0:
        warn(
            f"the data have negative times, down to {curve.time[0]:g}, and they are used as they are. "
            "If they are codes for missing values, leave those rows out",
            UserWarning,
        )
    return curve


def survival_curve(data: Any, level: float = 0.95) -> SurvivalCurve:
    """``kaplan_meier`` for data that a family on the whole line may have been fitted to."""
    z, sample = critical_value(level), arrange.as_sample(data)
    if sample.batch_shape:
        raise ValueError("kaplan_meier takes one sample, but this is a batch: choose one with data[i]")
    used = np.asarray(sample.counts) > 0
    # A row taken from a batch has not been checked yet.
    columns = (*sample.bounds, sample.weights, sample.entry)
    used |= np.arange(len(used)) < (len(used) if sample.size is None else sample.size)
    sample = Sample.intervals(*(None if column is None else np.asarray(column)[used] for column in columns))
    if has_order(sample) and np.unique(sample.upper[sample._weights_of("left") > 0]).size <= 1:
        curve = _product_limit(sample, level, z)
    else:
        since, time, survival = turnbull(sample)
        none = np.full(len(time), np.nan)
        curve = SurvivalCurve(time, since, survival, none, none, none, none, none, none, level, "turnbull")
    ended = curve.time[curve.survival == 0]
    if ended.size and np.any((sample.lower > ended[0]) & (sample.counts > 0)):
        warn(
            f"every unit at risk had failed by {ended[0]:g}, before others entered, so the estimate is 0 "
            "from there on. Leave out the earliest units to estimate survival from a later age"
        )
    return curve


def _product_limit(sample: Sample, level: float, z: float) -> SurvivalCurve:
    rows = risk_sets(sample)
    time, first = np.unique(rows.time[rows.counts > 0], return_index=True)
    failures, censored = (np.add.reduceat(rows.counts * kind, first) for kind in (rows.failed, ~rows.failed))
    at_risk = np.maximum(rows.at_risk[first], failures)
    # Sums of fractional weights must not leave a sliver of a unit alive.
    left = np.where(at_risk - failures > 1e-12 * at_risk, at_risk - failures, 0.0)
    with np.errstate(all="ignore"):
        survival = np.cumprod(np.where(failures > 0, left / at_risk, 1.0))
        relative = np.sqrt(np.cumsum(np.where(failures > 0, failures / at_risk / left, 0.0)))
        power = np.exp(-z * relative / np.log(survival))
        low, high = (np.where(survival > 0, survival**p, np.nan) for p in (power, 1 / power))
        se = survival * relative
    since = np.where(rows.hidden[first], -np.inf, time)
    return SurvivalCurve(
        time, since, survival, se, low, high, at_risk, failures, censored, level, "kaplan-meier"
    )
