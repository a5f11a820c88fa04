"""The findings on fits as paragraphs of text."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

from .._text import number, table

Findings = dict[str, Any]
_CRITERIA = {"aic": "AIC", "aicc": "AICc", "bic": "BIC", "hqic": "HQIC", "caic": "CAIC"}
_TESTS = {
    "ks": "Kolmogorov-Smirnov",
    "cvm": "Cramer-von Mises",
    "ad": "Anderson-Darling",
    "w_star": "Chen-Balakrishnan W*",
    "a_star": "Chen-Balakrishnan A*",
    "r_squared": "r-squared on the paper",
}
_INTERVALS = {
    "transformed": "Wald's, on a scale that respects each range",
    "wald": "Wald's",
    "profile": "from the likelihood ratio",
    "bootstrap": "bootstrap percentiles",
}


class _Table(NamedTuple):
    """One fit's rows, of which the first ``labels`` columns are words."""

    heading: list[str]
    rows: list[list[str]]
    labels: int = 1


def of_single(title: str, found: Findings) -> list[str]:
    estimates, *others = tables([found])
    head = f"{title}: {found['status']}"
    if not found["ok"]:
        ended = ", ".join(f"{name} = {number(value)}" for name, value in found["search_ended_at"].items())
        return [f"{head}\nThere is no estimate. The search ended at {ended}.", estimates, *others]
    criteria = "   ".join(f"{label} {_figure(found[key])}" for key, label in _CRITERIA.items())
    return [
        f"{head}\n{found['message']}" if _has_news(found) else head,
        estimates,
        f"log-likelihood {_figure(found['loglik'])}\n{criteria}",
        *others,
    ]


def of_groups(title: str, groups: list[Findings]) -> list[str]:
    overview = [["group", "status", "units", "failures", "loglik", "AIC"]]
    for found in groups:
        counts = [number(found[key], 12) for key in ("n", "failures")]
        overview.append(
            [found["group"], found["status"], *counts, _figure(found["loglik"]), _figure(found["aic"])]
        )
    news = [f"{found['group']}: {found['message']}" for found in groups if found["ok"] and _has_news(found)]
    return [title, table(overview, labels=2), *tables(groups, "group"), "\n".join(news)]


def tables(fits: list[Findings], key: str | None = None) -> list[str]:
    """The estimates, the further tables and the remarks of fits that are told apart by a ``key``."""
    fits = [found for found in fits if found.get("ok", True) or "intervals" in found]
    remarks = [line for found in fits for line in _formulas(found)]
    remarks += [line for found in fits for line in _remarks(found, f"{found[key]}: " if key else "")]
    parts = (_estimates, _terms, _predictions, _forecast, _tests)
    return [*(_joined(part, fits, key) for part in parts), "\n".join(dict.fromkeys(remarks))]


def _joined(part: Callable[[Findings], _Table], fits: list[Findings], key: str | None) -> str:
    rows: list[list[str]] = []
    labels = 0
    for found in fits:
        own = part(found)
        if own.rows and not rows:
            rows, labels = [[key, *own.heading] if key else own.heading], own.labels + bool(key)
        rows += [[found[key], *row] if key else row for row in own.rows]
    return table(rows, labels)


def _has_news(found: Findings) -> bool:
    """Whether the message of a fit that has an estimate says more than that: a bound, or a flag to try."""
    return found["status"] != "CONVERGED" or " --" in found["message"]


def _figure(value: float) -> str:
    return f"{value:.3f}" if abs(value) < 1e12 else number(value)


def _ends(found: Findings) -> list[str]:
    return [f"{100 * found['level']:g}% {end}" for end in ("low", "high")] if "level" in found else []


def _columns(found: Findings) -> list[str]:
    return ["estimate", "std. error", *_ends(found)] if "intervals" in found else ["estimate"]


def _cells(found: Findings, *values: float) -> list[str]:
    return list(map(number, values))[: len(_columns(found))]


def _estimates(found: Findings) -> _Table:
    rows = {}
    for name, value in found["params"].items():
        cells = _cells(found, value, found["se"][name], *found.get("intervals", {}).get(name, ()))
        rows[name] = [f"{name} (fixed)" if name in found["fixed"] else name, *cells]
    for name, quantity in found.get("estimates", {}).items():
        rows[name] = [name, *_cells(found, *quantity.values())]
    if "formula" not in found:
        return _Table(["", *_columns(found)], list(rows.values()))
    p_values = {name: test["p_value"] for name, test in found.get("wald_tests", {}).items()}
    tested = [[*row, number(p_values.get(name), 3)] for name, row in rows.items()]
    return _Table(["", *_columns(found), "Wald p"], tested)


def _terms(found: Findings) -> _Table:
    rows = [
        [
            test["term"] if test["status"] == "CONVERGED" else f"{test['term']} ({test['status']})",
            str(test["df"]),
            _figure(test["aic"]),
            _figure(test["statistic"]),
            number(test["p_value"], 3),
        ]
        for test in found.get("terms", ())
    ]
    return _Table(["without", "df", "AIC", "likelihood ratio", "p-value"], rows)


def _predictions(found: Findings) -> _Table:
    rows = []
    for prediction in found.get("predictions", ()):
        place = ", ".join(
            f"{name}={value if isinstance(value, str) else number(value, 12)}"
            for name, value in prediction["at"].items()
        )
        rows += [
            [place, name, *_cells(found, *quantity.values())]
            for name, quantity in prediction["estimates"].items()
        ]
    return _Table(["at", "", *_columns(found)], rows, labels=2)


def _forecast(found: Findings) -> _Table:
    rows = [
        [number(value, 4 if name == "expected" else 12) for name, value in forecast.items()]
        for forecast in found.get("forecast", ())
    ]
    return _Table(["further time", "running", "expected failures", *_ends(found)], rows, labels=0)


def _tests(found: Findings) -> _Table:
    gof = found.get("gof", {})
    rows = [
        [name, number(gof[key], 4), number(gof.get(f"{key}_p"), 3)]
        for key, name in _TESTS.items()
        if not math.isnan(gof.get(key, math.nan))
    ]
    return _Table(["test", "statistic", "p-value"], rows)


def _formulas(found: Findings) -> list[str]:
    whose = f"{found['family']}: " if "family" in found else ""
    return [
        f"{whose}{name if link == 'identity' else f'{link}({name})'} ~ {found['formula'][name]}"
        for name, link in found.get("links", {}).items()
    ]


def _remarks(found: Findings, whose: str) -> list[str]:
    remarks = [_on_intervals(found, whose)]
    if refits := found.get("bootstrap"):
        counted = f"{refits['used']} of {refits['refits']} {refits['kind']} refits have an estimate."
        remarks.append(whose + counted if refits["used"] < refits["refits"] else counted)
    if "forecast" in found:
        remarks.append("The forecast's interval allows for chance and for estimation.")
    if "gof" in found:
        remarks.append(found["gof"]["note"])
    return remarks + [whose + note for note in found.get("notes", ())]


def _on_intervals(found: Findings, whose: str) -> str:
    if "intervals" not in found:
        return "For standard errors and intervals by this method, add --interval bootstrap."
    level = f"{100 * found['level']:g}%"
    if found["interval"] == "exact":
        return f"{whose}With no failures, these are exact one-sided {level} bounds."
    if found["side"] == "both":
        return f"The intervals are {_INTERVALS[found['interval']]}."
    return f"The {found['side']} ends are one-sided {level} bounds. They are {_INTERVALS[found['interval']]}."
