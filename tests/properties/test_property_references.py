"""The papers' properties against the stored high-precision values."""

import pytest
from references import entries

import lifejax as lj

RENAMED = {"raw_moment": "moment", "variance": "var", "shannon_entropy": "entropy"}
SPECIAL = {
    "prob_negative": lambda d: d.cdf(0.0),
    "order_statistic_pdf": lambda d, x, n, r=None, k=None: d.order_statistic(r or k, n).pdf(x),
    "record_pdf": lambda d, x, n: d.record(n).pdf(x),
    "stress_strength": lambda d, stress: d.stress_strength(type(d)(**stress)),
}
CASES = [e for e in entries("properties") if e["name"] != "quantile" and "fisher" not in e["name"]]


@pytest.mark.parametrize("entry", CASES, ids=lambda e: f"{e['family']}-{e['name']}")
def test_reference(entry):
    d, name = lj.families[entry["family"]](**entry["params"]), entry["name"]
    method = SPECIAL.get(name) or getattr(lj.Distribution, RENAMED.get(name, name))
    assert float(method(d, **entry["args"])) == pytest.approx(entry["value"], rel=1e-8, abs=0)
