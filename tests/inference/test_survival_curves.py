import numpy as np
import pytest
from scipy import optimize, stats

import lifejax as lj
from lifejax._inference.turnbull import turnbull


def tied_sample(n=80):
    rng = np.random.default_rng(0)
    return rng.integers(3, 20, n) * 1.0, rng.random(n) < 0.7, rng.integers(1, 4, n)


def test_estimate_and_interval_are_scipys():
    time, event, counts = tied_sample()
    data = stats.CensoredData.right_censored(np.repeat(time, counts), np.repeat(~event, counts))
    expected = stats.ecdf(data).sf
    curve = lj.kaplan_meier(lj.Sample.right_censored(time, event, counts), level=0.9)
    t = np.array([-1, 3, 7.5, 19, 100])
    np.testing.assert_allclose(curve.sf(t), expected.evaluate(t))
    interval = expected.confidence_interval(0.9, method="log-log")
    np.testing.assert_allclose(
        [curve.low, curve.high], [interval.low.probabilities, interval.high.probabilities]
    )
    assert curve.table[["failures", "censored"]].sum().tolist() == [counts @ event, counts @ ~event]


def test_greenwoods_error_is_binomial_without_censoring():
    curve, alive = lj.kaplan_meier([4, 1, 3, 2, 2]), np.array([0.8, 0.4, 0.2])
    np.testing.assert_allclose(curve.se, [*np.sqrt(alive * (1 - alive) / 5), np.nan])


def test_late_entry_against_counted_risk_sets():
    time, event, counts = tied_sample()
    entry, weights = np.floor(np.random.default_rng(1).random(80) * time), counts / 7
    sample = lj.Sample.right_censored(time, event, weights, entry)
    curve = lj.kaplan_meier(sample)
    at_risk = np.array([weights @ ((entry < t) & (t <= time)) for t in curve.time])
    expected = np.cumprod(1 - np.array([weights @ (event & (time == t)) for t in curve.time]) / at_risk)
    np.testing.assert_allclose([curve.at_risk, curve.survival], [at_risk, expected])
    np.testing.assert_allclose(turnbull(sample)[2], expected[curve.failures > 0], atol=1e-7)


def test_an_empty_risk_set_is_warned_of():
    with pytest.warns(lj.FitWarning, match="before others entered"):
        lj.kaplan_meier(lj.Sample.exact([1, 5, 6], entry=[0, 2, 2]))


def test_hidden_order_statistics_take_the_first_ranks():
    np.testing.assert_allclose(lj.kaplan_meier(lj.Sample.type2([3, 4, 5], 2, 5)).survival, [0.7, 0.6, 0.5])


def test_turnbull_on_current_status_data_is_isotonic_regression():
    rng = np.random.default_rng(0)
    time = np.sort(rng.uniform(0, 3, 2000))
    failed = rng.exponential(size=2000) < time
    curve = lj.kaplan_meier(
        lj.Sample.intervals(np.where(failed, -np.inf, time), np.where(failed, time, np.inf))
    )
    assert curve.method == "turnbull"
    np.testing.assert_allclose(curve.cdf(time), optimize.isotonic_regression(failed).x, atol=1e-5)


def test_turnbull_on_overlapping_intervals_is_the_limit_of_em():
    rng = np.random.default_rng(2)
    lower = rng.integers(0, 8, 60) * 1.0
    upper = lower + rng.choice([1, 2, 3, np.inf], 60)
    ends = np.arange(1, 12)
    allowed, mass = (lower[:, None] < ends) & (ends <= upper[:, None]), np.full(11, 1 / 11)
    for _ in range(5000):
        mass *= np.mean(allowed / (allowed @ mass)[:, None], axis=0)
    curve = lj.kaplan_meier(lj.Sample.intervals(lower, upper))
    np.testing.assert_allclose(curve.cdf(ends[:7]), np.cumsum(mass)[:7], atol=1e-6)


def test_turnbull_converges_on_thousands_of_distinct_intervals():
    rng = np.random.default_rng(3)
    x, visits = rng.exponential(size=(10_000, 1)), rng.random((10_000, 8)).cumsum(axis=1)
    lower, upper = (
        np.where(visits < x, visits, 0).max(axis=1),
        np.where(visits < x, np.inf, visits).min(axis=1),
    )
    t = np.linspace(0.1, 4, 20)
    np.testing.assert_allclose(
        lj.kaplan_meier(lj.Sample.intervals(lower, upper)).sf(t), np.exp(-t), atol=0.03
    )


def test_batches_and_their_bad_rows_are_refused():
    batch = lj.Sample.exact([[1.0, 2.0], [1.0, np.nan]])
    with pytest.raises(ValueError, match="one sample"):
        lj.kaplan_meier(batch)
    with pytest.raises(ValueError, match="NaN"):
        lj.kaplan_meier(batch[1])
