"""Every case of compound.json, and the likelihood-ratio intervals of estimators.json, with no starts."""

import cases
import numpy as np
import pytest
import references

import lifejax as lj

CASES = references.load("compound")["cases"]
pytestmark = pytest.mark.xdist_group("compound")


def fitted(case):
    families, structure = case["families"], case["structure"]
    if structure == "upper_records":
        return lj.fit(*families, lj.Sample.records(case["columns"]["time"]))
    if structure == "step_stress":
        families = [lj.step_stress(*families, changes=[case["change_time"]])]
    elif structure != "single":
        families = [getattr(lj, "competing_risks" if structure == "series" else structure)(*families)]
    return lj.fit(*families, cases.sample_of(case))


@pytest.mark.parametrize("case", [c for c in CASES if c["expect"]["status"] != "no_estimate"], ids=cases.name)
def test_estimates(case):
    fit, expected = fitted(case), case["expect"]
    assert fit.status == {"estimate": lj.Status.CONVERGED, "boundary": lj.Status.BOUNDARY}[expected["status"]]
    assert fit.loglik == pytest.approx(expected["loglik"], abs=1e-6) and list(fit.params) == list(
        expected["params"]
    )
    for name, value in expected["params"].items():
        if (se := expected["se"].get(name)) is None:
            assert fit.params[name] == value and np.isnan(fit.se[name])
        else:
            assert fit.params[name] == pytest.approx(value, abs=1e-3 * se)
            assert fit.se[name] == pytest.approx(se, rel=1e-3)
    for each in expected["predictions"]:
        found = fit.estimate(cases.predicted(each, case.get("causes")))
        assert found.value == pytest.approx(each["value"], abs=1e-3 * each["se"])
        assert found.se == pytest.approx(each["se"], rel=1e-3)
    if "search" in case and case["structure"] == "mixture":
        failures = fit.membership()[fit.sample.rows_of("exact")].sum(axis=0)
        assert failures == pytest.approx(case["search"]["failures_by_component"], abs=0.01)


@pytest.mark.parametrize("case", [c for c in CASES if c["expect"]["status"] == "no_estimate"], ids=cases.name)
def test_a_limit_is_no_estimate(case):
    with pytest.warns(lj.FitWarning, match="scale grows"):
        fit = fitted(case)
    assert fit.status == lj.Status.NO_OPTIMUM
    assert fit.loglik == pytest.approx(case["expect"]["loglik_supremum"], abs=1e-6)
    assert fit.params["shape"] == pytest.approx(case["expect"]["limit_shape"], rel=1e-4)


@pytest.mark.parametrize("case", references.load("estimators")["profile"], ids=cases.name)
def test_likelihood_ratio_intervals(case):
    fit = lj.fit(case["family"], cases.sample_of(case))
    for name, function in (("b10", lambda d: d.ppf(0.1)), ("survival", lambda d: d.sf(case["t"]))):
        found, expected = fit.estimate(function, method="profile"), case["expect"][name]
        assert [found.value, found.low, found.high] == pytest.approx(
            [expected["value"], *expected["interval"]], rel=1e-6
        )
