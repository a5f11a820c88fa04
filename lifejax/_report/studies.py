"""The page of a simulation study. A paper has the same tables."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

from .. import plot
from .._inference.page import number
from .._status import Status
from .._studies.results import formats
from .._studies.results.formats import Column, Grid
from .._studies.results.measures import OF_INTERVALS, REJECTION
from .._studies.results.study import Study
from ..plot._study import title
from .document import Document, Drawing

if TYPE_CHECKING:
    import pandas as pd

WITHOUT_TRUTH = ("mean", "variance")
"""The measures that need no true value."""
_MOST_FIGURES = 36


def of_study(page: Document, study: Study, use: str) -> None:
    summary, design = study.summary(use), study.design
    page.title = study._heading()
    left_out = (summary["used"] < summary["replications"]).any()
    page.text(study.note(use), kind="warning" if left_out else "")
    page.text(
        "Bars span two Monte Carlo standard errors either way. In the tables, one is given in brackets.",
        kind="aside",
    )
    if len(study.methods) > 1 and summary["deficiency"].notna().any():
        page.heading("Methods ranked by the sum of the parameters' MSEs")
        ranks = study.ranking(overall=True, use=use)
        titles = {"rank": "rank", "rank_sum": "sum of ranks over settings and n"}
        columns = [
            Column(text, formats.written(ranks[key], rank_format(ranks[key]))) for key, text in titles.items()
        ]
        add_grid(page, Grid([Column.of_text("method", ranks["method"])], columns))
    if (summary["converged"] < summary["replications"]).any():
        page.heading("Fits with a status other than CONVERGED")
        add_grid(page, statuses_grid(summary))
    room = _MOST_FIGURES
    for setting in design["settings"]:
        part = summary[summary["setting"] == setting["name"]]
        page.heading(setting["name"])
        page.text(facts({key: value for key, value in setting.items() if key != "name"}), kind="aside")
        drawings = _drawings(study, part, use)
        if len(drawings) <= room or room == _MOST_FIGURES:
            page.figures(drawings)
            room -= len(drawings)
        else:
            page.text(
                "To keep the page small, this setting has no plots; lifejax.plot.study draws them.",
                kind="aside",
            )
        known = part["truth"].notna().all()
        add_grid(page, measures_grid(part, ["mean", "bias", *([] if known else ["variance"]), "mse", "rmse"]))
        if len(intervals := interval_rows(part, study._kinds)):
            add_grid(page, intervals_grid(intervals))
    if study._tests:
        page.heading(f"Tests at {study._alpha:g}")
        add_grid(page, tests_grid(study.rejections()))
    page.text(", ".join(f"{name} {version}" for name, version in study.versions.items()), kind="aside")


def _drawings(study: Study, part: pd.DataFrame, use: str) -> dict[str, Drawing]:
    draw = partial(plot.study, study, setting=part["setting"].iloc[0], use=use)
    with_truth = ("bias", "rmse", "coverage", *(f"coverage_{kind}" for kind in study._kinds))
    drawings: dict[str, Drawing] = {
        title(measure, name): partial(draw, measure, name)
        for name, rows in part.groupby("parameter", sort=False)
        for measure in (with_truth if rows["bias"].notna().any() else WITHOUT_TRUTH)
        if rows[measure].notna().any()
    }
    if study._tests:
        drawings[title(REJECTION)] = partial(draw, REJECTION)
    return drawings


def add_grid(page: Document, grid: Grid) -> None:
    for panel in grid.panels():
        texts = [i for i, column in enumerate([*panel.labels, *panel.columns]) if column.is_text]
        page.table([panel.header, *panel.rows], texts)


def facts(setting: Mapping[str, Any]) -> str:
    """What a setting of ``Study.design`` states."""
    return "; ".join(f"{key}: {_spelt(value)}" for key, value in setting.items() if value)


def _spelt(value: Any) -> str:
    if isinstance(value, Mapping):
        if value.keys() == {"family", "params"}:
            return f"{value['family']}({_spelt(value['params'])})"
        return ", ".join(f"{key} = {_spelt(item)}" for key, item in value.items())
    if isinstance(value, list):
        return f"[{', '.join(map(_spelt, value))}]"
    return number(value) if isinstance(value, float) else "unknown" if value is None else str(value)


def rank_format(ranks: pd.Series) -> str:
    return ".1f" if (ranks % 1 > 0).any() else ".0f"


def _labels(rows: pd.DataFrame, keys: list[str]) -> list[Column]:
    distinct = rows.drop_duplicates(keys)
    return [Column.of_text(key, distinct[key]) for key in keys]


def _with_errors(name: str, rows: pd.DataFrame, measure: str, group: str) -> Column:
    return Column(name, formats.with_errors(rows[measure], rows[f"{measure}_mcse"]), group)


def _counts(name: str, counts: pd.Series, group: str = "") -> Column:
    return Column(name, formats.written(counts, ".0f"), group)


def _by_parameter(rows: pd.DataFrame, measures: Sequence[str]) -> list[Column]:
    """A column for each measure and each parameter or target that can have it."""
    parts = list(rows.groupby("parameter", sort=False))
    columns = []
    for measure in measures:
        if measure == "deficiency":
            columns.append(_with_errors(formats.title(measure), parts[0][1], measure, ""))
            continue
        columns += [
            _with_errors(formats.symbol(name), part, measure, formats.title(measure))
            for name, part in parts
            if measure in (*WITHOUT_TRUTH, "length") or part["truth"].notna().any()
        ]
    return columns


def measures_grid(rows: pd.DataFrame, measures: Sequence[str]) -> Grid:
    """Of one setting's rows of the summary."""
    labels = _labels(rows, ["n", "method"])
    if (rows["used"] < rows["replications"]).any():
        labels.append(_counts("used", rows.drop_duplicates(["n", "method"])["used"]))
    return Grid(labels, _by_parameter(rows, measures))


def interval_rows(rows: pd.DataFrame, kinds: Sequence[str]) -> pd.DataFrame:
    """One setting's rows of the summary, again for each kind of interval that their method gave."""
    import pandas as pd

    names = [*(name + ending for name in OF_INTERVALS for ending in ("{}", "{}_mcse")), "intervals{}"]
    parts = [
        rows[["setting", "n", "method", "parameter", "truth", "replications"]].assign(
            interval=kind or "wald",
            **{name.format(""): rows[name.format(kind and f"_{kind}")] for name in names},
        )
        for kind in ("", *kinds)
    ]
    table = pd.concat(parts).sort_index(kind="stable", ignore_index=True)
    return table[table.groupby(["n", "method", "interval"])["intervals"].transform("sum") > 0]


def intervals_grid(rows: pd.DataFrame) -> Grid:
    """Of ``interval_rows``."""
    columns = _by_parameter(rows, OF_INTERVALS)
    if (rows["intervals"] < rows["replications"]).any():
        parts = rows.groupby("parameter", sort=False)
        columns += [_counts(formats.symbol(name), part["intervals"], "Used") for name, part in parts]
    return Grid(_labels(rows, ["n", "method", "interval"]), columns)


def statuses_grid(summary: pd.DataFrame) -> Grid:
    """The count of each status that occurs, CONVERGED apart; or else a count of 0 failures."""
    fits = summary.drop_duplicates(["setting", "n", "method"])
    counts = {
        s.name: fits[s.name.lower()] for s in Status if s != Status.CONVERGED and fits[s.name.lower()].any()
    }
    columns = [
        _counts(method, values[fits["method"] == method], group)
        for group, values in (counts or {"No estimate": fits["replications"] - fits["converged"]}).items()
        for method in fits["method"].unique()
    ]
    return Grid(_labels(fits, ["setting", "n"]), columns)


def tests_grid(rejections: pd.DataFrame) -> Grid:
    columns = [_with_errors("share rejected", rejections, REJECTION, ""), _counts("used", rejections["used"])]
    return Grid(_labels(rejections, ["setting", "n", "test"]), columns)
