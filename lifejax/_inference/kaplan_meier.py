"""The survival function estimated without a model."""

from __future__ import annotations

from collections.abc import Mapping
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
from .turnbull import turnbull, turnbull_in_windows

_COLUMNS = ("time", "at_risk", "failures", "censored", "survival", "se", "low", "high")


@dataclass(frozen=True, eq=False, repr=False)
class SurvivalCurve(Shown):
    """What ``kaplan_meier`` returns: a step function, with an entry in each array for every distinct time.

    Attributes:
        survival: The estimate of ``P(X > time)``, given survival to the first entry and failure by the last
            limit, if the data have those.
        se: Greenwood's standard error. NaN where ``survival`` is 0, and for Turnbull's estimate.
        low: With ``high``, the pointwise interval, formed on the scale of ``log(-log S)``, or for
            Lynden-Bell's estimate on that of ``log(-log F)``.
        since: The fall to ``survival`` happens somewhere between this and ``time``. The two are equal
            unless the failures there are left- or interval-censored.
        at_risk: With ``failures`` and ``censored``, numbers of units. NaN for Turnbull's estimate. In
            Lynden-Bell's, a unit is at risk from its failure up to its limit.
        method: ``"kaplan-meier"``, ``"lynden-bell"`` or ``"turnbull"``.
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
        return step_values(self.time, np.append(1.0, self.survival), t)

    def cdf(self, t: Any) -> Any:
        """One minus ``sf``."""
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
        columns = {name: getattr(self, name) for name in self._columns}
        return ends_of_table(f"{self.method.title()} estimate", columns)


def kaplan_meier(data: Any, level: float = 0.95) -> SurvivalCurve:
    """The estimate of Kaplan and Meier (1958) for one sample, with counts and late entry.

    Exact times with limits get the estimate of Lynden-Bell (1971). Left or interval censoring, and limits
    together with censoring or late entry, get Turnbull's (1976), which has no standard errors. Under
    truncation, the estimate is given failure between the first entry and the last limit.

    Raises:
        ValueError: For record values, which are not a sample of lifetimes.

    Warns:
        FitWarning: When truncation leaves nobody at risk for a while, so that the data do not say how much
            probability lies on either side.
        UserWarning: For negative times, which in life data are usually codes or slips of sign.

    Examples:
        >>> curve = lj.kaplan_meier(lj.Sample.right_censored([2, 3, 5, 7, 9], [1, 0, 1, 1, 0]))
        >>> print(curve.sf([2, 6]))
        [0.8        0.53333333]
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
    z, sample = critical_value(level), checked_rows(data, "kaplan_meier")
    if sample.limit is not None and np.any(sample.limit[sample.counts > 0] < np.inf):
        used = arrange.take(sample, np.flatnonzero(sample.counts > 0))
        on_time = used.entry is None or np.all(used.entry < used.lower.min())
        if on_time and used.rows_of("exact").all():
            return _lynden_bell(used, level, z)
        return _without_errors(*turnbull_in_windows(used), level)
    if has_order(sample) and np.unique(sample.upper[sample.weights_of("left") > 0]).size <= 1:
        curve = _product_limit(sample, level, z)
    else:
        curve = _without_errors(*turnbull(sample), level)
    ended = curve.time[curve.survival == 0]
    if ended.size and np.any((sample.lower > ended[0]) & (sample.counts > 0)):
        warn(
            f"every unit at risk had failed by {ended[0]:g}, before others entered, so the estimate is 0 "
            "from there on. Leave out the earliest units to estimate survival from a later age"
        )
    return curve


def checked_rows(data: Any, caller: str) -> Sample:
    """One sample of independent units, without padding and with both bounds."""
    sample = arrange.as_sample(data)
    if sample.batch_shape:
        raise ValueError(f"{caller} takes one sample, but this is a batch: choose one with data[i]")
    if sample.scheme == "records":
        raise ValueError(
            "record values are not a sample of lifetimes, since each had to exceed the one before, "
            "so survival cannot be estimated from them without a family"
        )
    # A row taken from a batch has not been checked yet.
    columns = sample.observed | {"upper": sample.bounds[1]}
    return Sample.intervals(**{name: np.asarray(column)[sample.present] for name, column in columns.items()})


def step_values(time: np.ndarray, levels: np.ndarray, t: Any) -> Any:
    """A step function at t. Its first level is that before the first time."""
    t = as_floats(t, "t")
    return np.where(np.isnan(t), np.nan, levels[np.searchsorted(time, t, side="right")])[()]


def ends_of_table(title: str, columns: Mapping[str, np.ndarray]) -> Page:
    count = len(columns["time"])
    shown = range(count) if count <= 20 else [*range(10), *range(count - 10, count)]
    rows = [[number(column[i]) for column in columns.values()] for i in shown]
    below = [f"The first and last 10 of {count} times; .table has them all."] if count > 20 else []
    return Page(title, (), [list(columns), *rows], below)


def _without_errors(since: np.ndarray, time: np.ndarray, survival: np.ndarray, level: float) -> SurvivalCurve:
    none = np.full(len(time), np.nan)
    return SurvivalCurve(time, since, survival, none, none, none, none, none, none, level, "turnbull")


def _lynden_bell(sample: Sample, level: float, z: float) -> SurvivalCurve:
    """With time running backward, a limit is a late entry. A unit is at risk on its limit too."""
    mirrored = Sample.exact(-sample.lower, sample.weights, np.nextafter(-sample.limit, -np.inf))
    back = _product_limit(mirrored, level, z)
    time = 0.0 - back.time[::-1]
    if np.any(back.survival[:-1] == 0):
        warn(
            f"no unit that failed before {-back.time[back.survival == 0][0]:g} could have been seen to fail "
            "that late, so the estimate gives those failures no probability. Leave out the latest failures "
            "to estimate survival within a shorter window"
        )

    def forward(values: np.ndarray, last: float) -> np.ndarray:
        return np.append(values[::-1][1:], last)

    survival, se = 1 - forward(back.survival, 1.0), forward(back.se, np.nan)
    low, high = 1 - forward(back.high, np.nan), 1 - forward(back.low, np.nan)
    at_risk, failures, censored = back.at_risk[::-1], back.failures[::-1], back.censored[::-1]
    return SurvivalCurve(
        time, time, survival, se, low, high, at_risk, failures, censored, level, "lynden-bell"
    )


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
