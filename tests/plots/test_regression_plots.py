import numpy as np
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from plotted import MOTORS, VETERAN, band_at, drawn, fitted, motors, points, veteran
from scipy import constants, stats

import lifejax as lj

P = lj.plot


def energy_term(temp):
    return constants.e / constants.k / (np.asarray(temp) + 273.15)


def motor_law(temp):
    shape, intercept, energy = motors().params.values()
    return stats.weibull_min(shape, scale=np.exp(intercept + energy * energy_term(temp)))


def patient_laws(table):
    params = veteran().params
    cell = np.array([params.get(f"scale[celltype[T.{level}]]", 0.0) for level in table.celltype])
    log_scale = params["scale[Intercept]"] + params["scale[karno]"] * table.karno.to_numpy() + cell
    return stats.weibull_min(params["shape"], scale=np.exp(log_scale))


def test_curves_are_by_group_or_where_asked():
    x, y = points(drawn(P.sf, motors()), "temp = 190")
    assert_allclose(y, motor_law(190).sf(x), atol=1e-12)
    ax = drawn(P.sf, motors(), at={"temp": 170}, band=False)
    x, y = points(ax, "Kaplan-Meier")
    assert y.min() == pytest.approx(1 - MOTORS[MOTORS.temp == 170].event.mean())
    x, y = points(drawn(P.hazard, motors(), at=[{"temp": 130}, {"temp": 140}]), "temp = 140")
    assert_allclose(y, motor_law(140).pdf(x) / motor_law(140).sf(x))


def test_survival_by_group_is_the_mean_over_its_units():
    x, y = points(drawn(P.survival_by_group, veteran(), "celltype"), "celltype = large")
    assert_allclose(y, patient_laws(VETERAN[VETERAN.celltype == "large"]).sf(x[:, None]).mean(axis=1))
    x, y = points(drawn(P.survival_by_group, veteran(), "karno"), "karno 10 to 50")
    assert_allclose(y, patient_laws(VETERAN[VETERAN.karno <= 50]).sf(x[:, None]).mean(axis=1))


def test_paper_reaches_the_use_level_and_keeps_its_legend_clear():
    figure = Figure((4, 3), layout="constrained")
    ax = P.weibull(motors(), use={"temp": 130}, ax=figure.subplots())
    x, y = points(ax, "use: temp = 130")
    assert_allclose(y, motor_law(130).cdf(x))
    assert y[-1] > 0.8 and len(ax.collections) == 1
    figure.draw_without_rendering()
    box = ax.get_legend().get_window_extent()
    assert box.y0 >= 0 and box.y1 < ax.xaxis.label.get_window_extent().y0


def test_life_is_straight_on_the_arrhenius_axis_within_its_band():
    fit = motors()
    ax = drawn(P.life_stress, fit, p=0.1, use={"temp": 130})
    temp, life = points(ax, "10% failed")
    assert_allclose(life, motor_law(temp).ppf(0.1))
    x, y = ax.transData.transform(np.column_stack([temp, life])).T
    assert_allclose(y, np.polyval(np.polyfit(x, y, 1), x))
    slope = np.array([-np.log(-np.log(0.9)) / fit.params["shape"] ** 2, 1, energy_term(130)])
    expected = stats.norm(np.log(life[0]), np.sqrt(slope @ fit.cov @ slope)).interval(0.95)
    assert_allclose(band_at(ax, 130), np.exp(expected), rtol=1e-6)


def test_life_stress_shows_only_the_units_at_the_held_values():
    ax = drawn(P.life_stress, veteran(), at={"celltype": "large"}, band=False)
    failed = VETERAN[(VETERAN.celltype == "large") & (VETERAN.event == 1)]
    assert set(map(tuple, points(ax, "Failures").T)) == set(zip(failed.karno, failed.time, strict=True))
    assert ax.get_legend().get_title().get_text() == "celltype = large"


def test_residuals():
    hazard, failed = -patient_laws(VETERAN).logsf(VETERAN.time), VETERAN.event.to_numpy() == 1
    steps = stats.ecdf(stats.CensoredData.right_censored(hazard, ~failed)).sf
    x, y = points(drawn(P.residuals, veteran()), "weibull")
    assert_allclose(x, np.unique(hazard[failed]))
    assert_allclose(np.exp(-y), (steps.evaluate(x - 1e-9) + steps.evaluate(x + 1e-9)) / 2)
    x, y = points(drawn(P.residuals, veteran(), "deviance", "karno"), "Censored")
    assert_allclose(y, np.sort(-np.sqrt(2 * hazard[~failed])))
    assert_allclose(x, VETERAN.karno[~failed].to_numpy()[np.argsort(-hazard[~failed])])


def test_each_unit_of_a_counted_row_has_its_own_quantile_residual():
    x, y = points(drawn(P.residuals, fitted("grouped"), "quantile"), "weibull")
    assert_allclose(x, stats.norm.ppf((np.arange(30) + 0.5) / 30))
    assert len(np.unique(y)) == 30


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: drawn(P.sf, veteran()), "choose some with at="),
        (lambda: drawn(P.sf, fitted("right"), at={"temp": 1}), "no fit with covariates"),
        (lambda: drawn(P.pp, motors(), at={"temp": 130}), "no data to draw for temp = 130"),
        (lambda: drawn(P.qq, motors(), [1.0, 2.0]), "which values of the covariates"),
        (lambda: drawn(P.survival_by_group, veteran()), "12 groups"),
        (lambda: drawn(P.survival_by_group, veteran(), "cell"), "did you mean 'celltype'"),
        (lambda: drawn(P.life_stress, veteran(), "celltype"), "is a factor"),
        (lambda: drawn(P.life_stress, motors(), p=50), "between 0 and 1"),
        (lambda: drawn(P.residuals, veteran(), "deviance"), "which covariate"),
        (lambda: drawn(P.contour, motors(), list(motors().params)[1:]), "too thin"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(ValueError, match=message):
        call()
