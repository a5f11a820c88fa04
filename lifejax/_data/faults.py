"""What can be wrong with observations. The same rules mark a row of a batch and explain an error."""

from typing import Any

import numpy as np

Fault = tuple[Any, str]


def value_faults(
    lower: Any,
    upper: Any = None,
    weights: Any = None,
    entry: Any = None,
    limit: Any = None,
    cause: Any = None,
) -> list[Fault]:
    """Masks of the rows that no family could fit, each with the reason."""
    if upper is None:
        upper = lower
        faults = [(lower != lower, "the data contain NaN or a missing value")]
        faults.append((abs(lower) == np.inf, "the data contain an infinite value"))
    else:
        faults = [((lower != lower) | (upper != upper), "the data contain NaN or a missing value")]
        faults.append(((lower == np.inf) | (upper == -np.inf), "the data contain an infinite time"))
        faults.append(
            ((lower == -np.inf) & (upper == np.inf), "a row has neither a lower nor an upper bound")
        )
        faults.append((lower > upper, "a lower bound is above its upper bound"))
    if weights is not None:
        faults.append((~((weights >= 0) & (weights < np.inf)), "weights must be finite and not negative"))
    if entry is not None:
        late = (entry > upper) | ((entry == upper) & (lower < upper)) | ((upper == np.inf) & (entry > lower))
        faults.append((entry != entry, "the entry times contain NaN or a missing value"))
        faults.append((late, "a unit's time is before its entry time"))
    if limit is not None:
        unseen = (lower > limit) | ((lower == limit) & (lower < upper)) | (limit == -np.inf)
        faults.append((limit != limit, "the limits contain NaN or a missing value"))
        faults.append((unseen, "a unit's time is after its limit, so it could not have been seen"))
        if entry is not None:
            faults.append((entry >= limit, "a unit's limit is not after its entry time"))
    if cause is not None:
        whole = (cause >= 0) & (cause < np.inf) & (cause.round() == cause)
        faults.append((~whole, "cause must be 1, 2, ... for a failure mode, or 0 where it is unknown"))
        faults.append(((cause > 0) & (upper == np.inf), "a unit that has not failed must have the cause 0"))
    return faults


def support_faults(
    lower: Any, upper: Any, support: tuple[Any, Any], earliest: Any, closed: tuple[bool, bool]
) -> Any:
    """Which rows a law with this support cannot produce. An end that is NaN rules nothing out.

    A unit may be withdrawn before a threshold, but not before ``earliest``, where the family's time begins.
    """
    low, high = support
    exact = lower == upper
    under = (upper < low) | ((upper == low) & ~(exact & closed[0])) | ((upper == np.inf) & (lower < earliest))
    return under | (lower > high) | ((lower == high) & ~(exact & closed[1]))


def raise_first(faults: list[Fault], values: Any) -> None:
    """Raise ``ValueError`` for the first fault that a single sample has, saying where."""
    for mask, reason in faults:
        rows = np.flatnonzero(mask)
        if rows.size:
            more = f" and {rows.size - 1} more" if rows.size > 1 else ""
            raise ValueError(f"{reason}: {values[rows[0]]:g} at index {rows[0]}{more}")
