"""Refusing a design that cannot fit in memory, before any work."""

from __future__ import annotations

from collections.abc import Sequence

from ..._limits import require_memory, threads

MOST_REPLICATIONS = 2**32 - 2**16
"""A replication's index is one word of the generator's counter."""

_SUMMARY_BYTES = 48
_WORKING_BYTES = 400


def require_room(
    quantities: Sequence[int], replications: dict[int, int], methods: int, further: int, tests: int
) -> None:
    """Raise ``ValueError`` for a design that is too large.

    Args:
        quantities: Their number in each setting.
        further: The standard errors and ends of intervals that are kept of each.
    """
    each = sum(8 * count * (methods + further) + methods + 4 + 8 * tests for count in quantities)
    stored = each * sum(replications.values()) + _SUMMARY_BYTES * max(replications.values())
    working = _WORKING_BYTES * max(replications) * min(threads(), sum(replications.values()))
    remedy = "replications, settings or methods" if stored > working else "units in a sample, or threads"
    require_memory(stored + working, "this study", remedy)
    if max(replications.values()) > MOST_REPLICATIONS:
        raise ValueError(f"the limit is {MOST_REPLICATIONS:,} replications for each setting and size")
