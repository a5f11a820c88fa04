"""Compound laws, truncation and records in studies, with exponential parts so that closed forms apply."""

from pathlib import Path

import jax
import numpy as np
import pytest
from scipy import stats

import lifejax as lj
from lifejax import censoring
from lifejax._studies.design.sampler import Sampler
from lifejax._studies.design.targets import named_target
from lifejax._studies.design.toml_file import read_design

UNIT = lj.Exponential(1.0)
RISKS = lj.competing_risks("exponential", "exponential")(3.0, 1.0)
CURE = lj.cure("exponential")(1.0, 0.6)
ZERO = lj.zero_inflated("exponential")(1.0, 0.6)


def drawn(law, plan=None, unknown=0.0, outliers=None):
    return Sampler.of(0, 20, law, outliers, plan, "", unknown).draw(0, 2000, jax.devices()[0])


def assert_share(flags, expected):
    assert stats.binomtest(int(np.sum(flags)), np.size(flags), expected).pvalue > 1e-3


def assert_uniform(values):
    assert stats.kstest(np.ravel(values), "uniform").pvalue > 1e-3


def unfitted(x):
    """An estimator that costs nothing to compile."""
    return dict.fromkeys(["scale_1", "scale_2"], 1.0)


def test_competing_risks_are_fitted_with_their_causes(tmp_path):
    incidence = named_target("cumulative_incidence(1, cause=2)")
    assert incidence(RISKS) == pytest.approx(0.75 * -np.expm1(-4 / 3))
    study = lj.simulate(RISKS, 40, replications=4, unknown_causes=0.25)
    study.save(tmp_path / "study.npz")
    sample, row = lj.load_study(tmp_path / "study.npz").sample(3), study.estimates().loc[3]
    rate, share = 1 / sample.lower.mean(), np.sum(sample.cause == 2) / np.sum(sample.cause > 0)
    np.testing.assert_allclose(row[["scale_1", "scale_2"]], 1 / (rate * np.array([1 - share, share])), 1e-5)


def test_causes_are_those_of_the_first_mode_to_fail():
    law = lj.competing_risks("exponential", "weibull")(1.0, 3.0, 1.0)
    sample, rng = drawn(law, censoring.type2(r2=5), 0.25), np.random.default_rng(0)
    lives = np.stack([rng.exponential(size=(4000, 20)), rng.weibull(3, (4000, 20))])
    times, causes = lives.min(axis=0), 1 + lives.argmin(axis=0)
    seen = times <= np.sort(times)[:, [14]]
    assert not sample.cause[sample.upper == np.inf].any()
    assert_share(sample.cause[sample.upper < np.inf] == 0, 0.25)
    assert_share(sample.cause[sample.cause > 0] == 1, np.mean(causes[seen] == 1))
    for cause in (1, 2):
        assert (
            stats.ks_2samp(sample.lower[sample.cause == cause], times[seen & (causes == cause)]).pvalue > 1e-3
        )
    assert drawn(RISKS, unknown=1.0).cause is None
    assert drawn(RISKS, outliers=(UNIT, 2)).cause.any(axis=0).tolist() == [True] * 18 + [False] * 2


def test_the_truth_is_in_the_order_that_fits_report():
    law = lj.mixture("exponential", "exponential")(30.0, 1.0, 0.7)
    targets = {"first": lambda d: d.components[0].scale}
    study = lj.simulate(law, 9, {"none": lambda x: law}, 1, targets=targets)
    np.testing.assert_allclose(study.summary()["truth"], [1, 30, 0.3, 1])
    options = {"unknown_causes": [0.5, 1, 1], "start": [None, None, "truth"]}
    assert lj.simulate(RISKS, 9, unfitted, 1, **options).summary()["truth"].tolist() == [3, 1, 1, 3, 3, 1]


@pytest.mark.parametrize("plan", [censoring.type1, censoring.random])
def test_rates_allow_for_units_that_never_fail_or_fail_at_once(plan):
    assert_share(drawn(CURE, plan(rate=0.7)).upper == np.inf, 0.7)
    assert_share(drawn(ZERO, plan(rate=0.3)).upper == np.inf, 0.3)
    assert_share(drawn(UNIT, plan(rate=0.4), outliers=(CURE, 10)).upper == np.inf, 0.4)


def test_truncated_lifetimes_follow_the_law_within_each_window():
    moving = drawn(UNIT, censoring.truncated(entry=lj.Exponential(2.0), width=0.5))
    assert_uniform(np.exp(-moving.entry / 2))
    assert np.array_equal(moving.limit, moving.entry + 0.5)
    far = drawn(UNIT, censoring.truncated(entry=800, limit=803))
    for sample in (moving, far):
        assert_uniform(np.expm1(sample.entry - sample.lower) / np.expm1(sample.entry - sample.limit))
    assert_uniform(drawn(UNIT, censoring.truncated(limit=1e-20)).lower * 1e20)
    assert_uniform(np.expm1(-drawn(CURE, censoring.truncated(limit=2)).lower) / np.expm1(-2))


def test_records_give_the_estimate_of_their_closed_form(tmp_path):
    sample = drawn(UNIT, censoring.records())
    assert_uniform(np.exp(-np.diff(sample.lower, prepend=0)))
    study = lj.simulate(UNIT, 6, replications=3, censoring=censoring.records())
    study.save(tmp_path / "study.npz")
    last = lj.load_study(tmp_path / "study.npz").sample(2).lower[-1]
    assert study.estimates()["scale"][2] == pytest.approx(last / 6, 1e-5)


def test_the_example_file_states_these_designs():
    design = read_design(Path(__file__).parents[2] / "examples" / "studies" / "compound.toml")
    assert type(design["d"]["step stress"]) is lj.step_stress("weibull", [1])
    assert design["unknown_causes"][4] == 0.2
    assert repr(design["censoring"][5]) == "truncated(entry=Exponential(scale=0.3), width=1.5)"


@pytest.mark.parametrize(
    ("law", "options", "message"),
    [
        (CURE, {}, "a share 0.6 of the units never fails, so a test with no censoring might never end"),
        (lj.Mixture([CURE, UNIT]), {"family": "exponential"}, "a share 0.3 of the units never fails"),
        (CURE, {"censoring": censoring.type2(r2=19)}, "might never end"),
        (CURE, {"censoring": censoring.hybrid(1, 2, "last")}, "might never end"),
        (CURE, {"censoring": censoring.truncated(entry=1)}, "might never end"),
        (CURE, {"censoring": censoring.type1(rate=0.6)}, "rate above the share .* never fails, 0.6"),
        (ZERO, {"censoring": censoring.random(0.5)}, "rate below the share that outlives time 0, 0.4"),
        (ZERO, {"censoring": censoring.records()}, "records need a continuous law"),
        (UNIT, {"censoring": censoring.truncated(limit=0)}, "between -inf and 0, where none can fail"),
        (UNIT, {"censoring": censoring.records(), "outliers": (UNIT, 1)}, "outliers cannot be combined"),
        (UNIT, {"censoring": censoring.by_level("x", censoring.type1(1))}, "by_level needs covariates"),
        (UNIT, {"unknown_causes": 0.1}, "needs a law from competing_risks"),
        (UNIT, {"targets": "cumulative_incidence(1, 1)"}, "needs a family from competing_risks"),
        (RISKS, {"targets": "cumulative_incidence(1)"}, "needs a time and a cause"),
        (RISKS, {"unknown_causes": 1.5}, "a share from 0 to 1"),
        (lj.competing_risks(["exponential"] * 3)(1, 2, 3), {"family": type(RISKS)}, "has only 2 causes"),
    ],
)
def test_impossible_designs_are_refused(law, options, message):
    with pytest.raises(ValueError, match=message):
        lj.simulate(law, 20, **options)


@pytest.mark.parametrize(
    "options", [{}, {"width": 1}, {"entry": 2, "limit": 1}, {"entry": UNIT, "limit": 9}, {"limit": CURE}]
)
def test_impossible_windows_are_refused(options):
    with pytest.raises(ValueError, match=r"truncated needs|must come after|finite times"):
        censoring.truncated(**options)
