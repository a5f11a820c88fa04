"""A fit's quantiles, and a regression's formulas, coefficients and tests."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from .._inference.fit import Fit, RegressionFit
from .._inference.page import decimals, number
from .._models.links import Link
from ..plot import _settings as settings
from .document import Document
from .request import Request

_PERCENTS = (1, 10, 50, 90)
_INTERVALS = {"wald": "Wald's", "profile": "from the likelihood ratio", "bootstrap": "from the bootstrap"}


def formulas(fit: RegressionFit) -> list[str]:
    links = {p.name: Link.of(p).name for p in fit.family.parameters}
    return [
        f"{name} ~ {text}" if links[name] == "identity" else f"{links[name]}({name}) ~ {text}"
        for name, text in fit.formula.items()
    ]


def with_tests(table: Any, fit: RegressionFit) -> list[list[str]]:
    """A summary's table of estimates, with Wald's test of each coefficient."""
    tests = fit.coefficients[["z", "p_value"]].to_numpy()
    rows = ([*row, number(z, 4), number(p, 3)] for row, (z, p) in zip(table[1:], tests, strict=True))
    return [["coefficient", *table[0][1:], "z", "p-value"], *rows]


def terms(page: Document, fits: Mapping[str, RegressionFit], title: str | None = None) -> None:
    """``title`` is that of a first column with the fits' labels."""
    rows, refused = [], []
    for label, fit in fits.items():
        try:
            tests = fit.drop_terms()
        except ValueError as error:
            refused.append(f"The terms of {label} could not be tested: {error}")
            continue
        for term, test in tests.iterrows():
            figures = [decimals(test.loglik), decimals(test.aic), number(test.statistic, 4)]
            rows.append([label, term, test.status, test.df, *figures, number(test.p_value, 3)])
    if rows or refused:
        page.heading("Likelihood-ratio tests of the terms")
    if rows:
        header = [title, "without", "status", "df", "loglik", "AIC", "statistic", "p-value"]
        first = 0 if title else 1
        page.table([row[first:] for row in (header, *rows)], range(3 - first))
    page.text(*refused, kind="aside")


def quantiles(page: Document, fits: Mapping[str, Fit], request: Request, title: str | None = None) -> None:
    """For regressions, at each setting that was asked for. ``title`` is as in ``terms``."""
    first = next(iter(fits.values()))
    columns = {"value": f"by {first.sample.label or 'time'}"} if first.ok else {}
    if request.can_bound(first):
        ends = {"both": ("low", "high"), "lower": ("low",), "upper": ("high",)}[request.side]
        columns |= {"se": "std. error"} if first.ok else {}
        columns |= {end: f"{100 * request.level:g}% {end}" for end in ends}
    rows = []
    for label, fit in fits.items():
        asked = settings.asked_for(fit, request.at) if isinstance(fit, RegressionFit) else []
        found = _quantiles(fit, request, asked)
        for i, setting in enumerate(asked or [{}]):
            for j, percent in enumerate(_PERCENTS):
                cells = [_time(found[name][i, j]) for name in columns]
                rows.append([label, settings.in_words(setting), f"{percent}%", *cells])
    header = [title, "at" if isinstance(first, RegressionFit) else None, "failed", *columns.values()]
    kept = [i for i, name in enumerate(header) if name is not None]
    page.heading("Predictions" if header[1] else "Quantiles")
    table: list[Any] = [header, *rows]
    page.table([[row[i] for i in kept] for row in table], range(kept.index(2) + 1))
    if first.ok and request.can_bound(first):
        what = "intervals" if request.side == "both" else "one-sided bounds"
        page.text(f"The {what} are {_INTERVALS[request.interval]}.", kind="aside")


def _quantiles(fit: Fit, request: Request, asked: list[settings.Setting]) -> dict[str, np.ndarray]:
    """``value`` and, if there are any, ``se``, ``low`` and ``high``: a row for each setting."""
    u = np.array(_PERCENTS) / 100
    if not request.can_bound(fit):
        return {"value": np.atleast_2d(fit.distribution.ppf(u))}
    at = {name: [setting[name] for setting in asked] for name in asked[0]} if asked else None
    transform = "log" if np.all(np.asarray(fit.distribution.support()[0]) >= 0) else None
    found = fit.estimate(
        lambda d: d.ppf(u), request.level, request.interval, at=at, side=request.side, transform=transform
    )
    # The delta method sees no error in a quantile that lies within the share that fails at 0.
    flat = (found.value == 0) & fit.family._has_atom & (request.interval != "bootstrap")
    errors = {name: np.where(flat, np.nan, getattr(found, name)) for name in ("se", "low", "high")}
    return {name: np.atleast_2d(values) for name, values in ({"value": found.value} | errors).items()}


def _time(value: float) -> str:
    return "never" if value == np.inf else number(value)
