"""A regression as the law of a study. Most share one model, a Weibull on one covariate, and so its code."""

import pickle
import runpy
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import cloudpickle
import jax
import numpy as np
import pandas as pd
import pytest
from scipy import integrate, optimize, stats

import lifejax as lj
from lifejax import censoring
from lifejax._studies.design.regression_sampler import RegressionSampler
from lifejax._studies.design.settings import make_settings, named_laws
from lifejax._studies.design.toml_file import read_design

EXAMPLES = Path(__file__).parents[2] / "examples"
TRUE = {"shape": 2.0, "scale[Intercept]": 1.0, "scale[x]": -0.5}
FIXED = lj.regression("weibull", "x", TRUE, {"x": [0, 1, 2]}, counts=[100, 60, 40])
RANDOM = lj.regression("weibull", "x", TRUE, {"x": lj.Weibull(2.0, 1.0)})


def ratio(d):
    return d.at({"x": -1}).ppf(0.5) / d.at({"x": 2}).ppf(0.5)


DESIGN = {
    "d": {"fixed": FIXED, "random": RANDOM},
    "n": 200,
    "censoring": censoring.type1(rate=0.3),
    "targets": {"B10": "quantile(0.1) at x=-1", "ratio": ratio},
    "intervals": "transformed",
}


@pytest.fixture(scope="module")
def study():
    return lj.simulate(**DESIGN, replications=2000)


def drawn(law, n, plan=None, count=2000):
    return RegressionSampler.of(0, n, law, plan, 0.0).draw(0, count, jax.devices()[0])


def log_likelihood(sample, x, shape, intercept, slope):
    law = stats.weibull_min(shape, scale=np.exp(intercept + slope * x))
    return np.where(sample.upper < np.inf, law.logpdf(sample.lower), law.logsf(sample.lower)).sum()


def maximum(function, start):
    options = {"xatol": 1e-8, "fatol": 1e-11}
    found = optimize.minimize(lambda v: -function(*v), start, method="Nelder-Mead", options=options)
    return found.x, -found.fun


def test_intervals_cover_the_coefficients_and_the_targets(study):
    table = study.summary()
    truth = [*TRUE.values(), np.exp(1.5) * np.sqrt(-np.log(0.9)), np.exp(1.5)]
    np.testing.assert_allclose(table["truth"], truth * 2)
    assert (table["used"] == 2000).all()
    assert np.all(abs(table["coverage"] - 0.95) < 3.5 * np.sqrt(0.95 * 0.05 / 2000))
    assert np.all(abs(table["censored"] - 0.3) < 4 * np.sqrt(0.21 / (200 * 2000)))


@pytest.mark.parametrize("setting", ["fixed", "random"])
def test_a_replication_is_the_maximum_for_its_sample_and_covariates(study, setting):
    (sample, table), fits = study.sample(1999, setting), study.estimates(setting)
    best, _ = maximum(lambda *v: log_likelihood(sample, table["x"], *v), list(TRUE.values()))
    np.testing.assert_allclose(fits.loc[1999, list(TRUE)], best, atol=1e-5)
    np.testing.assert_allclose(fits["ratio_se"], 3 * fits["ratio"] * fits["scale[x]_se"], 1e-9)
    assert table.equals(study.sample(0, setting)[1]) == (setting == "fixed")


def test_profile_ends_and_tests_follow_the_likelihood():
    design = DESIGN | {"d": FIXED, "intervals": "profile", "tests": "lr(scale[x]=-0.5)"}
    study = lj.simulate(**design, replications=2)
    (sample, table), row = study.sample(1), study.estimates().loc[1]
    x, top = table["x"], log_likelihood(sample, table["x"], *row[list(TRUE)])
    for end in row[["B10_profile_low", "B10_profile_high"]]:

        def held(shape, slope, end=end):
            return log_likelihood(sample, x, shape, np.log(end) + slope - np.log(-np.log(0.9)) / shape, slope)

        assert 2 * (top - maximum(held, [2, -0.5])[1]) == pytest.approx(stats.chi2.ppf(0.95, 1), abs=1e-4)
    assert row["B10_profile_low"] < row["B10"] < row["B10_profile_high"]
    assert study.summary()["intervals_profile"].tolist() == [2, 2, 2, 2, 0]
    null = maximum(lambda *v: log_likelihood(sample, x, *v, -0.5), [2, 1])[1]
    assert study.p_values().iloc[1, 0] == pytest.approx(stats.chi2.sf(2 * (top - null), 1), abs=1e-6)


def test_blocks_workers_checkpoints_and_saving_change_nothing(study, tmp_path):
    lj.simulate(**DESIGN, replications=1, checkpoint=tmp_path / "kept")
    with ThreadPoolExecutor(1) as executor:
        again = lj.simulate(**DESIGN, replications=38, checkpoint=tmp_path / "kept", executor=executor)
    study.save(tmp_path / "study.npz")
    loaded = lj.load_study(tmp_path / "study.npz")
    for name in study.settings:
        pd.testing.assert_frame_equal(again.estimates(name), study.estimates(name)[:38], check_exact=True)
        np.testing.assert_array_equal(loaded.sample(7, name)[0].bounds, study.sample(7, name)[0].bounds)
        assert loaded.sample(7, name)[1].equals(study.sample(7, name)[1])
    elsewhere = {"ratio": lambda d: d.at({"x": -1}).ppf(0.5) / d.at({"x": 3}).ppf(0.5)}
    with pytest.raises(ValueError, match="has changed"):
        lj.simulate(**DESIGN | {"targets": DESIGN["targets"] | elsewhere}, checkpoint=tmp_path / "kept")


def test_a_fit_is_a_law_with_its_own_units_levels_and_centres(tmp_path):
    table = pd.DataFrame({"maker": pd.Categorical(["b", "a"] * 3, ["b", "a"]), "x": np.arange(6.0) ** 2})
    sample = lj.Sample.right_censored([3, 1, 4, 2, 9, 3], [1, 1, 1, 1, 0, 1], weights=[1, 2, 1, 1, 3, 1])
    fit = lj.fit("weibull", sample, covariates=table, formula="maker + center(x)")

    def slope(times, columns):
        return dict.fromkeys(fit.params, 0.0) | {"scale[center(x)]": columns["scale[center(x)]"].sum()}

    study = lj.simulate(fit, methods=slope, replications=3)
    assert study.sizes == [9] and study.summary()["truth"].tolist() == list(fit.params.values())
    assert study.estimates()["scale[center(x)]"][0] == pytest.approx(88 - 9 * 55 / 6)
    study.save(tmp_path / "study.npz")
    times, units = lj.load_study(tmp_path / "study.npz").sample(2)
    np.testing.assert_array_equal(times, study.sample(2)[0])
    assert units["x"].tolist() == [0, 1, 1, 4, 9, 16, 16, 16, 25]
    assert units["maker"].cat.categories.tolist() == ["b", "a"]


def test_a_table_is_repeated_in_proportion():
    law = lj.regression("weibull", "x", TRUE, {"x": [5, 1, 5, 1, 5, 9]})
    for n, expected in {6: [5, 1, 5, 1, 5, 9], 4: [5, 5, 1, 9], 12: [5] * 6 + [1] * 4 + [9] * 2}.items():
        assert drawn(law, n, count=1).regressors["covariate scale[x]"][0].tolist() == expected


def test_random_covariates_are_independent_and_decide_the_lifetimes():
    true = TRUE | {"scale[g[T.b]]": 0.7}
    law = lj.regression("weibull", "x + g", true, {"x": lj.Weibull(2.0, 1.0), "g": {"b": 0.25, "a": 0.75}})
    sample = drawn(pickle.loads(cloudpickle.dumps(law)), 20)
    x, b = (sample.regressors[f"covariate scale[{name}]"].ravel() for name in ("x", "g[T.b]"))
    hazards = (sample.lower.ravel() / np.exp(1 - 0.5 * x + 0.7 * b)) ** 2
    assert min(stats.kstest(values, "expon").pvalue for values in (x**2, hazards)) > 1e-3
    assert stats.binomtest(int(b.sum()), b.size, 0.25).pvalue > 1e-3
    assert np.abs(np.corrcoef([x, b, hazards]) - np.eye(3)).max() < 4 / np.sqrt(b.size)
    failures = drawn(law, 20, censoring.random(0.4)).failures
    assert abs(failures.mean() - 12) < 4 * stats.sem(failures)


def test_plans_censor_each_unit_in_its_place():
    lifetimes = drawn(FIXED, 10).lower
    ordered, sample = np.sort(lifetimes), drawn(FIXED, 10, censoring.type2(r1=2, r2=3))
    early, late = lifetimes < ordered[:, [2]], lifetimes > ordered[:, [6]]
    np.testing.assert_array_equal(
        sample.lower, np.select([early, late], [-np.inf, ordered[:, [6]]], lifetimes)
    )
    np.testing.assert_array_equal(
        sample.upper, np.select([early, late], [ordered[:, [2]], np.inf], lifetimes)
    )
    plans = {0: censoring.type1(2.0), 1.0: censoring.type2(r2=1), "2": censoring.type1(rate=np.exp(-1))}
    ends = np.tile([2.0] * 5 + [0.0] * 3 + [1.0] * 2, (2000, 1))
    ends[:, 5:8] = np.median(lifetimes[:, 5:8], axis=1, keepdims=True)
    np.testing.assert_allclose(
        drawn(FIXED, 10, censoring.by_level("x", plans)).lower, np.minimum(lifetimes, ends)
    )


@pytest.mark.parametrize("time", [np.inf, 0.7])
def test_withdrawals_are_at_random_among_the_survivors(time):
    removed = np.array([3, 0, 2, 1])
    plan = censoring.progressive(removed) if time == np.inf else censoring.adaptive(removed, time)
    sample = drawn(FIXED, 10, plan)
    failed = sample.upper < np.inf
    times = np.sort(sample.upper)[:, :4]
    leaving = (sample.lower[:, None] == times[..., None]).sum(axis=-1) - 1
    np.testing.assert_array_equal(leaving[:, :3], np.where(times[:, :3] <= time, removed[:3], 0))
    assert np.all(failed.sum(axis=1) == 4) and np.all(leaving.sum(axis=1) == 6)
    # Under independent censoring, a unit's failure has the mean of its cumulative hazard.
    residuals = failed - (sample.lower / np.exp(1 - 0.5 * sample.regressors["covariate scale[x]"])) ** 2
    assert np.all(abs(residuals.mean(axis=0)) < 4 * stats.sem(residuals))


def test_another_family_takes_the_formula_and_the_true_targets():
    options = dict.fromkeys(["formula", "fixed", "start", "truth", "outliers", "censoring", "unknown_causes"])
    options |= {"family": ["lognormal", lj.proportional_hazards("weibull")], "priors": None}
    first, second = make_settings(named_laws(FIXED), options, {"S": lambda d: d.at({"x": 2}).sf(1.0)})
    expected = dict.fromkeys(["mu[Intercept]", "mu[x]", "sigma"], np.nan) | {"S": np.exp(-1)}
    assert first.truth == pytest.approx(expected, nan_ok=True)
    assert second.fixed == {"ratio[Intercept]": 0} and "ratio[x]" in second.truth
    assert first.sampler(0, 5).draw(0, 1, jax.devices()[0]).regressors.keys() >= {"covariate mu[x]"}


def test_the_example_file_runs_and_is_saved(tmp_path):
    design = read_design(EXAMPLES / "studies" / "regression.toml")
    study = lj.simulate(**design | {"replications": 5, "n": 42})
    study.save(tmp_path / "study.npz")
    loaded = lj.load_study(tmp_path / "study.npz")
    assert (study.summary()["used"] == 5).all()
    assert loaded.sample(0, "4:2:1")[1]["temp"].value_counts().to_dict() == {170: 24, 195: 12, 220: 6}
    for name in study.settings:
        np.testing.assert_array_equal(loaded.sample(4, name)[0].bounds, study.sample(4, name)[0].bounds)


def test_the_allocation_example(monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", ["allocation", "--quick"])
    table = runpy.run_path(str(EXAMPLES / "allocation.py"), run_name="__main__")["table"]

    def information(x):
        """Of one unit, in the intercept, the slope and 1 / shape; z is its standardised log life."""
        end = 3 * (np.log(5000) + 13.35 - 0.84 * x)

        def product(z, failed):
            score = 3 * np.array([1, x, z]) * (np.exp(z) - failed) - [0, 0, 3 * failed]
            return np.outer(score, score) * np.exp(failed * z - np.exp(z))

        return integrate.quad_vec(lambda z: product(z, 1), -40, end)[0] + product(end, 0)

    use, *ovens = 11604.518 / (np.array([130, 170, 195, 220]) + 273.15)
    slopes = np.array([1, use, np.log(-np.log(0.9))])
    for name, counts in {"equal": [28, 28, 28], "4:2:1": [48, 24, 12]}.items():
        total = sum(count * information(x) for count, x in zip(counts, ovens, strict=True))
        assert table["expected"][name] == pytest.approx(
            np.sqrt(slopes @ np.linalg.solve(total, slopes)), 1e-5
        )
    assert np.all(abs(table["simulated"] - table["expected"]) < 4 * table["mcse"])
    assert f"Choose {table['expected'].idxmin()}" in capsys.readouterr().out


MIXED = {"scale_1[x]": 1, "scale_2[x]": 2, "weight": 0.5}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"d": RANDOM}, "n may be left out only"),
        ({"methods": "mps"}, "covariates need the method 'mle'"),
        ({"methods": "bayes"}, "covariates need the method 'mle'"),
        ({"targets": "median"}, "a target must say where"),
        ({"targets": "median at y=1"}, "no column 'x'"),
        ({"targets": "median at x"}, "one value for each covariate"),
        ({"targets": {"t": lambda d: d.at({"x": [1, 2]}).mean()}}, "one value each"),
        ({"d": lj.Weibull(1, 1), "n": 5, "targets": "median at x=1"}, "but the law has none"),
        ({"d": lj.Weibull(1, 1), "n": 5, "formula": "x"}, "a formula needs covariates"),
        ({"outliers": (lj.Weibull(1, 1), 1)}, "cannot have outliers"),
        ({"stress": lj.Weibull(1, 1)}, "cannot have a stress sample"),
        ({"censoring": censoring.records()}, "are not units"),
        ({"censoring": censoring.by_level("x", {0: censoring.type1(1)})}, "which are 0, 1, 2"),
        ({"censoring": censoring.by_level("x", censoring.type2(r2=50))}, "at x = 2: .* none of n = 40"),
        ({"d": RANDOM, "n": 9, "censoring": censoring.by_level("x", censoring.type1(1))}, "not drawn"),
        ({"tests": "lr(exponential)"}, "state the null by values"),
        (
            {"d": lj.regression("mixture(exponential, exponential)", "0 + x", MIXED, {"x": [1, 2]})},
            "no set order",
        ),
    ],
)
def test_bad_designs_are_refused(change, message):
    with pytest.raises(ValueError, match=message):
        lj.simulate(**{"d": FIXED} | change)


GOOD = """family = 'exponential'
formula = 'x'
params = { 'scale[Intercept]' = 1, 'scale[x]' = 2 }
covariates.x = [1, 2]
"""


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (GOOD.replace("'x'", '\'open("made", "w")\''), "a formula cannot call 'open'"),
        (GOOD.replace("scale[x]", "scale[y]"), r"unknown key 'scale\[y\]' .* did you mean 'scale\[x\]'"),
        (GOOD.replace("covariates.x", "covariates.y"), "no column 'x'"),
        (GOOD.replace("covariates.x = [1, 2]", ""), "lacks the key 'covariates'"),
        (GOOD.replace("[1, 2]", "[1, nan]"), "'x' is missing at index 1"),
        (GOOD.replace("[1, 2]", "[1, 900]"), "scale must be in"),
        (GOOD.replace("[1, 2]", "{ levels = [1, 2], shares = [0.5, 0.6] }"), "must add up to 1"),
        (GOOD.replace("[1, 2]", "{ levels = [1, 2], shares = [0.5, 0.5] }"), "n may be left out only"),
        (GOOD.replace("[1, 2]", "[2020-01-01, 2021-01-01]"), "must be numbers or text"),
        (GOOD + "counts = [3]", "counts must put units on the 2 rows"),
    ],
)
def test_a_mistake_in_a_file_is_named(text, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("study.toml").write_text(text)
    with pytest.raises(ValueError, match=message):
        read_design("study.toml")
    assert not Path("made").exists()
