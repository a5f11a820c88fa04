"""Timing, and printing tables."""

import resource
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
