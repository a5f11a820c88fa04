"""Whole studies as a user runs them: a new process, imports and compilation included, beside R."""

import compileall
import shutil
import subprocess
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

import lifejax as lj

from .designs import DESIGNS
from .measure import CORES, print_table, time_process

_HERE = Path(__file__).parent
_R_REPLICATIONS = {"muth": 200, "lindley": 200, "exponentiated": 60, "rtgle": 40}
_CHECKED = 20
_REPEATS = 3


def _lifejax(name: str, seed: int, cache: str) -> float:
    return time_process("benchmarks.designs", name, seed, cache=cache)[0]


def _r(name: str, replications: int, samples: np.ndarray | None = None) -> tuple[float, np.ndarray]:
    """The seconds that R's loop took, and its estimates."""
    with tempfile.TemporaryDirectory() as folder:
        files = [Path(folder, "estimates")]
        if samples is not None:
            files.append(Path(folder, "samples"))
            samples.tofile(files[1])
        command = ["Rscript", _HERE / "whole_study.R", name, str(replications), *files]
        return float(subprocess.check_output(command, text=True)), np.fromfile(files[0])


def excess_of_r(name: str, replications: int = _CHECKED) -> np.ndarray:
    """How much higher R's minima are than lifejax's on the same samples, as a share of lifejax's."""
    design = DESIGNS[name]() | {"replications": replications}
    study, family = lj.simulate(**design, start="truth"), type(design["d"][0])
    cells = [(setting, n) for setting in range(len(design["d"])) for n in design["n"]]
    samples = [np.stack([study.sample(i, *cell) for i in range(replications)]) for cell in cells]
    theirs = _r(name, replications, np.concatenate([each.ravel() for each in samples]))[1]
    theirs = theirs.reshape(len(cells), replications, len(design["methods"]), -1)
    excesses = []
    for cell, data, found in zip(cells, samples, theirs, strict=True):
        for i, method in enumerate(design["methods"]):
            ours = study.estimates(*cell, method).to_numpy()[:, : found.shape[-1]]
            solved = np.isfinite(found[:, i]).all(axis=1)
            # L-BFGS-B can end a rounding error beyond a bound.
            laws = (
                {
                    p.name: np.clip(v, p.low, p.high)
                    for p, v in zip(family.parameters, each[solved].T, strict=True)
                }
                for each in (ours, found[:, i])
            )
            own, other = (lj.fit(family, data[solved], method, fixed=law).objective for law in laws)
            excesses.append((other - own) / np.abs(own))
    return np.concatenate(excesses)


def _rows(names: Sequence[str], sound: list[bool]) -> Iterator[Any]:
    has_r = shutil.which("Rscript") is not None
    for name in names:
        cold, warm, peer = [], [], []
        share = _R_REPLICATIONS[name] / DESIGNS[name]()["replications"]
        for _ in range(_REPEATS):
            with tempfile.TemporaryDirectory() as cache:
                cold.append(_lifejax(name, 1, cache))
                warm.append(_lifejax(name, 2, cache))
            if has_r:
                peer.append(_r(name, _R_REPLICATIONS[name])[0] / share / CORES)
        times = (f"{min(cold):.2f}", f"{min(warm):.2f}")
        if not has_r:
            yield name, *times, "skipped: Rscript was not found", "", "", ""
            continue
        excess = excess_of_r(name)
        sound.append(bool(np.nanmean(excess) > -1e-8))
        ratios = (f"{min(peer) / min(own):.1f}x" for own in (cold, warm))
        counts = f"{np.sum(excess > 1e-4)} / {np.sum(excess < -1e-4)} of {len(excess)}"
        yield name, *times, f"{min(peer):.1f}", *ratios, f"{np.nanmean(excess):.1e} ({counts})"


def run(names: Sequence[str] = tuple(DESIGNS)) -> bool:
    """Print the table, and return whether lifejax's optima were on average no worse than R's."""
    compileall.compile_dir(Path(lj.__file__).parent, quiet=1)
    print(
        f"Whole studies, the best of {_REPEATS}. R runs a share on one core and is credited with all {CORES}."
    )
    sound: list[bool] = []
    header = ("study", "cold, s", "warm, s", "R, s", "cold", "warm", "R's mean excess (worse / better)")
    print_table(header, _rows(names, sound))
    return all(sound)
