"""Weibull regression beside R's survreg.fit: a batch, one huge sample, and the time to compile."""

import importlib
import json
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

import lifejax as lj

from .measure import CORES, fastest, peak_memory, print_table

_SHAPE, _CENSORED = 1.5, 0.28


def draw(samples: int, n: int, columns: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """One design, and the times and events of each sample under random censoring."""
    rng = np.random.default_rng(0)
    x = rng.normal(size=(columns, n))
    scale = np.exp(1 + np.linspace(0.5, -0.3, columns) @ x)
    life, limit = scale * rng.weibull(_SHAPE, (samples, n)), rng.exponential(size=(samples, n))
    limit *= np.quantile(life / limit, 1 - _CENSORED)
    return x, np.minimum(life, limit), life <= limit


def fitter(x: np.ndarray, time: np.ndarray, event: np.ndarray) -> Callable[[], np.ndarray]:
    """What gives the shape and the coefficients, through the public interface."""
    covariates = {f"x{i}": column for i, column in enumerate(x)}
    sample, formula = lj.Sample.right_censored(time, event), " + ".join(covariates)

    def fit() -> np.ndarray:
        found = lj.fit("weibull", sample, covariates=covariates, formula=formula)
        return np.stack(list(found.params.values()), axis=-1)

    return fit


def _loglik(estimates: np.ndarray, x: np.ndarray, time: np.ndarray, event: np.ndarray) -> np.ndarray:
    shape = estimates[:, :1]
    z = shape * (np.log(time) - estimates[:, 1:2] - estimates[:, 2:] @ x)
    return np.sum(event * (np.log(shape / time) + z) - np.exp(z), axis=1)


def _by_r(x: np.ndarray, time: np.ndarray, event: np.ndarray) -> tuple[np.ndarray, float]:
    """R's log-likelihoods, and its seconds a fit."""
    with tempfile.TemporaryDirectory() as folder:
        data, estimates = Path(folder, "data"), Path(folder, "estimates")
        np.concatenate([x, np.stack([time, event], axis=1).reshape(-1, x.shape[1])]).tofile(data)
        command = ["Rscript", Path(__file__).with_name("survreg_loop.R"), *x.shape[::-1], data, estimates]
        seconds = float(subprocess.check_output(list(map(str, command))))
        found = np.fromfile(estimates).reshape(len(time), -1)
    return _loglik(np.c_[np.exp(-found[:, -1]), found[:, :-1]], x, time, event), seconds / len(time)


def _alone(n: int, columns: int) -> dict[str, Any]:
    """One sample, in a new process with nothing compiled."""
    command = [sys.executable, "-m", "benchmarks.regression", str(n), str(columns)]
    return json.loads(subprocess.check_output(command, env=os.environ | {"LIFEJAX_CACHE": "off"}))


def _rows(samples: int, gaps: list[float]) -> Iterator[Any]:
    def beside(data: Any, estimates: Any, seconds: float, cores: int) -> tuple[str, ...]:
        if not shutil.which("Rscript"):
            return "skipped: no Rscript", "", ""
        x, time, event = data[0], data[1][:1000], data[2][:1000]
        theirs, each = _by_r(x, time, event)
        gaps.append(np.min(_loglik(np.array(estimates)[:1000], x, time, event) - theirs))
        return f"{1e3 * each / cores:.4g}", f"{each / cores / seconds:.3g}", f"{gaps[-1]:.0e}"

    data = draw(samples, 100, 3)
    first = fastest(fit := fitter(*data), repeats=1)[1]
    estimates, seconds = fastest(fit)
    compared = beside(data, estimates, seconds / samples, CORES)
    yield f"{samples:,}", 100, 3, f"{1e3 * seconds / samples:.4g}", *compared, f"{first - seconds:.1f}", ""
    for n, columns in ((200, 1), (200, 28), (250_000, 10), (1_000_000, 10)):
        own = _alone(n, columns)
        compared = beside(draw(1, n, columns), [own["estimates"]], own["warm"], 1) if n == 10**6 else [""] * 3
        rest = f"{own['first'] - own['warm']:.1f}", f"{own['peak']:.2f}"
        yield 1, f"{n:,}", columns, f"{1e3 * own['warm']:.4g}", *compared, *rest


def run(samples: int = 20_000) -> bool:
    """Print the table, and return whether lifejax's optima were all as good as R's."""
    print(f"Weibull regression, {_CENSORED:.0%} censored. R's loop is credited with all {CORES} cores.")
    gaps: list[float] = []
    header = (
        "samples",
        "rows",
        "covariates",
        "ms a fit",
        "R",
        "ratio",
        "least gain in loglik",
        "compiling, s",
    )
    print_table((*header, "peak GB"), _rows(samples, gaps))
    return all(gap > -1e-6 for gap in gaps)


def _measure_alone(n: int, columns: int) -> None:
    # Importing is not compiling.
    for module in ("formulaic", "lifejax._inference.fit"):
        importlib.import_module(module)
    x, (time,), (event,) = draw(1, n, columns)
    first = fastest(fit := fitter(x, time, event), repeats=1)[1]
    estimates, warm = fastest(fit, repeats=3)
    print(json.dumps({"first": first, "warm": warm, "peak": peak_memory(), "estimates": estimates.tolist()}))


if __name__ == "__main__":
    _measure_alone(*map(int, sys.argv[1:]))
