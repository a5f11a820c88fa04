"""A Bayesian Weibull study as a new process, beside a Metropolis loop in R, with the errors of both."""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

import lifejax as lj

from .measure import CORES, print_table, time_process

_HERE = Path(__file__).parent
_SHAPES, _SIZES = (0.8, 1.5, 3.0), (20, 30, 50, 100)
_METHODS = ("bayes", "bayes_linex(0.5)", "bayes_general_entropy(1)")
_REPLICATIONS, _CHECKED = 5000, 8
# The usual length in papers. It brings the chain's typical error to about 0.03 posterior standard deviations.
_ITERATIONS = 10_000
_WANTED = 30


def _study(replications: int) -> lj.Study:
    priors = dict.fromkeys(("shape", "scale"), lj.Gamma(2.0, 1.0))
    return lj.simulate(lj.Weibull(_SHAPES, 2.0), _SIZES, _METHODS, replications, priors=priors)


def _lifejax(replications: int, cache: str) -> float:
    return time_process("benchmarks.bayes", replications, cache=cache)[0]


def _r(samples: list[np.ndarray]) -> tuple[float, np.ndarray]:
    """The seconds that R's loop took, and its estimates by sample, method and parameter."""
    with tempfile.TemporaryDirectory() as folder:
        files = Path(folder, "samples"), Path(folder, "estimates")
        np.concatenate(samples).tofile(files[0])
        command = [
            "Rscript",
            _HERE / "metropolis.R",
            str(_ITERATIONS),
            *files,
            *(str(len(x)) for x in samples),
        ]
        return float(subprocess.check_output(command, text=True)), np.fromfile(files[1]).reshape(-1, 3, 2)


def _by_grid(x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The estimates by method and parameter, and the posterior standard deviations, by the trapezoid rule."""
    a, b = np.linspace(-2.5, 2.5, 250)[:, None], np.log(x).mean() + np.linspace(-3.5, 3.5, 700)
    shape, scale = np.broadcast_arrays(np.exp(a), np.exp(b))
    hazards = np.sum(x ** np.exp(a), axis=1, keepdims=True) * np.exp(-shape * b)
    logs = (len(x) + 2) * a + 2 * b + shape * (np.log(x).sum() - len(x) * b - 1) - scale - hazards
    weights = np.exp(logs - logs.max()).ravel()
    values = np.array([shape.ravel(), scale.ravel()])
    mean, square, falling, inverse = (
        each @ weights / weights.sum() for each in (values, values**2, np.exp(-0.5 * values), 1 / values)
    )
    return np.array([mean, -np.log(falling) / 0.5, 1 / inverse]), np.sqrt(square - mean**2)


def run(replications: int = _REPLICATIONS) -> bool:
    """Print the table, and return whether lifejax was at least as accurate as R and 30 times as fast."""
    with tempfile.TemporaryDirectory() as cache:
        cold, warm = _lifejax(replications, cache), _lifejax(replications, cache)
    study, cells = _study(_CHECKED), [(setting, n) for setting in range(len(_SHAPES)) for n in _SIZES]
    samples = [study.sample(i, *cell) for cell in cells for i in range(_CHECKED)]
    ours = np.concatenate(
        [
            np.stack([study.estimates(*cell, m)[["shape", "scale"]] for m in _METHODS], axis=1)
            for cell in cells
        ]
    )
    exact, sd = map(np.array, zip(*map(_by_grid, samples), strict=True))

    def errors(found: np.ndarray) -> tuple[float, float]:
        relative = np.abs(found - exact) / sd[:, None]
        return float(np.sqrt(np.mean(relative**2))), float(relative.max())

    print(f"Bayes estimates under three losses for {len(cells) * replications:,} Weibull samples.")
    print(f"R runs {len(samples)} of them on one core and is credited with all {CORES}.")
    rows = [("lifejax, cold", cold, *errors(ours)), ("lifejax, warm", warm, *errors(ours))]
    sound = errors(ours)[1] < 0.03
    if shutil.which("Rscript"):
        seconds, theirs = _r(samples)
        seconds *= replications / _CHECKED / CORES
        rows.append((f"R, {_ITERATIONS:,} iterations", seconds, *errors(theirs)))
        sound = sound and errors(ours) <= errors(theirs) and seconds >= _WANTED * cold
        verdict = (
            f"R takes {seconds / cold:.0f} times as long as the cold process, and {seconds / warm:.0f} warm."
        )
    else:
        verdict = "R skipped: Rscript was not found."
    header = ("", "seconds", "RMS error, posterior sd", "greatest error")
    print_table(
        header, ((name, f"{time:.1f}", f"{rms:.4f}", f"{most:.4f}") for name, time, rms, most in rows)
    )
    print(verdict)
    return sound


if __name__ == "__main__":
    _study(int(sys.argv[1])).summary()
