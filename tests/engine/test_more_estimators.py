"""Tail distances, percentiles, L-moments and the errors of spacings and modified likelihood."""

import jax
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, special, stats

import lifejax as lj
from lifejax._estimators import as_estimator
from lifejax._estimators.l_moments import _sample_l_moments
from lifejax._estimators.law_moments import law_l_moments
from lifejax._estimators.terms import spare_slots

X = np.sort(np.round(lj.datasets.load("windmill"), 1))
COUNTED = lj.Sample.exact(*np.unique(X, return_counts=True))
N, RANK = len(X), np.arange(1, len(X) + 1)


def textbook(method, law):
    odd = 2 * RANK - 1
    return {
        "rtad": lambda: N / 2 - 2 * law.cdf(X).sum() - odd @ law.logsf(X[::-1]) / N,
        "ltad": lambda: -1.5 * N + 2 * law.cdf(X).sum() - odd @ law.logcdf(X) / N,
        "percentile": lambda: np.sum((X - law.ppf(RANK / (N + 1))) ** 2),
    }[method]()


def weibull(params):
    return stats.weibull_min(params[0], scale=params[1])


def estimates(fit):
    return np.array(list(fit.params.values())).T


@pytest.mark.parametrize("method", ["rtad", "ltad", "percentile"])
def test_the_textbook_objective_is_minimised_with_counts_or_without(method):
    best = optimize.minimize(
        lambda v: textbook(method, weibull(v)), [2, 2], method="Nelder-Mead", options={"xatol": 1e-9}
    )
    fits = lj.fit("weibull", [X, COUNTED, 1000 * X], method)
    assert_allclose(estimates(fits), [best.x, best.x, best.x * [1, 1000]], rtol=1e-6)
    assert_allclose(fits.objective, best.fun * np.array([1, 1, 1e6 if method == "percentile" else 1]), 1e-8)


def test_a_tail_distance_keeps_only_its_own_end_beyond_the_data():
    right, left = as_estimator("rtad"), as_estimator("ltad")
    assert left.spans(lj.Weibull3.parameters) and not right.spans(lj.Weibull3.parameters)
    assert right.spans(lj.RSTMaxwell.parameters) and not left.spans(lj.RSTMaxwell.parameters)


def test_traced_counts_give_the_same_percentile_objective():
    found = lj.objective(lj.Weibull(2.0, 1.5), COUNTED, "percentile")
    assert_allclose(found, textbook("percentile", weibull([2.0, 1.5])), rtol=1e-12)


def test_l_moments_are_matched():
    first, second = stats.lmoment(X, [1, 2])
    shape = -1 / np.log2(1 - second / first)
    fits = lj.fit("weibull", [X, COUNTED, [2.0], [3.0] * 4], "lmom")
    assert_allclose(estimates(fits)[:2], [[shape, first / special.gamma(1 + 1 / shape)]] * 2, rtol=1e-8)
    assert list(fits.ok) == [True, True, False, False]


def test_higher_l_moments_of_a_sample_and_of_a_law():
    assert_allclose(_sample_l_moments(COUNTED, 4), stats.lmoment(X, [1, 2, 3, 4], standardize=False), 1e-10)
    found, _ = jax.jit(law_l_moments, static_argnums=1)(lj.Weibull3(1.0, 2.0, 5.0), 4)
    assert_allclose(found, [7, 1, 1 / 3, 1 / 6], 1e-10)


def test_a_lone_scale_on_the_line_matches_the_second_l_moment():
    assert_allclose(lj.fit("logistic", X, "lmom", fixed={"mu": 0}).params["sigma"], stats.lmoment(X, 2), 1e-8)


def test_errors_of_spacings_come_from_their_curvature():
    x = np.sort(lj.datasets.load("windmill"))
    fit = lj.fit("weibull", x, "mps")

    def log_spacings(step):
        return np.log(np.diff(weibull(estimates(fit) + step).cdf(x), prepend=0, append=1)).sum()

    steps = 1e-4 * np.eye(2)
    curvature = [
        [
            log_spacings(a + b) - log_spacings(a - b) - log_spacings(b - a) + log_spacings(-a - b)
            for a in steps
        ]
        for b in steps
    ]
    assert_allclose(fit.cov, np.linalg.inv(-np.array(curvature) / 4e-8), rtol=1e-4)


def test_errors_of_modified_likelihood():
    law = stats.maxwell(scale=0.5**0.5)
    fit = lj.fit("maxwell", X, "mml", fixed={"sigma": 1.5})
    assert_allclose(fit.se["mu"], 1.5 / np.sqrt(np.sum(2 + 2 / law.ppf(RANK / (N + 1)) ** 2)))
    assert np.isnan(fit.se["sigma"])
    x = np.sort(1e3 * law.rvs((4000, 100), random_state=0))
    fits = lj.fit("maxwell", lj.Sample.type2(x[:, 10:80], 10, 20), "mml")
    assert_allclose(fits.cov.mean(axis=0), np.cov(estimates(fits).T), rtol=0.08)


def test_in_a_study_the_tail_distances_share_the_search_of_the_others():
    methods = [as_estimator(name) for name in ("ad", "rtad", "ltad")]
    assert len({spare_slots(method, methods) for method in methods}) == 1
    names = ["rtad", "ltad", "percentile", "lmom", "rry_exact", "mle_corrected"]
    study = lj.simulate(lj.Weibull(2.0, 3.0), n=200, methods=names, replications=200, progress=False)
    for name in names:
        assert_allclose(
            study.estimates(method=name)[["shape", "scale"]].mean(), [2, 3], rtol=0.03, err_msg=name
        )


@pytest.mark.parametrize(
    ("method", "data", "message"),
    [
        ("lmom", lj.Sample.right_censored(X, X < 2), "L-moments are unknown under right censoring"),
        ("lmom", lj.Sample.exact(X, weights=0.5), "not whole counts"),
        ("mle_corrected", lj.Sample.exact(X, entry=X / 2), "bias is unknown under late entry"),
        ("percentile", lj.Sample.intervals(X, X + 1), "interval-censored"),
    ],
)
def test_refusals(method, data, message):
    with pytest.raises(ValueError, match=message):
        lj.fit("weibull", data, method)
