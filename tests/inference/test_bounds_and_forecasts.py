"""One-sided and likelihood-ratio bounds, the bound without failures, and forecasts."""

import functools

import numpy as np
import pytest
from scipy import stats

import lifejax as lj

FEW = lj.Sample.right_censored([22, 35, 48, 61, 66, 40, 65, 80], [1] * 5 + [0] * 3, [1] * 5 + [30, 700, 850])


def b10(d):
    return d.ppf(0.1)


def test_the_likelihood_reaches_far_beyond_wald_s_interval():
    found = lj.fit("weibull", FEW).estimate(b10, method="profile")
    assert [found.value, found.low, found.high] == pytest.approx([484.4, 174.4, 15095.4], abs=0.06)


def test_a_band_agrees_with_the_profile_of_its_one_parameter():
    fit, times = lj.fit("exponential", FEW), np.array([0.0, 10, 1e3, 1e5, 1e7])
    band = fit.estimate(lambda d: d.sf(times), method="profile")
    expected = np.exp(-times / np.array(fit.confint(method="profile")["scale"])[:, None])
    np.testing.assert_allclose([band.low, band.high], expected, rtol=1e-4, atol=1e-12)


@pytest.mark.parametrize("method", ["wald", "profile", "bootstrap"])
def test_one_side_is_an_end_of_a_wider_interval(method):
    fit = lj.fit("weibull", lj.datasets.load("windmill"))
    low, high = fit.confint(0.9, method)["shape"]
    assert fit.confint(0.95, method, side="lower")["shape"] == pytest.approx((low, np.inf))
    assert fit.confint(0.95, method, side="upper")["shape"] == pytest.approx((0, high))
    both = fit.estimate(b10, 0.9, method)
    assert fit.estimate(b10, 0.95, method, side="lower")[2:] == pytest.approx((both.low, np.inf))
    with pytest.raises(ValueError, match="unknown side 'left'"):
        fit.confint(method=method, side="left")


def test_no_failures_and_a_known_shape():
    times = np.array([1000, 1200, 1500, 1500.0])
    with pytest.warns(lj.FitWarning, match="one-sided bound"):
        fit = lj.fit("weibull", lj.Sample.right_censored(times, 0), fixed={"shape": 2})
    scale = np.sqrt(np.sum(times**2) / -np.log(0.05))
    assert fit.confint(method="profile")["scale"] == pytest.approx((scale, np.inf))
    assert fit.confint(side="lower")["scale"] == pytest.approx((scale, np.inf))
    assert fit.estimate(b10, side="lower")[2:] == pytest.approx((scale * np.sqrt(-np.log(0.9)), np.inf))
    assert fit.estimate(lambda d: d.sf(500), method="profile")[2:] == pytest.approx(
        (np.exp(-((500 / scale) ** 2)), 1)
    )


def stopped(count, n, end):
    lives = 100 * np.random.default_rng(0).weibull(2, (count, n))
    return lives, lj.fit("weibull", lj.Sample.right_censored(np.minimum(lives, end), lives < end))


def test_likelihood_ratio_bounds_cover():
    """100 units, stopped when 39% are expected to have failed."""
    found, truth = stopped(2000, 100, 70)[1].estimate(b10, method="profile"), 100 * np.sqrt(-np.log(0.9))
    error = 3 * (0.025 * 0.975 / 2000) ** 0.5
    assert [np.mean(truth < found.low), np.mean(truth > found.high)] == pytest.approx([0.025] * 2, abs=error)


def test_forecasts_cover():
    """500 units, stopped when 9% are expected to have failed, and then watched for as long again."""
    lives, fit = stopped(300, 500, 30)
    found, later = fit.forecast(30, 0.9, replications=100), np.sum((lives > 30) & (lives <= 60), axis=1)
    assert np.mean((found.low <= later) & (later <= found.high)) == pytest.approx(
        0.9, abs=3 * (0.09 / 300) ** 0.5
    )


def test_a_forecast_counts_each_unit_from_its_own_age():
    fit = lj.fit("weibull", FEW, fixed={"shape": 2.0, "scale": 500.0})
    found, law = fit.forecast([50, 100], side="upper", replications=2), stats.weibull_min(2, scale=500)
    ages, counts = np.array([40, 65, 80]), np.array([30, 700, 850])
    chances = 1 - law.sf(ages + np.array([[50], [100]])) / law.sf(ages)
    assert found.running == 1580 and found.expected == pytest.approx(chances @ counts) and not found.low.any()
    laws = [stats.binom.pmf(np.arange(200), *pair) for pair in zip(counts, chances[0], strict=True)]
    exact = np.argmax(np.cumsum(functools.reduce(np.convolve, laws)) >= 0.95)
    assert abs(found.high[0] - exact) <= 1 and "1580 running units" in repr(found)
    with pytest.raises(ValueError, match="no unit is still running"):
        lj.fit("weibull", lj.datasets.load("windmill")).forecast(1)
