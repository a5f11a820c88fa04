"""The families against the stored high-precision values."""

import numpy as np
import references
from family_harness import LOG_FUNCTIONS, assert_close, each, evaluate, quantile

import lifejax as lj

POINTS = references.entries("points")
QUANTILES = [entry for entry in references.entries("properties") if entry["name"] == "quantile"]


def of_family(entries, name):
    chosen = [entry for entry in entries if entry["family"] == name]
    names = [parameter.name for parameter in lj.families[name].parameters]
    assert all(list(entry["params"]) == names for entry in chosen)
    return chosen, {key: np.array([entry["params"][key] for entry in chosen]) for key in names}


@each(entry["family"] for entry in POINTS)
def test_reference_points(name):
    entries, params = of_family(POINTS, name)
    found = evaluate(name, params, np.array([entry["x"] for entry in entries]))
    for i, entry in enumerate(entries):
        for function in LOG_FUNCTIONS:
            assert_close(
                getattr(found, function)[i], float(entry[function]), 1e-10, 1e-307, (function, entry)
            )


@each(entry["family"] for entry in QUANTILES)
def test_reference_quantiles(name):
    entries, params = of_family(QUANTILES, name)
    u = np.array([value for entry in entries for value in entry["args"].values()])
    found = quantile(name, params, np.log(u) - np.log1p(-u))
    assert_close(found, [entry["value"] for entry in entries], 1e-10)
