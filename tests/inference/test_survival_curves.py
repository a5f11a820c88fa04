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


def truncated(double):
    rng = np.random.default_rng(4)
    time, limit = np.ceil(4 * rng.weibull(1.5, 150)), rng.integers(2, 11, 150) * 1.0
    entry = limit - 6 if double else np.full(150, -np.inf)
    seen = (entry < time) & (time <= limit)
    return time[seen], entry[seen], limit[seen], rng.integers(1, 4, seen.sum())


def most_likely_cdf(lower, upper, entry, limit, counts, atoms):
    """By a general optimiser, over probabilities on whole times."""
    failed, watched = (
        (a[:, None] < atoms) & (atoms <= b[:, None]) for a, b in ((lower, upper), (entry, limit))
    )

    def loss(roots):
        return counts @ (np.log(watched @ roots**2) - np.log(failed @ roots**2))

    masses = optimize.minimize(loss, np.ones(len(atoms)), jac="3-point", tol=1e-9).x ** 2
    return np.cumsum(masses) / masses.sum()


@pytest.mark.parametrize(("double", "method"), [(False, "lynden-bell"), (True, "turnbull")])
def test_truncated_times_get_the_most_likely_steps(double, method):
    time, entry, limit, counts = truncated(double)
    curve, atoms = lj.kaplan_meier(lj.Sample.exact(time, counts, entry, limit=limit)), np.unique(time)
    assert curve.method == method
    expected = most_likely_cdf(time - 0.5, time, entry, limit, counts, atoms)
    np.testing.assert_allclose(curve.cdf(atoms), expected, atol=1e-5)


def test_truncated_intervals_get_the_most_likely_steps():
    time, entry, limit, counts = truncated(double=True)
    lower = np.maximum(time - 1 - (np.arange(len(time)) % 3 == 0), entry)
    upper = np.where(np.arange(len(time)) % 7 == 0, np.inf, time)
    curve = lj.kaplan_meier(lj.Sample.intervals(lower, upper, counts, entry, limit=limit))
    atoms = np.arange(1, 11)
    expected = most_likely_cdf(lower, np.minimum(upper, limit), entry, limit, counts, atoms)
    np.testing.assert_allclose(curve.cdf(atoms[:7]), expected[:7], atol=1e-4)


def test_one_common_limit_gives_the_binomial_error():
    curve, alive = lj.kaplan_meier(lj.Sample.exact([4, 1, 3, 2, 2], limit=4)), np.array([0.8, 0.4, 0.2])
    np.testing.assert_allclose(curve.survival, [*alive, 0])
    np.testing.assert_allclose(curve.se, [*np.sqrt(alive * (1 - alive) / 5), np.nan])
    assert np.all((curve.low[:3] < alive) & (alive < curve.high[:3]))


@pytest.mark.parametrize(
    ("entry", "message"), [(None, "before 5 could have been seen"), ([0, 0, 4, 4], "do not all overlap")]
)
def test_windows_that_leave_a_gap_are_warned_of(entry, message):
    with pytest.warns(lj.FitWarning, match=message):
        lj.kaplan_meier(lj.Sample.exact([1, 2, 5, 6], entry=entry, limit=[3, 3, 7, 7]))


def test_records_are_not_a_sample():
    with pytest.raises(ValueError, match="record values"):
        lj.kaplan_meier(lj.Sample.records([1, 2, 5]))


def with_causes(entry=None):
    time, cause = [2, 3, 3, 3, 5, 6, 6, 8, 9, 9, 11, 12], [1, 2, 1, 0, 0, 2, 1, 0, 2, 1, 1, 2]
    event, counts = [1, 1, 1, 0, 1, 1, 1, 0, 1, 1, 1, 1], [2, 1, 3, 2, 1, 2, 1, 3, 1, 2, 1, 1]
    return lj.Sample.right_censored(time, event, counts, entry, cause)


def test_aalen_johansen_is_that_of_r():
    # survfit(Surv(time, state) ~ 1, conf.type = "log-log", conf.int = 0.9) in survival 3.5-3, a row a unit.
    found = lj.aalen_johansen(with_causes(), level=0.9)
    expected = {
        "incidence": [[0.0583333333, 0.495, 0.26], [0.0583333333, 0.588333333, 0.353333333]],
        "se": [[0.0564989348, 0.1332134878, 0.116010057], [0.0564989348, 0.1322368106, 0.1295254873]],
        "low": [[0.00688847599, 0.267224612, 0.09800160459], [0.00688847599, 0.344739439, 0.1560884706]],
        "high": [[0.1974865, 0.68749133, 0.457844748], [0.1974865, 0.767801658, 0.558374607]],
    }
    for name, values in expected.items():
        by_cause = np.array([getattr(found, name)[cause] for cause in (0, 1, 2)])
        np.testing.assert_allclose(by_cause[:, np.isin(found.time, [9, 12])].T, values, rtol=1e-6)
    assert found.table.groupby("cause").failures.sum().tolist() == [1, 9, 5]
    assert "Aalen-Johansen" in repr(found)

    late = lj.aalen_johansen(with_causes(entry=[0, 0, 1, 2, 3, 0, 5, 4, 6, 2, 8, 3]))
    np.testing.assert_allclose(late.cumulative_incidence([1, 5, 10], 1), [0, 0.475, 0.626111111])


@pytest.mark.parametrize(
    ("sample", "message"),
    [
        ([1.0, 2.0], "needs the cause"),
        (lj.Sample.exact([1, 2], cause=[1, 2], limit=3), "right truncation"),
        (lj.Sample.intervals([1, 2], [2, 2], cause=[1, 2]), "interval-censored"),
        (lj.Sample.right_censored([1, 2], [0, 0], cause=0), "needs a failure"),
    ],
)
def test_aalen_johansen_refuses_by_name(sample, message):
    with pytest.raises(ValueError, match=message):
        lj.aalen_johansen(sample)
