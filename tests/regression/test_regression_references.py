"""Every case of regression.json, with no starts and the columns as they are given."""

import cases
import numpy as np
import pandas as pd
import pytest
import references

import lifejax as lj

CASES = references.load("regression")["cases"]


def fitted(case):
    family = case["family"] if case["form"] == "parameters" else getattr(lj, case["form"])(case["family"])
    return lj.fit(family, cases.sample_of(case), covariates=cases.table_of(case), formula=case["model"])


def flat(by_parameter):
    return {f"{name}[{column}]": v for name, values in by_parameter.items() for column, v in values.items()}


def check(fit, case, expected):
    assert fit.status == lj.Status.CONVERGED and fit.loglik == pytest.approx(expected["loglik"], abs=1e-6)
    errors = flat(expected["se"])
    assert fit.params.keys() - fit.fixed.keys() == errors.keys() and fit.n_params == len(errors)
    for name, value in flat(expected["coefficients"]).items():
        assert fit.params[name] == pytest.approx(value, abs=1e-3 * errors[name])
        assert fit.se[name] == pytest.approx(errors[name], rel=1e-3)
    for each in expected["predictions"]:
        found = fit.estimate(cases.predicted(each), at=cases.derived(pd.DataFrame([each["at"]]), case))
        assert found.value[0] == pytest.approx(each["value"], abs=1e-3 * each["se"])
        assert found.se[0] == pytest.approx(each["se"], rel=1e-3)


@pytest.mark.parametrize("case", [c for c in CASES if c["expect"]["status"] == "estimate"], ids=cases.name)
def test_estimates(case):
    check(fitted(case), case, case["expect"])


@pytest.mark.parametrize("case", [c for c in CASES if c["expect"]["status"] != "estimate"], ids=cases.name)
def test_no_estimate_is_named(case):
    expected = case["expect"]
    status, words = {
        "level_without_failures": (
            lj.Status.NO_OPTIMUM,
            r"no unit failed where temp = 150.*scale\[Intercept\] grows",
        ),
        "collinear": (
            lj.Status.NOT_IDENTIFIED,
            r"scale\[karno\], scale\[age\] and scale\[index\] .* collinear",
        ),
    }[expected["reason"]]
    with pytest.warns(lj.FitWarning, match=words):
        fit = fitted(case)
    assert fit.status == status and np.isnan(list(fit.se.values())).all()
    assert fit.loglik == pytest.approx(expected["loglik_supremum"], abs=1e-6)
    reduced = case | {key: value for key, value in expected["reduced"].items() if key in ("model", "subset")}
    check(fitted(reduced), case, expected["reduced"])
