"""What release 0.1.0 stored still opens, and its seeds give the same samples."""

import json
import math
import shutil

import numpy as np
import pytest
from released_designs import FOLDER, checkpoints, few_errors, laws, sample_of, two_peaks

import lifejax as lj
from lifejax._studies.design.toml_file import read_design

SAMPLES = json.loads((FOLDER / "samples.json").read_text())


def test_a_seed_gives_the_samples_that_it_gave():
    for name, law in laws().items():
        np.testing.assert_allclose(sample_of(law), SAMPLES[name], rtol=1e-12, err_msg=name)


@pytest.mark.parametrize("name", ["checkpoint_version_1", "own_checkpoint_version_1"])
def test_a_checkpoint_resumes_after_an_upgrade(name, tmp_path):
    folder, design, seen = shutil.copytree(FOLDER / name, tmp_path / name), checkpoints()[name], []
    for count in (60, 70):
        study = lj.simulate(
            **design, replications=count, checkpoint=folder, progress=lambda *a: seen.append(a)
        )
    assert seen[0] == (40, 60) and (60, 70) in seen
    assert (study.versions["lifejax at the start"], study.versions["lifejax"]) == ("0.1.0", lj.__version__)
    fresh = lj.simulate(**design, replications=70)
    for method in study.methods:
        np.testing.assert_allclose(study.estimates(method=method), fresh.estimates(method=method), rtol=1e-9)


@pytest.mark.parametrize("change", [{"power": 1.01}, {"factor": 1.0001}])
def test_changed_code_is_refused_after_an_upgrade_too(change, tmp_path):
    name = "own_checkpoint_version_1"
    with pytest.raises(ValueError, match="has changed"):
        lj.simulate(**checkpoints(**change)[name], checkpoint=shutil.copytree(FOLDER / name, tmp_path / name))


def resumed(name, tmp_path, design, replications):
    """The study, and how many replications it found in the checkpoint."""
    folder, seen = shutil.copytree(FOLDER / name, tmp_path / name, dirs_exist_ok=True), []
    study = lj.simulate(
        **design, replications=replications, checkpoint=folder, progress=lambda *a: seen.append(a)
    )
    return study, seen[0][0]


def test_a_better_search_is_not_taken_for_changed_code(tmp_path):
    design = two_peaks()
    study, found = resumed("two_peaks_checkpoint_version_1", tmp_path, design, 100)
    fresh = lj.simulate(**design, replications=100)
    assert found == 100 and np.sum(~np.isclose(study.estimates()["lam"], fresh.estimates()["lam"], 1e-3)) > 4
    with pytest.raises(ValueError, match="has changed"):
        resumed(
            "two_peaks_checkpoint_version_1",
            tmp_path,
            design | {"targets": two_peaks(time=1.001)["targets"]},
            100,
        )


def test_replications_stored_without_errors_enter_no_coverage(tmp_path):
    fresh = lj.simulate(**few_errors(), replications=70)
    for stored in (40, 70):
        study, found = resumed("mps_checkpoint_version_1", tmp_path, few_errors(), 70)
        assert found == stored
        for method in ("own", "mle"):
            np.testing.assert_allclose(study.estimates(method=method), fresh.estimates(method=method), 1e-7)
        np.testing.assert_allclose(
            study.estimates(method="mps")["shape"], fresh.estimates(method="mps")["shape"], 1e-7
        )
        row, later = study.summary().iloc[0], fresh.estimates(method="mps")[40:]
        assert (row["used"], row["intervals"]) == (70, 30)
        assert row["coverage"] == np.mean(abs(later["shape"] - 1.5) <= 1.959964 * later["shape_se"])
    saved = lj.load_study(FOLDER / "mps_study_version_1.npz").summary().query("parameter == 'scale'")
    assert saved["used"].tolist() == [40] * 3 and saved["intervals"].tolist() == [0, 40, 40]
    assert saved["coverage"].isna().tolist() == [True, False, False]


def test_spacings_now_have_intervals_that_cover():
    table = lj.simulate(lj.Weibull(1.5, 2.0), 500, ["mps", "mle"], 2000).summary().query("method == 'mps'")
    assert (table["intervals"] == 2000).all()
    assert np.all(abs(table["coverage"] - 0.95) < 3 * table["coverage_mcse"])


def test_a_study_with_the_optional_members_opens():
    study = lj.load_study(FOLDER / "study_version_1_with_ends.npz")
    fits, (x, y) = study.estimates().loc[2], study.sample(2)
    assert fits["stress_strength"] == pytest.approx(x.mean() / (x.mean() + y.mean()))
    assert fits["scale_transformed_high"] == pytest.approx(x.mean() * np.exp(1.959964 / np.sqrt(10)))
    gain = 10 * (x.mean() / 2 - 1 - np.log(x.mean() / 2))
    assert study.p_values()["lr(scale=2)"][2] == pytest.approx(math.erfc(math.sqrt(gain)))


def test_a_study_file_of_version_1_is_read():
    path = FOLDER / "design_version_1.toml"
    design = read_design(path)
    assert len(design["d"]) == path.read_text().count("\n[[settings]]") > 1
