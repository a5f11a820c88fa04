import jax
import jax.numpy as jnp
import numpy as np
import pytest
import references
from inference_samples import TRUTH, censored, greatest, weibull_draws, weibull_loglik
from scipy import optimize, special, stats

import lifejax as lj
from lifejax._inference.wald import within

Z = stats.norm.ppf(0.975)
CENSORED = [e for e in references.entries("fits") if "censoring" in e and e["method"] == "mle"]


@pytest.fixture(scope="module")
def fit():
    return lj.fit("weibull", censored())


@pytest.fixture(scope="module")
def on_bound():
    """Its optimum has beta = 0, the exponential law, because the hazard of these data falls."""
    fit = lj.fit("linear_exponential", np.random.default_rng(0).weibull(0.8, 30))
    assert (fit.status, fit.params["beta"]) == (lj.Status.BOUNDARY, 0)
    return fit


@pytest.mark.parametrize("entry", CENSORED, ids=references.label)
def test_censored_fits_of_the_references(entry):
    fit = lj.fit(entry["family"], references.data_of(entry))
    assert fit.loglik == pytest.approx(entry["loglik"], abs=1e-7)
    for name, ends in fit.confint().items():
        value, se = entry["params"][name], entry["se"][name]
        assert ends == pytest.approx((value - Z * se, value + Z * se), abs=1e-4 * se)


@pytest.mark.parametrize(
    ("method", "kind", "samples"),
    [
        *((method, None, 2000) for method in ("wald", "transformed", "profile")),
        *(("bootstrap", kind, 1000) for kind in ("parametric", "nonparametric")),
    ],
)
def test_coverage_with_30_percent_censoring(method, kind, samples):
    data = censored((samples, 200), seed=1)
    assert data.failures.mean() == pytest.approx(140, abs=1)
    intervals = lj.fit("weibull", data).confint(0.95, method, replications=119, kind=kind)
    for name, (low, high) in intervals.items():
        assert 0.93 <= np.mean((low < TRUTH[name]) & (TRUTH[name] < high)) <= 0.97, name


def test_transformed_intervals_are_walds_on_the_log_and_logit_scales(fit):
    value, se = fit.params["scale"], fit.se["scale"]
    expected = np.exp(stats.norm.interval(0.9, np.log(value), se / value))
    assert fit.confint(0.9, "transformed")["scale"] == pytest.approx(expected)
    logits = special.logit(0.9) + np.array([-1, 1]) * 0.15 / (0.9 * 0.1)
    assert within(0.8, 0.3, -1, 1) == pytest.approx(2 * special.expit(logits) - 1)
    assert within(-2.0, 1.0, -np.inf, 0) == pytest.approx(-2 * np.exp([0.5, -0.5]))


def test_wald_intervals_work_under_jit(fit):
    found = jax.jit(lambda fit: fit.confint(method="transformed"))(fit)
    np.testing.assert_allclose(found["shape"], fit.confint(method="transformed")["shape"])
    with pytest.raises(TypeError, match="inside jit"):
        jax.jit(lambda fit: fit.confint(method="profile"))(fit)


def scipy_profile(sample, name, value):
    other = "scale" if name == "shape" else "shape"
    return greatest(lambda v: weibull_loglik(sample, **{name: value, other: v}))


@pytest.mark.parametrize("name", ["shape", "scale"])
def test_profile_interval_against_scipy(fit, name):
    def excess(value):
        return 2 * (fit.loglik - scipy_profile(fit.sample, name, value)) - stats.chi2.ppf(0.9, 1)

    expected = [optimize.brentq(excess, fit.params[name], end) for end in (0.8, 4.0)]
    assert fit.confint(0.9, "profile")[name] == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize("unit", [1e-200, 1e200])
def test_intervals_follow_the_units(fit, unit):
    scaled = lj.fit("weibull", fit.sample.with_times(lambda t: t * unit))
    for method in ("transformed", "profile", "bootstrap"):
        expected = fit.confint(method=method, replications=50)["scale"]
        assert np.divide(scaled.confint(method=method, replications=50)["scale"], unit) == pytest.approx(
            expected
        )
    assert scaled.estimate(lambda d: d.scale).se / unit == pytest.approx(fit.se["scale"])


def test_profile_curve_and_surface(fit):
    curve = fit.profile("shape", [1.0, 1.7])
    assert curve.loglik == pytest.approx([scipy_profile(fit.sample, "shape", v) for v in (1.0, 1.7)])
    surface = fit.profile(("scale", "shape"))
    scales, shapes = surface.values
    assert surface.loglik[3, 30] == pytest.approx(weibull_loglik(fit.sample, shapes[30], scales[3]))
    assert surface.loglik.max() == pytest.approx(fit.loglik)
    assert surface.cutoff(0.99) == pytest.approx(fit.loglik - stats.chi2.ppf(0.99, 2) / 2)
    assert max(surface.loglik[[0, -1]].max(), surface.loglik[:, [0, -1]].max()) < surface.cutoff(0.99)


def test_profile_from_a_closed_bound(on_bound):
    x, (low, high) = on_bound.sample.lower, on_bound.confint(method="profile")["beta"]
    best = greatest(lambda alpha: np.sum(np.log(alpha + high * x) - alpha * x - high * x**2 / 2), 0, 5)
    assert low == 0
    assert 2 * (on_bound.loglik - best) == pytest.approx(Z**2, abs=1e-5)


def test_an_end_that_never_crosses_is_the_bound():
    # Lomax tends to the exponential law, which these data do not rule out.
    x = stats.lomax(4).ppf(np.arange(0.5, 30) / 30)
    fit = lj.fit("lomax", x)
    assert 0 < 2 * (fit.loglik - stats.expon(scale=x.mean()).logpdf(x).sum()) < Z**2
    low, high = fit.confint(method="profile")[next(iter(fit.params))]
    assert 0 < low < 4
    assert high == np.inf


def test_batches_keep_their_shape_and_a_bad_row_gets_nan():
    x = weibull_draws((2, 2, 200))
    x[1, 0, 0] = -1
    fits = lj.fit("weibull", x)
    for method in ("wald", "transformed", "profile", "bootstrap"):
        low, high = fits.confint(method=method, replications=20)["shape"]
        assert np.isnan([low, high]).tolist() == [[[False, False], [True, False]]] * 2
    ends = np.array(fits.confint(method="profile")["scale"])[:, 1, 1]
    assert ends == pytest.approx(lj.fit("weibull", x[1, 1]).confint(method="profile")["scale"])
    bands = fits.estimate(lambda d: d.sf(np.array([1.0, 2.0, 3.0])))
    assert bands.se.shape == (2, 2, 3)
    assert np.isnan(bands.se).any(axis=-1).tolist() == [[False, False], [True, False]]


def test_delta_method_gives_the_published_survival_and_hazard():
    fit = lj.fit("modified_muth", lj.datasets.load("carbon_fibre_69"))
    found = fit.estimate(lambda d: (d.sf(1.5), d.hazard(1.5)))
    assert found.value == pytest.approx([0.47445, 1.69285], abs=1e-5)
    assert found.se == pytest.approx([0.04167, 0.20260], abs=1e-5)
    assert found.high - found.value == pytest.approx(Z * found.se)


def test_b10_life_against_its_gradient_and_the_bootstrap(fit):
    (shape, scale), log_hazard = fit.params.values(), np.log(-np.log(0.9))
    life = scale * np.exp(log_hazard / shape)
    gradient = life * np.array([-log_hazard / shape**2, 1 / scale])
    se = np.sqrt(gradient @ fit.cov @ gradient)
    found = fit.estimate(lambda d: d.ppf(0.1), transform="log")
    assert found == pytest.approx((life, se, life * np.exp(-Z * se / life), life * np.exp(Z * se / life)))
    assert fit.estimate(lambda d: d.ppf(0.1), method="bootstrap") == pytest.approx(found, rel=0.06)


def test_fixed_and_bound_parameters_are_held(on_bound):
    sample = censored()
    fit = lj.fit("weibull", sample, fixed={"shape": 1.0})
    mean = sample.lower.sum() / sample.failures
    assert fit.estimate(lambda d: d.mean())[:2] == pytest.approx((mean, mean / np.sqrt(sample.failures)))
    for method in ("wald", "transformed", "profile", "bootstrap"):
        assert np.isnan(fit.confint(method=method, replications=20)["shape"]).all()
    median = np.log(2) * on_bound.sample.lower.mean()
    assert on_bound.estimate(lambda d: d.ppf(0.5))[:2] == pytest.approx((median, median / np.sqrt(30)))


def test_likelihood_ratio_against_scipy(fit):
    null = lj.fit("weibull", fit.sample, fixed={"shape": 1.4})
    best = greatest(lambda shape: scipy_profile(fit.sample, "shape", shape))
    statistic = 2 * (best - scipy_profile(fit.sample, "shape", 1.4))
    test = lj.likelihood_ratio_test(null, fit, bootstrap=2000)
    assert (test.statistic, test.df) == (pytest.approx(statistic, abs=1e-7), 1)
    assert test.p_chi2 == pytest.approx(stats.chi2.sf(statistic, 1), abs=1e-7)
    assert test.p_value == pytest.approx(test.p_chi2, abs=0.035)


def test_a_null_on_a_bound_needs_the_bootstrap(on_bound):
    null = lj.fit("exponential", on_bound.sample)
    assert lj.likelihood_ratio_test(null, on_bound, bootstrap=99).p_value == 1
    x = stats.weibull_min(1.15).ppf(np.arange(0.5, 30) / 30)
    test = lj.likelihood_ratio_test(lj.fit("exponential", x), lj.fit("linear_exponential", x), bootstrap=2000)
    # In the limit half of the null's statistics are 0, which halves the p-value (Self and Liang 1987).
    assert 0.45 < test.p_value / test.p_chi2 < 0.8
    assert sum(test.counts.values()) == 4000


def test_likelihood_ratio_refuses_fits_that_are_not_nested(fit, on_bound):
    null = lj.fit("weibull", fit.sample, fixed={"shape": 1.0})
    with pytest.raises(ValueError, match="null comes first"):
        lj.likelihood_ratio_test(fit, null)
    with pytest.raises(ValueError, match="same data"):
        lj.likelihood_ratio_test(null, lj.fit("weibull", censored(seed=3)))
    with pytest.raises(ValueError, match="fits worse"):
        lj.likelihood_ratio_test(lj.fit("weibull", on_bound.sample, fixed={"shape": 0.8}), on_bound)


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda fit: fit.confint(95), ValueError, "between 0 and 1"),
        (lambda fit: fit.confint("profile"), ValueError, "level must be"),
        (lambda fit: fit.confint(method="bca"), ValueError, "'wald', 'transformed'"),
        (lambda fit: fit.profile("rate"), ValueError, "shape, scale"),
        (lambda fit: fit.profile("shape", [1, -1]), ValueError, "shape must be in"),
        (lambda fit: fit.estimate(1.5), TypeError, "takes a function"),
        (lambda fit: fit.estimate(lambda d: np.log(d.scale)), TypeError, "jax.numpy"),
        (
            lambda fit: fit.estimate(lambda d: jnp.exp(d.scale), transform="logit"),
            ValueError,
            "between 0 and 1",
        ),
        (lambda fit: fit.bootstrap(1), ValueError, "at least 2"),
        (lambda fit: fit.bootstrap(kind="wild"), ValueError, "kind must be"),
        (lambda fit: fit.bootstrap(seed=0.5), ValueError, "seed must be"),
    ],
)
def test_bad_arguments(fit, call, error, words):
    with pytest.raises(error, match=words):
        call(fit)
