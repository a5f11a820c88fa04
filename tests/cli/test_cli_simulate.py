from pathlib import Path

import pytest

import lifejax as lj

DESIGN = """
family = "weibull"
params = { shape = 1.0, scale = 8.0 }
fixed = ["shape"]
n = [20]
replications = 10
"""


@pytest.fixture
def simulate(lifejax):
    Path("study.toml").write_text(DESIGN)
    return lambda options="": lifejax(f"simulate study.toml {options}")


def scale_row(result):
    return next(row for row in result.json["summary"] if row["parameter"] == "scale")


def test_flags_override_the_file(simulate):
    result = simulate("--replications 2000 --seed 5 --json")
    row = scale_row(result)
    assert (result.json["design"]["seed"], row["replications"]) == (5, 2000)
    assert abs(row["mse"] - 8**2 / 20) < 4 * row["mse_mcse"]


def test_files_are_written_and_a_saved_study_is_tabulated_again(simulate, lifejax):
    result = simulate("--save all.npz -o t.csv -o t.md -o t.tex --measures rmse --report page.html")
    assert result.code == 0 and "RMSE" in result.out
    assert Path("t.csv").read_text() == lj.load_study("all.npz").to_csv(measures="rmse")
    assert "| RMSE scale" in Path("t.md").read_text()
    assert r"\begin{tabular}" in Path("t.tex").read_text()
    assert "study.toml" in Path("page.html").read_text(encoding="utf-8")
    assert lifejax("simulate all.npz --measures rmse").out == result.out


def test_intervals_and_tests_are_shown_and_written(lifejax):
    Path("more.toml").write_text(DESIGN + "intervals = ['transformed']\ntests = ['ad_tabulated']")
    shown = lifejax("simulate more.toml --save all.npz --report page.html").out
    assert "mle, transformed" in shown and "Rejection ad_tabulated" in shown
    page = Path("page.html").read_text(encoding="utf-8")
    assert "<td" in page and ">transformed<" in page and ">ad_tabulated<" in page
    result = lifejax("simulate all.npz --measures rejection -o tests.csv --json")
    share = result.json["rejections"][0]["rejection"]
    assert Path("tests.csv").read_text().splitlines()[1].endswith(f",20,{share}")


def test_a_checkpoint_is_resumed_and_guarded(simulate):
    simulate("--checkpoint work")
    assert simulate("--checkpoint work --replications 30").out == simulate("--replications 30").out
    assert simulate("--checkpoint work --seed 1").code == 2


def test_a_scheduler_gives_the_same_result(simulate):
    distributed = pytest.importorskip("distributed")
    local = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=1, threads_per_worker=1, processes=False, **local) as cluster:
        remote = simulate(f"--scheduler {cluster.scheduler_address} --json")
        assert cluster.scheduler.n_tasks > 0
    assert scale_row(remote) == scale_row(simulate("--json"))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--output t.pdf", "must end in .csv"),
        ("--output no/t.csv", "no folder"),
        ("--save study.toml", "already the input"),
        ("--measures rsme", "did you mean 'rmse'"),
        ("--measures coverage_profile", "needs a study with 'profile' in intervals"),
        ("--measures rejection", "needs a study with tests"),
        ("--replications 0", "positive"),
    ],
)
def test_a_mistake_is_refused_before_the_study_runs(simulate, options, message):
    result = simulate(f"--checkpoint work {options}")
    assert result.code == 2 and message in result.err
    assert not Path("work").exists()


def test_a_bad_design(lifejax):
    Path("bad.toml").write_text("n = [20")
    assert "bad.toml is not a TOML file" in lifejax("simulate bad.toml").err
    assert "none.toml: No such file" in lifejax("simulate none.toml").err
