"""Cox and Snell's bias against stored values and closed forms, and the estimator that subtracts it."""

import json

import jax.numpy as jnp
import numpy as np
import pytest
from cases import ROOT
from numpy.testing import assert_allclose
from scipy import special

import lifejax as lj

CASES = json.loads((ROOT / "tests/reference/estimators.json").read_text())["bias"]
X = lj.datasets.load("windmill")


def weibull_bias(shape, scale):
    """n times the bias, in closed form."""
    of_shape = 18 * (np.pi**2 - 2 * special.zeta(3)) * shape / np.pi**4
    return of_shape, (0.5543324495 - 0.3698145397 * shape) * scale / shape**2


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_stored_values(case):
    fixed = case.get("fixed", {})
    found = lj.ml_bias(lj.families[case["family"]](**case["params"], **fixed), case["n"], fixed)
    assert found.keys() == case["expect"]["bias"].keys()
    for name, expected in case["expect"]["bias"].items():
        assert found[name] == pytest.approx(expected, abs=1e-9 * case["params"][name])


def test_a_batch_at_extreme_shapes_and_scales():
    shape, scale = np.array([[0.1], [60.0]]), np.array([1e-100, 1e100])
    found = lj.ml_bias(lj.Weibull(shape, scale), [10, 20])
    for name, expected in zip(found, weibull_bias(shape, scale), strict=True):
        assert_allclose(found[name], np.broadcast_to(expected / [10, 20], (2, 2)), rtol=1e-6)


def test_a_threshold_has_a_bias_only_where_the_density_is_flat_enough():
    found = lj.ml_bias(lj.Weibull3([0.5, 1.0, 2.0, 3.0, 3.5], 1.0, 7.0), 50)
    assert list(np.isfinite(found["loc"])) == [False, False, False, False, True]
    with pytest.raises(ValueError, match="not regular"):
        lj.ml_bias(lj.Weibull3(2.5, 1.0, 7.0), 50)


class TwoRates(lj.Distribution):
    name = "two_rates"
    parameters = (lj.Parameter("a", "[0, inf)", units=-1), lj.Parameter("b", units=-1))

    def _logsf(self, x):
        return -(self.a + self.b) * x

    def _quantile(self, log_p, log_q):
        return -log_q / jnp.asarray(self.a + self.b)


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ((TwoRates(1, 2), 10), ValueError, "cannot be told apart"),
        ((TwoRates(0, 2), 10), ValueError, "on a bound"),
        ((lj.Weibull(1, 2), 0), ValueError, "n must be"),
        ((lj.Weibull(1, 2), 10, "rate"), ValueError, "parameters of weibull are"),
        ((lj.Weibull(1, 2), 10, {"shape": 3}), ValueError, "holds shape at 3"),
        ((lj.Weibull, 10), TypeError, "must be a distribution"),
    ],
)
def test_refusals(arguments, error, message):
    with pytest.raises(error, match=message):
        lj.ml_bias(*arguments)


def test_the_corrected_estimate():
    plain, fit = lj.fit("weibull", 1000 * X), lj.fit("weibull", 1000 * X, "mle_corrected")
    expected = np.array(list(plain.params.values())) - np.array(weibull_bias(**plain.params)) / len(X)
    assert_allclose(list(fit.params.values()), expected, rtol=1e-9)
    assert_allclose(fit.loglik, fit.distribution.logpdf(1000 * X).sum(), rtol=1e-12)
    assert fit.se == pytest.approx(plain.se)


def test_no_corrected_estimate_without_a_bias():
    with pytest.warns(lj.FitWarning, match="'mle_corrected' found no"):
        assert lj.fit("maxwell", X, "mle_corrected").status == lj.Status.NO_OPTIMUM
