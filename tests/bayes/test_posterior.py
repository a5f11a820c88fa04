"""Posteriors against quadrature and closed forms, and what they say when they cannot be trusted."""

import json
import math

import numpy as np
import pytest
from cases import ROOT, sample_of
from scipy import integrate, special, stats

import lifejax as lj

CASES = json.loads((ROOT / "tests/reference/estimators.json").read_text())["bayes"]
X = np.array([0.6, 1.1, 1.4, 1.9, 2.3, 2.4, 3.0, 4.2])
PRIORS = {"shape": lj.Gamma(2.0, 0.5), "scale": lj.Gamma(3.0, 5.0)}


def prior_of(law, shape, rate=None, scale=None):
    return lj.Gamma(shape, 1 / rate) if law == "gamma" else lj.inverse(lj.Gamma)(shape, 1 / scale)


def posterior_of(case):
    return lj.posterior(
        case["family"], sample_of(case), {k: prior_of(**v) for k, v in case["priors"].items()}
    )


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_the_reference_cases(case):
    post, expected = posterior_of(case), case["expect"]
    assert post.log_evidence == pytest.approx(expected["log_marginal_likelihood"], abs=0.02)
    for name, known in expected["params"].items():
        pairs = [(getattr(post, key)[name], known[key]) for key in ("mean", "sd", "median")]
        pairs += [(post.interval(0.95, kind)[name], known[kind]) for kind in ("equal_tail", "hpd")]
        pairs += [(post.linex({name: each["c"]})[name], each["value"]) for each in known["linex"]]
        pairs += [(post.general_entropy(each["k"])[name], each["value"]) for each in known["general_entropy"]]
        for found, value in pairs:
            assert found == pytest.approx(value, abs=0.03 * known["sd"])
    if survival := expected.get("survival"):
        found = post.estimate(lambda d: d.sf(survival["t"]))[:2]
        assert found == pytest.approx((survival["mean"], survival["sd"]), abs=0.03 * survival["sd"])


@pytest.mark.parametrize(
    ("case", "loss", "exists", "does_not"),
    [(0, "linex", 1e-9, -1e-9), (1, "linex", -0.15, -0.21), (1, "general_entropy", 2.9, 3.3)],
)
def test_an_expectation_that_does_not_exist_gives_no_estimate(case, loss, exists, does_not):
    estimate = getattr(posterior_of(CASES[case]), loss)
    assert estimate({"scale": exists})["scale"] > 0
    with pytest.warns(lj.FitWarning, match=rf"{loss}\(.*\) of scale does not exist"):
        assert math.isnan(estimate({"scale": does_not})["scale"])


def test_a_batch_with_a_fixed_shape_and_the_default_prior_is_conjugate():
    shapes, samples = np.array([1.0, 2.0, 1.0]), [X, X[:5], -X]
    post = lj.posterior("weibull", samples, fixed={"shape": shapes})
    assert post.status.tolist() == [0, 0, lj.Status.INVALID_DATA] and np.isnan(post.mean["scale"][2])
    ages, draws = np.array([1.0, 2.0]), post.sample(4000)["scale"]
    hazards = post.estimate(lambda d: d.cumulative_hazard(ages), 0.9, loss="general_entropy(1)")
    for i, (shape, x) in enumerate(zip(shapes[:2], samples, strict=False)):
        # Under the prior 1 / scale, the cumulative hazard at 1 has a gamma posterior.
        law = stats.gamma(len(x), scale=1 / np.sum(x**shape))
        assert post.mean["scale"][i] == pytest.approx(law.expect(lambda h, k=shape: h ** (-1 / k)), rel=1e-3)
        expected = [(len(x) - 1) / np.sum(x**shape), law.std(), *law.interval(0.9)]
        np.testing.assert_allclose(np.array(hazards)[:, i], np.outer(expected, ages**shape), rtol=1e-3)
        assert stats.kstest(draws[i] ** -shape, law.cdf).statistic < 0.005
    assert post.sd["shape"].tolist() == [0, 0, 0] and post.linex(1.0)["shape"].tolist() == [1, 2, 1]
    assert lj.posterior("weibull", X[:5], fixed={"shape": 2.0}).mean["scale"] == pytest.approx(
        post.mean["scale"][1], rel=1e-9
    )
    with pytest.warns(lj.FitWarning, match="no evidence without a proper prior"):
        assert np.isnan(post.log_evidence).all()


def test_a_skewed_posterior_gets_more_draws_and_agrees_with_a_grid():
    x, a, b = [0.19, 0.78], np.linspace(-9, 4, 400)[:, None], np.linspace(-20, 6, 1200)
    shape, scale = np.exp(a), np.exp(b)
    with np.errstate(all="ignore"):
        mass = np.nan_to_num(np.prod([stats.weibull_min.pdf(t, shape, scale=scale) for t in x], axis=0))
    mass *= stats.expon.pdf(shape, scale=2) * stats.expon.pdf(scale, scale=10) * shape * scale
    post = lj.posterior("weibull", x, {"shape": lj.Gamma(1, 2), "scale": lj.Gamma(1, 10)}, draws=1024)
    assert post.effective_size > 1024
    assert post.log_evidence == pytest.approx(np.log(mass.sum() * (13 / 399) * (26 / 1199)), abs=0.02)
    for name, values in (("shape", shape), ("scale", scale)):
        assert post.mean[name] == pytest.approx(np.sum(mass * values) / mass.sum(), abs=0.03 * post.sd[name])


def test_two_modes_are_found_weighed_and_reported():
    centres, sample = np.array([-6.0, 7.0]), [0.2, 0.5]
    prior = lj.Mixture([lj.Normal(centre, 0.5) for centre in centres], [0.5, 0.5])
    with pytest.warns(lj.FitWarning, match="several modes"):
        post = lj.posterior("normal", sample, {"mu": prior}, fixed={"sigma": 3.0})
    evidences = [stats.multivariate_normal([c, c], 9 * np.eye(2) + 0.25).pdf(sample) / 2 for c in centres]
    means = (centres / 0.25 + sum(sample) / 9) / (1 / 0.25 + 2 / 9)
    assert post.modes == 2 and post.log_evidence == pytest.approx(np.log(sum(evidences)), abs=0.02)
    assert post.mean["mu"] == pytest.approx(np.average(means, weights=evidences), abs=0.03 * post.sd["mu"])
    assert math.isnan(post.general_entropy(1)["mu"])


def test_a_threshold_stays_below_the_data_and_a_wide_prior_is_cut_to_the_range():
    sample = lj.Sample.exact([1.5, 2.5], weights=[4, 2])
    post = lj.posterior(lj.shifted(lj.Exponential), sample, {"loc": lj.Normal(0, 1)}, fixed={"scale": 2.0})
    low = lj.shifted(lj.Exponential).parameters[-1].low
    law = stats.truncnorm(low - 3, 1.5 - 3, loc=3)
    assert post.interval(0.9, "hpd")["loc"] == pytest.approx((law.ppf(0.1), 1.5), abs=0.03 * law.std())
    cut = lj.posterior("exponential", sample, {"scale": lj.Normal(0, 1)})
    evidence = integrate.quad(lambda s: stats.halfnorm.pdf(s) * s**-6 * np.exp(-11 / s), 0, 20)[0]
    assert cut.log_evidence == pytest.approx(np.log(evidence), abs=0.02)


def test_what_cannot_be_trusted_is_said(monkeypatch):
    with pytest.warns(lj.FitWarning, match="improper"):
        post = lj.posterior("weibull", lj.Sample.right_censored(X, 0), fixed={"shape": 1.0})
    assert post.status == lj.Status.NO_OPTIMUM and "improper" in repr(post)
    post = lj.posterior("weibull", X[:2], fixed={"shape": 1.0})
    assert post.median["scale"] == pytest.approx(X[:2].sum() / special.gammaincinv(2, 0.5), rel=1e-3)
    with pytest.warns(lj.FitWarning, match="sd of scale does not exist"):
        assert math.isnan(post.sd["scale"])
    with pytest.warns(lj.FitWarning, match=r"linex\(-8\) of shape (cannot be trusted|does not exist)"):
        lj.posterior("weibull", X, PRIORS).linex({"shape": -8})
    with pytest.warns(lj.FitWarning, match="of the function does not exist"):
        life = lj.posterior("weibull", X, PRIORS).estimate(lambda d: d.mean())
    assert math.isnan(life.value) and life.low < X.mean() < life.high
    monkeypatch.setattr("lifejax._bayes.sampling.most_draws", lambda first: first)
    with pytest.warns(lj.FitWarning) as said:
        post = lj.posterior(
            "weibull", X[:1], {"shape": lj.Gamma(1, 50), "scale": lj.Gamma(1, 50)}, draws=1024
        )
    assert post.status == lj.Status.NOT_CONVERGED and "too heavy" in str(said[0].message)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"priors": [PRIORS["shape"]]}, "priors must be a dict"),
        ({"priors": {"rate": PRIORS["shape"]}}, "priors names 'rate'"),
        ({"priors": {"shape": 2.0}}, "prior of shape must be one distribution"),
        ({"priors": {"shape": lj.Normal(-1e3, 1)}}, "gives no probability to shape"),
        ({"fixed": {"shape": 1.0}}, "shape is fixed"),
        ({"data": -X}, "outside the support"),
        ({"draws": 10}, "draws must be a whole number of at least 1024"),
        ({"draws": 10**12}, "this posterior needs .* GB"),
    ],
)
def test_bad_input_is_named(change, message):
    with pytest.raises((TypeError, ValueError), match=message):
        lj.posterior(**{"family": "weibull", "data": X, "priors": PRIORS} | change)
