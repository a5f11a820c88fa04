"""The functions of compound families, against SciPy's laws put together by hand."""

import pickle

import numpy as np
import pytest
from scipy import integrate, stats

import lifejax as lj

pytestmark = pytest.mark.xdist_group("compound")

X = np.array([1e-3, 0.4, 1.0, 2.5, 7.0])
EARLY, LATE, WIDE = (
    stats.weibull_min(0.7, scale=4),
    stats.weibull_min(5, scale=3),
    stats.lognorm(0.8, scale=np.e),
)
RISKS = lj.competing_risks("weibull", "weibull")(0.7, 4.0, 5.0, 3.0)
LAWS = {
    "mixture": (
        lj.mixture("weibull", "lognormal")(5.0, 3.0, 1.0, 0.8, 0.3),
        lambda x: 0.3 * LATE.sf(x) + 0.7 * WIDE.sf(x),
    ),
    "competing_risks": (RISKS, lambda x: EARLY.sf(x) * LATE.sf(x)),
    "cure": (lj.cure("weibull")(0.7, 4.0, 0.2), lambda x: 0.2 + 0.8 * EARLY.sf(x)),
    "zero_inflated": (lj.zero_inflated("weibull")(0.7, 4.0, 0.1), lambda x: 0.9 * EARLY.sf(x)),
    "step_stress": (
        lj.step_stress("weibull", [0.9])(0.7, 4.0, 1.0),
        lambda x: EARLY.sf(np.where(x < 0.9, x, 0.9 + 4 * (x - 0.9))),
    ),
    "proportional_hazards": (lj.proportional_hazards("weibull")(0.7, 4.0, 2.5), lambda x: EARLY.sf(x) ** 2.5),
    "proportional_odds": (
        lj.proportional_odds("weibull")(0.7, 4.0, 2.5),
        lambda x: 1 / (1 + 2.5 * EARLY.cdf(x) / EARLY.sf(x)),
    ),
}


@pytest.mark.parametrize("name", LAWS)
def test_tails_density_quantiles_and_draws(name):
    d, survival = LAWS[name]
    x = X[survival(X) < 1 - 1e-9]
    x = np.resize(x, len(X))
    np.testing.assert_allclose(d.sf(x), survival(x), rtol=1e-11)
    np.testing.assert_allclose(
        d.pdf(x), (survival(x * (1 - 1e-5)) - survival(x * (1 + 1e-5))) / (2e-5 * x), rtol=1e-5
    )
    np.testing.assert_allclose(d.isf(survival(x)), x, rtol=1e-7)
    draws = np.asarray(d.sample(0, 4000))
    np.testing.assert_allclose(np.mean(draws[:, None] > x, axis=0), survival(x), atol=0.025)
    assert type(pickle.loads(pickle.dumps(d))) is type(d)


def test_what_does_not_exist_is_infinite():
    d = LAWS["cure"][0]
    assert d.ppf(np.array([0.8, 0.81, 0.9, 0.99, 1.0]))[1:].tolist() == [np.inf] * 4
    assert [d.mean(), d.var(), d.mean_residual_life(1.0)] == [np.inf] * 3
    np.testing.assert_allclose(d.sf(np.full(5, np.inf)), 0.2)
    assert type(d)(0.7, 4.0, 0.0).mean() == pytest.approx(EARLY.mean())


def test_the_probability_at_zero():
    d, zeros = LAWS["zero_inflated"][0], np.zeros(5)
    np.testing.assert_allclose([d.pdf(zeros), 1 - d.sf(zeros), 1.1 - d.sf(zeros - 1)], 0.1)
    assert d.isf(np.linspace(0.91, 1, 5)).tolist() == [0] * 5 and d.mean() == pytest.approx(
        0.9 * EARLY.mean()
    )


def incidence(start, end, cause):
    own, other = (EARLY, LATE)[:: 1 if cause == 1 else -1]
    return integrate.quad(lambda x: own.pdf(x) * other.sf(x), start, end, epsabs=0, epsrel=1e-12)[0]


def test_cumulative_incidence_and_removing_a_cause():
    times = [0.0, 0.01, 2.0, 6.0, np.inf]
    for cause in (1, 2):
        expected = [incidence(0, min(t, 30), cause) for t in times]
        np.testing.assert_allclose(RISKS.cumulative_incidence(times, cause), expected, rtol=1e-9)
    cured = lj.cure(type(RISKS))(*RISKS.params.values(), 0.25)
    np.testing.assert_allclose(cured.cumulative_incidence(times, 2), 0.75 * np.array(expected), rtol=1e-9)
    assert RISKS.without(2).params == {"shape": 0.7, "scale": 4.0}
    with pytest.raises(ValueError, match="from 1 to 2"):
        RISKS.without(3)


def test_the_likelihood_of_every_kind_of_row_with_causes_and_truncation():
    lower, upper = [1.0, 2.0, 1.5, -np.inf, 2.2, 0.5], [1.0, 2.0, 3.0, 2.5, np.inf, np.inf]
    entry, limit = [0.2, 0, 0, 0, 0, 0], [4.0, np.inf, 2.8, np.inf, 3.5, np.inf]
    sample = lj.Sample.intervals(lower, upper, entry=entry, limit=limit, cause=[1, 0, 2, 1, 0, 0])
    survival = LAWS["competing_risks"][1]
    chances = [
        EARLY.pdf(1) * LATE.sf(1) / (survival(0.2) - survival(4)),
        EARLY.pdf(2) * LATE.sf(2) + LATE.pdf(2) * EARLY.sf(2),
        incidence(1.5, 2.8, 2) / (1 - survival(2.8)),
        incidence(0, 2.5, 1),
        (survival(2.2) - survival(3.5)) / (1 - survival(3.5)),
        survival(0.5),
    ]
    assert -lj.objective(RISKS, sample) == pytest.approx(np.log(chances).sum(), abs=1e-8)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: lj.mixture("weibull"), "two or more"),
        (lambda: lj.mixture("weibull", "weibull", "weibull")(1, 1, 1, 1, 1, 1, 0.6, 0.5), "less than 1"),
        (lambda: lj.zero_inflated("normal"), "starts at 0"),
        (lambda: lj.step_stress("weibull", [5, 3]), "increasing order"),
        (lambda: lj.step_stress("gompertz", [5]), "one scale"),
        (lambda: lj.Sample.records([1, 3, 2]), "exceed the one before: 2 at index 2"),
        (lambda: lj.Sample.exact([1, 5], limit=4), "after its limit"),
        (
            lambda: lj.Sample.right_censored([1, 5], [1, 0], cause=[1, 2]),
            "has not failed must have the cause 0",
        ),
        (lambda: lj.Sample.exact([1, 5], cause=[1, 1.5]), "cause must be 1, 2"),
        (lambda: lj.fit(type(RISKS), lj.Sample.exact([1, 5], cause=[1, 3])), "only 2 causes"),
        (lambda: lj.fit("weibull", lj.Sample.exact([1, 3], limit=4), method="mps"), "right truncation"),
        (lambda: lj.fit(type(RISKS), lj.Sample.exact([1, 5], cause=[1, 2]), method="ls"), "causes"),
        (lambda: lj.fit(lj.zero_inflated("weibull"), [0, 1, 2], method="cvm"), "use 'mle'"),
    ],
)
def test_refusals(make, words):
    with pytest.raises(ValueError, match=words):
        make()


def test_a_gompertz_hazard_may_fall():
    d = lj.families["signed_gompertz"](shape=-0.5, rate=0.8)
    survival = np.exp(1.6 * np.expm1(-0.5 * X))
    np.testing.assert_allclose([d.sf(X), d.isf(survival)], [survival, X], rtol=1e-9)
    assert d.isf(np.exp(-1.6) * np.full(5, 0.99))[0] == np.inf == d.mean()


def test_moments_are_infinite_in_any_family_built_on_a_law_that_may_never_fail():
    d = lj.exponentiated(lj.families["signed_gompertz"])(np.array([-0.5, -2e-3, 0.0]), 0.8, 2.0)
    assert list(d.mean()) == pytest.approx([np.inf, np.inf, 1.5 / 0.8])
    assert list(d.var()) == pytest.approx([np.inf, np.inf, 1.25 / 0.8**2])
