"""The section on the simulation study."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING

from .._report import studies
from .._status import Status
from .._studies.results import formats
from .._studies.results.formats import Column, Grid
from .._studies.results.study import Study
from ..plot._study import Lines, draw_lines, lines_of, title, wrapped
from . import figures
from .content import Part, Picture, Section, Table, in_words, numbered

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

_USUAL = ("bias", "mse")
_ERRORS = "Monte Carlo standard errors are in brackets."
_ROWS_OF_PANELS, _MOST_PANELS = 4, 24
Label = Callable[[str], str]


def study_section(study: Study, label: Label, measures: Sequence[str] | None, use: str) -> Section:
    summary = study.summary(use)
    parts: list[Part] = []
    intervals = []
    for place, setting in enumerate(study.settings):
        rows = summary[summary["setting"] == setting]
        name = partial(numbered, place=place, count=len(study.settings))
        parts.append(_measures(name("study"), label(setting), rows, measures))
        if len(found := studies.interval_rows(rows, study._kinds)):
            caption = (
                f"Coverage and mean length of {100 * study.level:g}% intervals for {label(setting)}, "
                f"over the replications that have one. {_ERRORS}"
            )
            intervals.append(_table(name("intervals"), caption, studies.intervals_grid(found), found))
    parts += [*_pictures(study, label, use), *intervals, _statuses(summary, label)]
    ranked = [name for name in measures or _USUAL if name != "mean" and summary[name].notna().any()]
    if ranked and len(study.methods) > 1:
        parts.append(_ranks(study, label, ranked, use))
    if study._tests:
        rejections = study.rejections()
        caption = f"The share of p-values up to {study._alpha:g}: a test's size or its power. {_ERRORS}"
        parts.append(_table("tests", caption, _relabelled(studies.tests_grid(rejections), label), rejections))
    return Section("Simulation study", parts)


def _table(name: str, caption: str, grid: Grid, rows: pd.DataFrame) -> Table:
    return Table(name, caption, grid, rows.to_dict("records"))


def _relabelled(grid: Grid, label: Label) -> Grid:
    settings, *others = grid.labels
    return Grid([settings._replace(cells=list(map(label, settings.cells))), *others], grid.columns)


def _spoken(measures: Sequence[str]) -> str:
    titles = map(formats.title, measures)
    return in_words([text if text.isupper() or text == "Def" else text.lower() for text in titles])


def _measures(name: str, setting: str, rows: pd.DataFrame, asked: Sequence[str] | None) -> Table:
    known = rows["truth"].notna()
    measures = [m for m in asked or _USUAL if known.any() or m in studies.WITHOUT_TRUTH]
    if not known.all():
        measures = list(dict.fromkeys([*studies.WITHOUT_TRUTH, *measures]))
    caption = f"The {_spoken(measures)} of the estimates for {setting}. {_ERRORS}"
    if (rows["used"] < rows["replications"]).any():
        caption += " The column “used” counts the replications behind each row."
    return _table(name, caption, studies.measures_grid(rows, measures), rows)


def _statuses(summary: pd.DataFrame, label: Label) -> Table:
    keys, counts = ["setting", "n", "method"], [status.name.lower() for status in Status]
    meanings = {
        Status.BOUNDARY: "is an estimate on a bound of the parameters",
        Status.NOT_IDENTIFIED: "means that the optimum is a ridge",
        Status.NO_OPTIMUM: "means that no finite optimum or estimate was found",
        Status.NOT_CONVERGED: "means that the search gave up",
        Status.INVALID_DATA: "means that the sample could not be fitted",
    }
    occurring = [
        f"{status.name} {text}." for status, text in meanings.items() if summary[status.name.lower()].any()
    ]
    caption = (
        "The number of fits that failed or ended on a bound." if occurring else "The number of failed fits."
    )
    rows = summary.drop_duplicates(keys)[[*keys, "replications", *counts]]
    grid = _relabelled(studies.statuses_grid(summary), label)
    return _table("failures", " ".join([caption, *occurring]), grid, rows)


def _ranks(study: Study, label: Label, measures: Sequence[str], use: str) -> Table:
    ranks = study.ranking(measures, use=use)
    overall = study.ranking(measures, overall=True, use=use).set_index("method")
    cells, form = ranks.drop_duplicates(["setting", "n"]), studies.rank_format(ranks["rank"])
    if studies.rank_format(overall["rank"]) != ".0f":
        form = ".1f"
    labels = [
        Column.of_text("setting", [*map(label, cells["setting"]), "all", "all"]),
        Column.of_text("n", [*cells["n"], "sum", "rank"]),
    ]
    columns = [
        Column(method, formats.written([*rows["rank"], *overall.loc[method, ["rank_sum", "rank"]]], form))
        for method, rows in ranks.groupby("method", sort=False)
    ]
    basis = "Def, the sum of the parameters' MSEs"
    if list(measures) != ["deficiency"]:
        basis = (
            f"the sum of their ranks in the {_spoken(measures)} of each quantity, a bias counting by its size"
        )
    caption = (
        f"The methods ranked by {basis}. The best has rank 1, and ties share their mean rank. The last rows "
        "sum and rank these over the whole study. Ranks take no account of Monte Carlo error."
    )
    totals = overall.add_prefix("overall_")
    return _table("ranks", caption, Grid(labels, columns), ranks.join(totals, on="method"))


def _pictures(study: Study, label: Label, use: str) -> Iterator[Picture]:
    if len(study.sizes) == 1:
        return
    summary = study.summary(use)
    quantities = summary.drop_duplicates(["setting", "parameter"])
    measures = quantities["truth"].notna().map({True: "rmse", False: "variance"})
    found = [
        (label(setting), lines_of(study, measure, name, setting, None, use))
        for setting, name, measure in zip(
            quantities["setting"], quantities["parameter"], measures, strict=True
        )
    ]
    found = [(setting, lines) for setting, lines in found if lines.values.size]
    columns = 2 if quantities["parameter"].nunique() in (2, 4) or len(found) <= 2 else 3
    panels = [partial(_panel, setting, lines, columns) for setting, lines in found[:_MOST_PANELS]]
    caption = (
        f"The {_spoken(list(measures.unique()))} of the estimates against n. Bars span two Monte Carlo "
        "standard errors either way."
    )
    if (summary["used"] < summary["replications"]).any():
        caption += " A marker is hollow where some replications are left out."
    if len(found) > len(panels):
        caption += f" Only the first {len(panels)} of {len(found)} panels are drawn."
    starts = range(0, len(panels), columns * _ROWS_OF_PANELS)
    for place, start in enumerate(starts):
        images = figures.render(panels[start : start + starts.step], columns, 1.85)
        yield Picture(numbered("study", place, len(starts)), caption, *images)


def _panel(setting: str, lines: Lines, columns: int, ax: Axes) -> None:
    draw_lines(ax, lines)
    ax.set_ylabel(wrapped(title(lines.measure, formats.symbol(lines.parameter or "")), 22))
    ax.set_title(wrapped(setting, 72 // columns))
