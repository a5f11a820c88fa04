import subprocess
import sys

import numpy as np
import pytest
from inference_samples import censored, weibull_draws
from scipy import stats

import lifejax as lj
from lifejax._compare import COMMON, families_by_label


class Broken(lj.Weibull):
    name = "<b>mine</b>"

    def _log_hazard(self, x):
        raise ZeroDivisionError("<script>")


def test_the_ranking_and_its_figures_are_scipys():
    x = weibull_draws(200)
    laws = {"weibull": stats.weibull_min, "exponential": stats.expon, "normal": stats.norm}
    fitted = {
        name: law(*law.fit(x, **({} if name == "normal" else {"floc": 0}))) for name, law in laws.items()
    }
    bic = {n: (1 + (n != "exponential")) * np.log(200) - 2 * law.logpdf(x).sum() for n, law in fitted.items()}
    found = lj.compare(x, ["normal", lj.Exponential, "weibull", lj.Weibull], criterion="bic")
    assert list(found.table["family"]) == list(found.fits) == sorted(bic, key=bic.get)
    assert found.best is found.fits["weibull"]
    for name, row in found.table.iterrows():
        assert (row.bic, row.delta) == pytest.approx((bic[name], bic[name] - bic["weibull"]), abs=1e-4)
        assert row.ks == pytest.approx(stats.kstest(x, fitted[name].cdf).statistic, abs=1e-4)
    assert found.table.loc["exponential", "se"] == found.fits["exponential"].se


def test_families_that_fail_say_why_and_come_last():
    found = lj.compare(np.ones(200), [Broken, "weibull", "exponential"])
    assert list(found.table.status) == ["CONVERGED", "NO_OPTIMUM", "ERROR"]
    assert found.table.loglik["weibull"] > found.table.loglik["exponential"]
    assert found.table.aic.isna().tolist() == [False, True, True]
    assert "every value is the same" in found.table.message["weibull"]
    assert "ZeroDivisionError: <script>" in str(found)
    assert "&lt;b&gt;mine" in found._repr_html_()
    assert "<script>" not in found._repr_html_()


def test_data_outside_a_support():
    x = weibull_draws(200) - 1
    found = lj.compare(x, ["weibull", "normal"])
    assert list(found.fits) == ["normal"]
    assert "outside the support" in found.table.message["weibull"]
    with pytest.raises(ValueError, match="no family has an estimate"):
        _ = lj.compare(x, "weibull").best


def test_labels_and_fixed_parameters():
    sample = censored()
    found = lj.compare(sample, {"free": "weibull", "held": "weibull"}, fixed={"held": {"shape": 1}})
    loglik = sample.failures * (np.log(sample.failures / sample.lower.sum()) - 1)
    assert found.table.aic["held"] == pytest.approx(2 - 2 * loglik)
    assert found.table.ks_p.isna().all()


def test_interval_data_are_ranked_without_statistics():
    x = weibull_draws(200)
    sample = lj.Sample.intervals(0.8 * x, 1.3 * x)
    row = lj.compare(sample, "weibull").rows[0]
    assert np.isfinite([row["aic"], row["ks"]]).tolist() == [True, False]
    with pytest.raises(ValueError, match="cannot fit interval-censored"):
        lj.compare(sample, method="ls")


def test_choices_of_families():
    assert tuple(families_by_label(None)) == COMMON
    assert list(families_by_label("all")) == list(lj.families)
    assert list(families_by_label(["weibull", type("Twin", (lj.Weibull,), {})])) == ["weibull", "weibull (2)"]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"families": ["wiebull"]}, "did you mean 'weibull'"),
        ({"families": []}, "empty"),
        ({"criterion": "r2"}, "criterion must be"),
        ({"method": "ml"}, "unknown method"),
        ({"fixed": {"shape": 1}}, "fixed is by family"),
        ({"data": [[1, 2], [3, 4]]}, "one sample"),
        ({"data": [1, np.nan]}, "NaN"),
    ],
)
def test_bad_arguments(arguments, words):
    with pytest.raises(ValueError, match=words):
        lj.compare(**{"data": [1.0, 2.0]} | arguments)


def test_summary_of_one_fit():
    sample = censored()
    fit = lj.fit("weibull", sample, fixed={"shape": 1})
    failures = sample.failures
    scale = sample.lower.sum() / failures
    ends = scale * np.exp(np.array(stats.norm.interval(0.9)) / failures**0.5)
    lines = [line.split() for line in fit.summary(0.9).splitlines()]
    assert ["scale", *(f"{value:.6g}" for value in (scale, scale / failures**0.5, *ends))] in lines
    assert ["shape", "(fixed)", "1", "-", "-", "-"] in lines
    assert f"n = 200 ({failures:g} exact, {200 - failures:g} right-censored)" in fit.summary()
    assert f"AIC {2 + 2 * failures * (np.log(scale) + 1):.3f}" in fit._repr_html_()
    assert repr(fit) == f"Fit(weibull, mle, CONVERGED: shape=1 (fixed), scale={scale:.6g})"


def test_summaries_say_when_there_is_no_estimate():
    fits = lj.fit("weibull", [weibull_draws(200), np.ones(150), -np.ones(150)])
    assert "1 CONVERGED, 1 NO_OPTIMUM, 1 INVALID_DATA" in fits.summary()
    assert "Over the 1 of 3 fits" in fits.summary()
    assert "search ended at" in fits[1].summary()
    assert "AIC" not in fits[1].summary() + fits[2].summary()
    assert "No fit has an estimate" in fits[1:].summary()


def test_importing_fit_and_compare_loads_no_heavy_library():
    code = (
        "import sys, lifejax._compare; print(*{'pandas', 'scipy.stats', 'scipy.optimize'} & set(sys.modules))"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, check=True).stdout.strip() == b""
