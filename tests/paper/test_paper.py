import argparse
import html
import json
import re
import shutil
from pathlib import Path

import jax.numpy as jnp
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import stats
from typeset import complaints, needs_latex

import lifejax as lj
from lifejax._cli import paper as command
from lifejax._custom.check import Finding, Report
from lifejax._paper import paper as module
from lifejax._paper.toml_file import read_paper

HOSTILE = "=1+1 <b>$x_1^2$ & \\input{no} 50% #é二"
LAW = lj.Weibull(1.8, 10.0)
TIMES = stats.weibull_min(1.8, scale=10.0).rvs(30, random_state=2)
CENSORED = lj.Sample.right_censored(np.minimum(TIMES, 12.0), TIMES < 12.0)
DESIGN = 'family = "weibull"\nparams = { shape = 1.8, scale = 10.0 }\nn = 10\nmethods = "mle"\n'


def shaky(x):
    return {"shape": jnp.where(x.mean() > 10, jnp.nan, 2.0), "scale": x.mean()}


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    return lj.paper(
        {HOSTILE: LAW, "falling": lj.Weibull(0.7, 1e-4)},
        n=[10, 30],
        methods={"mle": "mle", "_$own$": shaky},
        replications=60,
        seed=7,
        data={"complete": TIMES, "censored": CENSORED},
        rivals={HOSTILE: "exponential", "on (0, 1)": "truncated(exponential, upper=1)"},
        intervals="transformed",
        tests="ks_tabulated",
        output=tmp_path_factory.mktemp("paper") / "new" / "folder",
    )


def table(written, name):
    return pd.read_csv(written.folder / "tables" / f"{name}.csv")


def printed(written, name):
    """The numbers in each row of a LaTeX table."""
    body = (written.folder / "tables" / f"{name}.tex").read_text(encoding="utf-8").split(r"\endfoot")[1]
    rows = (line for line in body.split(r"\end{longtable}")[0].splitlines() if " & " in line)
    return [[float(x) for x in re.findall(r"(?<=[$(])-?\d[\d.]*(?=[$)\\])", row)] for row in rows]


def test_properties_are_scipys(written):
    row, law = table(written, "properties").iloc[0], stats.weibull_min(1.8, scale=10.0)
    mean, variance, skewness, excess = law.stats("mvsk")
    expected = [mean, variance, variance**0.5 / mean, skewness, excess + 3, *law.ppf([0.25, 0.5, 0.75])]
    assert row.iloc[1:9].tolist() == pytest.approx(expected, rel=1e-8)
    assert printed(written, "properties")[0][2:5] == pytest.approx(expected[2:5], abs=5e-5)
    assert table(written, "properties")["hazard_shape"].tolist() == ["increasing", "decreasing"]
    assert table(written, "check")["ok"].tolist() == [True] * 14


def test_the_studys_tables_follow_from_its_samples(written):
    samples = [written.study.sample(i, 0, 10) for i in range(60)]
    errors = np.array([stats.weibull_min.fit(x, floc=0)[0] for x in samples]) - 1.8
    row = table(written, "study-1").iloc[0]
    assert (row["bias"], row["bias_mcse"]) == pytest.approx((errors.mean(), stats.sem(errors)), abs=1e-4)
    assert printed(written, "study-1")[0][:3] == pytest.approx(
        [60, errors.mean(), stats.sem(errors)], abs=6e-3
    )
    failed = sum(x.mean() > 10 for x in samples)
    assert failed and printed(written, "failures")[0] == [0, failed]
    assert table(written, "failures")["no_optimum"].tolist()[:2] == [0, failed]
    *cells, sums, _ = printed(written, "ranks")
    assert np.sum(cells, axis=0).tolist() == sums and np.sum(cells, axis=1).tolist() == [3] * 4
    assert table(written, "intervals-1")["interval"].tolist()[:2] == ["wald", "transformed"]
    assert len(table(written, "tests")) == 4


def test_the_application_is_scipys(written):
    shape, _, scale = stats.weibull_min.fit(TIMES, floc=0)
    law, n = stats.weibull_min(shape, scale=scale), len(TIMES)
    assert table(written, "estimates-1")["estimate"].tolist()[:3] == pytest.approx(
        [shape, scale, TIMES.mean()], rel=1e-4
    )
    loglik = law.logpdf(TIMES).sum()
    assert printed(written, "criteria-1")[0][:3] == pytest.approx([2, loglik, 4 - 2 * loglik], abs=1e-3)
    scores = stats.zscore(stats.norm.ppf(law.cdf(TIMES)), ddof=1)
    w_star = stats.cramervonmises(scores, "norm").statistic * (1 + 0.5 / n)
    ks, *_, shown, _ = printed(written, "goodness-1")[0]
    assert (ks, shown) == pytest.approx((stats.kstest(TIMES, law.cdf).statistic, w_star), abs=2e-4)
    assert "W{*} &" not in (written.folder / "tables/goodness-2.tex").read_text(encoding="utf-8")


def test_a_rival_with_no_estimate_says_so(written):
    row = table(written, "criteria-1").iloc[-1]
    assert (row["family"], row["status"]) == ("on (0, 1)", "INVALID_DATA") and np.isnan(row["loglik"])
    assert "on (0, 1) has no estimate" in (written.folder / "paper.html").read_text(encoding="utf-8")


def test_names_stay_text_and_the_run_can_be_repeated(written):
    page = (written.folder / "paper.html").read_text(encoding="utf-8")
    assert html.escape(HOSTILE) in page and "<b>" not in page and page.count("<img") == 5
    assert table(written, "properties")["law"][0] == table(written, "study-1")["setting"][0] == f"'{HOSTILE}"
    assert f"Seed 7. Versions: lifejax {lj.__version__}" in page
    record = json.loads((written.folder / "paper.json").read_text())
    assert record["design"]["seed"] == 7 and sorted([*record["files"], "paper.json"]) == sorted(written.files)


@needs_latex
def test_the_latex_compiles_and_nothing_overflows(written, tmp_path):
    shutil.copytree(written.folder, tmp_path / "copy")
    assert complaints(tmp_path / "copy" / "paper.tex") == []


@needs_latex
def test_a_manuscript_can_input_a_table(written, tmp_path):
    tables = (
        (written.folder / f"tables/{name}.tex").read_text("utf-8") for name in ("criteria-1", "study-1")
    )
    text = r"\documentclass{article}\usepackage[margin=2cm]{geometry}\usepackage{booktabs,longtable}"
    text += f"\\begin{{document}}\n{''.join(tables)}\\end{{document}}"
    (tmp_path / "mine.tex").write_text(text.replace("二", ""), encoding="utf-8")
    assert not [line for line in complaints(tmp_path / "mine.tex") if "alignment" in line]


@pytest.mark.parametrize(
    ("measure", "parameter"), [("rmse", "scale"), ("coverage_transformed", "shape"), ("rejection", None)]
)
def test_a_studys_legend_stands_above_its_data(written, measure, parameter):
    figure = Figure((4, 3), layout="constrained")
    ax = lj.plot.study(written.study, measure, parameter, setting=0, ax=figure.subplots())
    figure.draw_without_rendering()
    rows = written.study.rejections() if measure == "rejection" else written.study.summary()
    rows = rows[(rows["setting"] == HOSTILE) & (rows.get("parameter") == parameter)]
    assert ax.containers[0][0].get_ydata()[0] == rows[measure].iloc[0]
    highest = ax.transData.transform((10, (rows[measure] + 2 * rows[f"{measure}_mcse"]).max()))[1]
    legend = ax.get_legend().get_window_extent()
    assert highest < legend.y0 and ax.bbox.x0 <= legend.x0 and legend.x1 <= ax.bbox.x1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"rival": ["gamma"]}, "did you mean 'rivals'"),
        ({"methods": ["mel"]}, "unknown method"),
        ({"measures": "rsme"}, "did you mean 'rmse'"),
        ({"rivals": ["gamma"]}, "pass data too"),
        ({"data": TIMES, "rivals": ["gama"]}, "unknown family"),
        ({"data": {"mine": -TIMES}}, "mine: .*outside the support"),
        ({"data": [TIMES, TIMES]}, "not a batch"),
        ({"output": "."}, "paper.tex is in the way"),
        ({"output": "paper.tex/inside"}, "not a folder"),
    ],
)
def test_a_mistake_is_named_before_any_work(options, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delattr(module, "workers")
    Path("paper.tex").write_text("my manuscript")
    with pytest.raises((TypeError, ValueError), match=message):
        lj.paper(LAW, **options)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["my manuscript"]


def test_laws_that_cannot_be_told_apart_are_refused():
    namesake = type("Weibull", (lj.Weibull,), {})
    with pytest.raises(ValueError, match="give each setting a name"):
        lj.paper([LAW, namesake(1.8, 10.0)])


def test_the_command_writes_a_paper_and_tells_of_a_failed_check(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(module, "check", lambda law: Report("", (Finding("mass", False, "it is 0.6"),)))
    Path("mine.toml").write_text(f'{DESIGN}name = "my law"\nmeasures = ["mre"]\nseed = 1')
    parser = argparse.ArgumentParser()
    command.add_parser(parser.add_subparsers())
    with pytest.warns(UserWarning, match="mass.* fails for shape = 1.8, scale = 10: it is 0.6"):
        assert (
            command.run(parser.parse_args(["paper", "mine.toml", "--replications", "20", "--seed", "2"])) == 0
        )
    assert "20 of 20 fits" in capsys.readouterr().out
    page = Path("mine/paper.html").read_text(encoding="utf-8")
    assert all(text in page for text in ("for my law", "Seed 2.", "MRE shape", "FAILED", "may be wrong"))


def test_a_file_states_data_and_rivals(tmp_path):
    (tmp_path / "pumps.csv").write_text("hours,cost,failed\n5,1,1\n7,2,0\n9,3,1\n")
    (tmp_path / "paper.toml").write_text(
        f'{DESIGN}rivals = {{ G = "gamma" }}\n'
        'data = [{ file = "pumps.csv", time = "hours" }, { dataset = "windmill" }, { values = [1, 2.5] }]'
    )
    found = read_paper(tmp_path / "paper.toml")
    assert found["rivals"] == {"G": lj.Gamma}
    assert {name: (x.n, x.failures) for name, x in found["data"].items()} == {
        "pumps": (3, 2),
        "windmill": (25, 25),
        "data[3]": (2, 2),
    }
    example = read_paper(Path(__file__).parents[2] / "examples/papers/power_lindley.toml")
    assert example["d"][0].params == {"alpha": 0.8, "beta": 1.5}


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("version = 2", "reads up to version 1"),
        ('rival = ["gamma"]', "did you mean 'rivals'"),
        ("rivals = [\"define(cdf = __import__('os').getcwd())\"]", "__import__|formula"),
        ("output = 3", "output must be text"),
        ('data = "x.csv"', "one of the keys file, dataset, values"),
        ('data = { dataset = "windmill", time = "t" }', "unknown key 'time' in data"),
        ('data = { file = "x.csv", skip = 1.5 }', "data.skip cannot be 1.5"),
        ('data = { values = [1, "a"] }', "each of data.values"),
        ('data = [{ dataset = "windmill" }, { dataset = "windmill" }]', "two data sets"),
    ],
)
def test_a_bad_file_is_named(line, message, tmp_path):
    (tmp_path / "bad.toml").write_text(DESIGN + line)
    with pytest.raises(ValueError, match=f"bad.toml: .*({message})"):
        read_paper(tmp_path / "bad.toml")
