import numpy as np
import pytest
import references
from inference_samples import at_values, censored, weibull_draws
from scipy import integrate, stats

import lifejax as lj
from lifejax._inference import null_laws
from lifejax._inference.discrepancy import statistics

FITS = references.entries("fits")
CRITERIA = ("aic", "aicc", "bic", "hqic", "caic")
# The two families that tend to the Weibull law on the fibre data have no parameters of their own there.
WEIBULL_LIMIT = next(e for e in references.load("mmuth")["fits"] if e["family"] == "weibull")


@pytest.mark.parametrize("entry", [e for e in FITS if "gof" in e], ids=references.label)
def test_statistics_and_p_values_of_the_references(entry):
    law = entry if entry["params"] else WEIBULL_LIMIT
    gof = at_values(lj.families[law["family"]](**law["params"]), references.data_of(entry)).gof()
    expected = {key: value for key, value in entry["gof"].items() if key not in CRITERIA}
    assert {"ks", "cvm", "ad"} <= expected.keys()
    for key, value in expected.items():
        assert getattr(gof, key) == pytest.approx(value, rel=1e-6, abs=2e-7 * ("_p" in key)), key
    assert "known" in gof.note


@pytest.mark.parametrize(
    "entry", [e for e in FITS if "criteria" in e or "aic" in e.get("gof", ())], ids=references.label
)
def test_criteria_of_the_references(entry):
    family, expected = lj.families[entry["family"]], entry.get("criteria") or entry["gof"]
    names = family._names()
    held = tuple(references.fixed_of(entry) or ())
    if "q" in expected:
        # The reference counts the parameters that can be told apart, which is as if the others were held.
        held = names[expected["q"] :]
    d = family._of(**dict.fromkeys(names, 1.0))
    fit = at_values(d, references.data_of(entry), entry["loglik"], held)
    for key in expected.keys() & CRITERIA:
        assert getattr(fit, key) == pytest.approx(expected[key], abs=1e-4), key


@pytest.mark.parametrize("n", [3, 10, 200])
@pytest.mark.parametrize("power", [0.5, 1.0, 1.3, 3.0])
def test_cvm_p_value_is_scipys(n, power):
    expected = stats.cramervonmises(np.random.default_rng(n).random(n) ** power, "uniform")
    assert null_laws.cvm_p(expected.statistic, n) == pytest.approx(expected.pvalue, abs=1e-7)


def test_ad_p_value_against_simulation():
    n, u = 8, np.sort(np.random.default_rng(0).random((400_000, 8)))
    drawn = -n - np.mean((2 * np.arange(1, n + 1) - 1) * np.log(u * (1 - u[:, ::-1])), axis=1)
    shares = np.array([0.01, 0.1, 0.5, 0.9, 0.98, 0.998])
    found = null_laws.ad_p(np.quantile(drawn, 1 - shares), n)
    assert np.all(np.abs(found - shares) < 4 * np.sqrt(shares * (1 - shares) / len(u)))


def test_counts_are_tied_values():
    d, values, counts = lj.Weibull(2.0, 1.0), [0.9, 0.3, 1.4, 5.0], [3, 2, 4, 0]
    gof, x = at_values(d, lj.Sample.exact(values, counts)).gof(), np.repeat(values, counts)
    cdf = stats.weibull_min(2).cdf
    assert gof.ks_p_exact == pytest.approx(stats.kstest(x, cdf).pvalue)
    assert gof.cvm == pytest.approx(stats.cramervonmises(x, cdf).statistic)
    assert gof.ad == pytest.approx(lj.objective(d, x, "ad"))


@pytest.mark.parametrize(
    ("sample", "edges", "levels", "origin"),
    [
        (
            lj.Sample.right_censored([0.4, 0.7, 1.0, 1.5], [1, 0, 1, 0]),
            [0, 0.4, 1.0, 1.5],
            [0, 1 / 4, 5 / 8],
            0,
        ),
        (lj.Sample.type2([0.6, 0.8, 1.1], 2, 1), [0.6, 0.8, 1.1], [3 / 6, 4 / 6], 0),
        (lj.Sample.type2([0.6, 0.8], 0, 2), [0, 0.6, 0.8], [0, 1 / 4], 0),
        (
            lj.Sample.exact([0.5, 0.9, 1.2], entry=[0.2, 0.3, 0.5]),
            [0.2, 0.5, 0.9, 1.2, 6],
            [0, 0.5, 0.75, 1],
            0.2,
        ),
    ],
)
def test_censored_statistics_are_their_integrals(sample, edges, levels, origin):
    u = -np.expm1(origin**2 - np.square(edges))
    pieces = list(zip(u, u[1:], levels, strict=False))

    def integral(weight):
        return sample.n * sum(
            integrate.quad(lambda t, c=c: (t - c) ** 2 * weight(t), a, b)[0] for a, b, c in pieces
        )

    gof = at_values(lj.Weibull(2.0, 1.0), sample).gof()
    assert gof.ks == pytest.approx(max(abs(end - c) for a, b, c in pieces for end in (a, b)))
    assert gof.cvm == pytest.approx(integral(lambda t: 1))
    assert gof.ad == pytest.approx(integral(lambda t: 1 / (t * (1 - t))))
    assert np.isnan([gof.ks_p, gof.cvm_p, gof.ad_p, gof.ks_p_exact]).all()


def test_a_far_outlier_keeps_ad_finite_and_one_outside_the_support_makes_it_infinite():
    x, law = np.array([-50.0, 0.0, 1.0]), stats.norm()
    expected = -3 - np.mean([1, 3, 5] * (law.logcdf(x) + law.logsf(x[::-1])))
    assert at_values(lj.Normal(0.0, 1.0), x).gof().ad == pytest.approx(expected)
    assert statistics(at_values(lj.Weibull(2.0, 1.0), x)).ad == np.inf


def test_a_batch_of_uneven_samples_with_a_bad_one():
    x = weibull_draws(200)
    gof = lj.fit("weibull", [x, x[:150], np.append(x[:120], np.nan)]).gof()
    fit = lj.fit("weibull", x[:150])
    cdf = stats.weibull_min(fit.params["shape"], scale=fit.params["scale"]).cdf
    assert gof.ks_p[1] == pytest.approx(stats.kstest(x[:150], cdf, method="asymp").pvalue)
    assert np.isnan([gof.ks[2], gof.cvm_p[2], gof.ad_p[2]]).all()


@pytest.mark.parametrize("complete", [True, False])
def test_bootstrap_p_values_are_uniform_under_the_null(complete):
    data = weibull_draws((400, 120), seed=5) if complete else censored((400, 120), seed=5)
    gof = lj.fit("weibull", data).gof(bootstrap=99)
    assert gof.counts == {lj.Status.CONVERGED: 400 * 99}
    for p in (gof.ks_p, gof.cvm_p, gof.ad_p):
        # The p-values are multiples of 0.01, so each tenth holds ten of the possible values.
        assert stats.chisquare(np.histogram(p - 0.005, 10, (0, 1))[0]).pvalue > 0.003


def test_bootstrap_rejects_a_wrong_family():
    rng = np.random.default_rng(1)
    x = np.concatenate([rng.normal(1, 0.1, 100), rng.normal(3, 0.3, 100)])
    gof = lj.fit("weibull", lj.Sample.right_censored(np.minimum(x, 3.1), x < 3.1)).gof(bootstrap=199)
    assert (gof.ks_p, gof.cvm_p, gof.ad_p) == (1 / 200,) * 3


def test_refusals():
    with pytest.raises(ValueError, match="order of the failures"):
        at_values(lj.Weibull(2.0, 1.0), lj.Sample.intervals([0, 1], [2, 3])).gof()
    with pytest.raises(ValueError, match="bootstrap must be a whole number"):
        at_values(lj.Weibull(2.0, 1.0), [1.0, 2.0]).gof(bootstrap=True)
