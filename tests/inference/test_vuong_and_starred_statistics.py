"""Vuong's test and Chen and Balakrishnan's statistics, against their definitions in SciPy."""

import numpy as np
import pytest
from inference_samples import at_values, weibull_draws
from numpy.testing import assert_allclose
from scipy import stats

import lifejax as lj
from lifejax._inference import null_laws

X = np.round(weibull_draws(150), 1) + 0.05
WEIBULL, LOGNORMAL = stats.weibull_min(1.5, scale=2.0), stats.lognorm(0.8, scale=np.exp(0.4))


def test_vuong_with_censoring_counts_and_late_entry():
    failed, counts, entry = X < 3, 1 + np.arange(150) % 3, X / 4
    sample = lj.Sample.right_censored(X, failed, counts, entry)
    first, second = (
        np.where(failed, law.logpdf(X), law.logsf(X)) - law.logsf(entry) for law in (WEIBULL, LOGNORMAL)
    )
    gains = np.repeat(first - second, counts)
    fits = at_values(lj.Weibull(1.5, 2.0), sample, fixed=["shape"]), at_values(lj.LogNormal(0.4, 0.8), sample)
    for correction, penalty in ((None, 0), ("aic", 1), ("bic", np.log(300) / 2)):
        z = (gains.sum() + penalty) / (np.sqrt(300) * gains.std())
        found = lj.vuong_test(*fits, correction)
        assert_allclose([found.statistic, found.p_value], [z, 2 * stats.norm.sf(abs(z))], rtol=1e-10)
    assert "weibull against lognormal" in repr(found)
    with pytest.raises(ValueError, match="same law"):
        lj.vuong_test(fits[0], fits[0])
    with pytest.raises(ValueError, match="same data"):
        lj.vuong_test(fits[0], at_values(lj.LogNormal(0.4, 0.8), X))


def test_vuong_on_a_batch_leaves_out_padding_and_bad_rows():
    data = [X, X[:120], [1.0, np.nan]]
    fits = lj.fit("weibull", data), lj.fit("weibull", data, fixed={"shape": 1.0})
    shape, scale = (fits[0].params[name][1] for name in ("shape", "scale"))
    gains = stats.weibull_min.logpdf(data[1], shape, 0, scale) - stats.expon.logpdf(
        data[1], 0, data[1].mean()
    )
    assert_allclose(
        lj.vuong_test(*fits).statistic[1:], [np.sqrt(120) * gains.mean() / gains.std(), np.nan], 1e-6
    )
    with pytest.raises(ValueError, match="first fit has no estimate"):
        lj.vuong_test(fits[0][2], fits[1][2])


def test_starred_statistics():
    scores = stats.norm.ppf(WEIBULL.cdf(X))
    u, odd = np.sort(stats.norm.cdf(stats.zscore(scores, ddof=1))), np.arange(1, 300, 2)
    w_star = stats.cramervonmises(u, "uniform").statistic * (1 + 0.5 / 150)
    a_star = (-150 - np.mean(odd * np.log(u * (1 - u[::-1])))) * (1 + 0.75 / 150 + 2.25 / 150**2)
    for data in (X, lj.Sample.exact(*np.unique(X, return_counts=True))):
        gof = at_values(lj.Weibull(1.5, 2.0), data).gof()
        assert_allclose([gof.w_star, gof.a_star], [w_star, a_star], rtol=1e-10)
    censored = at_values(lj.Weibull(1.5, 2.0), lj.Sample.right_censored(X, X < 3)).gof()
    assert np.isnan([censored.w_star, censored.a_star_p, censored.r_squared]).all()
    assert "W*" in repr(gof) and "W*" not in repr(censored)


def test_starred_p_values_are_uniform_for_normal_samples():
    n, odd = 50, np.arange(1, 100, 2)
    u = np.sort(
        stats.norm.cdf(stats.zscore(stats.norm.rvs(size=(40_000, n), random_state=0), axis=1, ddof=1))
    )
    w_star = (np.sum((u - odd / (2 * n)) ** 2, axis=1) + 1 / (12 * n)) * (1 + 0.5 / n)
    a_star = (-n - np.mean(odd * np.log(u * (1 - u[:, ::-1])), axis=1)) * (1 + 0.75 / n + 2.25 / n**2)
    for p in (null_laws.w_star_p(w_star), null_laws.a_star_p(a_star)):
        levels = np.array([0.01, 0.05, 0.25, 0.75, 0.95])
        assert_allclose(np.mean(p[:, None] < levels, axis=0), levels, rtol=0.15)
    for p in (null_laws.w_star_p(np.linspace(0, 2, 10**5)), null_laws.a_star_p(np.linspace(0, 12, 10**5))):
        assert np.abs(np.diff(p)).max() < 0.005, "the published pieces must meet"
