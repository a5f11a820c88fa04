"""A whole study beside fitting alone, growth with the sample size, and the memory of one huge sample."""

import subprocess
import sys
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

import lifejax as lj

from .jobs import JOBS, draw_weibull
from .measure import fastest, print_table

_HUGE = """
import sys, time
import numpy as np
import lifejax as lj
from benchmarks.measure import peak_memory
rng, n = np.random.default_rng(0), int(sys.argv[1])
life, limit = 2 * rng.weibull(1.5, n), rng.exponential(5.0, n)
for _ in range(2):
    began = time.perf_counter()
    fit = lj.fit("weibull", lj.Sample.right_censored(np.minimum(life, limit), life <= limit))
    print(time.perf_counter() - began)
print(fit.params["shape"], peak_memory())
"""


def _studies(replications: int) -> Iterator[Any]:
    for job in JOBS[:3]:
        time, event = job.draw(np.random.default_rng(0), (replications, 100))
        law = job.family()(**job.truth)

        def study(law: Any = law, method: str = job.method) -> Any:
            return lj.simulate(law, 100, [method], replications, start="truth", progress=False).summary()

        alone, whole = fastest(partial(job.fit, time, event))[1], fastest(study)[1]
        yield (
            job.title,
            *(f"{1e6 * s / replications:.1f}" for s in (alone, whole)),
            f"{whole / alone - 1:+.0%}",
        )


def _sizes() -> Iterator[Any]:
    for n in (100, 1_000, 10_000):
        time, _ = draw_weibull(np.random.default_rng(0), (4_000_000 // n, n))
        seconds = fastest(partial(lj.fit, lj.Weibull, time))[1]
        yield n, f"{1e6 * seconds / len(time):.1f}", f"{1e9 * seconds / time.size:.0f}"


def _huge() -> Iterator[Any]:
    for n in (250_000, 1_000_000, 4_000_000):
        first, second, shape, peak = map(
            float, subprocess.check_output([sys.executable, "-c", _HUGE, str(n)]).split()
        )
        yield n, f"{second:.2f}", f"{first - second:.1f}", f"{peak:.2f}", f"{shape:.4f}"


def run(replications: int = 50_000) -> None:
    print(f"Studies: {replications} replications of n = 100, from the truth, compiled already.")
    print_table(("job", "lj.fit, us", "lj.simulate and summary, us", "added"), _studies(replications))
    print("Weibull ML with the default start, 4,000,000 values in all.")
    print_table(("n", "us a fit", "ns a value"), _sizes())
    print("One right-censored Weibull sample of true shape 1.5, in a process of its own.")
    print_table(("rows", "seconds", "compiling, s", "peak GB", "shape"), _huge())
