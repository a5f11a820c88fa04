"""Kinds of input that break fitting routines: the stored cases, and random ones of the same kinds."""

import numpy as np
import pytest
import references
from scipy import optimize, stats

import lifejax as lj

pytestmark = pytest.mark.xdist_group("fit")
CAUSES = {
    "one_failure_after_all_survivors": "no unit is known to outlive it.*shape grows",
    "threshold_runs_to_first_failure": "loc grows",
    "six_equal_times": "every value is the same.*shape grows",
}


@pytest.mark.parametrize("case", references.load("hard_fits"), ids=lambda case: case["name"])
def test_stored_case(case):
    sample = lj.Sample.intervals(case["lower"], case["upper"], case.get("weights"), case.get("entry"))
    arguments, expected = (case["family"], sample, case["method"]), case["expect"]
    if case["kind"] == "zeros":
        with pytest.raises(ValueError, match="failure at exactly zero"):
            lj.fit(*arguments)
    elif "no_estimate" in expected:
        with pytest.warns(lj.FitWarning, match=CAUSES[case["name"]]):
            assert lj.fit(*arguments).status == lj.Status.NO_OPTIMUM
    else:
        fit = lj.fit(*arguments)
        assert fit.status == lj.Status.CONVERGED
        assert fit.loglik == pytest.approx(expected["loglik"], abs=1e-6)
        assert fit.params == pytest.approx(expected["params"], rel=1e-5, abs=0)
        assert {name: fit.se[name] for name in expected["se"]} == pytest.approx(
            expected["se"], rel=1e-3, abs=0
        )


def right_censored_case(rng, kind):
    shape, scale = np.exp(rng.uniform(np.log([0.1, 1e-12]), np.log([2000, 1e12])))
    law = stats.weibull_min(shape, scale=scale)
    if kind == "fleet":
        failures, fleet = rng.integers(2, 10), round(10 ** rng.uniform(3, 7))
        time = law.ppf(failures / fleet * np.r_[rng.random(failures), 0.6, 1])
        return time, np.arange(len(time)) < failures, np.r_[np.ones(failures), fleet // 3, fleet]
    time = np.sort(law.rvs(12, random_state=rng))
    if kind == "outlier":
        time[-1] *= 1e6
    return (
        time,
        np.arange(12) == rng.integers(11) if kind == "one failure" else np.arange(12) != 3,
        np.ones(12),
    )


def profile_shape(time, event, weights):
    y = np.log(time / time.max())

    def score(log_shape):
        mass = weights * np.exp(np.exp(log_shape) * y)
        return np.exp(-log_shape) + y[event].mean() - mass @ y / mass.sum()

    return np.exp(optimize.brentq(score, -10, 25, xtol=1e-13))


@pytest.mark.parametrize("kind", ["fleet", "one failure", "outlier"])
def test_random_cases_at_extreme_scales_and_shapes(kind):
    rng = np.random.default_rng(1)
    cases = [right_censored_case(rng, kind) for _ in range(100)]
    fit = lj.fit("weibull", [lj.Sample.right_censored(*case) for case in cases])
    assert (fit.status == lj.Status.CONVERGED).all()
    np.testing.assert_allclose(fit.params["shape"], [profile_shape(*case) for case in cases], rtol=1e-6)


def test_a_large_censored_sample():
    rng = np.random.default_rng(2)
    life, limit = rng.weibull(1.5, 200_000), rng.exponential(2.0, 200_000)
    case = np.minimum(life, limit), life <= limit, np.ones(200_000)
    assert lj.fit("weibull", lj.Sample.right_censored(*case[:2])).params["shape"] == pytest.approx(
        profile_shape(*case), rel=1e-9
    )
