"""Each objective against its textbook formula, written with SciPy."""

import jax
import numpy as np
import pytest
from scipy import stats

import lifejax as lj

D, LAW = lj.Weibull(1.7, 2.0), stats.weibull_min(1.7, scale=2.0)
X = np.array([0.3, 0.9, 0.9, 1.4, 2.2, 2.2, 2.2, 4.0])
ORDERED = ("mps", "ls", "wls", "cvm", "ad")


def textbook(method, x):
    n, i, cdf = len(x), np.arange(1, len(x) + 1), LAW.cdf(x)
    gaps = np.diff(cdf, prepend=0, append=1)
    gaps[:-1] = np.where(gaps[:-1] == 0, LAW.pdf(x), gaps[:-1])
    return {
        "mle": -LAW.logpdf(x).sum(),
        "mps": -np.log(gaps).mean(),
        "ls": np.sum((cdf - i / (n + 1)) ** 2),
        "wls": np.sum((n + 1) ** 2 * (n + 2) / (i * (n - i + 1)) * (cdf - i / (n + 1)) ** 2),
        "cvm": stats.cramervonmises(x, LAW.cdf).statistic,
        "ad": -n - np.mean((2 * i - 1) * (LAW.logcdf(x) + LAW.logsf(x[::-1]))),
    }[method]


def censored_textbook(method, time, failed, hidden=0):
    """Sums over the failures, at product-limit positions built one unit at a time."""
    n = len(time) + hidden
    at_risk = (n - hidden - np.arange(len(time)))[failed]
    x = time[failed]
    p = 1 - (1 - hidden / (n + 1)) * np.cumprod(at_risk / (at_risk + 1))
    survival = (1 - hidden / n) * np.cumprod(np.r_[1, 1 - 1 / at_risk])
    middle, cdf = 1 - (survival[1:] + survival[:-1]) / 2, LAW.cdf(x)
    censored = LAW.logsf(time[~failed]).sum() + hidden * LAW.logcdf(x[0])
    return {
        "mps": (textbook("mps", x) * (len(x) + 1) - censored) / (n + 1),
        "ls": np.sum((cdf - p) ** 2),
        "wls": np.sum((n + 2) / (p * (1 - p)) * (cdf - p) ** 2),
        "cvm": 1 / (12 * n) + np.sum((cdf - middle) ** 2),
        "ad": -len(x) - 2 * np.sum(middle * np.log(cdf) + (1 - middle) * np.log1p(-cdf)),
    }[method]


@pytest.mark.parametrize("method", ["mle", *ORDERED])
def test_complete_samples_in_any_order_and_of_unequal_sizes(method):
    found = lj.objective(D, [X[::-1], X[:5]], method)
    np.testing.assert_allclose(found, [textbook(method, X), textbook(method, X[:5])], rtol=1e-12)


@pytest.mark.parametrize("method", ORDERED)
def test_counts_and_right_censoring(method):
    failed = np.array([1, 1, 1, 0, 1, 1, 0, 1], bool)
    samples = [
        lj.Sample.exact(*np.unique(X, return_counts=True)),
        lj.Sample.right_censored(X, np.ones(8)),
        lj.Sample.right_censored(X[::-1], failed[::-1]),
        lj.Sample.right_censored([0.3, 0.9, 1.4, 2.2, 2.2, 4.0], [1, 1, 0, 1, 0, 1], [1, 2, 1, 2, 1, 1]),
        lj.Sample.progressive([0.3, 0.9, 1.4], [2, 0, 1]),
    ]
    progressive = censored_textbook(
        method, np.array([0.3, 0.3, 0.3, 0.9, 1.4, 1.4]), np.array([1, 0, 0, 1, 1, 0], bool)
    )
    expected = [textbook(method, X)] * 2 + [censored_textbook(method, X, failed)] * 2 + [progressive]
    np.testing.assert_allclose(lj.objective(D, samples, method), expected, rtol=1e-11)


@pytest.mark.parametrize("method", ORDERED)
def test_doubly_type2(method):
    expected = censored_textbook(method, np.r_[X, 4.0, 4.0, 4.0], np.arange(11) < 8, hidden=2)
    assert lj.objective(D, lj.Sample.type2(X, 2, 3), method) == pytest.approx(expected, rel=1e-11)


def test_likelihood_of_every_kind_of_row_with_late_entry():
    sample = lj.Sample.intervals(
        [1.0, 2.0, None, 0.5, 1.0, 30.0],
        [1.0, None, 1.5, 2.5, 1.0 + 1e-12, 31.0],
        weights=[2, 0.5, 3, 1, 1, 1],
        entry=[0.2, 1.0, 0.4, 0.8, None, 0.0],
    )
    rows = [LAW.pdf(1) / LAW.sf(0.2), LAW.sf(2) / LAW.sf(1), 1 - LAW.sf(1.5) / LAW.sf(0.4)]
    rows += [1 - LAW.sf(2.5) / LAW.sf(0.8), LAW.pdf(1) * ((1.0 + 1e-12) - 1.0), LAW.sf(30) - LAW.sf(31)]
    value, gradient = jax.jit(jax.value_and_grad(lj.objective))(D, sample)
    assert value == pytest.approx(-sample.weights @ np.log(rows), rel=1e-12)
    np.testing.assert_allclose(jax.tree.leaves(gradient), -lj.score(D, sample), rtol=1e-10)


def test_score_and_information_match_the_maxwell_formulas():
    mu, sigma, n = np.array([-0.2, 0.1]), 1.5, len(X)
    z = (X - mu[:, None]) / sigma
    score = [2 * (z - 1 / z).sum(1), 2 * (z**2).sum(1) - 3 * n]
    information = [[2 * n + 2 * (z**-2).sum(1), 4 * z.sum(1)], [4 * z.sum(1), 6 * (z**2).sum(1) - 3 * n]]
    d = lj.Maxwell(mu, sigma)
    np.testing.assert_allclose(lj.score(d, X), np.transpose(score) / sigma, rtol=1e-12)
    np.testing.assert_allclose(
        lj.observed_information(d, X), np.transpose(information) / sigma**2, rtol=1e-12
    )


@pytest.mark.parametrize("method", ORDERED)
@pytest.mark.parametrize(
    ("sample", "named"),
    [
        (lj.Sample.intervals([1, 2], [1, 3]), "interval-censored"),
        (lj.Sample.intervals([None, 2], [1, 2]), "left-censored"),
        (lj.Sample.exact([1, 2], entry=0.5), "late entry"),
        (lj.Sample.exact([1, 2], weights=[1, 0.5]), "whole counts"),
    ],
)
def test_a_meaningless_combination_is_refused_by_name(method, sample, named):
    with pytest.raises(ValueError, match=f"{method}.*{named}"):
        lj.fit("weibull", sample, method)


def test_impossible_data_have_no_score():
    d = lj.Maxwell(np.array([-0.2, 1.0]), 1.5)
    assert np.isfinite(lj.score(d, X)).tolist() == [[True, True], [False, False]]
