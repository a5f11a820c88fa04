"""Fits of generated families, against closed forms and SciPy."""

import numpy as np
import pytest
from scipy import optimize, stats

import lifejax as lj

N = 30


def draws(law, seed=0, size=N):
    return law.rvs(size, random_state=seed)


def polished(loglik, start):
    options = {"xatol": 1e-9, "fatol": 1e-11}
    found = optimize.minimize(lambda v: -loglik(*v), start, method="Nelder-Mead", options=options)
    return found.x, -found.fun


def test_the_two_parameter_exponential_has_its_closed_form():
    x = draws(stats.expon(1e6, 3))
    fit = lj.fit(lj.shifted(lj.Exponential), x)
    scale = np.mean(x - x.min())
    assert fit.status == lj.Status.BOUNDARY
    assert fit.params["loc"] == x.min()
    assert fit.params["scale"] == pytest.approx(scale, rel=1e-6)
    assert fit.se["scale"] == pytest.approx(scale / np.sqrt(N), rel=1e-5)
    assert np.isnan(fit.se["loc"])


def test_estimated_truncation_points_are_the_sample_extremes():
    x = draws(stats.truncweibull_min(3, 0.3, 1.6, scale=7))
    fit = lj.fit(lj.truncated(lj.Weibull, "estimate", "estimate"), x)
    low, high = x.min(), x.max()

    def loglik(shape, scale):
        parent = stats.weibull_min(shape, scale=scale)
        return parent.logpdf(x).sum() - N * np.log(parent.cdf(high) - parent.cdf(low))

    params, best = polished(loglik, [3, 7])
    assert fit.status == lj.Status.BOUNDARY
    assert (fit.params["lower"], fit.params["upper"]) == (low, high)
    assert fit.loglik == pytest.approx(best, abs=1e-7)
    assert [fit.params["shape"], fit.params["scale"]] == pytest.approx(params, rel=1e-4)


def test_a_known_point_with_censoring_in_any_units():
    x, stop = 2 + draws(stats.expon(scale=3)), 7.0
    for unit in (1e-9, 1e9):
        sample = lj.Sample.right_censored(np.minimum(x, stop) * unit, x <= stop)
        fit = lj.fit(lj.truncated(lj.Exponential, lower=2 * unit), sample)
        scale = unit * np.sum(np.minimum(x, stop) - 2) / np.sum(x <= stop)
        assert fit.status == lj.Status.CONVERGED
        assert fit.params["scale"] == pytest.approx(scale, rel=1e-6, abs=0)
        assert fit.se["scale"] == pytest.approx(scale / np.sqrt(np.sum(x <= stop)), rel=1e-5, abs=0)


def test_the_inverse_of_a_family_fits_as_the_family_does_on_reciprocals():
    x = 1e5 / draws(stats.expon(2, 3))
    fit = lj.fit(lj.inverse(lj.shifted(lj.Exponential)), x)
    assert fit.status == lj.Status.BOUNDARY
    assert fit.params["loc"] == pytest.approx(1 / x.max(), rel=1e-14, abs=0)
    assert fit.params["scale"] == pytest.approx(np.mean(1 / x - 1 / x.max()), rel=1e-6, abs=0)
    assert np.isfinite(fit.distribution.logpdf(x)).all()


def test_marshall_olkin_reaches_the_optimum():
    x = draws(stats.gamma(3, scale=40))
    fit = lj.fit(lj.marshall_olkin(lj.Exponential), x)

    def loglik(scale, tilt):
        return np.sum(np.log(tilt / scale) - x / scale - 2 * np.log1p((tilt - 1) * np.exp(-x / scale)))

    params, best = polished(loglik, [50, 5])
    assert fit.loglik == pytest.approx(best, abs=1e-7)
    assert list(fit.params.values()) == pytest.approx(params, rel=1e-4)


def weibull3_profile(x, gaps):
    """The log-likelihood at each threshold ``min(x) - gap``, maximised over shape and scale by bisection."""
    logs = np.log(x - x.min() + gaps[:, None])
    centred = logs - logs.max(axis=1, keepdims=True)
    low, high = np.full(len(gaps), 1e-2), np.full(len(gaps), 1e5)
    for _ in range(40):
        shape = np.sqrt(low * high)
        powers = np.exp(shape[:, None] * centred)
        rising = 1 / shape + centred.mean(1) > (powers * centred).sum(1) / powers.sum(1)
        low, high = np.where(rising, shape, low), np.where(rising, high, shape)
    return len(x) * (np.log(shape / powers.mean(1)) + shape * centred.mean(1) - logs.mean(1) - 1)


def test_weibull3_finds_the_interior_maximum_whenever_there_is_one():
    shapes = np.repeat([1.1, 1.3, 2.0, 10.0], 25)[:, None]
    samples = draws(stats.weibull_min(shapes, loc=500), size=(len(shapes), N))
    fit = lj.fit(lj.Weibull3, samples)
    for x, status, loglik in zip(samples, fit.status, fit.loglik, strict=True):
        profile = weibull3_profile(x, x.std() * np.geomspace(1e-5, 1e3, 300))
        peaks = profile[1:-1][(profile[1:-1] > profile[:-2]) & (profile[1:-1] > profile[2:])]
        assert status == (lj.Status.CONVERGED if peaks.size else lj.Status.NO_OPTIMUM)
        if peaks.size:
            assert loglik == pytest.approx(peaks.max(), abs=2e-3)
    assert 5 < np.sum(fit.status == lj.Status.NO_OPTIMUM) < 50
