"""Timing, and printing tables."""

import os
import resource
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any, TypeVar

from lifejax._limits import threads

T = TypeVar("T")
CORES = threads()


def fastest(function: Callable[[], T], repeats: int = 5) -> tuple[T, float]:
    """The result, and the least wall time of some calls."""
    seconds = []
    for _ in range(repeats):
        began = time.perf_counter()
        result = function()
        seconds.append(time.perf_counter() - began)
    return result, min(seconds)


def time_process(module: str, *arguments: Any, cache: Path | str) -> tuple[float, float]:
    """The wall time and the CPU time of ``python -m module``, with no compiled code but that in ``cache``."""
    command = [sys.executable, "-m", module, *map(str, arguments)]
    settings = {key: value for key, value in os.environ.items() if key != "JAX_COMPILATION_CACHE_DIR"}
    settings["LIFEJAX_CACHE"] = str(cache)
    options: Any = {"env": settings, "cwd": Path(__file__).parent.parent, "capture_output": True}
    before = os.times()
    wall = fastest(lambda: subprocess.run(command, check=True, **options), repeats=1)[1]
    after = os.times()
    return wall, after.children_user + after.children_system - before.children_user - before.children_system


def peak_memory() -> float:
    """Of this process so far, in GB."""
    if sys.platform == "linux":  # where the usual figure includes the parent process
        return 1024e-9 * int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0])
    return 1e-9 * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def print_table(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """A Markdown table, each row as soon as it is ready."""
    print(f"\n| {' | '.join(header)} |\n|{'---|' * len(header)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
    print()
