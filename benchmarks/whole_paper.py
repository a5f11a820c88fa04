"""A whole paper as a new process, beside the time that R needs for the table of its study alone.

``python -m benchmarks.whole_paper NAME SEED FOLDER`` writes one.
"""

import compileall
import shutil
import sys
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import jax.numpy as jnp

import lifejax as lj

from .designs import lindley
from .measure import CORES, print_table, time_process
from .studies import _r

_RIVALS = ["weibull", "gamma", "lognormal", "lindley", "exponentiated_exponential"]
_R_REPLICATIONS = {"lindley": 200, "odd_log_logistic": 40}
_REPEATS = 3


def odd_log_logistic() -> dict[str, Any]:
    def cdf(x: Any, g: Any, c: Any, lam: Any) -> Any:
        parent = 1 - jnp.exp(-((lam * x) ** c))
        return parent**g / (parent**g + (1 - parent) ** g)

    family = lj.define("odd_log_logistic_weibull", dict.fromkeys(("g", "c", "lam"), "(0, inf)"), cdf=cdf)
    laws = [family(0.5, 2.0, 1.0), family(0.8, 1.5, 0.5), family(1.5, 0.8, 1.0)]
    methods = ["mle", "mps", "ls", "wls", "cvm", "ad"]
    return {"d": laws, "n": [25, 50, 100, 200, 500], "methods": methods, "replications": 1000}


DESIGNS = {design.__name__: design for design in (lindley, odd_log_logistic)}


def write(name: str, seed: int, folder: str) -> Any:
    """With the default global search, where R starts from the true values."""
    data = lj.datasets.load("carbon_fibre_100")
    return lj.paper(**DESIGNS[name](), seed=seed, data=data, rivals=_RIVALS, output=folder)


def _lifejax(name: str, seed: int, folder: Path) -> tuple[float, float]:
    """The wall time and the CPU time."""
    return time_process("benchmarks.whole_paper", name, seed, folder / "paper", cache=folder / "cache")


def _rows(names: Sequence[str], repeats: int) -> Iterator[Any]:
    has_r = shutil.which("Rscript") is not None
    for name in names:
        cold, warm, peer = [], [], []
        share = _R_REPLICATIONS[name] / DESIGNS[name]()["replications"]
        for _ in range(repeats):
            with tempfile.TemporaryDirectory() as folder:
                cold.append(_lifejax(name, 1, Path(folder)))
                warm.append(_lifejax(name, 2, Path(folder)))
            if has_r:
                peer.append(_r(name, _R_REPLICATIONS[name])[0] / share / CORES)
        best = min(cold), min(warm)
        times = (f"{wall:.1f} ({cpu:.1f})" for wall, cpu in best)
        if has_r:
            yield name, *times, f"{min(peer):.1f}", *(f"{wall / min(peer):.2f}" for wall, _ in best)
        else:
            yield name, *times, "skipped: Rscript was not found", "", ""


def run(names: Sequence[str] = tuple(DESIGNS), repeats: int = _REPEATS) -> None:
    compileall.compile_dir(Path(lj.__file__).parent, quiet=1)
    print(
        f"Whole papers, the best of {repeats}. R runs a share on one core and is credited with all {CORES}."
    )
    header = ("paper", "cold, s (CPU)", "warm, s (CPU)", "R's study, s", "cold / R", "warm / R")
    print_table(header, _rows(names, repeats))


if __name__ == "__main__":
    print(write(sys.argv[1], int(sys.argv[2]), sys.argv[3]))
