"""Means over a part of a law, against mpmath and closed forms, and where they do not exist."""

import mpmath as mp
import numpy as np
import pytest
from bare_families import Cauchy, Pareto, Reflected
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special

import lifejax as lj


@pytest.mark.parametrize("shape", [0.4, 3.0])
def test_weibull_against_mpmath(shape):
    d, k = lj.Weibull(shape, 2.0), mp.mpf(shape)

    def part(r, low, high):
        """The integral of x**r f(x) between two values of the cumulative hazard."""
        return float(2**r * mp.gammainc(1 + r / k, low, high))

    mean = part(1, 0, mp.inf)
    for z in (1e-12, 0.3, 2.0, 30.0):
        x, p = 2 * z ** (1 / shape), -np.expm1(-z)
        assert_allclose(d.incomplete_moment([-0.2, 2.5], x), [part(r, 0, z) for r in (-0.2, 2.5)], 1e-10)
        assert_allclose(
            d.conditional_moment([-2, 3], x), [part(r, z, mp.inf) * np.exp(z) for r in (-2, 3)], 1e-9
        )
        assert_allclose(d.mean_inactivity_time(x), x - part(1, 0, z) / p, 1e-10)
        z = -np.log1p(-p)
        assert_allclose([d.lorenz(p), d.bonferroni(p)], part(1, 0, z) / mean / np.array([1, p]), 1e-10)
        assert_allclose(d.tail_value_at_risk(p), part(1, z, mp.inf) / (1 - p), 1e-10)
        assert_allclose(d.value_at_risk(p), 2 * z ** (1 / shape), 1e-10)
    z = (mean / 2) ** shape
    assert_allclose(d.mean_deviation(), 2 * (part(1, z, mp.inf) - mean * np.exp(-z)), 1e-10)
    assert_allclose(d.mean_deviation("median"), mean - 2 * part(1, 0, np.log(2)), 1e-10)
    weighted = mp.quad(lambda z: 4 * z ** (2 / k) * (-mp.expm1(-z)) ** 1.5 * mp.exp(-4 * z), [0, 1, mp.inf])
    assert_allclose(d.probability_weighted_moment(2, 1.5, 3), float(weighted), 1e-10)


def test_heavy_tails():
    d, x = Pareto(1.0, 1.0), np.array([0.5, 1e3, 1e12])
    assert_allclose(d.incomplete_moment(1, x), np.log1p(x) - x / (1 + x), 1e-9)
    assert_allclose(d.incomplete_moment(2, x), x + x / (1 + x) - 2 * np.log1p(x), 1e-9)
    assert_allclose(
        d.probability_weighted_moment(1, [0, 0, 2], [1, 0.01, 0]), [0.5, 1 / 0.0101, np.inf], 1e-8
    )
    endless = [d.conditional_moment(1, 2), d.tail_value_at_risk(0.9), d.incomplete_moment(-1, 2)]
    assert np.isposinf([*endless, d.mean_deviation(), d.mean_deviation("median")]).all()
    assert np.isnan([d.lorenz(0.5), d.bonferroni(0.5)]).all()
    assert_allclose(Pareto(1.01, 1.0).tail_value_at_risk(0.99), 101 * 100 ** (1 / 1.01) - 1, 1e-9)


def test_other_supports():
    d = Cauchy(1.0, 2.0)
    found = [
        d.incomplete_moment(1, 0),
        d.mean_inactivity_time(0),
        d.mean_deviation("median"),
        d.mean_deviation(),
    ]
    assert_array_equal(found, [-np.inf, np.inf, np.inf, np.nan])
    assert np.isnan([d.incomplete_moment(0.5, 3), d.conditional_moment(0.5, -1)]).all()
    root = mp.quad(lambda x: mp.sqrt(x) / (1 + ((x - 1) / 2) ** 2), [1, 10, mp.inf]) / mp.pi
    assert_allclose(d.conditional_moment(0.5, 1), float(root), 1e-8)
    d, x = Reflected(2.0), np.array([0, 1, 20, 1e8])
    assert_allclose(d.mean_inactivity_time(-x), np.sqrt(np.pi) / 2 * special.erfcx(x), 1e-8)
    assert np.isnan([d.lorenz(0.5), d.conditional_moment(1, 0)]).all()


def test_the_ends():
    d, mean, p = lj.Weibull(2.0, 1.0), np.sqrt(np.pi) / 2, [-0.1, 0, 1, 1.1, np.nan]
    assert_allclose(d.incomplete_moment(1, [-1, 0, np.inf, np.nan]), [0, 0, mean, np.nan])
    assert_allclose(
        d.conditional_moment(2, [-1, 1e9, 1e100, np.inf, np.nan]), [1, 1e18, 1e200, np.nan, np.nan]
    )
    assert_allclose(
        d.mean_inactivity_time([-1, 0, 1e-100, 50, np.nan]), [0, 0, 1e-100 / 3, 50 - mean, np.nan]
    )
    assert_array_equal(d.lorenz(p), [np.nan, 0, 1, np.nan, np.nan])
    assert_allclose(d.tail_value_at_risk(p), [np.nan, mean, np.inf, np.nan, np.nan])
    with pytest.raises(ValueError, match="about must be"):
        d.mean_deviation("mode")


def test_a_further_family_compiles_only_its_own_formulas(compilations):
    class Another(Pareto):
        def _logsf(self, x):
            return super()._logsf(2 * x)

    def table(d):
        weighted = d.probability_weighted_moment(1, 1), d.incomplete_moment(1, 2), d.mean_deviation()
        return [
            *weighted,
            d.mean_deviation("median"),
            d.lorenz(0.3),
            d.tail_value_at_risk(0.9),
            d.l_moment(2),
        ]

    table(Pareto(3.0, 1.0))
    compilations.clear()
    assert_allclose(table(Another(3.0, 2.0)), table(Pareto(3.0, 1.0)))
    assert len(compilations) <= 5
