"""Time lifejax.special beside SciPy on the same values: ``python benchmarks/special.py``.

Times are CPU time, summed over threads, so neither side gains from extra cores.
"""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
import scipy.special

from lifejax import special

TILES, ROWS, COLUMNS = 30, 32, 112


class Timing(NamedTuple):
    case: str
    compile_seconds: float
    lifejax_ns: float
    scipy_ns: float | None


def _with_shape_derivatives(a: jax.Array, x: jax.Array) -> Any:
    def with_slope(a: jax.Array) -> Any:
        return jax.jvp(lambda a: special.log_gammaincc(a, x), (a,), (jnp.ones_like(a),))

    (value, slope), (_, curvature) = jax.jvp(with_slope, (a,), (jnp.ones_like(a),))
    return value, slope, curvature


def _cases() -> Iterator[tuple[str, Callable[..., Any], Callable[..., Any] | None, tuple[np.ndarray, ...]]]:
    random = np.random.default_rng(0)
    size = TILES, ROWS, COLUMNS
    a, p = random.uniform(0.5, 10, (TILES, ROWS, 1)), random.uniform(size=size)
    x = random.gamma(a, size=size)
    yield "gammainc", special.gammainc, scipy.special.gammainc, (a, x)
    yield "gammaincc", special.gammaincc, scipy.special.gammaincc, (a, x)
    yield "log_gammaincc", special.log_gammaincc, lambda a, x: np.log(scipy.special.gammaincc(a, x)), (a, x)
    yield "log_gammaincc and two shape derivatives", _with_shape_derivatives, None, (a, x)
    for label, shapes in [
        ("a shape for each value", random.uniform(0.5, 10, size)),
        ("shapes 0.005 to 0.1", a / 100),
        ("shapes 50 to 1,000", a * 100),
        ("shapes 5e4 to 1e6", a * 1e5),
    ]:
        yield (
            f"gammainc, {label}",
            special.gammainc,
            scipy.special.gammainc,
            (shapes, random.gamma(shapes, size=size)),
        )
    yield "gammaincinv", special.gammaincinv, scipy.special.gammaincinv, (a, p)
    yield "gammainccinv", special.gammainccinv, scipy.special.gammainccinv, (a, p)
    yield "lambertw", special.lambertw, scipy.special.lambertw, (x - 1 / np.e,)
    yield (
        "lambertw, k = -1",
        lambda x: special.lambertw(x, -1),
        lambda x: scipy.special.lambertw(x, -1),
        (-p / np.e,),
    )


def _nanoseconds(function: Callable[..., Any], arguments: Any, repeats: int) -> float:
    times = []
    for _ in range(repeats):
        start = time.process_time()
        jax.block_until_ready(function(*arguments))
        times.append(time.process_time() - start)
    return min(times) / (TILES * ROWS * COLUMNS) * 1e9


def run(repeats: int = 5) -> list[Timing]:
    """The best of ``repeats`` runs for each case, in tiles of the size that the fitter uses."""
    timings = []
    for case, ours, theirs, arguments in _cases():
        on_device = jax.device_put(arguments)
        start = time.process_time()
        tiled = jax.jit(lambda *arrays, f=ours: jax.lax.map(lambda tile: f(*tile), arrays))
        compiled = tiled.lower(*on_device).compile()
        seconds = time.process_time() - start
        peer = _nanoseconds(theirs, arguments, repeats) if theirs else None
        timings.append(Timing(case, seconds, _nanoseconds(compiled, on_device, repeats), peer))
    return timings


def main() -> None:
    print(f"JAX {jax.__version__}, SciPy {scipy.__version__}. By default shapes are 0.5 to 10, one to a row.")
    print(f"{'':42}{'compile, s':>12}{'lifejax, ns':>13}{'SciPy, ns':>11}")
    for case, seconds, ours, theirs in run():
        print(f"{case:42}{seconds:12.2f}{ours:13.0f}{'-' if theirs is None else round(theirs):>11}")


if __name__ == "__main__":
    main()
