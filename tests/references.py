"""The stored reference values, and the data that their fits were made on."""

import json
from functools import cache
from pathlib import Path

import numpy as np

import lifejax as lj

PAPERS = ("rtgle", "maxwell", "mmuth", "rstm", "trl")


@cache
def load(name):
    return json.loads((Path(__file__).parent / "reference" / f"{name}.json").read_text())


def entries(section):
    """The points, properties, fits or simulations of all five papers."""
    return [entry for paper in PAPERS for entry in load(paper)[section]]


def values_of(entry):
    if entry["data"] == "quantile_grid_40":
        # Quantiles i/41 of the truncated Rayleigh-Lomax law with beta 0.5, theta 2.5, b 1.5 and a 3.
        mass = -np.expm1(-(2.5**2.5) / 4.5)
        return 2 * ((-4.5 * np.log1p(-mass * np.arange(1, 41) / 41)) ** 0.4 - 1)
    return lj.datasets.load(entry["data"])[: entry.get("keep_smallest")]


def data_of(entry):
    x, plan = values_of(entry), entry.get("censoring")
    if plan is None:
        return x
    if plan["type"] == "right":
        return lj.Sample.right_censored(np.minimum(x, plan["at"]), x <= plan["at"])
    return lj.Sample.type2(x[plan["r1"] : len(x) - plan["r2"]], plan["r1"], plan["r2"])


def fixed_of(entry):
    """The truncation point, which the reference fits treat as known."""
    if not entry["family"].startswith("truncated_rayleigh"):
        return None
    return {"a": (entry["params"] or entry["limit"])["a"]}


def label(entry):
    parts = [entry["family"], entry["method"], entry["data"], entry.get("keep_smallest"), fixed_of(entry)]
    return "-".join(str(part) for part in [*parts, *entry.get("censoring", {}).values()] if part is not None)
