"""The tables and samples of the cases in regression.json, compound.json and estimators.json."""

import contextlib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import lifejax as lj

ROOT = Path(__file__).parent.parent


def data_file(name):
    """An example's file, or one that may not be redistributed, without which the test is skipped."""
    found = [*ROOT.glob(f"examples/data/{name}"), *ROOT.parent.glob(f"*/data/outside/{name}")]
    return found[0] if found else pytest.skip(f"{name} is not here")


def derived(table, case):
    """With those of the case's derived columns that can be made from the table's."""
    for column, text in case.get("derived", {}).items():
        with contextlib.suppress(pd.errors.UndefinedVariableError):
            table = table.assign(**{column: table.eval(text) * 1.0})
    return table


def table_of(case):
    table = pd.DataFrame(case["columns"]) if "columns" in case else pd.read_csv(data_file(case["data"]))
    table = derived(table, case)
    return table.query(case["subset"]) if "subset" in case else table


def sample_of(case):
    table = table_of(case)
    columns = {role: table[name].to_numpy() for role, name in case["sample"].items()}
    if "cause" in columns:
        columns["cause"] = sum((i + 1) * (columns["cause"] == c) for i, c in enumerate(case["causes"]))
    if "lower" in columns:
        upper = np.nan_to_num(columns.pop("upper"), nan=np.inf)
        return lj.Sample.intervals(columns.pop("lower"), upper, **columns)
    return lj.Sample.right_censored(**{"event": 1} | columns)


def name(case):
    return case["name"]


def predicted(prediction, causes=()):
    """The function of a distribution that a prediction is of."""
    if prediction["what"] == "cumulative_incidence":
        return lambda d: d.cumulative_incidence(prediction["t"], 1 + causes.index(prediction["cause"]))
    return lambda d: d.ppf(prediction["p"]) if prediction["what"] == "quantile" else d.sf(prediction["t"])
