import pickle

import jax
import numpy as np
import pytest
from scipy import special, stats

import lifejax as lj

MIXTURE = lj.Mixture([lj.Weibull(0.8, 1.0), lj.Weibull3(3.0, 2.0, 4.0)], [0.3, 0.7])
PARTS = (stats.weibull_min(0.8), stats.weibull_min(3.0, 4.0, 2.0))


def mixed(function, x):
    return special.logsumexp([getattr(part, function)(x) for part in PARTS], b=[[0.3], [0.7]], axis=0)


def test_functions_and_quantiles_in_both_tails():
    x = np.array([1e-200, 1e-9, 0.5, 4.0, 5.5, 9.0, 60.0, 2000.0])
    logpdf, logcdf, logsf = (mixed(name, x) for name in ("logpdf", "logcdf", "logsf"))
    lower = logcdf < logsf
    cdf, sf = np.exp(logcdf[lower]), np.exp(logsf[~lower])
    got = jax.jit(lambda d: (d.logpdf(x), d.logcdf(x), d.logsf(x), d.hazard(x), d.ppf(cdf), d.isf(sf)))(
        MIXTURE
    )
    expected = (
        logpdf,
        np.concatenate([np.log(cdf), np.log1p(-sf)]),
        np.concatenate([np.log1p(-cdf), np.log(sf)]),
        np.exp(logpdf - logsf),
        x[lower],
        x[~lower],
    )
    for values, truth in zip(got, expected, strict=True):
        np.testing.assert_allclose(values, truth, rtol=1e-11)


def test_samples_follow_the_cdf():
    x = MIXTURE.sample(0, 5000)
    assert stats.kstest(x, lambda t: np.exp(mixed("logcdf", t))).pvalue > 0.01


def test_moments():
    mean, second = (0.3 * PARTS[0].moment(r) + 0.7 * PARTS[1].moment(r) for r in (1, 2))
    assert MIXTURE.mean() == pytest.approx(mean, rel=1e-9)
    assert MIXTURE.var() == pytest.approx(second - mean**2, rel=1e-9)


def test_weights_broadcast_and_a_weight_of_zero_removes_a_component():
    share = np.array([0.0, 0.5, 1.0])
    d = lj.Mixture([lj.Exponential(2.0), lj.shifted(lj.Exponential)(1.0, 5.0)], [share, 1 - share])
    np.testing.assert_array_equal(d.support()[0], [5, 0, 0])
    np.testing.assert_allclose(d.pdf(0.0), share / 2, rtol=1e-14)
    x = d.sample(1, 200)
    assert x.shape == (200, 3)
    assert x[:, 0].min() > 5


def test_a_quantile_in_a_gap_between_components_has_the_right_probability():
    d = lj.Mixture([lj.truncated(lj.Exponential, upper=1)(2.0), lj.shifted(lj.Exponential)(1.0, 5.0)])
    below, inside, above = d.ppf([0.25, 0.5, 0.75])
    assert below == pytest.approx(stats.truncexpon(0.5, scale=2).median(), rel=1e-10)
    assert 1 - 1e-8 <= inside <= 5 + 1e-8
    assert above == pytest.approx(5 + np.log(2), rel=1e-10)


def test_it_is_a_pytree_that_nests_differentiates_and_pickles():
    nested = pickle.loads(pickle.dumps(lj.Mixture([MIXTURE, lj.Exponential(2.0)], [1, 0])))
    gradient = jax.jit(jax.grad(lambda d: d.logpdf(5.5)))(nested)
    density = np.exp(mixed("logpdf", np.array([5.5])))[0]
    assert gradient.weights[1] == pytest.approx(stats.expon(scale=2).pdf(5.5) / density, rel=1e-12)
    assert gradient.components[0].weights[0] == pytest.approx(PARTS[0].pdf(5.5) / density, rel=1e-12)
    assert repr(nested).endswith("Exponential(scale=2)], weights=[1, 0])")


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: lj.fit(MIXTURE, [1, 2, 3]), TypeError, "cannot be fitted"),
        (lambda: lj.fit(lj.Mixture, [1, 2, 3]), TypeError, "cannot be fitted"),
        (lambda: lj.transmuted(lj.Mixture), TypeError, "not a family"),
        (lambda: lj.Mixture([]), ValueError, "at least one component"),
        (lambda: lj.Mixture(MIXTURE), TypeError, "a list of distributions"),
        (lambda: lj.Mixture([lj.Weibull]), TypeError, "must be a distribution"),
        (lambda: lj.Mixture(MIXTURE.components, [1.0]), ValueError, "2 components but 1 weights"),
        (lambda: lj.Mixture(MIXTURE.components, [0.5, 0.6]), ValueError, "add up to 1.1"),
        (lambda: lj.Mixture(MIXTURE.components, [1.5, -0.5]), ValueError, "one is -0.5"),
        (lambda: lj.Mixture(MIXTURE.components, ["a", "b"]), ValueError, "must be numeric"),
        (lambda: lj.Mixture([lj.Exponential([1, 2]), lj.Exponential([1, 2, 3])]), ValueError, "broadcast"),
    ],
)
def test_refusals_name_the_cause(call, error, message):
    with pytest.raises(error, match=message):
        call()
