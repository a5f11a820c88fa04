"""Each example runs with --quick, and what it computes is held against the reference values."""

import re
import runpy
import sys
from pathlib import Path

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
    return frame[(frame[list(keys)] == pd.Series(keys)).all(axis=1)]


def figures():
    return {path.stem for path in Path("out").glob("*.png")}


def data_label(entry):
    if plan := entry.get("censoring"):
        return f"{entry['data']} r1={plan.get('r1')} r2={plan.get('r2')}"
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


def checked_cells(ours, entries, keys):
    """How many reference cells are in a study's table. Each must agree within four Monte Carlo errors."""
    count = 0
    for entry in entries:
        measure = entry["metric"].removeprefix("ci_")
        for _, row in rows_with(ours, **keys(entry)).iterrows():
            error = np.hypot(row[f"{measure.removeprefix('neg_')}_mcse"], entry["mc_se"])
            assert abs(row[measure] - entry["recomputed"]) < 4 * error, entry
            if entry["published"] is not None:
                assert row[f"{measure}_published"] == entry["published"]
            count += 1
    return count


def cell(entry):
    return {"n": entry["n"], "method": entry["method"], "parameter": entry["param"]}


def test_rtgle(run, capsys):
    run("rtgle", "--quick", "--output", "out")
    printed = capsys.readouterr().out
    assert "1.1785 [1.0866]" in printed and "1.0866 [1.0866]" in printed
    assert re.findall(r"(\w+): [\d.]+ s of wall", printed) == [
        "properties",
        "study",
        "application",
        "figures",
    ]
    assert checked_properties("rtgle", "quantiles") == 16
    assert checked_properties("rtgle", "moments") == 19
    assert checked_fits("rtgle") == 4
    cells = [e for e in load("rtgle")["simulations"] if e["param"] and e["params"]["alpha"] == 1.2]
    assert checked_cells(table("study"), cells, lambda e: cell(e) | {"search": "global"}) == 8
    mse = table("study").groupby("search")["mse"].sum()
    assert mse["local"] < mse["global"]
    assert figures() == {"shapes", "surfaces", "application"}


def test_maxwell(run):
    run("maxwell", "--quick", "--output", "out")
    values = table("properties").set_index("quantity")["value"]
    assert values["information(mu, sigma)"] == pytest.approx(8 / np.sqrt(np.pi))
    assert checked_fits("maxwell") == 3
    cells = [e for e in load("maxwell")["simulations"] if "r1" not in e]
    both = pd.concat([table("study"), table("robustness")])
    assert checked_cells(both, cells, lambda e: cell(e) | {"setting": e.get("model", "standard")}) == 32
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
    assert checked_fits("mmuth") == 2
    cells = load("mmuth")["simulations"]
    assert checked_cells(table("study"), cells, lambda e: {"n": e["n"], "method": e["method"]}) == 8
    assert figures() == {"shapes", "reliability", "study", "qq", "densities", "cdfs", "likelihood"}


def test_rst_maxwell(run):
    run("rst_maxwell", "--quick", "--output", "out")
    assert checked_properties("rstm", "properties") == 96
    assert checked_fits("rstm") == 2

    def keys(e):
        return {
            "setting": "theta={theta:g} k={k:g}".format(**e["params"]),
            "n": e["n"],
            "parameter": e["param"],
        }

    assert checked_cells(table("study"), load("rstm")["simulations"], keys) == 24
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


@pytest.mark.parametrize("paper", REFERENCE)
def test_published_fits_are_those_of_the_references(paper):
    def published(name, **keys):
        return rows_with(pd.read_csv(EXAMPLES / "published" / paper / f"{name}.csv", comment="#"), **keys)

    for entry in load(REFERENCE[paper])["fits"]:
        keys = {"data": data_label(entry), "method": entry["method"], "family": entry["family"]}
        for name, value in (entry["published"] or {}).items():
            if isinstance(value, dict):
                column = published("estimates", **keys).set_index("parameter")[
                    name.replace("params", "estimate")
                ]
                assert column.to_dict() == value
            elif value is not None:
                assert published("fits", **keys)[name].item() == value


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
