"""The cores and the memory that this process may use, by the machine, its control group and ``ulimit``."""

from __future__ import annotations

import contextlib
import functools
import math
import os
from collections.abc import Iterator
from pathlib import Path

_MEMBERSHIP, _GROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")


def threads() -> int:
    """The cores that this process may use, unless ``LIFEJAX_THREADS`` says otherwise."""
    asked = os.environ.get("LIFEJAX_THREADS")
    if asked is None:
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
        return math.ceil(min(cores, _cpu_quota()))
    if not asked.isdecimal() or int(asked) < 1:
        raise ValueError(f"LIFEJAX_THREADS must be a whole number of at least 1, not {asked!r}")
    return int(asked)


def memory() -> float:
    """The bytes that this process may take, unless ``LIFEJAX_MEMORY_GB`` says otherwise."""
    if asked := os.environ.get("LIFEJAX_MEMORY_GB"):
        with contextlib.suppress(ValueError):
            if float(asked) > 0:
                return float(asked) * 1e9
        raise ValueError(f"LIFEJAX_MEMORY_GB must be a positive number, not {asked!r}")
    limits = [math.inf]
    with contextlib.suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    with contextlib.suppress(ImportError):
        import resource

        limits += [resource.getrlimit(kind)[0] for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA)]
    for folder in _control_groups("memory"):
        limits += _numbers(folder / "memory.max") + _numbers(folder / "memory.limit_in_bytes")
    return min(limit for limit in limits if limit > 0)


def require_memory(need: float, what: str, remedy: str) -> None:
    """Raise ``ValueError`` for work that cannot fit, before it begins."""
    if need > (most := memory()):
        raise ValueError(
            f"{what} needs about {need / 1e9:,.3g} GB of memory and the limit here is {most / 1e9:,.3g} GB: "
            f"use fewer {remedy}"
        )


@functools.cache
def _cpu_quota() -> float:
    quotas = [math.inf]
    for folder in _control_groups("cpu"):
        older = _numbers(folder / "cpu.cfs_quota_us") + _numbers(folder / "cpu.cfs_period_us")
        quotas += [pair[0] / pair[1] for pair in (_numbers(folder / "cpu.max"), older) if len(pair) == 2]
    return min(quota for quota in quotas if quota > 0)


def _control_groups(controller: str) -> Iterator[Path]:
    """The process's own group and those above it, whose limits hold too, in both versions of the layout."""
    with contextlib.suppress(OSError):
        for line in _MEMBERSHIP.read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            if not controllers or controller in controllers.split(","):
                own = Path(path.lstrip("/"))
                yield from (_GROUPS / (controllers and controller) / part for part in (own, *own.parents))


def _numbers(path: Path) -> list[float]:
    """Those in a file of the kernel's, or none if it is missing or says ``max``."""
    try:
        return [float(word) for word in path.read_text().split()]
    except (OSError, ValueError):
        return []
