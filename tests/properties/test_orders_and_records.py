"""Order statistics, records, hazard shapes and comparisons of two laws."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import lifejax as lj


@pytest.mark.parametrize(("r", "n"), [(1, 1000), (2, 5), (400, 1000)])
def test_order_statistic_in_both_tails(r, n):
    d = lj.Weibull(1.0, 1.0).order_statistic(r, n)
    law, mirrored = stats.beta(r, n - r + 1), stats.beta(n - r + 1, r)
    x = np.array([*-np.log1p(-law.ppf([1e-60, 0.01, 0.5])), *-np.log(mirrored.ppf([0.01, 1e-60]))])
    assert_allclose(d.cdf(x), law.cdf(-np.expm1(-x)), rtol=1e-10)
    assert_allclose(d.sf(x), mirrored.cdf(np.exp(-x)), rtol=1e-10)


def test_order_statistic_has_properties_of_its_own():
    d, rates = lj.Weibull(1.0, [1.0, 2.0]).order_statistic(2, 5), np.array([5.0, 4.0])
    assert_allclose(d.mean(), np.array([1, 2]) * np.sum(1 / rates), rtol=1e-11)
    assert_allclose(d.var(), np.array([1, 4]) * np.sum(rates**-2), rtol=1e-11)
    assert repr(pickle.loads(pickle.dumps(d))) == repr(d)


def test_exponential_records_have_gamma_laws():
    d, law = lj.Weibull(1.0, 2.0).record(3), stats.gamma(3, scale=2)
    x = np.array([1e-30, 1.0, 900.0])
    assert_allclose(d.logcdf(x), law.logcdf(x), rtol=1e-11)
    assert_allclose([d.mean(), d.entropy()], [6, law.entropy()], rtol=1e-11)


def test_joint_density_of_records():
    found = lj.Weibull(2.0, 1.0).record_joint_pdf([[0.5, 1, 2], [1, 0.5, 2], [-1, 1, 2]])
    assert_allclose(found, [1 * 2 * 4 * np.exp(-4), 0, 0], rtol=1e-13)


def test_hazard_shapes():
    assert list(lj.Weibull([0.5, 1.0, 1.001], 3.0).hazard_shape()) == ["decreasing", "constant", "increasing"]
    assert list(lj.LogNormal(0.0, [0.1, 3.0]).hazard_shape()) == ["unimodal", "unimodal"]
    assert lj.RTGLE(0.5, 0.5, 0.7, 0.0).hazard_shape() == "bathtub"
    humps = lj.Mixture([lj.Normal(0.0, 1.0), lj.Normal(6.0, 1.0)])
    assert humps.hazard_shape() == "increasing-decreasing-increasing"


def test_stress_strength_with_a_narrow_or_distant_stress():
    mu, sigma = np.array([0.3, 1.0, 12.0]), np.array([1e-5, 50.0, 1.0])
    found = lj.LogNormal(0.0, 1.0).stress_strength(lj.LogNormal(mu, sigma))
    assert_allclose(found, stats.norm.sf(mu / np.hypot(1, sigma)), rtol=1e-9)


@pytest.mark.parametrize(
    ("first", "second", "expected"),
    [
        (lj.Weibull(2.0, 1.0), lj.Weibull(2.0, 1.001), ("smaller",) * 4),
        (lj.Weibull(2.0, 3.0), lj.Weibull(2.0, 1.0), ("larger",) * 4),
        (lj.Weibull(2.0, 1.0), lj.Weibull3(2.0, 1.0, 0.0), ("equal",) * 4),
        (lj.Weibull(2.0, 1.0), lj.Weibull(1.0, 1.0), ("unordered", "unordered", "unordered", "smaller")),
        (lj.Weibull(0.5, 1.0), lj.Weibull3(0.5, 1.0, 1.0), ("smaller", *["unordered"] * 3)),
    ],
)
def test_stochastic_orders(first, second, expected):
    assert first.stochastic_orders(second) == expected
