"""The sections on the laws themselves: the check of their formulas, their shapes and their properties."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from .. import plot
from .._custom.check import Report
from .._studies.results import formats
from .._studies.results.formats import MISSING, Column, Grid
from ..plot._subjects import evaluate
from . import figures
from .content import Caution, Part, Picture, Section, Table, numbered
from .subject import Law

_CURVES = 6
# A law that is this many times narrower than another would be lost in their common plot.
_MOST_SPREAD_RATIO = 30
_MOMENTS = {
    "mean": "mean",
    "variance": "variance",
    "cv": "CV",
    "skewness": "skewness",
    "kurtosis": "kurtosis",
}
_QUARTILES = {"lower_quartile": "lower", "median": "median", "upper_quartile": "upper"}
_SHAPES = {"density_shape": "density", "hazard_shape": "hazard"}
_UNITLESS = ("cv", "skewness", "kurtosis")


def problems(laws: Sequence[Law], reports: Mapping[str, Report]) -> list[str]:
    return [
        f"The check “{name}” fails for {law.label}: {detail}."
        for law in laws
        for name, detail in reports[law.name].problems.items()
    ]


def check_section(laws: Sequence[Law], reports: Mapping[str, Report]) -> Section:
    records = [
        {"law": law.name, "check": name, "ok": ok, "detail": detail}
        for law in laws
        for name, ok, detail in reports[law.name].findings
    ]
    words = {(row["law"], row["check"]): "passed" if row["ok"] else "FAILED" for row in records}
    columns = [
        Column.of_text(name, (words.get((law.name, name), MISSING) for law in laws))
        for name in dict.fromkeys(name for law in laws for name, _, _ in reports[law.name].findings)
    ]
    caption = (
        "Numerical checks of each law: the CDF runs from 0 to 1 (limits) and never falls (monotone); the "
        "density integrates to 1 (mass) and is the CDF's derivative (density); the quantile function inverts "
        "the CDF (quantile); the parameters can be told apart near these values (identifiable); and the "
        "survival function keeps six digits in its tail (tails)."
    )
    table = Table("check", caption, Grid([_labels(laws)], columns), records)
    return Section("Check of the formula", [table, *map(Caution, problems(laws, reports))])


def properties_section(laws: Sequence[Law]) -> Section:
    records = list(map(_properties, laws))

    def numbers(key: str, title: str, group: str = "") -> Column:
        values = np.array([record[key] for record in records])
        if key in _UNITLESS:
            # A symmetric law's skewness is rounding error, which would make the whole column scientific.
            return Column(title, formats.written(values, formats.decimal_format(values.round(4), 4)))
        alike = [record[name] for record in records for name in _QUARTILES] if group else values
        return Column(title, formats.written(values, formats.significant_format(alike)), group)

    columns = [
        *(numbers(key, title) for key, title in _MOMENTS.items()),
        *(numbers(key, title, "Quartile") for key, title in _QUARTILES.items()),
        *(
            Column.of_text(title, (r[key] or MISSING for r in records), "Shape")
            for key, title in _SHAPES.items()
        ),
    ]
    caption = (
        "Properties of each law. CV is the standard deviation over the mean, and the kurtosis is Pearson's, "
        "which is 3 for a normal law. Shapes are judged on a grid that reaches far into both tails. A dash "
        "marks a quantity that is undefined or could not be computed."
    )
    table = Table("properties", caption, Grid([_labels(laws)], columns), records)
    groups = _on_one_scale(laws, [record["upper_quartile"] - record["lower_quartile"] for record in records])
    shapes = [_shapes(numbered("shapes", i, len(groups)), group) for i, group in enumerate(groups)]
    return Section("Shapes and properties", [*shapes, table])


def _on_one_scale(laws: Sequence[Law], spreads: Sequence[float]) -> list[Sequence[Law]]:
    """Runs of laws that can share a plot."""
    starts = [0]
    for i in range(1, len(laws)):
        run = spreads[starts[-1] : i + 1]
        if len(run) > _CURVES or max(run) > _MOST_SPREAD_RATIO * min(run):
            starts.append(i)
    return [laws[start:stop] for start, stop in itertools.pairwise([*starts, len(laws)])]


def _labels(laws: Sequence[Law]) -> Column:
    return Column.of_text("law", (law.label for law in laws))


def _properties(law: Law) -> dict[str, Any]:
    d = law.distribution
    mean, variance = float(d.mean()), float(d.var())
    # It measures spread only for a law of positive values.
    cv = math.sqrt(variance) / mean if float(d.support()[0]) >= 0 and mean > 0 and variance >= 0 else math.nan
    moments = mean, variance, cv, float(d.skewness()), float(d.kurtosis())
    return {
        "law": law.name,
        **dict(zip(_MOMENTS, moments, strict=True)),
        **dict(zip(_QUARTILES, evaluate(d.ppf, [0.25, 0.5, 0.75]).tolist(), strict=True)),
        **{key: _shape(getattr(d, key)) for key in _SHAPES},
    }


def _shape(judge: Callable[[], str]) -> str:
    """Nothing for formulas that disagree with each other, which the check reports."""
    try:
        return judge()
    except ValueError:
        return ""


def _shapes(name: str, laws: Sequence[Law]) -> Part:
    curves = {law.label: law.distribution for law in laws}
    try:
        images = figures.render([figures.dashed(each, curves) for each in (plot.pdf, plot.hazard)], 2, 2.4)
    except ValueError as error:
        return Caution(f"The density and the hazard could not be drawn: {error}.")
    return Picture(name, "Densities (left) and hazards (right).", *images)
