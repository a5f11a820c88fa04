"""One table, however and wherever a study runs; and checkpoints when things go wrong."""

import errno
import os
import signal
import subprocess
import sys

import jax.numpy as jnp
import numpy as np
import pandas as pd
import pytest

import lifejax as lj

LAW = lj.Weibull(1.5, 2.0)
DESIGN = {"n": [20, 30], "replications": 6000, "seed": 4}
SCRIPT = f"""
import os, signal, sys
import lifejax as lj
from lifejax._studies.running.cell import Cell

used, compute = set(), Cell.compute
Cell.compute = lambda *arguments: used.add(arguments[3]) or compute(*arguments)

def progress(done, total):
    if sys.argv[2] == "die" and done > total / 3:
        os.kill(os.getpid(), signal.SIGKILL)

study = lj.simulate(lj.Weibull(1.5, 2.0), **{DESIGN}, checkpoint=sys.argv[1], progress=progress)
study.save(sys.argv[2])
print(len(used))
"""


@pytest.fixture(scope="module")
def expected():
    return lj.simulate(LAW, **DESIGN)


def assert_same(study, expected):
    pd.testing.assert_frame_equal(study.summary(), expected.summary(), check_exact=True)
    pd.testing.assert_frame_equal(
        study.estimates(0, 30, "mle"), expected.estimates(0, 30, "mle"), check_exact=True
    )


def resume(folder, **change):
    """The study, and how many replications it found in the checkpoint."""
    seen = []
    arguments = {"d": LAW, **DESIGN, "checkpoint": folder, "progress": lambda done, total: seen.append(done)}
    return lj.simulate(**arguments | change), seen[0]


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def in_a_process(*arguments, **environment):
    command = [sys.executable, "-c", SCRIPT, *map(str, arguments)]
    return subprocess.run(command, env=os.environ | environment, capture_output=True, text=True, timeout=600)


@pytest.mark.parametrize("threads", ["1", "5"])
def test_any_number_of_threads_and_size_of_task(expected, monkeypatch, threads):
    monkeypatch.setenv("LIFEJAX_THREADS", threads)
    monkeypatch.setattr("lifejax._studies.running.runner._TASKS", 2)
    assert_same(lj.simulate(LAW, **DESIGN), expected)


def test_four_devices(expected, tmp_path):
    saved = tmp_path / "study.npz"
    run = in_a_process(tmp_path / "kept", saved, JAX_NUM_CPU_DEVICES="4", JAX_PLATFORMS="cpu")
    assert run.stdout.split() == ["4"], run.stderr
    assert_same(lj.load_study(saved), expected)


@pytest.mark.skipif(not hasattr(signal, "SIGKILL"), reason="needs SIGKILL")
def test_a_killed_run_resumes(expected, tmp_path):
    run = in_a_process(tmp_path, "die")
    assert run.returncode == -signal.SIGKILL, run.stderr
    study, found = resume(tmp_path)
    assert 4000 < found < 12000
    assert_same(study, expected)


def test_an_interrupted_run_resumes(expected, tmp_path):
    def interrupt(done, total):
        if done > 3000:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        resume(tmp_path, progress=interrupt)
    study, found = resume(tmp_path)
    assert 3000 < found < 12000
    assert_same(study, expected)


def test_a_checkpoint_serves_more_or_fewer_replications(expected, tmp_path):
    short, _ = resume(tmp_path, replications=1500)
    study, found = resume(tmp_path)
    assert found == 3000
    assert_same(study, expected)
    again, found = resume(tmp_path, replications=1400, level=0.8)
    assert found == 2800 and again.estimates(n=20).equals(short.estimates(n=20)[:1400])


def test_damaged_blocks_are_computed_again(expected, tmp_path):
    resume(tmp_path)
    cut, flipped = (tmp_path / f"cell0-{i}-{i + 2048}.npz" for i in (0, 2048))
    emptied, swapped, other = (
        tmp_path / f"cell{c}-{i}-{i + 2048}.npz" for c, i in [(1, 0), (1, 2048), (0, 0)]
    )
    content = bytearray(flipped.read_bytes())
    content[5000] ^= 1
    flipped.write_bytes(content)
    swapped.write_bytes(other.read_bytes())
    cut.write_bytes(cut.read_bytes()[:9000])
    emptied.write_bytes(b"")
    study, found = resume(tmp_path)
    assert found == 12000 - 4 * 2048
    assert_same(study, expected)
    assert resume(tmp_path)[1] == 12000


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"seed": 5}, "seed is 4 there and 5 here"),
        ({"n": [20, 31]}, r"n\[1\] is 30 there and 31 here"),
        ({"d": lj.Weibull(1.5, 2.1)}, "params.scale is 2.0 there and 2.1 here"),
        ({"methods": ["mle", "ls"]}, "methods.ls"),
        ({"censoring": lj.censoring.type1(2.0)}, "censoring"),
        ({"start": "truth"}, "start"),
    ],
)
def test_a_checkpoint_of_another_design_is_refused_and_kept(change, message, tmp_path):
    resume(tmp_path, replications=10)
    before = contents(tmp_path)
    with pytest.raises(ValueError, match=f"belongs to another study .*{message}"):
        resume(tmp_path, **change)
    assert contents(tmp_path) == before


def test_a_changed_function_or_family_is_another_design(tmp_path):
    weights = np.ones(20)

    def own(power=1.0, time=1.0):
        family = lj.define("mine", {"rate": "(0, inf)"}, sf=lambda x, rate: jnp.exp(-((rate * x) ** power)))
        methods = {"mean": lambda x: {"rate": 20 / jnp.sum(weights * x)}}
        return {
            "family": family,
            "methods": methods,
            "targets": {"S": lambda d: d.sf(time)},
            "n": 20,
            "replications": 9,
        }

    resume(tmp_path, **own())
    assert resume(tmp_path, **own())[1] == 9
    for change in ({"power": 2.0}, {"time": 2.0}):
        with pytest.raises(ValueError, match="the code of a family, estimator or target has changed"):
            resume(tmp_path, **own(**change))
    weights[7] = 2.0
    with pytest.raises(ValueError, match="has changed"):
        resume(tmp_path, **own())


@pytest.mark.parametrize(
    ("name", "message"), [("notes.txt", "not a checkpoint"), ("checkpoint.json", "damaged")]
)
def test_a_folder_of_other_things_is_refused_and_kept(name, message, tmp_path):
    (tmp_path / name).write_text("{mine")
    with pytest.raises(ValueError, match=message):
        resume(tmp_path)
    assert contents(tmp_path) == {name: b"{mine"}


def test_a_full_disk_is_named_and_loses_nothing(expected, tmp_path, monkeypatch):
    def full(file, array, **options):
        file.write(b"part of an array")
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    short, _ = resume(tmp_path, replications=2048)
    short.save(tmp_path / "study.npz")
    before = contents(tmp_path)
    with monkeypatch.context() as patch:
        patch.setattr(np.lib.format, "write_array", full)
        for attempt in (lambda: resume(tmp_path), lambda: expected.save(tmp_path / "study.npz")):
            with pytest.raises(OSError, match="the disk is full"):
                attempt()
    assert contents(tmp_path) == before
    assert_same(resume(tmp_path)[0], expected)


def test_progress_shows_on_a_terminal_only(capsys, monkeypatch):
    lj.simulate(LAW, 20, replications=10)
    assert capsys.readouterr() == ("", "")
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    lj.simulate(LAW, 20, replications=10)
    out, shown = capsys.readouterr()
    assert not out and "10/10" in shown and "left" in shown


def test_a_dask_cluster_that_loses_a_worker(expected, tmp_path):
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": tmp_path}
    options["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, memory_limit=0, **options) as cluster,
        distributed.Client(cluster) as client,
    ):
        processes, killed = client.run(os.getpid), []

        def kill_a_busy_worker(done, total):
            busy = [address for address, tasks in client.processing().items() if tasks]
            if done and busy and not killed:
                killed.append(processes[busy[0]])
                os.kill(killed[0], signal.SIGKILL)

        # Enough tasks that some are still waiting when the first comes back.
        study = lj.simulate(
            LAW, **DESIGN | {"replications": 60000}, executor=client, progress=kill_a_busy_worker
        )
        assert killed and killed[0] not in client.run(os.getpid, on_error="ignore").values()
        assert_same(study, lj.simulate(LAW, **DESIGN | {"replications": 60000}))

        own = lj.define("mine", {"rate": "(0, inf)"}, sf=lambda x, rate: jnp.exp(-rate * x))
        design = {
            "d": lj.inverse(own)(2.0),
            "n": 30,
            "replications": 50,
            "targets": {"S": lambda d: d.sf(1.0)},
        }
        assert_same(lj.simulate(**design, executor=client), here := lj.simulate(**design))

    here.save(tmp_path / "own.npz")
    with pytest.raises(ValueError, match=r"pass it to load_study in families="):
        lj.load_study(tmp_path / "own.npz").sample(0)
    np.testing.assert_array_equal(lj.load_study(tmp_path / "own.npz", [own]).sample(3), here.sample(3))
    altered = lj.define("mine", {"rate": "(0, inf)"}, sf=lambda x, rate: jnp.exp(-2 * rate * x))
    with pytest.raises(ValueError, match="the family's code is not what it was"):
        lj.load_study(tmp_path / "own.npz", [altered]).sample(0)
