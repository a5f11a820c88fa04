"""Bayes estimates, intervals, tests and second samples in a study, mostly where exact theory is known."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import jax
import jax.numpy as jnp
import numpy as np
import pandas as pd
import pytest
from jax.scipy.special import gammainc
from scipy import integrate, optimize, stats

import lifejax as lj
from lifejax._studies.design.reliability import stress_strength
from lifejax._studies.design.toml_file import read_design

EXAMPLES = Path(__file__).parents[2] / "examples" / "studies"
N, REPLICATIONS = 10, 1000
PRIOR = {"scale": lj.inverse(lj.Gamma)(3.0, 1 / 4)}


def exact(x):
    """Of a scale of 2 against a smaller one."""
    return gammainc(len(x), jnp.sum(x) / 2)


DESIGN = {
    "d": {"null": lj.Exponential(2.0), "other": lj.Exponential(1.0)},
    "n": N,
    "methods": ["mle", "bayes", "bayes_general_entropy(1)", "bayes_linex(-0.1)"],
    "priors": PRIOR,
    "targets": "sf(1)",
    "intervals": ["wald", "transformed", "profile", "equal_tail", "hpd"],
    "tests": ["lr(scale=2)", exact, "ks_tabulated"],
    "level": 0.9,
}


@pytest.fixture(scope="module")
def study():
    return lj.simulate(**DESIGN, replications=REPLICATIONS)


def totals(study, setting="null"):
    return N * study.estimates(setting, N, "mle")["scale"].to_numpy()


def test_bayes_estimates_and_intervals_are_the_conjugate_ones(study):
    rate = 4 + totals(study)
    law, fits = stats.invgamma(3 + N, scale=rate), study.estimates("null", N, "bayes")
    found = [fits["scale"], fits["scale_equal_tail_low"], fits["scale_equal_tail_high"]]
    found.append(study.estimates("null", N, "bayes_general_entropy(1)")["scale"])
    assert (
        np.max(np.abs(np.array(found) - [law.mean(), *law.interval(0.9), rate / (3 + N)]) / law.std()) < 0.03
    )
    np.testing.assert_allclose(fits["sf(1)"], (rate / (rate + 1)) ** (3 + N), rtol=1e-3)
    np.testing.assert_allclose(law.pdf(fits["scale_hpd_low"]), law.pdf(fits["scale_hpd_high"]), rtol=0.05)
    row = study.summary().query("method == 'bayes_linex(-0.1)'").iloc[0]
    assert (row["no_optimum"], row["used"]) == (REPLICATIONS, 0)


def test_coverage_and_length_are_those_of_the_exact_intervals(study):
    def deviance(ratio):
        return 2 * N * (np.log(ratio) + 1 / ratio - 1) - stats.chi2.ppf(0.9, 1)

    factors = {
        "transformed": np.exp(np.array(stats.norm.interval(0.9)) / np.sqrt(N)),
        "profile": [optimize.brentq(deviance, *span) for span in ((0.1, 1), (1, 10))],
    }
    rows, means = study.summary().query("setting == 'null' and method == 'mle'"), totals(study) / N
    for kind, (low, high) in factors.items():
        row = rows.iloc[0]
        assert row[f"coverage_{kind}"] == np.mean((low * means <= 2) & (high * means >= 2))
        assert row[f"length_{kind}"] == pytest.approx((high - low) * means.mean(), rel=1e-6)
        assert row[f"intervals_{kind}"] == REPLICATIONS and row["intervals_hpd"] == 0
    fits = study.estimates("null", N, "mle")
    value, step = fits["sf(1)"], stats.norm.ppf(0.95) * fits["sf(1)_se"]
    high = stats.logistic.cdf(stats.logistic.ppf(value) + step / (value * (1 - value)))
    np.testing.assert_allclose(fits["sf(1)_transformed_high"], high)
    ends = fits[["sf(1)_profile_low", "sf(1)_profile_high"]]
    np.testing.assert_allclose(ends, np.exp(-1 / np.outer(means, factors["profile"])), rtol=1e-6)


def test_size_and_power(study):
    shares = study.rejections().set_index(["setting", "test"])
    power = stats.gamma.cdf(2 * stats.gamma.ppf(0.1, N), N)
    for setting, expected in (("null", 0.1), ("other", power)):
        row = shares.loc[setting, "exact"]
        assert abs(row["rejection"] - expected) < 4 * row["rejection_mcse"]
    ratio, p = totals(study, "other") / (2 * N), study.p_values("other")
    np.testing.assert_allclose(p["lr(scale=2)"], stats.chi2.sf(2 * N * (ratio - 1 - np.log(ratio)), 1), 1e-6)
    x = study.sample(7, "other")
    assert p["ks_tabulated"][7] == pytest.approx(stats.kstest(x / x.mean(), "expon", method="asymp").pvalue)
    assert study.rejections(0.5)["rejection"][3] == np.mean(p["lr(scale=2)"] <= 0.5)
    with pytest.raises(ValueError, match="'t' must give a p-value between 0 and 1"):
        lj.simulate(lj.Exponential(2.0), N, replications=5, tests={"t": lambda x: x.sum()})


def test_tables_hold_every_kind_and_each_test(study):
    row = study.summary().iloc[0]
    table = study.table(["coverage", "length"])
    kinds = ["mle, wald", "mle, transformed", "mle, profile", "bayes, equal_tail", "bayes, hpd"]
    assert table.index[:5].tolist() == [("null", N, kind) for kind in kinds] and len(table) == 18
    assert (
        table.iloc[:3]["length", "scale"].tolist()
        == row[["length", "length_transformed", "length_profile"]].tolist()
    )
    assert (
        study.table(["mse", "coverage_profile"]).iloc[0]["coverage_profile", "scale"]
        == row["coverage_profile"]
    )
    assert (
        study.table("rejection").loc[("other", N), ("rejection", "exact")]
        == study.rejections()["rejection"][4]
    )
    assert "Coverage (equal tail)" in study.to_latex(measures="coverage_equal_tail", across="method")
    assert r"ks\_tabulated" in study.to_latex(measures="rejection", mcse=True)
    assert "bayes, hpd" in repr(study) and "reject at 0.1, and gave 6,000 of 6,000" in study.note()
    assert study.ranking("length_hpd")["rank"].tolist()[:4] == [3.5, 1.5, 1.5, 3.5]
    with pytest.raises(ValueError, match="needs a table of its own"):
        study.table(["rejection", "mse"])


def test_all_of_it_is_saved_and_resumed(study, tmp_path):
    study.save(tmp_path / "study.npz")
    loaded, seen = lj.load_study(tmp_path / "study.npz"), []
    pd.testing.assert_frame_equal(loaded.summary(), study.summary(), check_exact=True)
    pd.testing.assert_frame_equal(loaded.rejections(), study.rejections(), check_exact=True)
    stored = {"checkpoint": tmp_path / "kept", "progress": lambda done, total: seen.append(done)}
    lj.simulate(**DESIGN, replications=5, checkpoint=tmp_path / "kept")
    with ThreadPoolExecutor(1) as executor:
        again = lj.simulate(**DESIGN, replications=9, executor=executor, **stored)
    assert seen[0] == 10 and again.p_values(0).equals(study.p_values(0)[:9])
    for method in ("mle", "bayes"):
        pd.testing.assert_frame_equal(again.estimates(1, N, method), study.estimates(1, N, method)[:9])
    for change in ({"level": 0.8}, {"priors": None}, {"tests": DESIGN["tests"][::-1]}):
        with pytest.raises(ValueError, match="belongs to another study"):
            lj.simulate(**DESIGN | change, **stored)


def test_each_replication_has_its_own_bootstrap():
    design = {
        "intervals": "bootstrap",
        "tests": ["ad", "lr_bootstrap(scale=2)"],
        "resamples": 39,
        "level": 0.9,
    }
    study = lj.simulate(lj.Exponential(2.0), N, replications=150, **design)
    fits = study.estimates()
    # The second smallest of 39 refits, each the estimate times a gamma variable.
    expected = stats.beta(2, 38).expect(stats.gamma(N, scale=1 / N).ppf)
    ratios = fits["scale_bootstrap_low"] / fits["scale"]
    assert abs(ratios.mean() - expected) < 4 * stats.sem(ratios) and ratios.nunique() == 150
    for p_values in study.p_values().to_numpy().T:
        assert stats.chisquare(np.bincount((np.round(40 * p_values).astype(int) - 1) // 8)).pvalue > 1e-3
    assert lj.simulate(lj.Exponential(2.0), N, replications=3, **design).estimates().equals(fits[:3])


def test_stress_and_strength_of_one_law_are_independent(tmp_path):
    law, intervals = lj.Exponential(2.0), ["equal_tail"]
    tests = {"first": lambda x, y: x.mean() / (x.mean() + y.mean())}
    study = lj.simulate(law, N, ["mle", "bayes"], 100, stress=(law, 7), intervals=intervals, tests=tests)
    fits, (x, y) = study.estimates(method="mle"), study.sample(3)
    assert study.summary()["truth"].tolist() == pytest.approx([2, 2, 0.5] * 2)
    np.testing.assert_array_equal(x, lj.simulate(law, N, replications=4).sample(3))
    assert len(y) == 7 and not np.isin(y, lj.simulate(law, 7, replications=4).sample(3)).any()
    assert fits["stress_scale"][3] == pytest.approx(y.mean())
    ratio, chance = fits["scale"] / fits["stress_scale"], fits["stress_strength"]
    assert stats.kstest(ratio, stats.f(2 * N, 14).cdf).pvalue > 1e-3
    np.testing.assert_allclose([chance, study.p_values()["first"]], [ratio / (1 + ratio)] * 2, rtol=1e-6)
    np.testing.assert_allclose(
        fits["stress_strength_se"], chance * (1 - chance) * np.sqrt(1 / N + 1 / 7), 1e-5
    )
    # Under the default priors, the ratio of the scales is its estimate over an F variable.
    bayes, f = study.estimates(method="bayes")[:20], stats.f(2 * N, 14)
    r = ratio[:20].to_numpy()
    means = integrate.quad_vec(lambda t: f.pdf(t) * r / (r + t), 0, np.inf)[0]
    assert np.max(np.abs(bayes["stress_strength"] - means) / fits["stress_strength_se"][:20]) < 0.03
    np.testing.assert_allclose(
        bayes["stress_strength_equal_tail_low"], (ratio / (ratio + f.ppf(0.975)))[:20], 0.1
    )
    study.save(tmp_path / "study.npz")
    np.testing.assert_array_equal(lj.load_study(tmp_path / "study.npz").sample(3)[1], y)


def test_the_short_rule_holds_for_unlike_spreads_and_supports():
    rule = jax.jit(stress_strength)
    for strength, stress in [
        ((0.5, 2, 0), (12, 1, 0)),
        ((20, 3, 0), (0.7, 1, 0)),
        ((0.8, 1, 1), (2, 2, 0.3)),
    ]:
        x, y = (stats.weibull_min(shape, loc, scale) for shape, scale, loc in (strength, stress))
        expected = integrate.quad(lambda t, x=x, y=y: x.sf(t) * y.pdf(t), stress[2], 80, points=[1, 3, 9])[0]
        assert rule(lj.Weibull3(*strength), lj.Weibull3(*stress)) == pytest.approx(expected, abs=1e-6)
        assert rule(lj.Weibull3(*stress), lj.Weibull3(*strength)) == pytest.approx(1 - expected, abs=1e-6)


def test_the_example_files_state_these_designs():
    bayes, pair = (read_design(EXAMPLES / f"{name}.toml") for name in ("bayes", "stress_strength"))
    assert repr(bayes["priors"][1]["scale"]) == "Gamma(shape=4, scale=0.5)" and len(bayes["tests"]) == 2
    assert [size for _, size in pair["stress"]] == [None, {15: 10, 30: 20}] and pair["resamples"] == 199
