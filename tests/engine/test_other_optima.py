"""The default search finds second peaks and better limiting laws, and its statuses and advice say so."""

import ast
import re

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from scipy import optimize, stats

import lifejax as lj

pytestmark = pytest.mark.filterwarnings("ignore::lifejax.FitWarning")

POSITIONS = (np.arange(20) + 0.5) / 20


def test_an_own_family_with_two_peaks_gets_the_higher():
    family = lj.define(
        "alpha_power",
        {"alpha": "(0, inf)", "rate": "(0, inf)"},
        cdf=lambda x, alpha, rate: (alpha ** (1 - jnp.exp(-rate * x)) - 1) / (alpha - 1),
    )
    x = -np.log1p(-np.log1p(-0.5 * np.random.default_rng(3).random((200, 50))) / np.log(0.5))
    logs, rates = np.arange(-12.05, 4, 0.25), np.geomspace(0.03, 4, 160)[:, None, None]
    spent, mass = (rates * x).sum(axis=-1), -np.expm1(-rates * x).sum(axis=-1)
    profile = np.array(
        [(50 * np.log(rates[:, 0] * k / np.expm1(k)) - spent + k * mass).max(axis=0) for k in logs]
    )
    has_far_peak = (logs[profile.argmax(axis=0)] < -4).sum()
    fits = lj.fit(family, x)
    assert has_far_peak > 10 and fits.ok.all()
    assert np.all(fits.loglik > profile.max(axis=0) - 1e-6)


@pytest.fixture(scope="module")
def dagum_fits():
    x = np.random.default_rng(5).weibull(2.0, (100, 20))
    # The limit as a grows with a p held is the power law on (0, largest value).
    power = 1 / np.log(x.max(axis=1, keepdims=True) / x).mean(axis=1, keepdims=True)
    return (
        x,
        lj.fit("dagum", x),
        stats.powerlaw(power, scale=x.max(axis=1, keepdims=True)).logpdf(x).sum(axis=1),
    )


def test_no_estimate_is_claimed_where_a_limiting_law_is_better(dagum_fits):
    x, fits, limit = dagum_fits
    assert np.all(fits.loglik > limit - 1e-3)
    at_limit = fits.loglik < limit + 1e-3
    assert 10 < at_limit.sum() < 90 and np.all(fits.status[at_limit] == lj.Status.NO_OPTIMUM)
    assert [lj.fit("dagum", row).status for row in x[:20]] == list(fits.status[:20])


def test_the_message_leads_to_the_best_interior_maximum(dagum_fits):
    x, fits, limit = dagum_fits
    i = next(i for i in np.flatnonzero(~fits.ok) if "interior" in fits[i].message)
    start = ast.literal_eval(re.search(r"start=(\{.*\})", fits[i].message)[1])
    inner = lj.fit("dagum", x[i], start=start)

    def cost(logs):
        a, b, p = np.exp(logs)
        return -stats.burr(a, p, scale=b).logpdf(x[i]).sum()

    nearby = optimize.minimize(cost, np.log(list(start.values())), method="BFGS")
    assert inner.status == lj.Status.CONVERGED and inner.loglik < limit[i]
    assert inner.loglik == pytest.approx(-nearby.fun, abs=1e-6)


def test_a_traced_fit_sweeps_too(dagum_fits):
    x, fits, _ = dagum_fits
    i = next(i for i in np.flatnonzero(~fits.ok) if "interior" in fits[i].message)
    traced = jax.jit(lambda row: lj.fit("dagum", row))(x[i])
    assert traced.status == lj.Status.NO_OPTIMUM and traced.loglik == pytest.approx(fits.loglik[i], abs=1e-4)


def test_a_crawl_toward_the_normal_law_is_no_estimate():
    # A gamma law is skewed to the right, so it fits these ever better as it becomes normal.
    x = stats.skewnorm(-np.linspace(0.1, 1.5, 30)[:, None]).ppf(POSITIONS)
    assert np.all(lj.fit(lj.shifted(lj.Gamma), x).status == lj.Status.NO_OPTIMUM)


def test_a_parameter_that_underflows_in_the_datas_units_is_no_estimate():
    x = stats.weibull_min(50).ppf(POSITIONS)
    assert lj.fit("rt_weibull", x).ok
    for unit in (1e9, 1e-9):
        fit = lj.fit("rt_weibull", unit * x)
        assert not fit.ok and np.isnan(fit.loglik)
        assert re.match("theta .* floating point .* Divide the data", fit.message)


def test_advice_fits_the_case():
    x = 5 + stats.weibull_min(0.6).ppf(POSITIONS)
    assert "method='mps'" in lj.fit("weibull3", x).message and lj.fit("weibull3", x, "mps").ok
    alone = lj.fit("weibull", lj.Sample.right_censored(x, np.zeros(20)), fixed={"shape": 2.0})
    assert "no failures" in alone.message and "Hold" not in alone.message
