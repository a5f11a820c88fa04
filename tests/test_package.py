"""The package as a whole: its exports, its layers, its wheel and its benchmark."""

import ast
import graphlib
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
    "_version _status _arrays _checks _limits _text _words datasets",
    "_runtime special",
    "_distributions _catalogue _generators _families _custom _compound",
    "_data",
    "_models _estimators",
    "_solver",
    "_fit",
    "_inference _compare _bayes",
    "_studies censoring",
    "_files plot _report",
    "_paper",
    "_cli __main__",
]
LEVEL = {name: level for level, names in enumerate(LAYERS) for name in names.split()}


def imports(package=ROOT / "lifejax"):
    """Every (importer, imported) pair of modules, even if it stands in a function or is for types."""
    paths = {path.relative_to(package).with_suffix("").parts: path for path in package.rglob("*.py")}
    pairs = set()
    for module, path in paths.items():
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom) and (node.level or node.module.startswith("lifejax")):
                dotted = tuple(node.module.split(".")) if node.module else ()
                base = module[: -node.level] + dotted if node.level else dotted[1:]
                for alias in node.names:
                    inner = (*base, alias.name)
                    choices = [inner, (*inner, "__init__"), base, (*base, "__init__")]
                    pairs.add((module, next(choice for choice in choices if choice in paths)))
    return pairs


def cycle(pairs):
    """A cycle among the modules, or among the packages and modules of any one folder; or None."""
    graphs = {"modules": {}}
    for importer, imported in pairs:
        graphs["modules"].setdefault(importer, set()).add(imported)
        shared = next(i for i, part in enumerate(importer) if part != imported[i])
        graphs.setdefault(importer[:shared], {}).setdefault(importer[shared], set()).add(imported[shared])
    try:
        for graph in graphs.values():
            graphlib.TopologicalSorter(graph).prepare()
    except graphlib.CycleError as error:
        return error.args[1]


def test_every_export_loads():
    assert [name for name in lj.__all__ if getattr(lj, name) is None] == []


def test_imports_run_one_way():
    assert [(a, b) for a, b in imports() if LEVEL[b[0]] > LEVEL[a[0]]] == []
    assert cycle(imports()) is None


@pytest.mark.parametrize(
    "files",
    [
        {"a.py": "def f():\n    from .b import g", "b.py": "if TYPE_CHECKING:\n    from . import a"},
        {"p/a.py": "from ..q.b import f", "p/c.py": "", "q/b.py": "", "q/d.py": "from lifejax.p import c"},
    ],
)
def test_a_cycle_is_seen_however_it_is_hidden(files, tmp_path):
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
    assert cycle(imports(tmp_path))


def test_the_wheel_holds_all_that_a_user_needs(tmp_path):
    subprocess.run(
        [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], cwd=ROOT, check=True
    )
    site = tmp_path / "site"
    zipfile.ZipFile(next(tmp_path.glob("*.whl"))).extractall(site)
    for pattern in ("*.py", "py.typed"):
        inside, sources = (
            {p.relative_to(top) for p in (top / "lifejax").rglob(pattern)} for top in (site, ROOT)
        )
        assert inside == sources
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
