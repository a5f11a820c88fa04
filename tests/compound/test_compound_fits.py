"""Searches, bootstraps and tests of compound families, and of truncated samples and records."""

import numpy as np
import pytest
from scipy import optimize, stats

import lifejax as lj
from lifejax._inference.designs import parametric_design

pytestmark = pytest.mark.xdist_group("compound")

TWO, RISKS = lj.mixture("weibull", "weibull"), lj.competing_risks("weibull", "weibull")


def two_modes(rng, n):
    return np.where(rng.random(n) < 0.35, 200 * rng.weibull(1.5, n), 800 * rng.weibull(4, n))


def drawn(fit, count=400):
    return parametric_design(fit).draw(count, np.random.default_rng(0))


def test_a_component_does_not_collapse_onto_tied_values():
    x = np.r_[two_modes(np.random.default_rng(0), 146), [1500.0] * 4]
    fit = lj.fit(TWO, x)
    assert fit.ok and fit.params["scale_1"] < fit.params["scale_2"]
    assert max(fit.params["shape_1"], fit.params["shape_2"]) < 25 and fit.membership().sum(axis=0).min() >= 3
    with pytest.warns(lj.FitWarning, match="at least 3 failures"):
        assert lj.fit(TWO, np.repeat([1.0, 2.0], 75)).status == lj.Status.NO_OPTIMUM


def test_the_number_of_components_is_tested_by_the_bootstrap():
    rng, p = np.random.default_rng(1), []
    for x in (two_modes(rng, 150), 500 * rng.weibull(2, 150)):
        p.append(lj.likelihood_ratio_test(lj.fit("weibull", x), lj.fit(TWO, x), bootstrap=49).p_value)
    assert p[0] == 0.02 and p[1] > 0.1


def test_a_profile_keeps_each_component_its_name():
    x = two_modes(np.random.default_rng(2), 150)
    fit = lj.fit(TWO, x)
    ends = fit.estimate(lambda d: d.weight, method="profile")[2:]
    assert fit.confint(method="profile")["weight"] == pytest.approx(ends, rel=1e-5)
    for end in ends:

        def minus(v, end=end):
            first, second = (stats.weibull_min.pdf(x, k, scale=s) for k, s in np.exp(v).reshape(2, 2))
            return -np.log(end * first + (1 - end) * second).sum()

        held = optimize.minimize(minus, np.log(list(fit.params.values())[:4]))
        assert 2 * (fit.loglik + held.fun) == pytest.approx(stats.chi2.ppf(0.95, 1), abs=1e-4)


def test_causes_keep_their_numbers_and_are_redrawn():
    rng = np.random.default_rng(3)
    lives = np.stack([3 * rng.weibull(5, 200), 4 * rng.weibull(0.7, 200)])
    time, cause = (
        np.minimum(lives.min(axis=0), 3),
        np.where(lives.min(axis=0) < 3, 1 + lives.argmin(axis=0), 0),
    )
    fit = lj.fit(RISKS, lj.Sample.right_censored(time, cause > 0, cause=cause))
    for number in (1, 2):
        alone = stats.weibull_min.fit(stats.CensoredData.right_censored(time, cause != number), floc=0)
        assert list(fit.distribution.components[number - 1].params.values()) == pytest.approx(
            alone[::2], rel=1e-3
        )
    partly = lj.fit(RISKS, lj.Sample.right_censored(time, cause > 0, cause=cause * (np.arange(200) % 2)))
    again, known = drawn(partly), np.sum(partly.sample.cause > 0) / np.sum(cause > 0)
    expected = [known * float(partly.distribution.cumulative_incidence(3.0, c)) for c in (1, 2)]
    assert [np.mean(again.cause[again.used()] == c) for c in (1, 2)] == pytest.approx(expected, abs=0.007)


def test_a_cure_is_suggested_and_resampled():
    rng = np.random.default_rng(4)
    time = np.r_[20 * rng.weibull(0.6, 30), 2000.0]
    sample = lj.Sample.right_censored(time, time < 2000, np.r_[np.ones(30), 3000])
    assert "try cure(weibull)" in lj.fit("weibull", sample).message
    fit = lj.fit(lj.cure("weibull"), sample)
    assert fit.params["cure"] == pytest.approx(3000 / 3030, abs=1e-6)
    assert fit.bootstrap(300).se["cure"] == pytest.approx((30 * 3000 / 3030**3) ** 0.5, rel=0.15)
    assert fit.estimate(lambda d: d.ppf(0.009), method="profile").high == np.inf


def test_no_zeros_is_a_boundary():
    x = 3 * np.random.default_rng(5).weibull(2, 80)
    fit = lj.fit(lj.zero_inflated("weibull"), lj.Sample.right_censored(np.minimum(x, 4), x < 4))
    assert fit.status == lj.Status.BOUNDARY and fit.params["zero"] == 0
    assert fit.confint(method="profile", side="upper")["zero"] == pytest.approx(
        (0, -np.expm1(-2.705543 / 160))
    )


def test_truncated_samples_are_redrawn_within_their_windows():
    rng = np.random.default_rng(6)
    x, entry = 3 * rng.weibull(2, 600), rng.uniform(0, 1, 600)
    seen = (x > entry) & (x < entry + 4)
    fit = lj.fit("weibull", lj.Sample.exact(x[seen], entry=entry[seen], limit=entry[seen] + 4))
    again, law = drawn(fit, 20), stats.weibull_min(fit.params["shape"], scale=fit.params["scale"])
    place = (law.cdf(again.lower) - law.cdf(again.entry)) / (law.cdf(again.limit) - law.cdf(again.entry))
    assert stats.kstest(place.ravel(), "uniform").pvalue > 0.01 and np.all(again.size == seen.sum())
    assert fit.gof(bootstrap=99).ad_p > 0.05


def test_records_are_redrawn_as_records():
    fit = lj.fit("exponential", lj.Sample.records([1.0, 2.5, 3.0, 8.0]))
    assert fit.params["scale"] == pytest.approx(2.0)
    assert stats.kstest(fit.bootstrap(500).estimates["scale"], stats.gamma(4, scale=0.5).cdf).pvalue > 0.01
    with pytest.raises(ValueError, match="not independent"):
        fit.bootstrap(kind="nonparametric")


def test_covariates_on_the_cured_share():
    rng, group = np.random.default_rng(7), np.arange(400) % 2
    cured = rng.random(400) < np.where(group, 0.6, 0.2)
    sample = lj.Sample.right_censored(np.where(cured, 50, rng.weibull(2, 400)), ~cured)
    fit = lj.fit(lj.cure("weibull"), sample, covariates={"group": group}, formula={"cure": "group"})
    assert fit.at({"group": [0, 1]}).cure == pytest.approx([cured[::2].mean(), cured[1::2].mean()])
