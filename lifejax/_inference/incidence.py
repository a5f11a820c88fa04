"""The cumulative incidence of each cause of failure, estimated without a model."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._data.sample import Sample
from .checks import critical_value
from .kaplan_meier import SurvivalCurve, checked_rows, ends_of_table, step_values, survival_curve
from .page import Page, Shown

_BY_CAUSE = ("failures", "incidence", "se", "low", "high")


@dataclass(frozen=True, eq=False, repr=False)
class Incidence(Shown):
    """A step function for each cause. Arrays have an entry for every distinct time, and dicts are by cause.

    Attributes:
        incidence: The estimate of the probability of failing from a cause by ``time``; with late entry, given
            survival to the first entry. The cause 0 stands for the failures whose cause is unknown.
        se: Its standard error, of Greenwood's type.
        low: With ``high``, the pointwise interval, formed on the scale of ``log(-log incidence)``.
        survival: The Kaplan-Meier estimate, which with all the incidences adds up to 1.
        at_risk: With ``failures``, numbers of units.
    """

    time: np.ndarray
    incidence: dict[int, np.ndarray]
    se: dict[int, np.ndarray]
    low: dict[int, np.ndarray]
    high: dict[int, np.ndarray]
    failures: dict[int, np.ndarray]
    survival: np.ndarray
    at_risk: np.ndarray
    level: float

    def cumulative_incidence(self, t: Any, cause: int) -> Any:
        """One cause's step function at any times. Past the last time it stays level."""
        if cause not in self.incidence:
            raise ValueError(f"no failure has the cause {cause!r:.60}; the causes are {list(self.incidence)}")
        return step_values(self.time, np.append(0.0, self.incidence[cause]), t)

    @property
    def table(self) -> Any:
        """A DataFrame with a row for each cause and each time at which it struck."""
        import pandas as pd

        return pd.DataFrame(self._columns)

    @property
    def _columns(self) -> dict[str, np.ndarray]:
        by_cause = {name: np.array(list(getattr(self, name).values())) for name in _BY_CAUSE}
        causes, times = np.nonzero(by_cause["failures"])
        common = {"time": self.time[times], "at_risk": self.at_risk[times]}
        own = {name: values[causes, times] for name, values in by_cause.items()}
        return {"cause": np.array(list(self.incidence))[causes]} | common | own

    def _page(self) -> Page:
        return ends_of_table("Aalen-Johansen estimate", self._columns)


def aalen_johansen(sample: Sample, level: float = 0.95) -> Incidence:
    """The estimate of Aalen and Johansen (1978) of each cause's cumulative incidence, for one sample.

    It allows for counts, right censoring and late entry, and does not need the causes to be independent.
    Failures of unknown cause count as a cause of their own, numbered 0.

    Raises:
        ValueError: For a sample without causes or failures, or with left or interval censoring or limits.
    """
    z, sample = critical_value(level), checked_rows(sample, "aalen_johansen")
    if reason := obstacle(sample):
        raise ValueError(f"the Aalen-Johansen estimate {reason}")
    overall, counts = survival_curve(sample), sample.weights_of("exact")
    failures = {}
    for cause in np.unique(sample.cause[counts > 0]):
        own = (counts > 0) & (sample.cause == cause)
        places = np.searchsorted(overall.time, sample.lower[own])
        failures[int(cause)] = np.bincount(places, counts[own], len(overall.time))
    found = {cause: _of_cause(overall, struck, z) for cause, struck in failures.items()}
    incidence, se, low, high = ({cause: arrays[i] for cause, arrays in found.items()} for i in range(4))
    return Incidence(
        overall.time, incidence, se, low, high, failures, overall.survival, overall.at_risk, level
    )


def obstacle(sample: Sample) -> str | None:
    """Why a single sample has no such estimate, if it has none."""
    if not sample.failures > 0:
        return "needs a failure, but every unit is censored"
    if sample.cause is None:
        return "needs the cause of each failure, as in Sample.right_censored(time, event, cause=...)"
    if sample.limit is not None and np.any(sample.used() & (sample.limit < np.inf)):
        return "does not allow for right truncation; fit competing_risks instead"
    if np.any(sample.used("left") | sample.used("interval")):
        return "needs the time of each failure, but some are left- or interval-censored"
    return None


def _of_cause(overall: SurvivalCurve, struck: np.ndarray, z: float) -> tuple[np.ndarray, ...]:
    """The incidence, its error by the delta method on each time's multinomial counts, and its interval."""
    at_risk = np.where(overall.failures > 0, overall.at_risk, 1.0)
    before, spared = np.append(1.0, overall.survival[:-1]), at_risk - overall.failures
    rises = before * struck / at_risk
    incidence = np.minimum(np.cumsum(rises), 1.0)
    greenwood = overall.failures / at_risk / np.where(overall.survival > 0, spared, np.inf)

    def weighted_by_later_rise(terms: np.ndarray) -> np.ndarray:
        """At each time, the sum of the earlier terms, each times the rise in incidence since."""
        return np.cumsum(rises * (np.cumsum(terms) - terms))

    # A squared rise since some time grows, at each further rise r, by r (2 since + r).
    linear = weighted_by_later_rise(greenwood)
    squared = np.cumsum(rises * (linear + np.append(0.0, linear[:-1])))
    binomial = np.cumsum(rises * (before - rises) / at_risk)
    se = np.sqrt(np.maximum(squared + binomial - 2 * weighted_by_later_rise(rises / at_risk), 0.0))
    with np.errstate(all="ignore"):
        power = np.where(incidence > 0, np.exp(-z * se / (incidence * np.log(incidence))), 1.0)
        low, high = (np.where(incidence < 1 - 1e-12, incidence**p, np.nan) for p in (power, 1 / power))
    return incidence, se, low, high
