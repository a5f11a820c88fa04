"""Intervals, tests, residuals and batches of Weibull regressions, against likelihoods written with SciPy."""

import pickle

import cases
import jax
import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import lifejax as lj

MOTORS = pd.read_csv(cases.data_file("motors.csv"))
VETERAN = pd.read_csv(cases.data_file("veteran.csv"))
USE = {"temp": 130}
CHI2 = stats.chi2.ppf(0.95, 1)


def sample_of(table):
    return lj.Sample.right_censored(table.time, table.event)


def fit_of(table, formula, **options):
    return lj.fit("weibull", sample_of(table), covariates=table, formula=formula, **options)


def loglik(table, shape, log_scale):
    law = stats.weibull_min(shape, scale=np.exp(log_scale))
    return np.sum(np.where(table.event == 1, law.logpdf(table.time), law.logsf(table.time)))


def maximum(function, start):
    return -optimize.minimize(lambda v: -function(*v), start, method="Nelder-Mead", tol=1e-11).fun


def stress(celsius):
    return 11604.518121550082 / (celsius + 273.15)


@pytest.fixture(scope="module")
def motors():
    return fit_of(MOTORS, "arrhenius(temp)")


def test_the_activation_energy_and_its_profile(motors):
    name, x = "scale[arrhenius(temp)]", stress(MOTORS.temp) - 25
    assert list(motors.params) == ["shape", "scale[Intercept]", name]
    assert motors.loglik == pytest.approx(maximum(lambda k, a, b: loglik(MOTORS, k, a + b * x), [3, 7, 1]))
    for end in motors.confint(method="profile")[name]:
        held = maximum(lambda k, a, end=end: loglik(MOTORS, k, a + end * x), [3, 7])
        assert 2 * (motors.loglik - held) == pytest.approx(CHI2, abs=1e-5)
    table = motors.coefficients
    assert table.p_value[name] == pytest.approx(2 * stats.norm.sf(motors.params[name] / motors.se[name]))
    assert np.isnan(table.z["shape"]) and "log(scale) ~ arrhenius(temp)" in motors.summary()


def test_likelihood_ratio_bounds_at_the_use_level(motors):
    b10, x = (
        motors.estimate(lambda d: d.ppf(0.1), method="profile", at=USE),
        stress(MOTORS.temp) - stress(130),
    )
    assert b10.value == pytest.approx(motors.at(USE).ppf(0.1)) and b10.low < b10.value < b10.high
    for end in (b10.low, b10.high):

        def held(k, b, end=end):
            return loglik(MOTORS, k, np.log(end) - np.log(-np.log(0.9)) / k + b * x)

        assert 2 * (motors.loglik - maximum(held, [3, 0.8])) == pytest.approx(CHI2, abs=1e-5)


def test_acceleration_is_that_of_the_activation_energy(motors):
    gap, name = stress(130) - stress(np.array([170, 190])), "scale[arrhenius(temp)]"
    found = motors.acceleration_factor({"temp": [170, 190]}, USE)
    expected = np.exp(gap * np.array([motors.params[name], *motors.confint()[name]])[:, None])
    np.testing.assert_allclose([found.value, found.low, found.high], expected, rtol=1e-9)


def test_a_common_shape_is_tested_among_the_levels_with_failures(motors):
    x, levels = stress(MOTORS.temp) - 25, [MOTORS.temp == 190, MOTORS.temp == 220]
    wide = maximum(
        lambda a, b, k, *own: loglik(MOTORS, np.select(levels, own, k), a + b * x), [7.5, 0.8, 3, 2, 8]
    )
    found = motors.common_shape_test()
    assert found.df == 2 and found.statistic == pytest.approx(2 * (wide - motors.loglik), abs=1e-5)


def test_each_outer_term_is_dropped():
    fit = fit_of(VETERAN, "karno + trt * celltype")
    table = fit.drop_terms()
    assert table.df.to_dict() == {"scale[karno]": 1, "scale[trt:celltype]": 3}
    for term, rest in zip(table.index, ["trt * celltype", "karno + trt + celltype"], strict=True):
        test = lj.likelihood_ratio_test(fit_of(VETERAN, rest), fit)
        assert table.p_value[term] == pytest.approx(test.p_value, rel=1e-6)


def test_columns_of_any_size_give_the_same_model():
    table = VETERAN.assign(year=1950 + VETERAN.age, tiny=1e-12 * VETERAN.karno, time=1e9 * VETERAN.time)
    raw, centred = (
        fit_of(table, "tiny + year + I(year**2) + I(year**3)"),
        fit_of(table, "karno + poly(age, 3)"),
    )
    assert raw.ok and raw.loglik == pytest.approx(centred.loglik, abs=1e-6)
    both = [fit.estimate(lambda d: d.ppf(0.1), at=table[:3]) for fit in (raw, centred)]
    np.testing.assert_allclose(*both, rtol=1e-5)


def test_offsets_and_held_coefficients_agree():
    offset = fit_of(VETERAN, "age + offset(0.03 * karno)")
    held = fit_of(VETERAN, "age + karno", fixed={"scale[karno]": 0.03}, start={"shape": 2.0})
    assert offset.loglik == pytest.approx(
        loglik(VETERAN, offset.params["shape"], np.log(offset.distribution.scale))
    )
    assert offset.loglik == pytest.approx(held.loglik) and offset.aic == pytest.approx(held.aic)
    assert offset.se["scale[age]"] == pytest.approx(held.se["scale[age]"], rel=1e-6)
    everything = fit_of(VETERAN, "age + karno", fixed=held.params)
    assert everything.loglik == pytest.approx(held.loglik) and everything.n_params == 0


def test_a_spline_keeps_its_knots_for_predictions():
    fit = fit_of(VETERAN, "bs(karno, df=4) + C(trt, contr.treatment('test'))")
    np.testing.assert_allclose(fit.at(VETERAN[5:8]).scale, fit.distribution.scale[5:8], rtol=1e-12)
    copy = pickle.loads(pickle.dumps(fit))
    assert copy.at({"karno": 50, "trt": "test"}).scale == fit.at({"karno": 50, "trt": "test"}).scale
    pd.testing.assert_frame_equal(fit.covariates, VETERAN[["karno", "trt"]], check_dtype=False)


def test_residuals(motors):
    law = stats.weibull_min(motors.params["shape"], scale=motors.distribution.scale)
    hazard, failed = -law.logsf(MOTORS.time), MOTORS.event.to_numpy()
    np.testing.assert_allclose(motors.residuals(), hazard, rtol=1e-10)
    martingale = failed - hazard
    deviance = np.sign(martingale) * np.sqrt(-2 * (martingale + failed * np.log(hazard)))
    np.testing.assert_allclose(motors.residuals("deviance"), deviance, rtol=1e-9)
    excess = motors.residuals("quantile") - stats.norm.ppf(law.cdf(MOTORS.time))
    assert np.all(np.where(failed, np.abs(excess) < 1e-9, excess > 0))


def test_the_bootstrap_keeps_each_level_s_end_of_test(motors):
    from lifejax._inference.designs import parametric_design

    drawn = parametric_design(motors).draw(50, np.random.default_rng(0))
    temp, running = drawn.arrays["covariate as given temp"], drawn.used("right")
    assert set(zip(temp[running], drawn.lower[running], strict=True)) == {
        (150, 8064), (170, 5448), (190, 1680), (220, 528)
    }  # fmt: skip
    name = "scale[arrhenius(temp)]"
    assert motors.bootstrap(300).se[name] == pytest.approx(motors.se[name], rel=0.25)
    found = motors.estimate(lambda d: d.ppf(0.1), method="bootstrap", at=USE, replications=300)
    assert found.se == pytest.approx(motors.estimate(lambda d: d.ppf(0.1), at=USE).se, rel=0.4)


def test_goodness_of_fit_sees_a_wrong_shape_of_law():
    rng = np.random.default_rng(1)
    x = {"x": rng.normal(size=150)}
    right, wrong = (np.exp(2 * x["x"]) * draws for draws in (rng.weibull(2, 150), rng.pareto(1, 150) + 0.3))
    p = [lj.fit("weibull", t, covariates=x, formula="x").gof(bootstrap=199).ad_p for t in (right, wrong)]
    assert p[0] > 0.05 and p[1] == 0.005


def test_compare_and_a_test_against_no_covariates(motors):
    found = lj.compare(
        sample_of(MOTORS), ["weibull", "exponential"], covariates=MOTORS, formula="arrhenius(temp)"
    )
    assert found.table.n_params.tolist() == [3, 2] and found.best.loglik == motors.loglik
    null = lj.fit("weibull", sample_of(MOTORS))
    assert lj.likelihood_ratio_test(null, motors, bootstrap=49).p_value == 0.02


@pytest.fixture(scope="module")
def many():
    rng = np.random.default_rng(2)
    design = pd.DataFrame({"temp": np.repeat([150, 170, 190, 220], 50), "make": rng.choice(["a", "b"], 200)})
    truth = {"shape": 2.0, "scale[Intercept]": -10.0, "scale[arrhenius(temp)]": 0.7, "scale[make[T.b]]": 0.3}
    life = np.exp(-10 + 0.7 * stress(design.temp) + 0.3 * (design.make == "b")).to_numpy() * rng.weibull(
        2, (2000, 200)
    )
    sample = lj.Sample.right_censored(np.minimum(life, 6000), life < 6000)
    return (
        design,
        truth,
        sample,
        lj.fit("weibull", sample, covariates=design, formula="arrhenius(temp) + make"),
    )


def test_intervals_cover(many):
    _, truth, _, fit = many
    b10, at = np.exp(-10 + 0.7 * stress(130)) * (-np.log(0.9)) ** 0.5, {"temp": 130, "make": "a"}
    ends = fit.confint(method="transformed")
    pairs = [(truth[name], *ends[name]) for name in truth]
    pairs.append((b10, *fit.estimate(lambda d: d.ppf(0.1), at=at, transform="log")[2:]))
    assert fit.ok.all()
    for value, low, high in pairs:
        assert np.mean((low < value) & (value < high)) == pytest.approx(0.95, abs=3 * (0.0475 / 2000) ** 0.5)


def test_a_batch_is_its_single_fits_by_any_route(many):
    design, _, sample, fit = many
    formula, order = "arrhenius(temp) + make", np.random.default_rng(0).permutation(200)[:150]
    part = lj.Sample.intervals(sample.lower[1, order], sample.upper[1, order])
    each = lj.fit("weibull", [sample[0], part], covariates=[design, design.iloc[order]], formula=formula)
    alone = lj.fit("weibull", part, covariates=design.iloc[order], formula=formula)
    for one, other in ((fit[0], each[0]), (alone, each[1])):
        assert one.params == pytest.approx(other.params, rel=1e-7) and one.se == pytest.approx(
            other.se, rel=1e-5
        )
    assert fit.at({"temp": [130, 140], "make": "b"}).batch_shape == (2000, 2)


def test_the_times_may_be_traced():
    def slope(times):
        return lj.fit("exponential", times, covariates={"x": [0, 0, 1, 1]}, formula="x").params["scale[x]"]

    assert jax.jit(slope)(np.array([1.0, 3.0, 5.0, 7.0])) == pytest.approx(np.log(3))


def test_a_rare_level_without_failures_and_a_bad_row_in_a_batch():
    rng, level = np.random.default_rng(3), np.r_[["a"], np.resize(["b", "c"], 4000)]
    time, event = 100 * rng.weibull(30, (3, 4001)), np.ones((3, 4001))
    event[0, 0], time[2, 7] = 0, -1
    fit = lj.fit("weibull", lj.Sample.right_censored(time, event), covariates={"g": level}, formula="g")
    assert fit.status.tolist() == [lj.Status.NO_OPTIMUM, lj.Status.CONVERGED, lj.Status.INVALID_DATA]
    assert "no unit failed where g = a" in fit[0].message


def test_a_threshold_and_a_bound_stay_in_force():
    rng = np.random.default_rng(4)
    x = np.arange(200) % 2
    table = pd.DataFrame({"time": 50 + np.exp(2 + x) * rng.weibull(2.5, 200), "event": 1, "x": x})
    fit = lj.fit("weibull3", table.time, covariates=table, formula="x")
    best = maximum(
        lambda k, a, b, loc: loglik(table.assign(time=table.time - loc), k, a + b * x), [2.5, 2, 1, 49]
    )
    assert fit.ok and fit.loglik == pytest.approx(best, abs=1e-6)
    falling = np.exp(x) * rng.weibull(0.6, 200)
    fit = lj.fit("gompertz", falling, covariates=table, formula="x")
    assert fit.status == lj.Status.BOUNDARY and fit.params["shape"] == 0
    assert fit.params["rate[x]"] == pytest.approx(np.log(falling[::2].mean() / falling[1::2].mean()))
