"""The command as a whole process: what it imports, its cache, and how it ends."""

import json
import os
import signal
import subprocess
import sys

import pytest

from lifejax import __version__

posix = pytest.mark.skipif(sys.platform != "linux", reason="uses XDG_CACHE_HOME and signals")
FIT = ["fit", "--family", "exponential", "--json"]


def command(*arguments):
    return [sys.executable, "-m", "lifejax", *arguments]


def run(*arguments, data="2 4 6", **variables):
    env = {
        name: value for name, value in os.environ.items() if not name.startswith(("JAX_", "LIFEJAX_"))
    } | variables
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
    assert entries and all(entry.stat().st_size > 100 for entry in entries)
    third = run(*FIT, data="1 2 3 6 " * 50, XDG_CACHE_HOME=str(tmp_path), JAX_LOG_COMPILES="1")
    assert json.loads(third.stdout)["params"] == {"scale": pytest.approx(3)}
    assert "ompil" not in third.stderr


@posix
@pytest.mark.parametrize("variable", ["XDG_CACHE_HOME", "JAX_COMPILATION_CACHE_DIR", "LIFEJAX_CACHE"])
def test_an_unwritable_cache_goes_unnoticed(tmp_path, variable):
    (tmp_path / "file").touch()
    result = run(*FIT, **{variable: str(tmp_path / "file" / "below")})
    assert result.returncode == 0
    assert result.stderr.splitlines()[-1].strip() == "3 units: 3 failures, 0 censored"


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
