"""How many of the units that are still running will fail."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._arrays import as_floats
from .._fit.result import FitResult
from .bootstrap import bootstrap
from .checks import generator, require_concrete
from .drawn_rows import distinct
from .evaluate import elementwise, log_survival
from .page import Page, Shown, number
from .refit import singles
from .sides import on_side, two_sided_level

# The predictive law is simulated with this many counts, unless that would take more binomial draws than this.
_COUNTS, _MOST_DRAWS = 20_000, 2**24


@dataclass(frozen=True, eq=False, repr=False)
class Forecast(Shown):
    """The number of failures to come among the running units. A batch's axes come before the horizon's.

    Attributes:
        horizon: The further time that each unit runs.
        running: The number of units that have not failed.
        expected: The mean count under the fitted distribution.
        low: With ``high``, the prediction interval, which includes both. It allows for chance and for the
            error of the estimates.
    """

    horizon: Any
    running: Any
    expected: Any
    low: Any
    high: Any
    level: float
    side: str

    def _page(self) -> Page:
        if np.ndim(self.running):
            return Page(f"Forecast for a batch {np.shape(self.running)}")
        columns = map(np.ravel, (self.horizon, self.expected, self.low, self.high))
        rows = [
            [number(h), number(mean, 4), number(low, 12), number(high, 12)]
            for h, mean, low, high in zip(*columns, strict=True)
        ]
        head = ["further time", "expected", f"{100 * self.level:g}% low", f"{100 * self.level:g}% high"]
        note = (
            "The interval allows for chance and for estimation."
            if self.side == "both"
            else f"The {self.side} bound is one-sided."
        )
        return Page(f"Failures to come among {self.running:.12g} running units", (), [head, *rows], [note])


def forecast(fit: FitResult, horizon: Any, level: float, side: str, replications: int, seed: Any) -> Forecast:
    require_concrete(fit, "forecast")
    tail, rng = (1 - two_sided_level(level, side)) / 2, generator(seed)
    further = as_floats(horizon, "horizon")
    if not further.size or not np.all(further >= 0):
        raise ValueError(f"horizon must be a further time in service, 0 or more, not {horizon!r:.60}")
    if fit.sample.limit is not None:
        raise ValueError(
            "right-truncated data leave out the units that are still running, so have no forecast"
        )
    running, batch = (fit.sample.counts * fit.sample.rows_of("right")).sum(axis=-1), fit.sample.batch_shape
    if not batch and not running:
        raise ValueError("there is nothing to forecast: no unit is still running (right-censored)")
    refits, found = bootstrap(fit, replications, None, rng), np.full((*batch, further.size, 3), np.nan)
    drawn = np.stack(list(refits.estimates.values()), axis=-1)
    for index, single in singles(fit, fit.ok & refits.ok.any(axis=-1)):
        coefficients = np.concatenate([single.outcome.params[None], drawn[index][refits.ok[index]]])
        for place, time in enumerate(further.ravel()):
            expected, counts = _counts(single, coefficients, time, rng)
            found[index][place] = (
                expected,
                *np.quantile(counts, [tail, 1 - tail], method="inverted_cdf"),
            )
    expected, low, high = np.moveaxis(found, -1, 0).reshape(3, *batch, *further.shape)
    low, high = on_side((low, high), side, (0.0, np.reshape(running, batch + (1,) * further.ndim)))
    return Forecast(further[()], running, expected, low, high, level, side)


def _counts(fit: FitResult, coefficients: np.ndarray, further: float, rng: Any) -> tuple[float, np.ndarray]:
    """The mean under the first row of coefficients, and counts that are drawn under all the others.

    That is the direct bootstrap of Tian, Meng, Nordman and Meeker (2022).
    """
    sample, model = fit.sample, fit.plan.model
    chosen, names = sample.used("right"), list(sample.regressors or ())
    rows = [sample.arrays[name][chosen] for name in ("lower", *names)]
    first, group = distinct(rows)
    ages, *columns = (column[first] for column in rows)
    sizes = np.bincount(group, sample.counts[chosen], len(ages)).astype(int)
    repeats = max(1, min(_COUNTS, _MOST_DRAWS // max(1, len(ages))) // (len(coefficients) - 1))

    def chances(values: np.ndarray) -> np.ndarray:
        d = model.law(
            dict(zip(model.names, values.T[..., None], strict=True)), dict(zip(names, columns, strict=True))
        )
        now, then = elementwise(
            log_survival, d, np.stack([ages, np.minimum(ages + further, np.finfo(float).max)])[:, None]
        )
        with np.errstate(invalid="ignore"):
            return -np.expm1(np.where(now > -np.inf, np.minimum(then - now, 0.0), -np.inf))

    parts = np.array_split(
        coefficients[1:], min(len(coefficients) - 1, 1 + len(coefficients) * len(ages) // 2**20)
    )
    counts = [rng.binomial(sizes, p, (repeats, *p.shape)).sum(axis=-1).ravel() for p in map(chances, parts)]
    return float(np.sum(sizes * chances(coefficients[:1]))), np.concatenate(counts)
