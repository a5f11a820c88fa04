"""The command as a whole process: what it imports, its cache, and how it ends."""

import json
import os
import signal
import subprocess
import sys

import pytest

from lifejax import __version__
from lifejax._cli import cache

posix = pytest.mark.skipif(sys.platform != "linux", reason="uses XDG_CACHE_HOME and signals")
FIT = ["fit", "--family", "exponential", "--json"]


def command(*arguments):
    return [sys.executable, "-m", "lifejax", *arguments]


def run(*arguments, data="2 4 6", **variables):
    env = {name: value for name, value in os.environ.items() if not name.startswith("JAX_")} | variables
    return subprocess.run(
        command(*arguments), input=data, env=env, capture_output=True, text=True, check=False
    )


def imported(result):
    return {line.rpartition("|")[2].strip().partition(".")[0] for line in result.stderr.splitlines()}


@pytest.mark.parametrize("arguments", [["--help"], ["--version"], ["simulate", "--help"], ["read"]])
def test_jax_is_not_imported_without_need(arguments):
    result = run(*arguments, PYTHONPROFILEIMPORTTIME="1")
    assert result.returncode == 0 and "lifejax" in imported(result)
    assert not imported(result) & {"jax", "numpy"}
    assert (__version__ in result.stdout) == (arguments == ["--version"])


@posix
def test_a_fit_is_lean_and_mends_a_damaged_cache(tmp_path):
    first = run(*FIT, XDG_CACHE_HOME=str(tmp_path), PYTHONPROFILEIMPORTTIME="1")
    assert json.loads(first.stdout)["loglik"] == pytest.approx(-7.158883083)
    assert not imported(first) & {"pandas", "scipy", "matplotlib", "rich", "charset_normalizer", "optax"}
    entries = list((tmp_path / "lifejax" / "compiled").iterdir())
    for entry in entries:
        entry.write_bytes(entry.read_bytes()[:100])
    second = run(*FIT, XDG_CACHE_HOME=str(tmp_path))
    assert second.stdout == first.stdout and "cache" not in second.stderr
    assert [entry.stat().st_size > 100 for entry in entries] == [True, True]
    # A warm run does not even trace, so it has no use for JAX's entry, and does not write it again.
    (traced,) = (entry for entry in entries if entry.name.startswith("jit_"))
    traced.unlink()
    third = run(*FIT, data="1 2 3 6", XDG_CACHE_HOME=str(tmp_path))
    assert json.loads(third.stdout)["params"] == {"scale": pytest.approx(3)}
    assert not traced.exists()


@posix
@pytest.mark.parametrize("variable", ["XDG_CACHE_HOME", "JAX_COMPILATION_CACHE_DIR"])
def test_an_unwritable_cache_goes_unnoticed(tmp_path, variable):
    (tmp_path / "file").touch()
    result = run(*FIT, **{variable: str(tmp_path / "file" / "below")})
    assert result.returncode == 0
    assert result.stderr.splitlines()[-1].strip() == "3 units: 3 failures, 0 censored"


def test_the_cache_is_pruned_unless_it_is_the_users_own(tmp_path, monkeypatch):
    for age, name in enumerate(["new-cache", "old-cache"]):
        (tmp_path / name).write_bytes(bytes(10))
        os.utime(tmp_path / name, (1000 - age, 1000 - age))
    monkeypatch.setattr(cache, "folder", lambda: tmp_path)
    monkeypatch.setattr(cache, "MAX_BYTES", 15)
    monkeypatch.setattr(cache.store, "folder", None)
    monkeypatch.setattr(os, "environ", {"JAX_COMPILATION_CACHE_DIR": "mine"})
    cache.enable()
    assert os.environ.pop("JAX_COMPILATION_CACHE_DIR") == "mine" and len(os.listdir(tmp_path)) == 2
    cache.enable()
    assert os.listdir(tmp_path) == ["new-cache"]


@posix
def test_a_closed_pipe_is_quiet():
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen(command("read"), **pipes) as process:
        process.stdout.close()
        process.stdin.write(b"2 4 6")
        process.stdin.close()
        assert (process.stderr.read(), process.wait()) == (b"", 141)


@posix
def test_an_interrupt_is_quiet():
    pipes = dict.fromkeys(("stdin", "stderr"), subprocess.PIPE)
    with subprocess.Popen(command("read"), **pipes) as process:
        process.stdin.write(b"1\n" * 200_000)  # More than a pipe holds, so the command is by now reading.
        process.stdin.flush()
        process.send_signal(signal.SIGINT)
        process.stdin.close()
        assert (process.stderr.read(), process.wait()) == (b"lifejax: interrupted\n", 130)
