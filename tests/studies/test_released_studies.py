"""What release 0.1.0 stored still opens, and its seeds give the same samples."""

import json
import shutil

import numpy as np
import pytest
from released_designs import FOLDER, checkpoints, laws, sample_of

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


def test_a_study_file_of_version_1_is_read():
    path = FOLDER / "design_version_1.toml"
    design = read_design(path)
    assert len(design["d"]) == path.read_text().count("\n[[settings]]") > 1
