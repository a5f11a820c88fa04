"""Each example runs with --quick, and what it computes is held against the reference values."""

import itertools
import re
import runpy
import sys
from collections import Counter
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from references import load
from scipy import optimize, stats

import lifejax as lj

EXAMPLES = Path(__file__).parents[2] / "examples"
REFERENCE = {
    "rtgle": "rtgle",
    "maxwell": "maxwell",
    "modified_muth": "mmuth",
    "rst_maxwell": "rstm",
    "truncated_rayleigh_lomax": "trl",
}
# The columns of a published file that say which row it is.
KEYS = {
    *("setting", "n", "data", "method", "family", "parameter", "quantity"),
    *("alpha", "beta", "gamma", "p", "theta", "k"),
}
RTGLE_SETTINGS = {(1.2, 0.5, 1.5, 0.8): "A", (0.8, 0.8, 1.0, 0.7): "C", (0.8, 0.5, 0.8, 0.7): "D"}


@pytest.fixture
def run(monkeypatch, tmp_path):
    monkeypatch.syspath_prepend(EXAMPLES)
    monkeypatch.chdir(tmp_path)

    def script(name, *options):
        monkeypatch.setattr(sys, "argv", [name, *options])
        return runpy.run_path(str(EXAMPLES / f"{name}.py"), run_name="__main__")

    return script


def table(name):
    return pd.read_csv(Path("out", f"{name}.csv"))


def rows_with(frame, **keys):
    return frame[np.all([frame[name].to_numpy() == value for name, value in keys.items()], axis=0)]


def rows_at(frame, place):
    """A table leaves out a key that has one value throughout, such as the method of a study of ML."""
    return rows_with(frame, **{name: value for name, value in place.items() if name in frame})


def figures():
    return {path.stem for path in Path("out").glob("*.png")}


def data_label(entry):
    if plan := entry.get("censoring"):
        if plan["type"] == "right":
            return f"{entry['data']} censored at {plan['at']}"
        return f"{entry['data']} r1={plan['r1']} r2={plan['r2']}"
    if entry["data"] == "murthy_failures":
        return "smallest 47" if entry.get("keep_smallest") == 47 else "all 50"
    return entry["data"].replace("quantile_grid_40", "40 quantiles")


def checked_fits(paper):
    """How many reference fits the script made. Each must agree."""
    count, fits, estimates = 0, table("fits"), table("estimates")
    for entry in load(paper)["fits"]:
        keys = {"data": data_label(entry), "method": entry["method"], "family": entry["family"]}
        for row in rows_with(fits, **keys).itertuples():
            assert row.loglik == pytest.approx(entry["loglik"], abs=1e-4)
            found = rows_with(estimates, **keys).set_index("parameter")["estimate"]
            if entry["params"]:
                assert found.to_dict() == pytest.approx(entry["params"], rel=1e-4)
            else:
                assert row.status == "NO_OPTIMUM" and found.isna().all()
            count += 1
    return count


def checked_properties(paper, name):
    """How many reference values are in a table with a row for each law. Each must agree."""
    count, ours = 0, table(name)
    for entry in load(paper)["properties"]:
        column = f"moment_{entry['args']['r']}" if entry["name"] == "raw_moment" else entry["name"]
        if column in ours:
            for value in rows_with(ours, **entry["params"])[column]:
                assert value == pytest.approx(entry["value"], rel=1e-7, abs=1e-9)
                count += 1
    return count


def checked_cells(ours, entries):
    """How many reference cells are in a study's table. Each must agree within four Monte Carlo errors."""
    count = 0
    for entry in entries:
        measure = entry["metric"].removeprefix("ci_")
        for _, row in rows_at(ours, cell(entry)).iterrows():
            error = np.hypot(row[f"{measure.removeprefix('neg_')}_mcse"], entry["mc_se"])
            assert abs(row[measure] - entry["recomputed"]) < 4 * error, entry
            if entry["published"] is not None:
                assert row[f"{measure}_published"] == entry["published"]
            count += 1
    return count


def setting_label(entry):
    params = entry["params"]
    if entry["family"] == "rtgle":
        return RTGLE_SETTINGS[tuple(params.values())]
    if entry["family"] == "maxwell":
        if "r1" in entry:
            return f"r1={entry['r1']} r2={entry['r2']}"
        return entry.get("model", "standard")
    return " ".join(f"{name}={value:g}" for name, value in params.items())


def cell(entry):
    return {
        "setting": setting_label(entry),
        "n": entry["n"],
        "method": entry["method"],
        "parameter": entry["param"],
    }


def test_rtgle(run, capsys):
    run("rtgle", "--quick", "--output", "out")
    printed = capsys.readouterr().out
    assert "1.1785 [1.0866]" in printed and "1.0866 [1.0866]" in printed
    assert re.findall(r"(\w+): [\d.]+ s of wall", printed) == [
        "properties",
        "study",
        "application",
        "figures",
        "searches",
    ]
    assert checked_properties("rtgle", "quantiles") == 16
    assert checked_properties("rtgle", "moments") == 19
    assert checked_fits("rtgle") == 4
    cells = [e for e in load("rtgle")["simulations"] if e["param"] and e["params"]["alpha"] == 1.2]
    assert checked_cells(rows_with(table("study"), search="global"), cells) == 8
    mse = table("study").groupby("search")["mse"].sum()
    assert mse["local"] < mse["global"]
    assert figures() == {"shapes", "surfaces", "application"}

    assert table("ageing")["hazard"].tolist() == ["increasing", "bathtub", "decreasing"]
    assert [names.split()[0] for names in table("ageing")["classes"]] == ["ifr", "none", "dfr"]
    assert table("conjecture")["density"].item() == "decreasing-increasing-decreasing"
    (record,) = (e["value"] for e in load("rtgle")["properties"] if e["name"] == "record_pdf")
    assert rows_with(table("records"), record=3)["pdf(1)"].item() == pytest.approx(record)

    weibull = rows_with(table("fits"), data="smallest 47", family="weibull")
    (found,) = (e["params"] for e in load("rtgle")["fits"] if e["family"] == "weibull" and e["published"])
    x = np.sort(lj.datasets.load("murthy_failures"))[:47]
    scores = stats.norm.ppf(stats.weibull_min.cdf(x, found["shape"], scale=found["scale"]))
    w = stats.cramervonmises(stats.zscore(scores, ddof=1), "norm").statistic
    assert weibull["w_star"].item() == pytest.approx(w * (1 + 0.5 / 47), rel=1e-4)

    searches = table("searches")
    spread = searches[["bias_sd", "mse_sd"]].to_numpy() * np.sqrt(1 / 100 + 1 / 5000)
    gaps = searches[["bias", "mse"]].to_numpy() - searches[["bias_published", "mse_published"]].to_numpy()
    agree = pd.Series((abs(gaps) < 3 * spread).sum(axis=1)).groupby(searches["search"]).sum()
    assert table("agreement").set_index("search")["agree"].to_dict() == agree.to_dict()
    ours = rows_with(searches, search="L-BFGS-B").set_index("parameter")
    from_truth = [e for e in cells if (e["n"], e["method"]) == (50, "mle")]
    assert len(from_truth) == 8
    for entry in from_truth:
        row, expected = ours.loc[entry["param"]], entry["from_truth"]
        error = np.hypot(row[f"{entry['metric']}_sd"] / np.sqrt(100), expected["mc_se"])
        assert abs(row[entry["metric"]] - expected["value"]) < 4 * error


def test_lbfgsb_finds_the_optimum_inside_its_bounds(run):
    lbfgsb = run("lbfgsb")["lbfgsb"]
    samples = np.array([[0.5, 1.0, 3.0], [4.0, 5.0, 9.0]])
    ends = lbfgsb(lj.Exponential(scale=1.0), samples, "mle", [(0.1, 2.0)])
    assert ends["scale"].tolist() == pytest.approx([1.5, 2.0], rel=1e-4)
    assert ends["ok"].all()


def test_maxwell(run):
    run("maxwell", "--quick", "--output", "out")
    values = table("properties").set_index("quantity")["value"]
    assert values["information(mu, sigma)"] == pytest.approx(8 / np.sqrt(np.pi))
    assert checked_fits("maxwell") == 3
    studies = pd.concat([table("study"), table("robustness"), table("censored")])
    assert checked_cells(studies, load("maxwell")["simulations"]) == 36
    assert (table("correlations")[["mu", "sigma"]] > 0.999).all(axis=None)

    (errors,) = table("mml_errors").itertuples()
    weights = 1 + 2 / stats.maxwell.ppf(np.arange(1, 501) / 501) ** 2
    assert errors.lemma == pytest.approx(1 / weights.mean())
    assert errors.from_se == pytest.approx(errors.lemma / 2)
    assert errors.from_information == pytest.approx(1 / 6)
    assert errors.simulated == pytest.approx(errors.from_se, rel=4 * np.sqrt(2 / 500))
    assert figures() == {"shapes", "application"}


def test_modified_muth(run):
    run("modified_muth", "--quick", "--output", "out")
    values = table("properties").set_index("quantity")["value"]
    for entry in load("mmuth")["properties"]:
        if "published" in entry:
            name = f"moment_{entry['args']['r']}" if entry["args"] else entry["name"]
            assert values[name] == pytest.approx(entry["value"], rel=1e-7)
    entropies = table("entropies").set_index("order")
    assert entropies.loc[2.0, "renyi_entropy"] == pytest.approx(-np.log(21 / 32))
    mgf = table("mgf").set_index("t")
    for entry in load("mmuth")["properties"]:
        if entry["name"] == "mgf":
            assert mgf.loc[entry["args"]["t"]].tolist() == pytest.approx([entry["value"]] * 2, rel=1e-7)
    assert set(table("ageing")["classes"]) == {"ifr ifra nbu dmrl nbue"}
    assert table("orders").loc[0, ["stochastic", "hazard_rate"]].tolist() == ["larger", "larger"]
    data = table("data").dropna()
    assert len(data) == 7
    assert data["value"].tolist() == pytest.approx(data["value_published"].tolist(), abs=5e-8)
    aic = rows_with(table("fits"), family="modified_muth").set_index("data")["aic"]
    assert aic[["slips repaired", "in GPa"]].tolist() == pytest.approx([100.147, 122.602], abs=5e-4)
    assert checked_fits("mmuth") == 2
    assert checked_cells(table("study"), load("mmuth")["simulations"]) == 8
    assert figures() == {"shapes", "reliability", "study", "qq", "densities", "cdfs", "likelihood"}


def test_rst_maxwell(run):
    run("rst_maxwell", "--quick", "--output", "out")
    assert checked_properties("rstm", "properties") == 96
    assert checked_fits("rstm") == 3
    assert set(table("ageing")["hazard"]) == {"increasing"}
    expected = [e["value"] for e in load("rstm")["properties"] if e["name"] == "stress_strength"]
    assert table("stress_strength")["reliability"][[0, 2]].tolist() == pytest.approx(expected[:2])
    assert checked_cells(table("study"), load("rstm")["simulations"]) == 24
    assert figures() == {"shapes", "application"}


def test_truncated_rayleigh_lomax(run):
    run("truncated_rayleigh_lomax", "--quick", "--output", "out")
    assert checked_properties("trl", "properties") == 40
    assert checked_fits("trl") == 2
    (exponent,) = rows_with(table("estimates"), family="power_law")["estimate"]
    assert exponent == pytest.approx(load("trl")["fits"][0]["limit"]["exponent"])
    assert figures() == {"shapes", "application"}


def test_only_runs_one_part(run, capsys):
    run("truncated_rayleigh_lomax", "--only", "study")
    assert re.findall("== (.*) ==", capsys.readouterr().out) == ["study"]
    assert not list(Path("results", "truncated_rayleigh_lomax").iterdir())


@pytest.mark.parametrize(
    ("options", "cause"), [(["--replications", "0"], "at least 2"), (["--output", "taken"], "folder taken")]
)
def test_bad_options_are_refused(run, capsys, options, cause):
    Path("taken").touch()
    with pytest.raises(SystemExit):
        run("rst_maxwell", *options)
    assert cause in capsys.readouterr().err


def empty_study(laws, n, methods=("mle",), **design):
    """The rows that ``lj.simulate`` would give, without its work."""
    truth = design.get("truth")
    rows = [
        (setting, size, method, name)
        for (setting, law), size, method in itertools.product(laws.items(), n, methods)
        for name in (law if truth is None else truth).params
    ]
    measures = ["mean", "bias", "variance", "mse", "rmse", "mre", "deficiency", "coverage", "length"]
    summary = pd.DataFrame(rows, columns=["setting", "n", "method", "parameter"])
    summary[[*measures, "replications", "used", "boundary"]] = np.nan
    return SimpleNamespace(summary=summary.copy, note=str)


def empty_comparison(data, families, method="mle", fixed=None):
    """The rows that ``lj.compare`` would give, without its work."""
    names = [families] if isinstance(families, str) else families
    chosen = [lj.families[name] if isinstance(name, str) else name for name in names]
    criteria = ["loglik", "aic", "aicc", "bic", "hqic", "caic", "ks", "ks_p", "cvm", "cvm_p", "ad", "ad_p"]
    row = dict.fromkeys(criteria, np.nan) | {"status": "", "message": "", "params": {}, "se": {}}
    fits = {f.name: SimpleNamespace(ok=False, params=[p.name for p in f.parameters]) for f in chosen}
    return SimpleNamespace(rows=[row | {"family": name} for name in fits], fits=fits)


def published_values(paper):
    """Each published value of a reference file, after the table, row and column in which it belongs."""
    reference = load(REFERENCE[paper])
    for entry in reference["properties"]:
        if "published" in entry:
            name = f"moment_{entry['args']['r']}" if entry["args"] else entry["name"]
            place = ({"quantity": name}, "value") if paper == "modified_muth" else (entry["params"], name)
            yield "properties", *place, entry["published"]
    for entry in reference["fits"]:
        keys = {"data": data_label(entry), "method": entry["method"], "family": entry["family"]}
        for name, value in (entry["published"] or {}).items():
            if isinstance(value, dict):
                for parameter, each in value.items():
                    yield (
                        "estimates",
                        keys | {"parameter": parameter},
                        name.replace("params", "estimate"),
                        each,
                    )
            elif value is not None:
                yield "fits", keys, name, value
    for entry in reference["simulations"]:
        if entry["published"] is not None:
            name = "robustness" if "model" in entry else "study"
            yield name, cell(entry), entry["metric"].removeprefix("ci_"), entry["published"]


@pytest.mark.parametrize("paper", REFERENCE)
def test_every_published_value_is_printed_in_its_place(run, monkeypatch, capsys, paper):
    """The studies and applications have their full designs here, but nothing is fitted."""
    run(paper, "--quick", "--only", "properties", "--output", "out")
    monkeypatch.setattr(lj, "simulate", empty_study)
    monkeypatch.setattr(lj, "compare", empty_comparison)
    for part in ("study", "application"):
        run(paper, "--only", part, "--output", "out")

    tables = {path.stem: pd.read_csv(path) for path in Path("out").glob("*.csv")}
    values = list(published_values(paper))
    assert values
    for name, keys, column, value in values:
        rows = rows_at(tables[name], keys)
        assert set(rows[f"{column}_published"].astype(float)) == {value}, (name, keys, column)

    recorded = Counter()
    for path in (EXAMPLES / "published" / paper).glob("*.csv"):
        theirs = pd.read_csv(path, comment="#", dtype=str)
        columns = [name for name in theirs if name not in KEYS]
        recorded.update(value for name in columns for value in theirs[name].dropna())
    assert not recorded - Counter(re.findall(r" \[(\S+)\]", capsys.readouterr().out))


def test_new_distribution(run, capsys):
    written = run("new_distribution", "--quick")["written"]
    assert "paper.tex" in capsys.readouterr().out
    properties = pd.read_csv(written.folder / "tables" / "properties.csv", index_col="law")
    # At alpha = 1 it is Lindley's law, whose mean is (beta + 2) / (beta (beta + 1)).
    assert properties.loc["PowerLindley(alpha=1, beta=0.5)", "mean"] == pytest.approx(2.5 / 0.75)
    x = lj.datasets.load("carbon_fibre_100")

    def cost(point):
        a, b = np.exp(point)
        return -np.sum(np.log(a * b**2 / (b + 1) * (1 + x**a) * x ** (a - 1)) - b * x**a)

    best = optimize.minimize(cost, [0.0, 0.0], method="Nelder-Mead", tol=1e-10)
    assert written.comparisons["data"].fits["power_lindley"].loglik == pytest.approx(-best.fun, abs=1e-6)


def test_field_data(run, capsys):
    b10 = run("field_data", "--quick", "--output", "out")["b10"]
    pumps = pd.read_csv(EXAMPLES / "data" / "pumps.csv", comment="#")
    data = stats.CensoredData.right_censored(pumps["hours"], pumps["status"] != "failed")
    expected = stats.weibull_min(*stats.weibull_min.fit(data, floc=0)).ppf(0.1)
    assert b10.value == pytest.approx(expected, rel=1e-4)
    assert b10.low < expected < b10.high
    assert f"B10 life: {expected:.4g}," in capsys.readouterr().out
    assert figures() == {"field_data"}


def test_field_data_names_a_missing_file(run, capsys):
    with pytest.raises(SystemExit):
        run("field_data", "absent.csv")
    assert "absent.csv: no such file" in capsys.readouterr().err
