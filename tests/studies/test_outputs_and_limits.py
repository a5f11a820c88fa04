"""Outputs leave the file system as they found it, and limits are those of this process."""

import os
import stat
import sys

import pytest

import lifejax as lj
from lifejax import _limits
from lifejax._cli import main

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="uses links, pipes and control groups")


@pytest.fixture(scope="module")
def study():
    return lj.simulate(lj.Weibull(1.5, 2.0), 20, replications=10)


@pytest.mark.parametrize("link", [os.symlink, os.link])
def test_a_link_stays_and_its_file_keeps_its_permissions(study, link, tmp_path):
    real, name = tmp_path / "real.csv", tmp_path / "link.csv"
    real.write_text("old")
    real.chmod(0o640)
    link(real, name)
    assert study.to_csv(name).encode() == real.read_bytes() and name.samefile(real)
    assert stat.S_IMODE(real.stat().st_mode) == 0o640 and len(os.listdir(tmp_path)) == 2


def test_a_pipe_gets_a_whole_study(study, tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    with open(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        study.save(pipe)
        (tmp_path / "copy.npz").write_bytes(reader.read())
    assert pipe.is_fifo() and lj.load_study(tmp_path / "copy.npz").estimates().equals(study.estimates())


def test_the_command_calls_a_study_that_was_cut_short_damaged(study, tmp_path, capsys):
    study.save(path := tmp_path / "saved")
    path.write_bytes(path.read_bytes()[:900])
    assert main(["simulate", str(path)]) == 2
    assert "damaged" in (said := capsys.readouterr().err) and said.count("\n") == 1


@pytest.mark.parametrize(
    ("membership", "files"),
    [
        ("0::/job/step", {"job/memory.max": "2e8", "job/step/memory.max": "max", "job/cpu.max": "50 100"}),
        (
            "4:memory:/job\n2:cpu,cpuacct:/job",
            {
                "memory/job/memory.limit_in_bytes": "2e8",
                "cpu/job/cpu.cfs_quota_us": "100",
                "cpu/job/cpu.cfs_period_us": "100",
                "cpu/cpu.cfs_quota_us": "-1",
                "cpu/cpu.cfs_period_us": "100",
            },
        ),
    ],
)
def test_limits_follow_the_control_group(membership, files, tmp_path, monkeypatch):
    for name, text in (files | {"self": membership}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    monkeypatch.setattr(_limits, "_MEMBERSHIP", tmp_path / "self")
    monkeypatch.setattr(_limits, "_GROUPS", tmp_path)
    monkeypatch.setattr(_limits, "_cpu_quota", _limits._cpu_quota.__wrapped__)
    monkeypatch.delenv("LIFEJAX_THREADS", raising=False)
    assert (_limits.memory(), _limits.threads()) == (2e8, 1)


def test_a_bootstrap_too_large_for_ulimit_is_refused(monkeypatch):
    fit = lj.fit("weibull", [1.0, 2.0, 4.0])
    monkeypatch.setattr("resource.getrlimit", lambda kind: (10**8, -1))
    with pytest.raises(ValueError, match=r"this bootstrap needs .* limit here is 0\.1 GB"):
        fit.bootstrap(10**7)
