"""The wait for a first answer: whole processes, with an empty and with a warm compilation cache."""

import compileall
import importlib.util
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import lifejax as lj

from .measure import fastest, print_table

_RELIABILITY = """
import sys, numpy
from reliability.Fitters import Fit_Everything
plots = ("histogram_plot", "probability_plot", "PP_plot", "best_distribution_probability_plot")
hidden = {"show_" + plot: False for plot in plots}
Fit_Everything(numpy.loadtxt(sys.argv[1], skiprows=1), print_results=False, **hidden)
"""


def _seconds(arguments: list[str], cache: str | None = None) -> float:
    def once() -> None:
        with tempfile.TemporaryDirectory() as empty:
            settings = os.environ | {"LIFEJAX_CACHE": cache or empty, "MPLBACKEND": "Agg"}
            subprocess.run([sys.executable, *arguments], env=settings, check=True, capture_output=True)

    return fastest(once, repeats=3)[1]


def _rows(data: str, cache: str) -> Iterator[Any]:
    jax = _seconds(["-c", "import jax"])
    yield "import jax", "", f"{jax:.2f}", ""
    yield "lifejax --help", "", f"{_seconds(['-m', 'lifejax', '--help']):.2f}", ""
    peer = _seconds(["-c", _RELIABILITY, data]) if importlib.util.find_spec("reliability") else None
    yield "reliability's Fit_Everything", "", f"{peer:.2f}" if peer else "skipped: not installed", ""
    for command, base, name in (
        (["fit", data, "--family", "weibull"], jax, "import jax"),
        (["compare", data], peer, "Fit_Everything"),
    ):
        for state, folder in (("empty", None), ("warm", cache)):
            seconds = _seconds(["-m", "lifejax", *command], folder)
            yield (
                f"lifejax {command[0]}",
                state,
                f"{seconds:.2f}",
                f"{seconds / base:.2f} x {name}" if base else "",
            )


def run() -> None:
    package = Path(lj.__file__).parent
    compileall.compile_dir(package, quiet=1)
    print("Start-up on a file of 100 rows, the best of three processes.")
    with tempfile.TemporaryDirectory() as cache:
        rows = _rows(str(package / "datasets" / "carbon_fibre_100.csv"), cache)
        print_table(("process", "cache", "seconds", "ratio"), rows)
