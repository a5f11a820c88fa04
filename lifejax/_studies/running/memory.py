"""Refusing a design that cannot fit in memory, before any work."""

from __future__ import annotations

import contextlib
import math
import os
from collections.abc import Sequence
from pathlib import Path

from ..._runtime.blocks import threads

MOST_REPLICATIONS = 2**32 - 2**16
"""A replication's index is one word of the generator's counter."""

_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")
_SUMMARY_BYTES = 48
_WORKING_BYTES = 400


def limit() -> float:
    """The bytes that a study may take: the machine's or container's memory, or ``LIFEJAX_MEMORY_GB``."""
    if asked := os.environ.get("LIFEJAX_MEMORY_GB"):
        with contextlib.suppress(ValueError):
            if float(asked) > 0:
                return float(asked) * 1e9
        raise ValueError(f"LIFEJAX_MEMORY_GB must be a positive number, not {asked!r}")
    limits = [math.inf]
    with contextlib.suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    for path in _CONTAINER_LIMITS:
        with contextlib.suppress(ValueError, OSError):
            limits.append(int(Path(path).read_text()))
    return min(limits)


def require_room(
    quantities: Sequence[int], replications: dict[int, int], methods: int, with_errors: int
) -> None:
    """Raise ``ValueError`` for a design that is too large. ``quantities`` counts those of each setting."""
    each = sum(8 * count * (methods + with_errors) + methods + 4 for count in quantities)
    stored = each * sum(replications.values()) + _SUMMARY_BYTES * max(replications.values())
    working = _WORKING_BYTES * max(replications) * min(threads(), sum(replications.values()))
    if stored + working > (most := limit()):
        remedy = "replications, settings or methods" if stored > working else "units in a sample, or threads"
        raise ValueError(
            f"this study needs about {(stored + working) / 1e9:,.3g} GB of memory and the limit here is "
            f"{most / 1e9:,.3g} GB: use fewer {remedy}"
        )
    if max(replications.values()) > MOST_REPLICATIONS:
        raise ValueError(f"the limit is {MOST_REPLICATIONS:,} replications for each setting and size")
