"""The method of moments and modified maximum likelihood."""

import numpy as np
import pytest
from bare_families import Cauchy, Pareto
from numpy.testing import assert_allclose
from references import data_of, entries, label
from scipy import special, stats

import lifejax as lj

X = lj.datasets.load("windmill")


def estimates(*args, **kwargs):
    fit = lj.fit(*args, **kwargs)
    assert np.all(fit.status == lj.Status.CONVERGED)
    return list(fit.params.values())


@pytest.mark.parametrize("entry", [e for e in entries("fits") if e["method"] in ("mom", "mml")], ids=label)
def test_reference_fits(entry):
    fit = lj.fit(entry["family"], data_of(entry), entry["method"])
    assert fit.status == lj.Status.CONVERGED
    assert fit.params == pytest.approx(entry["params"], rel=1e-10)
    assert fit.loglik == pytest.approx(entry["loglik"], rel=1e-10)


def test_estimates_are_not_clipped_to_the_sample():
    x = np.array([0.0, *np.linspace(4, 5, 20)])
    for method in ("mom", "mml"):
        fit = lj.fit("maxwell", x, method)
        assert fit.params["mu"] > 0
        assert fit.loglik == -np.inf


def test_closed_moment_estimates():
    counts = np.arange(len(X)) % 3
    weighted, x = lj.Sample.exact(X, weights=counts), np.repeat(X, counts)
    assert_allclose(estimates("normal", weighted, "mom_n1"), [x.mean(), x.std(ddof=1)], rtol=1e-13)
    assert_allclose(estimates("normal", X, "mom", fixed={"mu": 1.0})[1], np.sqrt(np.mean((X - 1) ** 2)))
    assert_allclose(estimates("maxwell_theta", X * 1e9, "mom"), np.pi / 4 * (1e9 * X.mean()) ** 2)
    assert_allclose(estimates("lognormal", X, "mom", fixed={"sigma": 0.5})[0], np.log(X.mean()) - 0.125)


def test_solved_moment_equations():
    x = stats.weibull_min([[0.4], [2.0], [50.0]], scale=1e6).rvs((3, 25), random_state=1)
    shape, scale = estimates("weibull", x, "mom")
    assert_allclose(stats.weibull_min(shape, scale=scale).stats("mv"), [x.mean(1), x.var(1)], rtol=1e-8)


def test_three_moments_by_quadrature():
    x = stats.weibull_min(1.7, loc=100).rvs(30, random_state=2)
    shape, scale, loc = estimates("weibull3", x, "mom")
    found = stats.weibull_min(shape, loc, scale).stats("mvs")
    assert_allclose(found, [x.mean(), x.var(), stats.skew(x)], rtol=1e-7)


def test_a_users_heavy_tailed_family_and_equations_with_no_solution():
    heavy = stats.lomax(1.5).ppf(np.arange(0.5, 25) / 25)
    fit = lj.fit(Pareto, [heavy, X], "mom")
    assert list(fit.status) == [lj.Status.CONVERGED, lj.Status.NO_OPTIMUM]
    shape = 2 * heavy.var() / (heavy.var() - heavy.mean() ** 2)
    assert_allclose([v[0] for v in fit.params.values()], [shape, heavy.mean() * (shape - 1)], rtol=1e-7)


@pytest.mark.parametrize(
    ("family", "x", "method"),
    [
        (Cauchy, X, "mom"),
        *((family, [0.1] * 7, "mom") for family in ("maxwell", "weibull")),
        ("maxwell", [0.1] * 7, "mml"),
        ("maxwell", [2.0], "mml"),
    ],
)
def test_no_estimate_is_reported(family, x, method):
    with pytest.warns(lj.FitWarning, match="no solution"):
        assert lj.fit(family, x, method).status == lj.Status.NO_OPTIMUM


def test_mml_of_the_normal_law_on_a_ragged_batch():
    mu, sigma = estimates("normal", [X, X[:9]], "mml")
    assert_allclose([mu, sigma], [[X.mean(), X[:9].mean()], [X.std(ddof=1), X[:9].std(ddof=1)]], rtol=1e-12)


@pytest.mark.parametrize(("r1", "r2"), [(2, 3), (40, 900)])
def test_mml_of_the_logistic_law_against_its_tangents_by_hand(r1, r2):
    x, seen = np.sort(X), len(X)
    p = np.arange(r1 + 1, r1 + seen + 1) / (seen + r1 + r2 + 1)
    score, w = 1 - 2 * p, 2 * p * (1 - p)
    score[[0, -1]] += [r1 * (1 - p[0]), -r2 * p[-1]]
    w[[0, -1]] *= [1 + r1 / 2, 1 + r2 / 2]
    c, centre = score + w * special.logit(p), np.average(x, weights=w)
    sigma = max(np.roots([seen, c @ (x - centre), -w @ (x - centre) ** 2]).real) * np.sqrt(seen / (seen - 1))
    found = estimates("logistic", lj.Sample.type2(x, r1, r2), "mml")
    assert_allclose(found, [centre - sigma * c.sum() / w.sum(), sigma], rtol=1e-11)


def test_mml_with_a_fixed_location():
    assert_allclose(estimates("normal", X, "mml", fixed={"mu": 1.0})[1], np.sqrt(np.mean((X - 1) ** 2)))


@pytest.mark.parametrize(
    ("family", "data", "method", "message"),
    [
        ("weibull", lj.Sample.type2(X, 0, 2), "mom", "'mom'.*right censoring"),
        ("weibull", lj.Sample.exact(X, entry=0.01), "mom_n1", "'mom_n1'.*late entry"),
        ("weibull", X, "mml", "'mml'.*location-scale.*weibull"),
        ("weibull3", X, "mml", "Hold shape with fixed="),
        ("maxwell", lj.Sample.right_censored(X, X < 2), "mml", "right censoring"),
        ("maxwell", lj.Sample.progressive([1, 2, 3], [1, 0, 1]), "mml", "progressive"),
        ("maxwell", lj.Sample.intervals(X, X + 1), "mml", "interval"),
        ("maxwell", lj.Sample.exact(X, weights=2), "mml", "weights"),
    ],
)
def test_refusals(family, data, method, message):
    with pytest.raises(ValueError, match=message):
        lj.fit(family, data, method)
