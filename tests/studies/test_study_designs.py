"""What a design may say, in Python and in a file, and what is refused."""

from pathlib import Path

import jax
import jax.numpy as jnp
import numpy as np
import pandas as pd
import pytest

import lifejax as lj
from lifejax._studies.design.laws import family_named
from lifejax._studies.design.toml_file import read_design

LAW = lj.Weibull(1.5, 2.0)
EXAMPLES = Path(__file__).parents[2] / "examples" / "studies"


def average(x):
    return {"shape": 1.0, "scale": x.mean()}


def test_other_cells_methods_and_replications_leave_a_replication_alone():
    alone = lj.simulate(LAW, 20, "mle", 700, seed=3).estimates()
    among = lj.simulate([lj.Weibull(1, 1), LAW], [10, 20], [average, "mle"], {10: 5, 20: 2100}, seed=3)
    pd.testing.assert_frame_equal(among.estimates(1, 20, "mle")[:700], alone, check_exact=True)


def test_array_parameters_are_settings_and_replications_may_follow_n():
    study = lj.simulate(lj.Weibull([1.0, 2.0], 3.0), [10, 20], replications=lambda n: 200 // n)
    assert study.settings == ["Weibull(shape=1, scale=3)", "Weibull(shape=2, scale=3)"]
    assert study.summary().query("parameter == 'shape'")["truth"].tolist() == [1, 1, 2, 2]
    assert study.summary()["replications"].tolist() == [20, 20, 10, 10] * 2


def test_a_fixed_parameter_is_held_and_not_reported():
    study = lj.simulate(LAW, 20, replications=5, fixed=["shape"], start="truth")
    assert study.summary()["parameter"].tolist() == ["scale"]
    assert study.design["settings"][0]["start"] == {"scale": 2.0}
    assert study.estimates()["scale"][4] == pytest.approx(np.mean(study.sample(4) ** 1.5) ** (1 / 1.5))


def test_the_truth_of_another_law_is_what_is_stated_or_unknown():
    law, median = lj.LogNormal(0.3, 0.7), 2 * np.log(2) ** (1 / 1.5)
    truths = [None, LAW, {"scale": 5.0, "quantile(0.5)": 7.0}]
    study = lj.simulate(law, 20, replications=5, family="weibull", truth=truths, targets="quantile(0.5)")
    table = study.summary()
    np.testing.assert_allclose(table["truth"], [np.nan, np.nan, np.exp(0.3), 1.5, 2, median, np.nan, 5, 7])
    assert table[["mean", "variance", "length"]].notna().all(axis=None)
    for measure in ("bias", "bias_mcse", "mse", "coverage", "median_bias"):
        assert table[measure].isna().equals(table["truth"].isna())
    assert len(set(study.settings)) == 3


def test_boundary_estimates_count_but_have_no_interval():
    # The estimate of a lower end is the smallest value, which exceeds it by scale / n on average.
    study = lj.simulate(lj.shifted(lj.Exponential)(2.0, 5.0), 20, replications=2000)
    scale, end = (row for _, row in study.summary().iterrows())
    assert end["boundary"] == end["used"] == scale["intervals"] == 2000
    assert abs(end["bias"] - 0.1) < 4 * end["bias_mcse"]
    assert end["intervals"] == 0 and np.isnan(end["coverage"])


def test_samples_with_no_failure_are_counted_and_not_redrawn():
    study = lj.simulate(LAW, 5, replications=2000, censoring=lj.censoring.type1(0.7))
    row, chance = study.summary().iloc[0], np.exp(-5 * 0.35**1.5)
    assert row["no_optimum"] == pytest.approx(2000 * chance, abs=4 * np.sqrt(2000 * chance * (1 - chance)))
    assert row["used"] == row["converged"] == 2000 - row["no_optimum"]
    assert study.summary("all")["used"][0] > row["used"]
    empty = study.estimates().query("status == 3").index[0]
    assert study.sample(empty).failures == 0


def test_an_own_estimator_gets_the_censored_sample_unpadded():
    def time_on_test(sample):
        assert sample.lower.shape == (21,)
        return lj.Weibull(1.0, sample.lower.sum() / sample.failures)

    study = lj.simulate(LAW, 21, time_on_test, 40, censoring=lj.censoring.random(0.3))
    sample = study.sample(39)
    assert study.estimates()["scale"][39] == pytest.approx(
        sample.lower.sum() / np.isfinite(sample.upper).sum()
    )
    assert study.summary()["coverage"].isna().all()


def test_an_own_estimator_may_call_fit():
    study = lj.simulate(lj.Exponential(2.0), 10, {"own": lambda x: lj.fit("exponential", x)}, 40)
    kept, mean = study.estimates().loc[35], study.sample(35).mean()
    assert (kept["scale"], kept["scale_se"]) == pytest.approx((mean, mean / np.sqrt(10)), rel=1e-5)


def test_new_seeds_values_sizes_and_counts_compile_nothing(compilations):
    def run(law, n, replications, seed, time):
        plans = [None, lj.censoring.type1(time)]
        lj.simulate(law, n, "mle", replications, seed, censoring=plans, targets="sf(1.5)").summary()

    run(LAW, 20, 10, 0, 2.0)
    compilations.clear()
    run(lj.Weibull(0.7, 30.0), [17, 31], 1500, 99, 50.0)
    assert compilations == []
    jax.jit(lambda x: x + 1)(1.0)
    assert compilations


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"d": lj.Weibull}, "d must be a distribution"),
        ({"d": []}, "d is empty"),
        ({"d": lj.Mixture([LAW, LAW])}, "family="),
        ({"n": 0}, "n must be a whole number of at least 1"),
        ({"n": [10, 10]}, "different sample sizes"),
        ({"replications": 2.5}, "replications must be a whole number"),
        ({"replications": [1, 2]}, "replications has 2 entries, but n has 1"),
        ({"replications": 10**12}, r"GB of memory and the limit here is [\d.,]+ GB: use fewer replications"),
        ({"n": 10**12}, "limit here is .* fewer units"),
        ({"seed": -1}, "seed must be"),
        ({"level": 95}, "level must be a number between 0 and 1"),
        ({"methods": ["mlee"]}, "did you mean 'mle'"),
        ({"methods": []}, "methods is empty"),
        ({"methods": ["mle", "mle"]}, "given twice"),
        ({"methods": ["mml"]}, "mml"),
        ({"methods": [lambda x: x]}, "pass methods as a dict"),
        ({"methods": {"m": lambda x: {"shape": x[0]}}}, "'m' must return a dict with the keys shape, scale"),
        ({"methods": {"m": lambda x: {"shape": x, "scale": 1}}}, "one number for shape"),
        ({"methods": {"m": lambda x: np.sort(x)}}, "'m' cannot be compiled: write it with jax.numpy"),
        ({"targets": ["sff(1)"]}, "did you mean 'sf'"),
        ({"targets": ["sf"]}, "needs one number"),
        ({"targets": {"shape": "mean"}}, "has the name of a parameter"),
        ({"targets": {"t": lambda d: jnp.ones(2)}}, "'t' must give one number"),
        ({"fixed": ["shape", "scale"]}, "nothing to estimate"),
        ({"fixed": {"shape": -1}}, "shape must be in"),
        ({"start": "true"}, "start must be 'truth'"),
        ({"start": "truth", "family": "gamma"}, "state it with truth="),
        ({"truth": {"shap": 1}}, "unknown key 'shap' in truth"),
        ({"outliers": (LAW, 21)}, "cannot hold 21 outliers"),
        ({"outliers": LAW}, "tuple of a distribution and a count"),
        ({"censoring": 0.3}, "plan from lifejax.censoring"),
        ({"d": [LAW] * 3, "censoring": [None] * 2}, "censoring has 2 entries"),
        ({"methods": "bayes_linex(0)"}, "constant of linex must be a finite number other than 0"),
        ({"methods": "bayes_mode"}, "unknown loss 'mode'"),
        ({"priors": {"shape": LAW}}, "no method is Bayesian"),
        ({"methods": "bayes", "priors": {"rate": LAW}}, "priors names 'rate'"),
        ({"intervals": "profil"}, "did you mean 'profile'"),
        ({"intervals": "hpd"}, "hpd interval needs a Bayesian method"),
        ({"intervals": "profile", "methods": "ls"}, "profile interval needs the method 'mle'"),
        ({"resamples": 1}, "resamples must be"),
        ({"tests": "kolmogorov"}, "unknown test"),
        ({"tests": "lr(shape=one)"}, "needs numbers by name"),
        ({"tests": "lr(shape=-1)"}, "shape must be in"),
        ({"tests": "lr(shape=1)", "fixed": ["shape"]}, "shape is fixed"),
        ({"tests": "lr(gamma)"}, "needs fewer free parameters"),
        ({"tests": "ks_tabulated", "censoring": lj.censoring.type1(2.0)}, "no tabulated p-values"),
        ({"tests": {"t": lambda x: x}}, "'t' must give one number"),
        ({"tests": {"t": lambda x: x[0] > 1}}, "not a decision"),
        ({"stress": 3}, "stress must be one distribution"),
        ({"stress": [None, LAW]}, "needed for all"),
        ({"executor": "somewhere"}, "must be a Dask client"),
    ],
)
def test_bad_designs_are_refused_before_anything_is_stored(change, message, tmp_path):
    with pytest.raises((ValueError, TypeError), match=message):
        lj.simulate(**{"d": LAW, "n": 20, "checkpoint": tmp_path / "kept"} | change)
    assert not any(tmp_path.iterdir())


def test_the_memory_limit_can_be_set(monkeypatch):
    monkeypatch.setenv("LIFEJAX_MEMORY_GB", "0.5")
    with pytest.raises(ValueError, match=r"limit here is 0\.5 GB"):
        lj.simulate(LAW, 20, replications=10**7)


def test_the_file_with_every_key_runs_and_its_samples_survive_saving(tmp_path):
    study = lj.simulate(**read_design(EXAMPLES / "every_key.toml") | {"replications": 20})
    direct = lj.simulate(LAW, 14, replications=20, seed=7, censoring=lj.censoring.hybrid(3.0, 11))
    assert study.estimates("hybrid", 14)["shape"].equals(direct.estimates()["shape"])
    assert (study.summary()["used"] == 20).all()
    study.save(tmp_path / "study.npz")
    loaded = lj.load_study(tmp_path / "study.npz")
    for setting in study.settings:
        jax.tree.map(
            np.testing.assert_array_equal, loaded.sample(9, setting, 14), study.sample(9, setting, 14)
        )


def test_the_papers_files_say_what_the_papers_did():
    muth = read_design(EXAMPLES / "modified_muth.toml")
    assert [d.theta for d in muth["d"]] == [0.5, 1, 2] and len(muth["methods"]) == 6
    maxwell = read_design(EXAMPLES / "maxwell_robustness.toml")
    assert maxwell["d"]["contamination"].weights == (0.9, 0.1)
    assert maxwell["outliers"][0][1] == 0.1 and maxwell["outliers"][1:] == [None, None]


def test_generated_families_are_found_by_name():
    cut = lj.truncated(lj.transmuted(lj.Weibull), lower=0.5, upper="estimate")
    for family in (cut, lj.exponentiated(cut), lj.inverse(lj.Gamma)):
        assert family_named(family.name) is family


GOOD = "family = 'weibull'\nn = 10\nparams = { shape = 1, scale = 2 }\n"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (GOOD + "replicatons = 5", "unknown key 'replicatons' in the study; did you mean 'replications'"),
        (GOOD + "replications = '5'", "replications must be a whole number"),
        (GOOD + "seed = true", "seed must be a whole number"),
        (GOOD + "methods = [1]", "each of methods must be text"),
        (GOOD + "targets = ['__import__(1)']", "unknown target"),
        (GOOD + "intervals = ['bca']", "unknown interval"),
        (GOOD + "tests = ['lr(print(1))']", "unknown generator"),
        (
            GOOD + "priors = { shape = { params = { shape = 1, scale = 1 } } }",
            "priors.shape lacks the key 'family'",
        ),
        (GOOD + "stress = { n = 5 }", "stress lacks the key 'params'"),
        (GOOD + "version = 2", "reads up to version 1"),
        (GOOD + "start = 3", "start must be a table of numbers"),
        (GOOD + "fixed = { shape = 'a' }", "fixed.shape must be a finite number"),
        (GOOD + "settings = 3", r"\[\[settings\]\]"),
        (GOOD + "[[settings]]\n[[settings]]\nseed = 1", r"unknown key 'seed' in settings\[2\]"),
        (GOOD + "[[settings]]\nname = 'a'\n[[settings]]\nname = 'a'", "two settings have the name 'a'"),
        (GOOD + "[censoring]\nplan = 'type2'\nr3 = 1", "unknown key 'r3' in censoring"),
        (GOOD + "[censoring]\nplan = 'hybrid'\ntime = 1", "censoring lacks the key 'failures'"),
        (GOOD + "[censoring]\nplan = 'type1'\ntime = 'x'", "censoring: time must be"),
        (GOOD + "[censoring]\nplan = 'typeI'", "unknown censoring plan"),
        (GOOD + "outliers = { params = { shape = 1, scale = 9 } }", "outliers lacks the key 'count'"),
        (GOOD + "law = { params = { shape = 1, scale = 9 } }", "either params or law"),
        (GOOD.replace("scale", "scal"), "unknown key 'scal' in the params"),
        (GOOD.replace("= 2", "= -2"), "scale must be in"),
        (GOOD.replace("weibull", "transmute(weibull)"), "did you mean 'transmuted'"),
        (GOOD.replace("n = 10", ""), "lacks the key 'n'"),
        ("n = = 1", "not a TOML file.*line 1"),
    ],
)
def test_a_mistake_in_a_file_is_named(text, message, tmp_path):
    (tmp_path / "study.toml").write_text(text)
    with pytest.raises(ValueError, match=rf"study\.toml.*{message}"):
        read_design(tmp_path / "study.toml")
