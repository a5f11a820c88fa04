"""Measures against direct formulas, and the tables and files made of them."""

import csv
import io
import json
import zipfile
from pathlib import Path

import jax.numpy as jnp
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import lifejax as lj
from lifejax._studies.results import measures

LAW = lj.Weibull(1.5, 2.0)
TRUTH = {"shape": 1.5, "scale": 2.0, "sf(1.5)": np.exp(-(0.75**1.5))}
NASTY = "=SUM(A1) <b>&|$_%\\input{x}\nnext"


def fussy(x):
    """Gives no estimate for about a quarter of the samples, and no interval for some of the others."""
    estimates = {"shape": jnp.where(x[0] < 0.9, jnp.nan, 1 / jnp.std(jnp.log(x))), "scale": x.mean()}
    return estimates, {"scale": jnp.where(x[1] < 0.9, jnp.nan, x.std() / np.sqrt(len(x)))}


@pytest.fixture(scope="module")
def study():
    laws = {"plain": LAW, NASTY: lj.Weibull(3.0, 1.0)}
    return lj.simulate(laws, [20, 10], ["mle", fussy], [1500, 300], targets=["sf(1.5)"], level=0.9)


def row_of(study, method, parameter, **options):
    return (
        study.summary(**options)
        .set_index(["setting", "n", "method", "parameter"])
        .loc["plain", 20, method, parameter]
    )


@pytest.mark.parametrize("parameter", TRUTH)
@pytest.mark.parametrize("method", ["mle", "fussy"])
def test_measures_match_direct_formulas(study, method, parameter):
    fits = study.estimates("plain", 20, method).query("status <= 1")
    x, se, truth, count = (
        fits[parameter].to_numpy(),
        fits[f"{parameter}_se"].to_numpy(),
        TRUTH[parameter],
        len(fits),
    )
    mse = np.mean((x - truth) ** 2)
    mse_error = np.sqrt(np.sum(((x - truth) ** 2 - mse) ** 2) / (count * (count - 1)))
    relative = np.abs(x / truth - 1)
    expected = {
        "truth": truth,
        "used": count,
        **{"mean": x.mean(), "mean_mcse": stats.sem(x), "bias": x.mean() - truth, "bias_mcse": stats.sem(x)},
        "variance": x.var(ddof=1),
        "variance_mcse": np.sqrt(
            (stats.moment(x, 4) - x.var(ddof=1) ** 2 * (count - 3) / (count - 1)) / count
        ),
        **{
            "mse": mse,
            "mse_mcse": mse_error,
            "rmse": np.sqrt(mse),
            "rmse_mcse": mse_error / 2 / np.sqrt(mse),
        },
        **{"mre": relative.mean(), "mre_mcse": stats.sem(relative), "median_bias": np.median(x) - truth},
        "intervals": np.isfinite(se).sum(),
        **dict.fromkeys(["coverage", "length", "deficiency"], np.nan),
    }
    if expected["intervals"]:
        low, high = stats.norm.interval(0.9, x[np.isfinite(se)], se[np.isfinite(se)])
        share = np.mean((low <= truth) & (truth <= high))
        expected |= {"coverage": share, "coverage_mcse": np.sqrt(share * (1 - share) / len(low))}
        expected |= {"length": np.mean(high - low), "length_mcse": stats.sem(high - low)}
    if parameter != "sf(1.5)":
        total = (fits["shape"] - 1.5) ** 2 + (fits["scale"] - 2) ** 2
        expected |= {"deficiency": total.mean(), "deficiency_mcse": stats.sem(total)}
    found = row_of(study, method, parameter)[list(expected)].to_dict()
    assert found == pytest.approx(expected, rel=1e-9, nan_ok=True)


def test_monte_carlo_errors_match_the_spread_between_studies():
    studies = [measures.of_estimates(x, 2.5) for x in np.random.default_rng(0).gamma(3, size=(600, 1000))]
    for name in studies[0]:
        values, errors = np.transpose([each[name] for each in studies])
        assert errors.mean() == pytest.approx(values.std(), rel=0.1), name


def test_failed_replications_are_counted_and_the_choice_of_them_is_stated(study):
    failed = study.estimates("plain", 20, "fussy")["status"] != lj.Status.CONVERGED
    assert 300 < failed.sum() < 500
    assert all(study.sample(i, "plain", 20)[0] < 0.9 for i in failed.index[failed][:5])
    row = row_of(study, "fussy", "scale")
    assert (row["replications"], row["no_optimum"], row["converged"]) == (1500, failed.sum(), (~failed).sum())
    common = row_of(study, "mle", "shape", use="common")
    assert common["mean"] == pytest.approx(study.estimates("plain", 20, "mle")["shape"][~failed].mean())
    assert "NO_OPTIMUM" in study.note() and "every method" in study.note("common")
    assert study.table().loc[("plain", 20, "fussy"), ("used", "")] == (~failed).sum()


def test_a_replication_can_be_had_again_and_refitted(study):
    x, kept = study.sample(1400, "plain", 20), study.estimates(0, 20, "mle").loc[1400]
    fit = lj.fit("weibull", x)
    assert (kept["shape"], kept["scale_se"]) == (fit.params["shape"], fit.se["scale"])
    assert kept["shape"] == pytest.approx(stats.weibull_min.fit(x, floc=0)[0], rel=1e-4)
    shape, scale = fit.params.values()
    hazard = (1.5 / scale) ** shape
    slope = np.exp(-hazard) * hazard * np.array([-np.log(1.5 / scale), shape / scale])
    assert kept["sf(1.5)"] == pytest.approx(np.exp(-hazard))
    assert kept["sf(1.5)_se"] == pytest.approx(np.sqrt(slope @ fit.cov @ slope))
    assert study.estimates(0, 20, "fussy")["scale"][1400] == pytest.approx(x.mean())
    with pytest.raises(ValueError, match="from 0 to 1499"):
        study.sample(1500, "plain", 20)
    with pytest.raises(ValueError, match="say which n"):
        study.sample(0, "plain")
    with pytest.raises(ValueError, match="no method 'mlee'; did you mean 'mle'"):
        study.estimates(0, 20, "mlee")


def test_ranks_of_estimators_with_known_errors():
    def constant(shape, scale):
        return lambda x: {"shape": shape, "scale": scale}

    methods = {
        "a": constant(1.6, 2.9),
        "b": constant(1.0, 2.5),
        "c": constant(2.5, 0.5),
        "d": constant(np.nan, 1),
    }
    study = lj.simulate([LAW, LAW], 10, methods, 3)
    assert study.ranking()["rank"].tolist() == [2, 1, 3, 4] * 2
    assert study.ranking()["deficiency"][:3].tolist() == pytest.approx([0.82, 0.5, 3.25])
    by_parts = study.ranking(["bias", "mse", "coverage"])
    assert by_parts["rank_sum"].tolist() == [6, 6, 12, 16] * 2
    assert by_parts["rank"].tolist() == [1.5, 1.5, 3, 4] * 2
    overall = study.ranking(overall=True)
    assert (overall["method"].tolist(), overall["rank_sum"].tolist()) == (list("bacd"), [2, 4, 6, 8])


def test_both_layouts_hold_the_summary_in_the_order_of_the_design(study):
    row = row_of(study, "mle", "scale")
    wide = study.table(["mse", "deficiency"], mcse=True)
    assert wide.index[:3].tolist() == [("plain", 20, "mle"), ("plain", 20, "fussy"), ("plain", 10, "mle")]
    assert wide.iloc[0]["mse_mcse", "scale"] == row["mse_mcse"]
    assert wide.iloc[0]["deficiency", ""] == row["deficiency"]
    tall = study.table("coverage", across="method")["mle"].to_dict()
    assert tall["plain", 20, "scale", "coverage"] == row["coverage"]
    assert tall["plain", 20, "scale", "intervals"] == 1500
    with pytest.raises(ValueError, match="did you mean 'rmse'"):
        study.table("rmsee")


@pytest.mark.parametrize("across", ["parameter", "method"])
def test_names_stay_text_in_every_format(study, across, tmp_path):
    study.to_csv(tmp_path / "table.csv", across=across)
    rows = list(csv.reader(io.StringIO((tmp_path / "table.csv").read_text())))
    assert rows[-1][0].startswith("'=SUM")
    assert row_of(study, "mle", "shape")["bias"] in [
        float(cell) for cell in rows[1][4 if across == "method" else 3 :] if cell
    ]
    lines = [line for line in study.to_markdown(across=across).splitlines() if line.startswith("|")]
    assert {line.replace("\\|", "").count("|") for line in lines} == {len(rows[0]) + 1}
    latex = study.to_latex(across=across)
    assert r"\textless{}b\textgreater{}\&\textbar{}\$\_\%\textbackslash{}input\{x\} next" in latex
    body = [line for line in latex.splitlines() if line.endswith(r"\\") and "multicolumn" not in line]
    assert {line.replace(r"\&", "").count("&") for line in body} == {len(rows[0]) - 1}
    assert "&lt;b&gt;" in study._repr_html_() and "<b>" not in study._repr_html_()
    assert "300 to 1,500 replications" in repr(study)


def test_a_saved_study_comes_back_whole(study, tmp_path):
    study.save(tmp_path / "study.npz")
    loaded = lj.load_study(tmp_path / "study.npz")
    pd.testing.assert_frame_equal(loaded.summary(), study.summary(), check_exact=True)
    assert loaded.design == study.design and loaded.versions["lifejax"] == lj.__version__
    np.testing.assert_array_equal(loaded.sample(7, 1, 10), study.sample(7, 1, 10))


def test_a_file_of_version_1_opens_and_its_samples_are_still_drawn():
    loaded = lj.load_study(Path(__file__).with_name("released") / "study_version_1.npz")
    assert (loaded.settings, loaded.sizes, loaded.design["seed"]) == (["complete", "stopped"], [12], 5)
    assert loaded.summary()["used"].tolist() == [8] * 6
    kept, x = loaded.estimates("complete").loc[3], loaded.sample(3, "complete")
    shape, _, scale = stats.weibull_min.fit(x, floc=0)
    assert (kept["shape"], kept["scale"]) == pytest.approx((shape, scale), rel=1e-4)
    np.testing.assert_array_equal(loaded.sample(3, "stopped").lower, np.minimum(x, 2.5))


def test_other_files_are_refused(study, tmp_path):
    path = tmp_path / "study.npz"
    study.save(path)
    content = path.read_bytes()
    middle = len(content) // 3
    for damaged in (
        b"",
        b"n,x\n1,2\n",
        content[:middle],
        content[:middle] + b"\xff" * 8 + content[middle + 8 :],
    ):
        path.write_bytes(damaged)
        with pytest.raises(ValueError, match="not a saved study, or is damaged"):
            lj.load_study(path)
    with zipfile.ZipFile(path, "w") as file:
        file.writestr("header.json", json.dumps({"format": "lifejax study", "version": 2}))
    with pytest.raises(ValueError, match="version 2 of the format"):
        lj.load_study(path)
