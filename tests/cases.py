"""The tables and samples of the cases in regression.json, compound.json and estimators.json."""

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
    return table.assign(**{name: table.eval(text) * 1.0 for name, text in case.get("derived", {}).items()})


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
