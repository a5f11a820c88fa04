"""The section on one data set: the studied family and its rivals, fitted by maximum likelihood."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

from .. import plot
from .._compare import Comparison
from .._data.sample import Sample
from .._files.read import FileSample
from .._inference.fit import Fit
from .._inference.summary import CRITERIA, describe_sample
from .._status import Status
from .._studies.results import formats
from .._studies.results.formats import MISSING, Column, Grid
from . import figures
from .content import Caution, Part, Picture, Section, Table

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_CURVES = 6
_STATISTICS = {"ks": "KS", "ks_p": "p-value", "cvm": "CvM", "ad": "AD", "w_star": "W*", "a_star": "A*"}
_STARRED = ("w_star", "a_star", "w_star_p", "a_star_p")
Rows = Sequence[Mapping[str, Any]]


def application_section(
    title: str, sample: Sample, comparison: Comparison, studied: Collection[str], name: Callable[[str], str]
) -> Section:
    """``name`` gives the name of a file from its stem."""
    fits = {label: fit for label, fit in comparison.fits.items() if fit.ok}
    rows: Rows = [row | _starred(row, fits) for row in comparison.rows]
    parts: list[Part] = [f"Sample: {describe_sample(fit)}." for fit in list(comparison.fits.values())[:1]]
    if isinstance(sample, FileSample):
        parts.append("; ".join(line.strip() for line in sample.reading.lines) + ".")
        parts += map(Caution, sample.reading.warnings)
    for row in rows:
        if row["status"] != Status.CONVERGED.name:
            lead = "is on a bound" if row["family"] in fits else "has no estimate"
            parts.append(Caution(f"{row['family']} {lead} ({row['status']}): {row['message'].rstrip('.')}."))
    parts += [_estimates(name("estimates"), rows), _criteria(name("criteria"), rows)]
    if any(not math.isnan(row["ks"]) for row in rows):
        parts.append(_goodness(name("goodness"), rows))
    elif fits:
        parts.append(
            "There are no goodness-of-fit statistics, since these data hide the order of the failures."
        )
    if fits:
        parts.append(_picture(name("fitted"), sample, fits, studied))
    return Section(title, parts)


def _starred(row: Mapping[str, Any], fits: Mapping[str, Fit]) -> dict[str, float]:
    if math.isnan(row["ks"]):
        return dict.fromkeys(_STARRED, math.nan)
    goodness = fits[row["family"]].gof()
    return {key: float(getattr(goodness, key)) for key in _STARRED}


def _families(rows: Rows) -> Column:
    return Column.of_text("family", (row["family"] for row in rows))


def _estimates(name: str, rows: Rows) -> Table:
    records = [
        {"family": row["family"], "status": row["status"], "parameter": parameter}
        | {"estimate": row["params"].get(parameter, math.nan), "se": row["se"].get(parameter, math.nan)}
        for row in rows
        for parameter in row["params"] or [""]
    ]
    estimates, errors = ([record[key] for record in records] for key in ("estimate", "se"))
    form = formats.significant_format(estimates + errors)
    symbols = (formats.symbol(record["parameter"]) or MISSING for record in records)
    grid = Grid(
        [_families(records), Column.of_text("parameter", symbols)],
        [
            Column("estimate", formats.written(estimates, form)),
            Column("std. error", formats.written(errors, form)),
        ],
    )
    caption = "Maximum likelihood estimates, with standard errors from the observed information."
    return Table(name, caption, grid, records)


def _criteria(name: str, rows: Rows) -> Table:
    # The point where a failed search ended is no estimate, so its likelihood is not shown as a maximum.
    records = [
        {key: row[key] for key in ("family", "status", "n_params")}
        | {key: row[key] if row["params"] else math.nan for key in ("loglik", *CRITERIA)}
        for row in rows
    ]
    columns = [Column("k", [str(record["n_params"]) for record in records])]
    for key, title in ({"loglik": "log L"} | CRITERIA).items():
        columns.append(Column(title, formats.written((record[key] for record in records), ".3f")))
    caption = (
        "The maximised log-likelihood and information criteria of families with k parameters, in order of "
        "AIC. Each criterion adds a penalty to -2 log L: 2k (AIC), 2kn/(n - k - 1) (AICc), k log n (BIC), "
        "2k log log n (HQIC) or k (log n + 1) (CAIC). Less is better."
    ).replace(" -", " \N{MINUS SIGN}")
    return Table(name, caption, Grid([_families(rows)], columns), records)


def _goodness(name: str, rows: Rows) -> Table:
    keys = ("family", "ks", "ks_p", "cvm", "cvm_p", "ad", "ad_p", *_STARRED)
    shown = [key for key in _STATISTICS if any(not math.isnan(row[key]) for row in rows)]
    columns = [Column(_STATISTICS[key], formats.written((row[key] for row in rows), ".4f")) for key in shown]
    caption = "The Kolmogorov-Smirnov (KS), Cramér-von Mises (CvM) and Anderson-Darling (AD) statistics"
    if "w_star" in shown:
        caption += (
            ", and the W* and A* of Chen and Balakrishnan (1995). The p-value is that of KS, from its "
            "limiting law. It treats the parameters as known, and so is too large."
        )
    else:
        caption += (
            ", against the product-limit estimate. W*, A* and tabulated p-values need a complete sample."
        )
    return Table(name, caption, Grid([_families(rows)], columns), [{k: row[k] for k in keys} for row in rows])


def _picture(name: str, sample: Sample, fits: Mapping[str, Fit], studied: Collection[str]) -> Part:
    # The studied family comes first, so that it has the solid line and is never left out.
    shown = dict(sorted(fits.items(), key=lambda pair: pair[0] not in studied)[:_CURVES])
    drawn = []

    def time_on_test(ax: Axes) -> None:
        try:
            plot.ttt(sample, ax=ax)
            drawn.append("the data's scaled total time on test")
        except ValueError:
            figures.dashed(plot.hazard, shown)(ax)
            drawn.append("the fitted hazards")

    curves = [figures.dashed(each, shown) for each in (plot.pdf, plot.sf)]
    try:
        images = figures.render([*curves, partial(_probabilities, shown), time_on_test], 2, 2.4)
    except ValueError as error:
        return Caution(f"The fits could not be drawn: {error}.")
    caption = (
        "The fitted densities over a histogram, the fitted survival functions over that of the data, "
        f"fitted against observed probabilities, and {drawn[0]}."
    )
    if len(shown) < len(fits):
        caption += " The rivals with the highest AIC are left out."
    return Picture(name, caption, *images)


def _probabilities(fits: Mapping[str, Fit], ax: Axes) -> None:
    plot.pp(fits, ax=ax, markersize=2.5)
    ax.lines[0].set_zorder(3)
