"""A model other than the plain one goes through the same engine: two groups with a common shape."""

from dataclasses import dataclass

import jax.numpy as jnp
import numpy as np
import pytest
from scipy import optimize, stats

import lifejax as lj
from lifejax._data import arrange
from lifejax._data.sample import COVARIATE
from lifejax._estimators import as_estimator
from lifejax._fit.batches import estimate_all
from lifejax._fit.plan import Plan
from lifejax._models.base import Model

GROUP = COVARIATE + "group"
RNG = np.random.default_rng(0)
SECOND = RNG.random(60) < 0.4
TIME, FAILED = np.where(SECOND, 5000.0, 2000.0) * RNG.weibull(1.5, 60), RNG.random(60) < 0.75
SAMPLE = lj.Sample.right_censored(TIME, FAILED, entry=0.1 * TIME).with_arrays({GROUP: SECOND * 1.0})


@dataclass(frozen=True)
class TwoGroups(Model):
    parameters = (lj.Parameter("shape"), lj.Parameter("scale_1", units=1), lj.Parameter("scale_2", units=1))

    def law(self, values, columns):
        scale = jnp.where(columns[GROUP] > 0, values["scale_2"], values["scale_1"])
        return self.family._of(shape=values["shape"], scale=scale)

    def starts(self, data, columns):
        pooled = self.family._starts(data)
        return {"shape": pooled["shape"], "scale_1": pooled["scale"], "scale_2": pooled["scale"]}


def loglik(shape, first, second):
    law = stats.weibull_min(shape, scale=np.where(SECOND, second, first))
    return np.sum(np.where(FAILED, law.logpdf(TIME), law.logsf(TIME)) - law.logsf(0.1 * TIME))


@pytest.fixture(scope="module")
def fit():
    plan, given = Plan(TwoGroups(lj.Weibull), as_estimator("mle")), np.zeros(3)
    return lj.Fit(estimate_all(plan, SAMPLE, given), SAMPLE, given, plan)


def test_estimates_and_errors_are_those_of_the_likelihood(fit):
    found = optimize.minimize(lambda v: -loglik(*np.exp(v)), [0.0, 8.0, 8.0], method="Nelder-Mead", tol=1e-12)
    best, steps = np.exp(found.x), 1e-4 * np.diag(np.exp(found.x))
    np.testing.assert_allclose(list(fit.params.values()), best, rtol=1e-6)
    assert list(fit.params) == ["shape", "scale_1", "scale_2"] and fit.aic == pytest.approx(2 * found.fun + 6)
    corners = [(1, 1), (1, -1), (-1, 1), (-1, -1)]
    bends = [[sum(s * t * loglik(*(best + s * a + t * b)) for s, t in corners) for a in steps] for b in steps]
    np.testing.assert_allclose(fit.cov, 4 * steps @ np.linalg.inv(np.negative(bends)) @ steps, rtol=1e-4)
    np.testing.assert_allclose(fit.distribution.scale, np.where(SECOND, best[2], best[1]), rtol=1e-6)


def test_intervals_take_the_model(fit):
    assert fit.confint(method="transformed").keys() == fit.params.keys()
    for end in fit.confint(method="profile")["scale_2"]:
        rest = optimize.minimize(
            lambda v, end=end: -loglik(*np.exp(v), end), [0.4, 7.6], method="Nelder-Mead", tol=1e-10
        )
        assert 2 * (fit.loglik + rest.fun) == pytest.approx(stats.chi2.ppf(0.95, 1), abs=1e-5)
    again = fit.bootstrap(200, kind="nonparametric")
    assert again.se == pytest.approx(fit.se, rel=0.3)
    assert np.median(again.estimates["scale_2"]) == pytest.approx(fit.params["scale_2"], rel=0.1)


def test_columns_stay_with_their_rows():
    batch = arrange.sort(arrange.stack([SAMPLE, arrange.take(SAMPLE, np.arange(9, 0, -1))]))
    group_at = dict(zip(TIME, SECOND, strict=True))
    assert np.all(np.diff(batch.lower[0]) > 0) and batch.size.tolist() == [60, 9]
    assert batch.arrays[GROUP].tolist() == [[group_at[time] for time in row] for row in batch.lower]
    with pytest.raises(ValueError, match="some samples of the list have the covariate group"):
        arrange.stack([SAMPLE, lj.Sample.exact(TIME)])
