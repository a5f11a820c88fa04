"""RTGLE's default search against many random starts, at the settings of Arshad et al."""

import numpy as np
import pytest

import lifejax as lj

SETTINGS = [(1.2, 0.5, 1.5, 0.8), (1.1, 1.2, 2.0, 0.8), (0.8, 0.8, 1.0, 0.7), (0.8, 0.5, 0.8, 0.7)]


def draw(rng, setting, n):
    alpha, beta, gamma, p = setting
    h = rng.gamma(1 + (rng.random(n) < p)) ** (1 / gamma)
    return 2 * h / (alpha + np.sqrt(alpha**2 + 2 * beta * h))


def loglik(x, alpha, beta, gamma, p):
    h = alpha * x + beta * x**2 / 2
    return np.sum(np.log(gamma * (alpha + beta * x) * h ** (gamma - 1) * (1 - p + p * h**gamma)) - h**gamma)


def test_default_fit_matches_the_best_of_200_random_starts():
    rng = np.random.default_rng(7)
    samples = [draw(rng, setting, n) for n in (20, 50, 100, 200) for setting in SETTINGS for _ in range(25)]
    fit = lj.fit("rtgle", samples)
    starts = {
        name: np.exp(rng.uniform(-2.5, 1.3, (200, len(samples)))) for name in ("alpha", "beta", "gamma")
    }
    best = lj.fit("rtgle", samples, start=starts | {"p": rng.random((200, len(samples)))}).loglik.max(axis=0)

    assert fit.ok.all()
    assert np.mean(fit.loglik > best - 1e-3) >= 0.99
    assert fit.loglik == pytest.approx(
        [loglik(x, *row) for x, *row in zip(samples, *fit.params.values(), strict=True)], abs=1e-8
    )
    on_bound = (fit.params["beta"] == 0) | np.isin(fit.params["p"], (0, 1))
    np.testing.assert_array_equal(fit.status == lj.Status.BOUNDARY, on_bound)
    assert on_bound.any() and (fit.params["alpha"] > 0).all()


def test_a_local_search_gets_past_saddles():
    law = lj.RTGLE(*SETTINGS[1])
    study = lj.simulate(law, n=200, methods="cvm", replications=3000, start="truth")
    assert study.summary()["used"].tolist() == [3000] * 4
