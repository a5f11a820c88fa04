"""The pages of a fit, a batch of fits and a comparison."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from .._compare import Comparison
from .._inference.fit import Fit, RegressionFit
from .._inference.no_failures import has_bound
from .._inference.page import decimals, number
from .._inference.summary import CRITERIA, describe_sample, summary_page
from .._status import Status
from . import figures, tables
from .document import Document
from .request import Request

_MOST_FAMILIES, _MOST_GROUPS = 5, 10


def of_single(page: Document, fit: Fit, request: Request) -> None:
    summary = summary_page(fit, request.level)
    page.title = summary.title
    formulas = tables.formulas(fit) if isinstance(fit, RegressionFit) else []
    page.text(f"Sample: {describe_sample(fit)}", *(f"Formula: {formula}" for formula in formulas))
    status = f"{fit.status.name}: {fit.message}"
    page.text(status if fit.ok else f"No estimate. {status}", kind="" if fit.ok else "warning")
    page.heading("Estimates" if fit.ok else "Where the search ended")
    page.table(
        tables.with_tests(summary.table, fit) if isinstance(fit, RegressionFit) and fit.ok else summary.table
    )
    page.text(*(line.replace("   ", ", ") for line in summary.below if line not in formulas), kind="aside")
    if fit.status == Status.INVALID_DATA:
        return
    named = {fit.family.name: fit}
    if not fit.ok:
        page.heading("Plots")
        bounded = has_bound(fit) and fit.estimator.is_likelihood and not formulas and request.level > 0.5
        page.figures(figures.of_bound(fit, request.level) if bounded else figures.of_data(named))
        if bounded:
            tables.quantiles(page, named, request._replace(interval="wald", side="lower"))
            page.text(
                "With no failures and one free parameter, these one-sided bounds are exact.", kind="aside"
            )
        return
    if isinstance(fit, RegressionFit):
        tables.terms(page, {fit.family.name: fit})
    _plots(page, "Plots", fit, request)
    if not formulas or request.at is not None:
        tables.quantiles(page, named, request)
    _goodness(page, fit)


def _plots(page: Document, heading: str, fit: Fit, request: Request) -> None:
    page.heading(heading)
    page.figures(figures.of_one(fit, request))
    if isinstance(fit, RegressionFit) and len(fit.formulas.variables) > figures.MOST_COVARIATES:
        page.text(
            f"Each kind of plot is drawn for the first {figures.MOST_COVARIATES} covariates.", kind="aside"
        )
    if fit.status == Status.BOUNDARY and fit.estimator.has_errors and request.interval == "wald":
        page.text(
            "Bands and intervals hold a parameter that is on its bound, and so are too narrow.", kind="aside"
        )


def _goodness(page: Document, fit: Fit) -> None:
    try:
        goodness = fit.gof()._page()
    except ValueError:  # The censoring hides the order of the failures.
        return
    page.heading("Goodness of fit")
    page.table(goodness.table)
    page.text(*goodness.below, kind="aside")


def of_batch(page: Document, batch: Fit, labels: Sequence[Any] | None, request: Request) -> None:
    level = request.level
    places = list(np.ndindex(batch.sample.batch_shape))
    names = [", ".join(map(str, place)) for place in places] if labels is None else list(map(str, labels))
    if len(names) != len(places):
        raise ValueError(f"there are {len(names)} labels for {len(places)} fits")
    summary = summary_page(batch, level)
    page.title = summary.title
    page.text(f"{len(places)} groups, {summary.above[1]}")
    if isinstance(batch, RegressionFit):
        page.text(*(f"Formula: {formula}" for formula in tables.formulas(batch)))
    page.heading("Estimates")
    intervals = batch.confint(level, "transformed") if batch.estimator.has_errors else {}
    columns: list[tuple[str, Any]] = []
    for name, values in batch.params.items():
        columns.append((f"{name} (fixed)" if name in batch.fixed else name, [values]))
        if intervals and name not in batch.fixed:
            columns += [("std. error", [batch.se[name]]), (f"{100 * level:g}% interval", intervals[name])]
    columns += [("loglik", [batch.loglik]), ("AIC", [batch.aic])]
    rows = [["group", "status", "n", "failures", *(title for title, _ in columns)]]
    ok, n, failures = batch.ok, batch.n, batch.sample.failures
    for name, i in zip(names, places, strict=True):
        cells = [_span([part[i] for part in parts]) if ok[i] else "-" for _, parts in columns]
        rows.append([name, Status(batch.status[i]).name, number(n[i], 12), number(failures[i], 12), *cells])
    page.table(rows, (0, 1))
    failed = [(name, i) for name, i in zip(names, places, strict=True) if not ok[i]]
    page.text(*(f"No estimate for {name}: {batch[i].message}" for name, i in failed[:20]), kind="warning")
    if len(failed) > 20:
        page.text(f"{len(failed) - 20} more groups have no estimate.", kind="warning")
    page.heading("Plots")
    if len(places) > _MOST_GROUPS:
        page.text(f"The first {_MOST_GROUPS} of {len(places)} groups are shown from here on.", kind="aside")
    seen, shown = Counter[str](), {}
    for name, i in list(zip(names, places, strict=True))[:_MOST_GROUPS]:
        seen[name] += 1
        shown[name if seen[name] == 1 else f"{name} ({seen[name]})"] = batch[i]
    good = {name: fit for name, fit in shown.items() if fit.ok}
    page.figures(figures.of_several(shown, request, share_data=False) if good else figures.of_data(shown))
    if good and isinstance(batch, RegressionFit):
        tables.terms(page, good, "group")
        if request.at is not None:
            tables.quantiles(page, good, request, "group")


def _span(ends: Sequence[float]) -> str:
    return (
        "-" if math.isnan(ends[0]) else " to ".join(number(end, 6 if len(ends) == 1 else 4) for end in ends)
    )


def of_comparison(page: Document, comparison: Comparison, request: Request) -> None:
    rows, fits = comparison.rows, comparison.fits
    criterion = CRITERIA.get(comparison.criterion, comparison.criterion.upper())
    page.title = f"Families fitted by {comparison.method}, ranked by {criterion}"
    page.text(*(f"Sample: {describe_sample(fit)}" for fit in list(fits.values())[:1]))
    good = {label: fit for label, fit in fits.items() if fit.ok}
    if not good:
        page.text("No family has an estimate.", kind="warning")
    page.heading("Ranking")
    columns = {"loglik": "loglik", **CRITERIA, "delta": f"{criterion} over best"}
    statistics = [key for key in ("ks", "cvm", "ad") if any(not math.isnan(row[key]) for row in rows)]
    table = [["family", "status", "k", *columns.values(), *map(str.upper, statistics)]]
    for row in rows:
        cells = [decimals(row[key]) for key in columns] + [decimals(row[key], 4) for key in statistics]
        table.append([row["family"], row["status"], row["n_params"], *cells])
    page.table(table, (0, 1))
    best = dict(list(good.items())[:_MOST_FAMILIES])
    if fits:
        page.heading("Plots")
        if len(good) > _MOST_FAMILIES:
            page.text(
                f"The best {_MOST_FAMILIES} of the {len(good)} families with an estimate.", kind="aside"
            )
        first = dict(list(fits.items())[:1])
        page.figures(figures.of_several(best, request, share_data=True) if best else figures.of_data(first))
    page.heading("Estimates")
    page.table([["family", "estimates"], *([row["family"], _estimates(row)] for row in rows)], (0, 1))
    regressions = {label: fit for label, fit in fits.items() if isinstance(fit, RegressionFit)}
    if regressions:
        lines = ([label, "; ".join(tables.formulas(fit))] for label, fit in regressions.items())
        page.table([["family", "formula"], *lines], (0, 1))
    if best:
        _of_best(page, best, request)


def _of_best(page: Document, best: Mapping[str, Fit], request: Request) -> None:
    label, fit = next(iter(best.items()))
    if isinstance(fit, RegressionFit):
        if request.at is not None:
            tables.quantiles(page, best, request, "family")
        _plots(page, f"The best family: {label}", fit, request)
        page.table(tables.with_tests(summary_page(fit, request.level).table, fit))
        tables.terms(page, {label: fit}, "family")
    elif parts := figures.of_parts(fit, request):
        page.heading(f"The best family: {label}")
        page.figures(parts)


def _estimates(row: Mapping[str, Any]) -> str:
    values = (
        f"{name} = {number(value)}"
        + ("" if math.isnan(row["se"][name]) else f" (se {number(row['se'][name], 3)})")
        for name, value in row["params"].items()
    )
    return ", ".join(values) or f"None: {row['message']}"
