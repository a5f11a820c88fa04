"""The page of a simulation study."""

from __future__ import annotations

import math
from collections.abc import Mapping
from functools import partial
from typing import Any

from .. import plot
from .._inference.page import number
from .._status import Status
from .._studies.results.measures import OF_INTERVALS, REJECTION
from .._studies.results.study import Study
from ..plot._study import TITLES
from .document import Document

_MOST_FIGURES = 36
_TABLED = ("mean", "bias", "variance", "mse", "rmse", "coverage", "length")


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
        ranks = study.ranking(overall=True, use=use).to_dict("records")
        rows = ([row["method"], number(row["rank"]), number(row["rank_sum"])] for row in ranks)
        page.table([["method", "rank", "sum of ranks over settings and n"], *rows])
    room = _MOST_FIGURES
    for setting in design["settings"]:
        part = summary[summary["setting"] == setting["name"]]
        page.heading(setting["name"])
        facts = (f"{key}: {_spelt(value)}" for key, value in setting.items() if value and key != "name")
        page.text("; ".join(facts), kind="aside")
        known = part["bias"].notna().any()
        drawings = {
            f"{TITLES[measure]} of {name}": partial(
                plot.study, study, measure, name, setting=setting["name"], use=use
            )
            for name, rows in part.groupby("parameter", sort=False)
            for measure in (
                ("bias", "rmse", "coverage") if rows["bias"].notna().any() else ("mean", "variance")
            )
            if rows[measure].notna().any()
        }
        if len(drawings) <= room or room == _MOST_FIGURES:
            page.figures(drawings)
            room -= len(drawings)
        else:
            page.text(
                "To keep the page small, this setting has no plots; lifejax.plot.study draws them.",
                kind="aside",
            )
        measures = [m for m in _TABLED if part[m].notna().any() and not (known and m == "variance")]
        _table(page, part.to_dict("records"), measures)
        if study._kinds:
            _intervals(page, part.to_dict("records"), study._kinds)
    if study._tests:
        _tests(page, study.rejections().to_dict("records"))
    page.text(", ".join(f"{name} {version}" for name, version in study.versions.items()), kind="aside")


def _spelt(value: Any) -> str:
    if isinstance(value, Mapping):
        if value.keys() == {"family", "params"}:
            return f"{value['family']}({_spelt(value['params'])})"
        return ", ".join(f"{key} = {_spelt(item)}" for key, item in value.items())
    if isinstance(value, list):
        return f"[{', '.join(map(_spelt, value))}]"
    return number(value) if isinstance(value, float) else "unknown" if value is None else str(value)


def _cell(row: Mapping[str, Any], measure: str) -> str:
    error = row[f"{measure}_mcse"]
    return number(row[measure], 4) + f" ({number(error, 2)})" * (not math.isnan(error))


def _intervals(page: Document, rows: list[dict[str, Any]], kinds: list[str]) -> None:
    table = [["parameter", "n", "method", "interval", TITLES["coverage"], TITLES["length"], "used"]]
    names = list(dict.fromkeys(row["parameter"] for row in rows))
    for row in sorted(rows, key=lambda row: names.index(row["parameter"])):
        for kind in kinds:
            if count := row[f"intervals_{kind}"]:
                figures = [_cell(row, f"{measure}_{kind}") for measure in OF_INTERVALS]
                table.append([row["parameter"], row["n"], row["method"], kind, *figures, count])
    page.table(table, (0, 2, 3))


def _tests(page: Document, rows: list[dict[str, Any]]) -> None:
    page.heading(f"Tests at {rows[0]['alpha']:g}")
    lines = ([row["setting"], row["n"], row["test"], _cell(row, REJECTION), row["used"]] for row in rows)
    page.table([["setting", "n", "test", "share rejected", "used"], *lines], (0, 2))


def _table(page: Document, rows: list[dict[str, Any]], measures: list[str]) -> None:
    def others(row: Mapping[str, Any]) -> str:
        counts = {status.name: row[status.name.lower()] for status in Status if status != Status.CONVERGED}
        return ", ".join(f"{count} {name}" for name, count in counts.items() if count)

    names = list(dict.fromkeys(row["parameter"] for row in rows))
    table = [["parameter", "n", "method", *(TITLES[m] for m in measures), "used", "other than CONVERGED"]]
    for row in sorted(rows, key=lambda row: names.index(row["parameter"])):
        figures = [_cell(row, measure) for measure in measures]
        table.append([row["parameter"], row["n"], row["method"], *figures, row["used"], others(row)])
    width = len(table[0]) - (not any(line[-1] for line in table[1:]))
    page.table([line[:width] for line in table], (0, 2, len(table[0]) - 1))
