"""Each censoring plan against theory, mostly on unit exponential lifetimes."""

import jax
import numpy as np
import pytest
from scipy import integrate, stats

import lifejax as lj
from lifejax import censoring
from lifejax._studies.design.sampler import Sampler

UNIT = lj.Weibull(1.0, 1.0)


def observed(plan, n=20, law=UNIT, outliers=None):
    sampler = Sampler.of(0, n, law, outliers, plan)
    blocks = [sampler.draw(start, 1000, jax.devices()[0]) for start in range(0, 8000, 1000)]
    return jax.tree.map(lambda *parts: np.concatenate(parts), *blocks)


def assert_mean(values, expected):
    error = np.std(values, axis=0) / np.sqrt(len(values))
    assert np.all(np.abs(np.mean(values, axis=0) - expected) < 4 * error)


def test_type1_sees_a_binomial_number_of_failures():
    sample, lifetimes = observed(censoring.type1(0.8)), observed(None).lower
    np.testing.assert_array_equal(sample.lower, np.minimum(lifetimes, 0.8))
    assert_mean(sample.failures, 20 * stats.expon.cdf(0.8))


def test_type2_sees_the_middle_order_statistics():
    sample = observed(censoring.type2(r1=2, r2=0.25))
    assert np.all(sample.weights == [2, *[1] * 13, 5])
    assert np.all(sample.lower[:, 0] == -np.inf) and np.all(sample.upper[:, -1] == np.inf)
    assert_mean(sample.lower[:, 1:-1], np.cumsum(1 / np.arange(20, 0, -1))[2:15])


@pytest.mark.parametrize("removed", [[3, 0, 5, 0, 1, 5], [14, 0, 0, 0, 0, 0], [0, 0, 0, 0, 0, 14]])
def test_progressive_spacings_are_independent_exponentials(removed):
    sample = observed(censoring.progressive({20: removed}))
    on_test = 20 - np.cumsum([0, *(np.array(removed[:-1]) + 1)])
    spacings = on_test * np.diff(sample.lower[:, :6], prepend=0)
    assert np.all(sample.n == 20)
    assert min(stats.kstest(column, "expon").pvalue for column in spacings.T) > 1e-4
    assert np.abs(np.corrcoef(spacings.T) - np.eye(6)).max() < 0.045


def spacings_of(sample, failures):
    """Normalised by the units on test, they are independent unit exponentials under any progressive plan."""
    leaving = 1 + sample.weights[:, failures:]
    on_test = np.cumsum(leaving[:, ::-1], axis=1)[:, ::-1]
    return on_test * np.diff(sample.lower[:, :failures], prepend=0)


def test_an_adaptive_plan_withdraws_nobody_between_its_time_and_its_last_failure():
    removed = [3, 2, 3, 2, 2, 2]
    sample, planned = observed(censoring.adaptive(removed, 0.2)), observed(censoring.progressive(removed))
    early = sample.lower[:, :5] <= 0.2
    assert 0.3 < early.mean() < 0.7 and np.all(sample.n == 20)
    np.testing.assert_array_equal(sample.weights[:, 6:11], np.where(early, removed[:5], 0))
    np.testing.assert_array_equal(sample.lower[:, :5][early], planned.lower[:, :5][early])
    assert min(stats.kstest(column, "expon").pvalue for column in spacings_of(sample, 6).T) > 1e-4


def test_first_failures_of_groups_follow_the_law_of_a_minimum():
    sample = observed(censoring.first_failure([2, 0, 1], group_size=3), n=6)
    assert np.all(sample.weights == [1, 1, 1, 8, 2, 5])
    assert_mean(sample.lower[:, :3], np.cumsum(1 / (3 * np.array([6, 3, 2]))))


@pytest.mark.parametrize(("stop", "pick"), [("first", np.minimum), ("last", np.maximum)])
def test_hybrid_stops_at_the_time_or_the_failure(stop, pick):
    sample, ordered = observed(censoring.hybrid(0.7, 10, stop)), np.sort(observed(None).lower)
    np.testing.assert_array_equal(sample.lower.max(axis=1), pick(ordered[:, 9], 0.7))
    assert_mean(sample.failures, stats.binom(20, stats.expon.cdf(0.7)).expect(lambda k: pick(k, 10)))


def test_random_exponential_censoring_has_the_rate_of_competing_risks():
    sample = observed(censoring.random(0.3))
    assert_mean(sample.failures, 14)
    assert stats.kstest(sample.lower.ravel(), stats.expon(scale=0.7).cdf).pvalue > 1e-3


def test_random_censoring_by_a_given_law():
    expected, _ = integrate.quad(lambda t: np.exp(-t - (t / 1.5) ** 2), 0, np.inf)
    assert_mean(observed(censoring.random(law=lj.Weibull(2.0, 1.5))).failures, 20 * expected)


@pytest.mark.parametrize(
    "plan",
    [
        censoring.type1(rate=0.3),
        *(censoring.random(0.3, law) for law in ("exponential", "uniform", lj.Weibull(2, 1))),
    ],
)
@pytest.mark.parametrize("outliers", [None, (lj.Weibull(3.0, 5e6), 4)])
def test_a_target_rate_is_met_in_any_units_and_with_outliers(plan, outliers):
    assert_mean(observed(plan, law=lj.Weibull(0.6, 1e6), outliers=outliers).failures, 14)


def test_type2_estimates_have_the_exact_bias_and_variance():
    # The total time on test over r failures is a gamma variable with mean scale and variance scale^2 / r.
    study = lj.simulate(lj.Exponential(2.0), 20, replications=4000, censoring=censoring.type2(r2=8))
    row = study.summary().iloc[0]
    assert abs(row["bias"]) < 4 * row["bias_mcse"]
    assert abs(row["variance"] - 4 / 12) < 4 * row["variance_mcse"]
    assert row["censored"] == pytest.approx(0.4)
    sample = study.sample(17)
    assert study.estimates()["scale"][17] == pytest.approx(
        sample.lower[1:] @ sample.weights[1:] / 12, rel=1e-6
    )


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: censoring.type1(), "either time or rate"),
        (lambda: censoring.type1(rate=1.0), "rate must be a number between 0 and 1"),
        (lambda: censoring.type2(r2=-1), "r2 must be a whole number of units"),
        (lambda: censoring.type2(r1=10, r2=10), "leaves none of n = 20"),
        (lambda: censoring.type2(r2={10: 1}), "r2 has no entry for n = 20"),
        (lambda: censoring.progressive([1, 2]), "needs n = 5, not 20"),
        (lambda: censoring.progressive([1.5]), "removed must be a whole number"),
        (lambda: censoring.adaptive([1, 2], 1.0), "needs n = 5, not 20"),
        (lambda: censoring.first_failure([1, 2], 4), "needs n = 5, not 20"),
        (lambda: censoring.first_failure([19], 0), "group_size must be a whole number of at least 1"),
        (lambda: censoring.hybrid(1.0, 21), "not between 1 and n = 20"),
        (lambda: censoring.hybrid(1.0, 2, "firts"), "did you mean 'first'"),
        (lambda: censoring.random(), "needs a rate"),
    ],
)
def test_impossible_plans_are_refused(make, message):
    with pytest.raises(ValueError, match=message):
        lj.simulate(UNIT, 20, censoring=make())
