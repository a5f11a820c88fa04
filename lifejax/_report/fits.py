"""The pages of a fit, a batch of fits and a comparison."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from .. import plot
from .._compare import Comparison
from .._inference.fit import Fit
from .._inference.page import decimals, number
from .._inference.risk_sets import has_order
from .._inference.summary import CRITERIA, describe_sample, summary_page
from .._status import Status
from .document import Document, Drawing

_MOST_FAMILIES, _MOST_GROUPS = 5, 10
_PERCENTS = (1, 10, 50, 90)


def _drawings(fits: Any, **band: Any) -> dict[str, Drawing]:
    return {
        "Survival, with the data as steps": partial(plot.sf, fits, **band),
        "Density, with the data as a histogram": partial(plot.pdf, fits, **band),
        "Hazard": partial(plot.hazard, fits, **band),
        "Weibull probability plot": partial(plot.weibull, fits, **band),
        "PP plot": partial(plot.pp, fits),
        "QQ plot": partial(plot.qq, fits),
    }


def _data_only(fits: Mapping[str, Fit]) -> dict[str, Drawing]:
    readable = [fit for fit in fits.values() if fit.status != Status.INVALID_DATA]
    drawings: dict[str, Drawing] = {"The data's survival": partial(plot.sf, fits)} if readable else {}
    if any(fit.sample.failures > 0 for fit in readable):
        drawings["The data on Weibull paper"] = partial(plot.weibull, fits)
    return drawings


def of_single(page: Document, fit: Fit, level: float) -> None:
    summary = summary_page(fit, level)
    page.title = summary.title
    page.text(f"Sample: {describe_sample(fit)}")
    status = f"{fit.status.name}: {fit.message}"
    page.text(status if fit.ok else f"No estimate. {status}", kind="" if fit.ok else "warning")
    page.heading("Estimates" if fit.ok else "Where the search ended")
    page.table(summary.table)
    page.text(*(line.replace("   ", ", ") for line in summary.below), kind="aside")
    if fit.status == Status.INVALID_DATA:
        return
    page.heading("Plots")
    page.figures(_drawings(fit, level=level) if fit.ok else _data_only({fit.family.name: fit}))
    if not fit.ok:
        return
    if fit.status == Status.BOUNDARY and fit._estimator.has_errors:
        page.text(
            "Bands and intervals hold a parameter that is on its bound, and so are too narrow.", kind="aside"
        )
    _quantiles(page, fit, level)
    if has_order(fit.sample):
        goodness = fit.gof()._page()
        page.heading("Goodness of fit")
        page.table(goodness.table)
        page.text(*goodness.below, kind="aside")


def _quantiles(page: Document, fit: Fit, level: float) -> None:
    u = np.array(_PERCENTS) / 100
    header, columns = (
        ["failed", f"by {fit.sample.label or 'time'}"],
        [np.asarray(fit.distribution.ppf(u))] * (not fit._estimator.has_errors),
    )
    if fit._estimator.has_errors:
        transform = "log" if fit.distribution.support()[0] >= 0 else None
        found = fit.estimate(lambda d: d.ppf(u), level, transform=transform)
        header += ["std. error", f"{100 * level:g}% low", f"{100 * level:g}% high"]
        columns = list(found)
    page.heading("Quantiles")
    rows = [[f"{percent}%", *map(number, row)] for percent, *row in zip(_PERCENTS, *columns, strict=True)]
    page.table([header, *rows])


def of_batch(page: Document, batch: Fit, labels: Sequence[Any] | None, level: float) -> None:
    places = list(np.ndindex(batch.sample.batch_shape))
    names = [", ".join(map(str, place)) for place in places] if labels is None else list(map(str, labels))
    if len(names) != len(places):
        raise ValueError(f"there are {len(names)} labels for {len(places)} fits")
    summary = summary_page(batch, level)
    page.title = summary.title
    page.text(f"{len(places)} groups, {summary.above[1]}")
    page.heading("Estimates")
    intervals = batch.confint(level, "transformed") if batch._estimator.has_errors else {}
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
        page.text(f"The first {_MOST_GROUPS} of {len(places)} groups.", kind="aside")
    seen, shown = Counter[str](), {}
    for name, i in list(zip(names, places, strict=True))[:_MOST_GROUPS]:
        seen[name] += 1
        shown[name if seen[name] == 1 else f"{name} ({seen[name]})"] = batch[i]
    drawings = _drawings(shown, level=level)
    if len(shown) > 3:
        del drawings["Density, with the data as a histogram"]
        drawings["Density"] = partial(plot.pdf, shown, data=False)
    page.figures(drawings if any(fit.ok for fit in shown.values()) else _data_only(shown))


def _span(ends: Sequence[float]) -> str:
    return (
        "-" if math.isnan(ends[0]) else " to ".join(number(end, 6 if len(ends) == 1 else 4) for end in ends)
    )


def of_comparison(page: Document, comparison: Comparison) -> None:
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
        figures = [decimals(row[key]) for key in columns] + [decimals(row[key], 4) for key in statistics]
        table.append([row["family"], row["status"], row["n_params"], *figures])
    page.table(table, (0, 1))
    if fits:
        page.heading("Plots")
        if len(good) > _MOST_FAMILIES:
            page.text(
                f"The best {_MOST_FAMILIES} of the {len(good)} families with an estimate.", kind="aside"
            )
        best = dict(list(good.items())[:_MOST_FAMILIES])
        page.figures(_drawings(best) if best else _data_only(dict(list(fits.items())[:1])))
    page.heading("Estimates")
    page.table([["family", "estimates"], *([row["family"], _estimates(row)] for row in rows)], (0, 1))


def _estimates(row: Mapping[str, Any]) -> str:
    values = (
        f"{name} = {number(value)}"
        + f" (se {number(row['se'][name], 3)})" * (not math.isnan(row["se"][name]))
        for name, value in row["params"].items()
    )
    return ", ".join(values) or f"None: {row['message']}"
