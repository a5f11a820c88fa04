import numpy as np
import pytest
from inference_samples import at_values, censored, weibull_draws
from scipy import stats

import lifejax as lj
from lifejax._inference.designs import nonparametric_design, parametric_design

LAW = stats.weibull_min(1.5, scale=2.0)
DRAWS = 4000


def redrawn(sample, design=parametric_design):
    drawn = design(at_values(lj.Weibull(1.5, 2.0), sample)).draw(DRAWS, np.random.default_rng(0))
    assert np.all(drawn.n == sample.n)
    return drawn


def assert_mean_count(drawn, rows, expected):
    counts = np.sum(drawn.counts * rows, axis=-1)
    assert counts.mean() == pytest.approx(expected, abs=4 * counts.std() / DRAWS**0.5 + 1e-9)


def test_complete_samples_stay_complete():
    drawn = redrawn(lj.Sample.exact([1.0, 2.0, 3.0]))
    assert drawn.upper is None
    assert stats.kstest(drawn.lower.ravel(), LAW.cdf).pvalue > 0.01


def test_type1_with_a_million_survivors_in_one_row():
    drawn = redrawn(lj.Sample.right_censored([0.0005, 0.0009, 0.001], [1, 1, 0], [2, 9, 10**6]))
    assert set(drawn.lower[drawn.weights_of("right") > 0]) == {0.001}
    assert drawn.lower.shape[-1] < 40
    assert_mean_count(drawn, drawn.rows_of("exact"), (10**6 + 11) * LAW.cdf(0.001))


def test_failed_units_draw_censoring_times_from_the_product_limit_estimate():
    drawn = redrawn(lj.Sample.right_censored([0.5, 1.0, 1.0, 1.5, 2.0, 3.0], [1, 1, 0, 1, 0, 1]))
    # Censoring has hazard 1/4 at time 1 and 1/2 at time 2. It is open to the failures up to each time.
    assert_mean_count(drawn, drawn.rows_of("right") & (drawn.lower == 1), (1 + 2 / 4) * LAW.sf(1))
    assert_mean_count(drawn, drawn.rows_of("right") & (drawn.lower == 2), (1 + 2 * 3 / 8 + 1 / 2) * LAW.sf(2))


def test_late_entrants_are_drawn_given_survival_to_entry():
    drawn = redrawn(lj.Sample.exact([1.0, 4.0], entry=[0.0, 3.0]))
    late = drawn.lower[drawn.entry == 3]
    assert len(late) == DRAWS
    assert stats.kstest(LAW.sf(late) / LAW.sf(3), "uniform").pvalue > 0.01


def test_a_detection_limit_is_kept():
    drawn = redrawn(lj.Sample.intervals([None, 1.5, 2.0, 3.0], [1.0, 1.5, 2.0, None], [3, 1, 1, 2]))
    assert_mean_count(drawn, drawn.rows_of("left") & (drawn.upper == 1), 7 * LAW.cdf(1))
    assert_mean_count(drawn, drawn.rows_of("exact"), 7 * (LAW.cdf(3) - LAW.cdf(1)))


@pytest.mark.parametrize("r1", [0, 2])
def test_type2_gives_the_middle_order_statistics(r1):
    drawn = redrawn(lj.Sample.type2([1.0, 1.5, 2.0], r1, 4))
    assert np.all(drawn.weights == [r1, 1, 1, 1, 4])
    assert np.all((drawn.upper[:, 0] == drawn.lower[:, 1]) & (drawn.lower[:, 4] == drawn.lower[:, 3]))
    for i in (1, 3):
        assert stats.kstest(LAW.cdf(drawn.lower[:, i]), stats.beta(r1 + i, 8 - i).cdf).pvalue > 0.01


def test_progressive_against_a_life_test_run_unit_by_unit():
    removed, rng = [2, 0, 3], np.random.default_rng(1)
    alive = weibull_draws((DRAWS, 8))
    for count in removed:
        alive = np.sort(alive)
        last, alive = alive[:, 0], rng.permuted(alive[:, 1:], axis=1)[:, count:]
    drawn = redrawn(lj.Sample.progressive([1.0, 1.5, 2.0], removed))
    assert np.all(drawn.weights[:, 3:] == removed)
    assert np.all(drawn.lower[:, 3:] == drawn.lower[:, :3])
    assert stats.ks_2samp(drawn.lower[:, 2], last).pvalue > 0.01


def test_a_life_table_keeps_its_inspections_and_withdrawals():
    table = lj.Sample.intervals([0, 1, 1, 0.1 * 23, 3], [1, None, 2.3, 3, None], [20, 20, 30, 10, 20])
    drawn = redrawn(table)
    assert_mean_count(drawn, (drawn.lower == 0) & (drawn.upper == 1), 100 * LAW.cdf(1))
    assert_mean_count(drawn, (drawn.lower == 1) & drawn.rows_of("right"), 100 * LAW.sf(1) / 4)
    assert_mean_count(drawn, drawn.upper == 3, 75 * (LAW.sf(2.3) - LAW.sf(3)))
    assert_mean_count(drawn, drawn.lower == 3, 75 * LAW.sf(3))


def test_a_life_table_with_a_late_cohort():
    drawn = redrawn(lj.Sample.intervals([None, 1, 1.5, 2], [1, 2, 2, None], [4, 6, 5, 5], [0, 0, 1.5, 1.5]))
    assert_mean_count(drawn, (drawn.entry == 1.5) & (drawn.upper == 2), 10 * (1 - LAW.sf(2) / LAW.sf(1.5)))
    assert_mean_count(drawn, drawn.upper == 1, 10 * LAW.cdf(1))


@pytest.mark.parametrize("start", [None, 0.0])
def test_current_status_units_keep_their_inspection_time(start):
    drawn = redrawn(lj.Sample.intervals([start, 1.0, start], [0.5, None, 3.0]))
    assert_mean_count(drawn, drawn.upper == 3, LAW.cdf(3))
    assert_mean_count(drawn, drawn.lower == 1, LAW.sf(1))


def test_resampling_draws_units_not_rows():
    drawn = redrawn(
        lj.Sample.right_censored([1, 2, 3], [1, 1, 0], [1, 2, 7], [0, 0.5, 1]), nonparametric_design
    )
    assert_mean_count(drawn, (drawn.lower == 3) & (drawn.entry == 1) & drawn.rows_of("right"), 7)
    assert drawn.failures.var() == pytest.approx(10 * 0.3 * 0.7, rel=0.1)


def test_resampled_type2_samples_suit_modified_likelihood_even_with_none_hidden():
    x = np.sort(lj.datasets.load("carbon_fibre_100"))
    fit = lj.fit("maxwell", lj.Sample.type2(x[1:-20], 1, 20), "mml")
    refits = fit.bootstrap(300, "nonparametric")
    assert refits.counts == {lj.Status.CONVERGED: 300}
    assert refits.se == pytest.approx(fit.bootstrap(300, "parametric").se, rel=0.3)


def test_an_unknown_schedule_falls_to_resampling_and_says_so():
    x = weibull_draws(200)
    fit = lj.fit("weibull", lj.Sample.intervals(0.8 * x, 1.3 * x))
    with pytest.raises(ValueError, match="no common schedule"):
        fit.bootstrap(kind="parametric")
    refits = fit.bootstrap(500)
    assert refits.kind == "nonparametric"
    assert refits.se == pytest.approx(fit.se, rel=0.2)


def test_fractional_weights_are_refused():
    with pytest.raises(ValueError, match="whole counts"):
        at_values(lj.Weibull(1.5, 2.0), lj.Sample.exact([1, 2], [0.5, 1.5])).bootstrap()


def test_least_squares_gets_its_own_errors_and_no_wald_interval():
    fit = lj.fit("weibull", weibull_draws(200), "ls")
    shape, scale = fit.params.values()
    fresh = lj.fit("weibull", scale * np.random.default_rng(9).weibull(shape, (2000, 200)), "ls").params
    refits = fit.bootstrap(2000)
    assert refits.se == pytest.approx({name: values.std() for name, values in fresh.items()}, rel=0.07)
    assert np.sqrt(np.diag(refits.cov)) == pytest.approx(list(refits.se.values()))
    assert refits.se["shape"] > 1.1 * lj.fit("weibull", fit.sample).se["shape"]
    for call in (
        fit.confint,
        lambda: fit.confint(method="profile"),
        lambda: fit.estimate(lambda d: d.mean()),
    ):
        with pytest.raises(ValueError, match=r"maximum-likelihood fit.*bootstrap"):
            call()


def test_failed_refits_are_counted_and_warned_of():
    time = np.append([0.4, 0.7], np.ones(198))
    fit = lj.fit("weibull", lj.Sample.right_censored(time, time < 1))
    with pytest.warns(lj.FitWarning, match=r"\d+ of 500 bootstrap refits found no estimate") as caught:
        refits = fit.bootstrap(500)
    assert caught[0].filename == __file__
    assert refits.counts[lj.Status.NO_OPTIMUM] == pytest.approx(500 * 0.99**200, abs=25)
    assert np.array_equal(np.isnan(refits.estimates["shape"]), ~refits.ok)
    with pytest.warns(lj.FitWarning, match="where the search ended"):
        fit.gof(bootstrap=99)


def test_a_fit_with_no_estimate_cannot_be_resampled():
    with pytest.warns(lj.FitWarning):
        fit = lj.fit("weibull", np.ones(200))
    with pytest.raises(ValueError, match=r"needs an estimate.*every value is the same"):
        fit.bootstrap()
    assert np.isnan(fit.confint(method="profile")["shape"]).all()


def test_the_seed_decides_the_draws():
    fit = lj.fit("weibull", censored())
    assert fit.bootstrap(20, seed=1).se == fit.bootstrap(20, seed=1).se != fit.bootstrap(20, seed=2).se
