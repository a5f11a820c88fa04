"""The package as a whole: its exports, its layers, its wheel and its benchmark."""

import ast
import json
import os
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

import lifejax as lj

ROOT = Path(__file__).parent.parent
LAYERS = [
    "_version _status _backend _arrays datasets",
    "special",
    "_distributions _families _generators",
    "_data",
    "_objectives",
    "_solver",
    "_batch",
    "_fitting",
    "_custom",
    "_inference _fit _compare",
    "_studies censoring",
    "_files plot _report",
    "_cli __main__",
]
LEVEL = {name: level for level, names in enumerate(LAYERS) for name in names.split()}


def test_every_export_loads():
    assert [name for name in lj.__all__ if getattr(lj, name) is None] == []


def test_imports_run_one_way():
    upward = []
    for path in (ROOT / "lifejax").rglob("*.py"):
        parts = path.relative_to(ROOT / "lifejax").with_suffix("").parts
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom) and node.level == len(parts):
                targets = [node.module.split(".")[0]] if node.module else [alias.name for alias in node.names]
                upward += [(str(path), t) for t in targets if LEVEL.get(t, len(LAYERS)) > LEVEL[parts[0]]]
    assert upward == []


def test_the_wheel_holds_all_that_a_user_needs(tmp_path):
    subprocess.run(
        [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], cwd=ROOT, check=True
    )
    site = tmp_path / "site"
    zipfile.ZipFile(next(tmp_path.glob("*.whl"))).extractall(site)
    assert (site / "lifejax" / "py.typed").exists()
    code = "import json, lifejax as lj; print(json.dumps([lj.__file__, lj.datasets.load('windmill').sum()]))"
    printed = subprocess.check_output(
        [sys.executable, "-c", code], cwd=tmp_path, env=os.environ | {"PYTHONPATH": str(site)}
    )
    assert json.loads(printed) == [str(site / "lifejax" / "__init__.py"), pytest.approx(40.24)]


def test_the_benchmark_checks_optima_and_skips_a_missing_r(monkeypatch, capsys):
    from benchmarks import fits, jobs, peers

    monkeypatch.setattr(fits, "JOBS", jobs.JOBS[:1])
    monkeypatch.setattr(peers.shutil, "which", lambda name: None)
    assert fits.run(100, peers.PEERS[:2])
    assert "skipped: Rscript was not found" in capsys.readouterr().out
    right = jobs.Job.fit
    monkeypatch.setattr(jobs.Job, "fit", lambda *arguments: 1.01 * right(*arguments))
    assert not fits.run(100, peers.PEERS[:2])
