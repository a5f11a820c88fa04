"""Other ways to do a job. Each returns its estimates and the seconds that they took."""

import ctypes
import importlib.util
import shutil
import subprocess
import tempfile
import time as clock
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
import optax
from scipy import optimize, special

from .jobs import Job
from .measure import fastest

_HERE = Path(__file__).parent
Outcome = tuple[np.ndarray, float]


class Unavailable(Exception):
    """A peer is not installed."""


def r_loop(job: Job, time: np.ndarray, event: np.ndarray) -> Outcome:
    if not shutil.which("Rscript"):
        raise Unavailable("Rscript was not found; install R to compare with it")
    with tempfile.TemporaryDirectory() as folder:
        samples, estimates = Path(folder, "samples"), Path(folder, "estimates")
        np.stack([time, event]).astype(float).tofile(samples)
        command = [
            "Rscript",
            _HERE / "optim_loop.R",
            job.peer,
            time.shape[1],
            samples,
            estimates,
            *job.truth.values(),
        ]
        printed = subprocess.run(list(map(str, command)), check=True, capture_output=True, text=True).stdout
        return np.fromfile(estimates).reshape(len(time), -1), float(printed)


def _looped(one: Callable[[np.ndarray, np.ndarray], Any], time: np.ndarray, event: np.ndarray) -> Outcome:
    with np.errstate(all="ignore"):
        one(time[0], event[0])
        began = clock.perf_counter()
        estimates = np.array([one(*row) for row in zip(time, event, strict=True)])
    return estimates, clock.perf_counter() - began


def scipy_loop(job: Job, time: np.ndarray, event: np.ndarray) -> Outcome:
    def one(x: np.ndarray, failed: np.ndarray) -> Any:
        def objective(p: np.ndarray) -> float:
            return job.objective(np, special, p, x, failed)

        return optimize.minimize(objective, list(job.truth.values()), method="L-BFGS-B", bounds=job.bounds).x

    return _looped(one, time, event)


def surpyval_loop(job: Job, time: np.ndarray, event: np.ndarray) -> Outcome:
    if not importlib.util.find_spec("surpyval"):
        raise Unavailable("surpyval is not installed; it comes with the 'benchmark' extra")
    import surpyval

    shape, scale = job.truth.values()
    if job.peer == "weibull":
        return _looped(lambda x, _: surpyval.Weibull.fit(x, init=[scale, shape]).params[::-1], time, event)

    def gamma(x: np.ndarray, failed: np.ndarray) -> Any:
        found = surpyval.Gamma.fit(x, c=1 - failed, init=[shape, 1 / scale]).params
        return found[0], 1 / found[1]

    return _looped(gamma, time, event)


def optax_vmap(job: Job, time: np.ndarray, event: np.ndarray) -> Outcome:
    """L-BFGS on log and logit coordinates, all samples in one ``vmap``."""
    low, high = np.array(job.bounds).T
    start = np.array(list(job.truth.values()))
    unit, free = np.isfinite(high), np.isinf(low)
    with np.errstate(all="ignore"):
        first = np.where(free, start, np.where(unit, special.logit(start), np.log(start)))

    def decode(u: jax.Array) -> jax.Array:
        return jnp.where(free, u, jnp.where(unit, jax.nn.sigmoid(u), jnp.exp(u)))

    def one(x: jax.Array, failed: jax.Array) -> jax.Array:
        def objective(u: jax.Array) -> jax.Array:
            return job.objective(jnp, jax.scipy.special, decode(u), x, failed)

        optimiser = optax.lbfgs()

        def step(state: Any) -> Any:
            count, u, inner, _ = state
            value, gradient = optax.value_and_grad_from_state(objective)(u, state=inner)
            updates, inner = optimiser.update(
                gradient, inner, u, value=value, grad=gradient, value_fn=objective
            )
            return count + 1, u + updates, inner, jnp.max(jnp.abs(gradient))

        state = (0, jnp.asarray(first), optimiser.init(first), jnp.inf)
        return decode(jax.lax.while_loop(lambda s: (s[0] < 100) & (s[3] > 1e-4), step, state)[1])

    compiled = jax.jit(jax.vmap(one)).lower(time, event).compile()
    return fastest(lambda: np.asarray(compiled(time, event)), repeats=1)


def c_solver(job: Job, time: np.ndarray, event: np.ndarray) -> Outcome:
    with tempfile.TemporaryDirectory() as folder:
        built = str(Path(folder, "weibull.so"))
        flags = ["-O3", "-march=native", "-ffast-math", "-fPIC"]
        try:
            # Linked without -ffast-math, which would change the floating-point mode of this whole process.
            subprocess.run(["cc", *flags, "-c", _HERE / "weibull.c", "-o", f"{built}.o"], check=True)
            subprocess.run(["cc", "-shared", f"{built}.o", "-o", built, "-lm"], check=True)
        except (OSError, subprocess.CalledProcessError):
            raise Unavailable("no working C compiler was found") from None
        function = ctypes.CDLL(built).fit_weibull
    array = np.ctypeslib.ndpointer(float, flags="C_CONTIGUOUS")
    function.argtypes = [array, ctypes.c_long, ctypes.c_long, ctypes.c_double, array]
    estimates = np.empty((len(time), 2))
    return estimates, fastest(lambda: function(time, *time.shape, job.truth["shape"], estimates))[1]


@dataclass(frozen=True)
class Peer:
    name: str
    run: Callable[[Job, np.ndarray, np.ndarray], Outcome]
    share: float
    """The part of the samples that it fits; the slowest peers take only the first few."""
    one_core: bool = True
    jobs: tuple[str, ...] = ("weibull", "rtgle", "maxwell", "gamma")


R = Peer("R optim", r_loop, 1.0, jobs=(*Peer.jobs, "mixture", "cure"))
PEERS = (
    R,
    Peer("SciPy L-BFGS-B", scipy_loop, 0.03),
    Peer("surpyval", surpyval_loop, 0.005, jobs=("weibull", "gamma")),
    Peer("vmap of optax L-BFGS", optax_vmap, 0.05, one_core=False),
    Peer("C, for Weibull alone", c_solver, 1.0, jobs=("weibull",)),
)
