"""Doubts on unused columns of whole numbers, which may count units."""

import enum
import math
import statistics

from .names import outcome_in, tally_in
from .profile import Profile, is_earlier, pairs
from .questions import Doubt, Offer
from .roles import Columns
from .tallies import LONGEST_TABLE, MEANINGS, is_cohort, is_grid, kinds_of, offers, rows_differ, side_by_side


class _Signs(enum.Enum):
    """How much a column looks like counts."""

    NONE = 0
    WEAK = 1
    STRONG = 2


def doubts(columns: Columns) -> list[Doubt]:
    """A doubt on the first column that looks like counts, and was not read as it may be meant."""
    if columns.has("n_inspected") and columns.options.n_inspected is None:
        return _of_inspections(columns.roles["n_failed"], columns.roles["n_inspected"])
    if columns.has(*MEANINGS, "censored_time") or columns.options.count == "none":
        return []
    whole = [
        column for column in columns.free if column.is_whole and not column.is_aside and max(column.present)
    ]
    whole = [column for column in whole if column.hint not in ("time", "?time")]
    if counted := columns.roles.get("count") or columns.roles.get("n_failed"):
        return [] if columns.states else _of_second_count(counted, whole, columns)
    # Naming some columns as covariates makes the others no likelier to be counts.
    crowded = len(whole) + sum(c.is_whole and not c.is_aside for c in columns.covariates.values()) > 2
    for column in whole:
        if (signs := _signs_of_counts(column, columns, crowded)) is not _Signs.NONE:
            problem = f"{column.shown} is not used, but may count units"
            confirm = Offer({"count": "none"}, "if each row is one unit")
            return [Doubt(problem, offers(column, columns), confirm, column.index, signs is _Signs.STRONG)]
    return []


def _of_inspections(failed: Profile, total: Profile) -> list[Doubt]:
    if not is_cohort(pairs(failed.numbers, total.numbers)):
        return []
    problem = f"{total.title} falls by the failures before it, as if the same units were inspected again"
    again = Offer({"n_failed": failed.option, "n_at_risk": total.option}, "if they were")
    return [Doubt(problem, [again], Offer({"n_inspected": total.option}, "if each was inspected once"))]


def _of_second_count(counted: Profile, whole: list[Profile], columns: Columns) -> list[Doubt]:
    """A doubt on a count beside the one that made every unit a failure."""
    if not columns.open("event", "censored"):
        return []
    for column in whole:
        role = tally_in(column.name)
        if role in MEANINGS:
            ways = side_by_side(counted, column, columns)
        elif is_earlier(column, counted) and (role or len(column.values) > 2):
            ways = side_by_side(column, counted, columns)[:1]
        elif outcome_in(counted.name) == "failed":
            ways = side_by_side(counted, column, columns)
        else:
            continue
        problem = f"{column.shown} is not used, but may count units too, so that not all have failed"
        return [Doubt(problem, ways, Offer({"event": "none"}, "if every unit failed"), column.index, True)]
    return []


def _signs_of_counts(column: Profile, columns: Columns, crowded: bool) -> _Signs:
    values, ends, kinds = column.present, columns.ends(), kinds_of(columns)
    role = tally_in(column.name)
    if role in ("n_failed", "n_removed", "n_inspected") and not crowded:
        if max(values) > 1 or not columns.states:
            return _Signs.STRONG
        # As a flag, "removed" would hold for every failure or for none.
        flags = {n for n, kind in zip(column.numbers, kinds, strict=True) if kind == "failed"}
        mixed = len(flags) > 1 if role == "n_removed" else role == "n_inspected" and min(values) == 1
        return _Signs.WEAK if mixed else _Signs.NONE
    if max(values) < 2 or len(column.values) < 2 or len(values) < len(ends) / 2:
        return _Signs.NONE
    traits = [
        other
        for other in [*columns.free, *columns.conditions]
        if other is not column and len(other.values) <= min(5, len(ends) / 2)
    ]
    if not rows_differ(columns, traits):
        return _Signs.NONE
    if columns.states and max(values) < 3:
        return _Signs.NONE
    failing = [n for n, kind in zip(column.numbers, kinds, strict=True) if kind != "right"]
    mostly_ones = min(values) == 1 and failing.count(1) >= 0.6 * len(failing)
    kept = [n for n, kind in zip(column.numbers, kinds, strict=True) if kind == "right"]
    # Survivors leave in batches, and failures come a few at a time.
    batched = kept and min(values) > 0 and statistics.median(kept) > 2 * max(failing, default=math.inf)
    if (mostly_ones and max(values) > 4) or (batched and len(failing) > 1):
        return _Signs.STRONG
    if crowded or not rows_differ(columns, [other for other in traits if not other.is_numeric]):
        return _Signs.NONE
    # Tables of counts are in order of time, within each status if they have one.
    blocks = list(zip(kinds, *(other.cells for other in traits if not other.is_numeric), strict=True))
    runs: dict[object, list[float]] = {}
    for block, end in zip(blocks, ends, strict=True):
        runs.setdefault(block, []).append(end)
    ordered = all(run == sorted(run) for run in runs.values())
    small = statistics.median(values) <= 10
    if ordered and (is_grid(ends) or (small and (len(set(kinds)) == 1 or min(values) > 0))):
        return _Signs.STRONG if len(column.values) > 2 else _Signs.WEAK
    if len(set(kinds)) == 1:
        alone = len(columns.free) == 1 and not (columns.has("installed") or columns.covariates)
        scheduled = alone and 2 < len(ends) <= LONGEST_TABLE and (ordered or is_grid(ends))
        return _Signs.WEAK if scheduled or (small and min(values) > 0) else _Signs.NONE
    return _Signs.WEAK if len(ends) <= LONGEST_TABLE and (mostly_ones or _is_regular(ends)) else _Signs.NONE


def _is_regular(times: list[float]) -> bool:
    """Whether few times are each shared by several rows, one for each status."""
    return len(set(times)) <= 0.7 * len(times)
