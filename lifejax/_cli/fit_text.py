"""The findings of ``lifejax fit`` as paragraphs of text."""

import math
from typing import Any

from .output import number, table

Findings = dict[str, Any]
_CRITERIA = {"aic": "AIC", "aicc": "AICc", "bic": "BIC", "hqic": "HQIC", "caic": "CAIC"}
_TESTS = {"ks": "Kolmogorov-Smirnov", "cvm": "Cramer-von Mises", "ad": "Anderson-Darling"}
_INTERVALS = {
    "transformed": "Wald's, on a scale that respects each range",
    "wald": "Wald's",
    "profile": "from the profile likelihood for parameters, and Wald's on a log or logit scale for the rest",
    "bootstrap": "bootstrap percentiles",
}


def of_single(title: str, found: Findings) -> list[str]:
    if not found["ok"]:
        ended = ", ".join(f"{name} = {number(value)}" for name, value in found["search_ended_at"].items())
        return [f"{title}: {found['status']}\nThere is no estimate. The search ended at {ended}."]
    criteria = "   ".join(f"{label} {_figure(found[key])}" for key, label in _CRITERIA.items())
    return [
        f"{title}: {found['status']}" + f"\n{found['message']}" * (found["status"] != "CONVERGED"),
        table([_heading(found), *_estimates(found)]),
        f"log-likelihood {_figure(found['loglik'])}\n{criteria}",
        table([["test", "statistic", "p-value"], *_tests(found)]) if _tests(found) else "",
        "\n".join(_remarks(found)),
    ]


def of_groups(title: str, groups: list[Findings]) -> list[str]:
    overview = [["group", "status", "units", "failures", "loglik", "AIC"]]
    for found in groups:
        counts = [number(found[key], 12) for key in ("n", "failures")]
        overview.append(
            [found["group"], found["status"], *counts, _figure(found["loglik"]), _figure(found["aic"])]
        )
    fitted = [found for found in groups if found["ok"]]
    estimates = [[found["group"], *row] for found in fitted for row in _estimates(found)]
    tests = [[found["group"], *row] for found in fitted for row in _tests(found)]
    remarks = [f"{found['group']}: {found['message']}" for found in fitted if found["status"] != "CONVERGED"]
    return [
        title,
        table(overview, labels=2),
        table([["group", *_heading(fitted[0])], *estimates], labels=2) if fitted else "",
        table([["group", "test", "statistic", "p-value"], *tests], labels=2) if tests else "",
        "\n".join(dict.fromkeys(remarks + [remark for found in fitted for remark in _remarks(found)])),
    ]


def _figure(value: float) -> str:
    return f"{value:.3f}" if abs(value) < 1e12 else number(value)


def _heading(found: Findings) -> list[str]:
    if "intervals" not in found:
        return ["", "estimate"]
    return ["", "estimate", "std. error", *(f"{100 * found['level']:g}% {end}" for end in ("low", "high"))]


def _estimates(found: Findings) -> list[list[str]]:
    rows = {
        name + " (fixed)" * (name in found["fixed"]): (
            value,
            found["se"][name],
            *found.get("intervals", {}).get(name, ()),
        )
        for name, value in found["params"].items()
    }
    rows |= {name: tuple(quantity.values()) for name, quantity in found.get("estimates", {}).items()}
    return [[name, *map(number, values)][: len(_heading(found))] for name, values in rows.items()]


def _tests(found: Findings) -> list[list[str]]:
    gof = found.get("gof")
    if not gof or math.isnan(gof["ks"]):
        return []
    return [[name, number(gof[key], 4), number(gof[f"{key}_p"], 3)] for key, name in _TESTS.items()]


def _remarks(found: Findings) -> list[str]:
    remarks = ["For standard errors and intervals by this method, add --interval bootstrap."]
    if "intervals" in found:
        remarks = [f"The intervals are {_INTERVALS[found['interval']]}."]
    if refits := found.get("bootstrap"):
        whose = f"{found['group']}: " if "group" in found and refits["used"] < refits["refits"] else ""
        remarks.append(
            f"{whose}{refits['used']} of {refits['refits']} {refits['kind']} refits have an estimate."
        )
    if "gof" in found:
        remarks.append(found["gof"]["note"].replace("the bootstrap", "--bootstrap 1000"))
    return remarks
