"""Columns of counts: of the units in a row, or of those failed, removed, inspected or at risk."""

import itertools

from .cells import counts_up
from .names import outcome_in, tally_in
from .options import TALLIES
from .profile import Profile, pairs
from .questions import Offer, Question
from .roles import Columns, numeric
from .vocabulary import key
from .wording import ReadError

LONGEST_TABLE = 60
"""Past this many rows, weak signs of a table of counts are those of a covariate."""
MEANINGS = {
    "n_removed": "were removed unfailed",
    "n_inspected": "were inspected, once each",
    "n_passed": "were found sound at an inspection",
    "n_at_risk": "were still at risk",
}


def choose_pair(columns: Columns) -> None:
    """Take counts that stand side by side, if their names and values agree on what they are."""
    named: dict[str, list[Profile]] = {role: [] for role in TALLIES}
    for column in columns.free:
        role = None if column.hint == "label" else tally_in(column.name)
        if role and column.is_whole and columns.open(role):
            named[role].append(column)
    found = {role: each[0] for role, each in named.items() if len(each) == 1}
    if columns.has(*TALLIES):
        failed = columns.roles.get("n_failed") or found.get("n_failed")
        if failed and not columns.has("n_failed", "event", "censored", "count"):
            columns.take("n_failed", failed)
        if not columns.has("n_failed") and columns.has("n_inspected", "n_passed", "n_at_risk"):
            raise ReadError("name the column that counts the failures with n_failed=")
        if columns.has(*MEANINGS):
            return
    elif not ((failed := found.get("n_failed")) and _may_be_tallied(columns, list(found.values()))):
        return
    if failed and (role := _partner(failed, found, columns)):
        columns.take(role, found[role])
        if not columns.has("n_failed"):
            columns.take("n_failed", failed)


def _may_be_tallied(columns: Columns, counts: list[Profile]) -> bool:
    rest = [column for column in columns.free if column not in counts]
    if not columns.open("event", "censored", "count"):
        return False
    if any(column.hint in ("event", "censored", "count") for column in rest):
        return False
    ages = [column for column in rest if column.is_clock or column.is_numeric]
    return columns.has("time", "lower") or any(column.hint != "label" for column in ages)


def _partner(failed: Profile, found: dict[str, Profile], columns: Columns) -> str | None:
    """The role of the other count."""
    if {"n_inspected", "n_removed"} <= found.keys() and not columns.has("lower"):
        counts = zip(failed.numbers, found["n_removed"].numbers, found["n_inspected"].numbers, strict=True)
        if all(failures + kept == total for failures, kept, total in counts):
            return "n_inspected"
    for role in MEANINGS:
        if role not in found or (role in ("n_inspected", "n_passed") and columns.has("lower")):
            continue
        if not failed.is_binary or columns.has("n_failed") or _is_table(failed, found[role], columns):
            return role
    return None


def _is_table(failed: Profile, other: Profile, columns: Columns) -> bool:
    """Whether ones and zeros, which could be each unit's status, are counts in a table by age."""
    if other.is_label or (other.is_binary and 0 in failed.present):
        return False
    ages = [*columns.roles.values(), *(column for column in columns.measures() if not column.is_aside)]
    in_order = any(age.present == sorted(age.present) for age in ages if age not in (failed, other))
    idle = pairs(failed.numbers, other.numbers).count((0, 0))
    short = 0 not in failed.present or len(failed.cells) <= LONGEST_TABLE
    return in_order and short and 4 * idle <= len(failed.cells)


def choose_count(columns: Columns) -> None:
    if not columns.open("count") or columns.has("n_failed"):
        return
    columns.take_only("count", columns.named("count"))


def ask_about_count(columns: Columns) -> None:
    if not columns.open("count") or columns.has("n_failed"):
        return
    for column in numeric(columns.named("?count")):
        if key(column.name) == "n" and not counts_up(column.cells):
            return columns.take("count", column)
        if not counts_up(column.cells) or len(column.cells) < 6:
            ways, ignore = offers(column, columns), Offer({"count": "none"}, "if it is no count")
            likely = column.is_whole and not column.is_label and rows_differ(columns, columns.conditions)
            raise Question(
                f"{column.title} may count the units in each row",
                [*ways, ignore] if likely else [ignore, *ways],
            )
    return None


def _others(column: Profile, columns: Columns) -> list[Profile]:
    """The unused columns of whole numbers, which might be counts to go with this one."""
    return [other for other in columns.free if other is not column and other.is_whole and not other.is_aside]


def offers_for_failures(failed: Profile, columns: Columns) -> list[Offer]:
    """The readings of a column that counts failures. Beside other counts, it is never all the units."""
    others = [columns.roles["count"]] if columns.has("count") else _others(failed, columns)
    if not rows_differ(columns, [*columns.conditions, *(c for c in columns.free if not c.is_numeric)]):
        return []
    found = [offer for other in others[:2] for offer in side_by_side(failed, other, columns)]
    return found or [Offer({"count": failed.option}, "if it counts failures, and no unit survived")]


def offers(column: Profile, columns: Columns) -> list[Offer]:
    """The readings of an unused column as a count, likeliest first."""
    alone = [Offer({"count": column.option}, "if it counts the units in each row")]
    if (event := columns.roles.get("event")) and event.is_whole:
        paired = side_by_side(event, column, columns)
        if tally_in(column.name) in MEANINGS:
            return paired
        could_count = tally_in(event.name) and (0 in column.present or len(event.values) < 2)
        return paired + alone if could_count else alone
    if columns.has("event", "censored", "installed"):
        return alone
    if others := _others(column, columns):
        failed, other = sorted([column, others[0]], key=_unlike_failures)
        named = outcome_in(failed.name) or tally_in(other.name)
        return side_by_side(failed, other, columns) + ([] if named else alone)
    removed = [Offer({"n_removed": column.option}, "if each row is a failure at which so many were removed")]
    if outcome_in(column.name) == "right":
        return removed
    if 0 not in column.present:
        return alone
    return alone + removed if is_grid(columns.ends()) else removed + alone


def _unlike_failures(column: Profile) -> tuple[bool, bool, float]:
    role = tally_in(column.name)
    return role != "n_failed", role is not None, sum(column.present)


def side_by_side(failed: Profile, other: Profile, columns: Columns) -> list[Offer]:
    rows = pairs(failed.numbers, other.numbers)
    roles = ["n_removed"]
    if all(total >= max(failures, 1) for failures, total in rows):
        dwindles = len(rows) > 2 and all(b[1] <= a[1] - a[0] for a, b in itertools.pairwise(rows))
        roles = ["n_at_risk", "n_inspected"] if dwindles and is_cohort(rows) else ["n_inspected"]
        roles += ["n_at_risk"] if dwindles else []
        roles += ["n_removed"]
    named = tally_in(other.name)
    undone = dict.fromkeys(columns.options.chosen("event", "censored", "count"), "none")
    return [
        Offer(
            {"n_failed": failed.option, role: other.option} | undone,
            f"if those in {other.handle} {MEANINGS[role]}",
        )
        for role in ([named] if named in MEANINGS else dict.fromkeys(roles))
    ]


def is_cohort(rows: list[tuple[float, float]]) -> bool:
    """Whether most totals are the one before less its failures, as when the same units are followed."""
    steps = [b[1] == a[1] - a[0] for a, b in itertools.pairwise(rows) if a[0]]
    return len(steps) > 1 and 2 * sum(steps) > len(steps)


def kinds_of(columns: Columns) -> list[str | None]:
    for role, states in columns.states.items():
        return list(map(states.get, columns.roles[role].cells))
    return ["failed"] * len(columns.table.rows)


def rows_differ(columns: Columns, traits: list[Profile]) -> bool:
    """Whether hardly any rows are alike, as there is no need for when they carry counts."""
    traits = [
        *traits,
        *(columns.roles[role] for role in ("lower", "entry", "installed", "cause") if columns.has(role)),
    ]
    rows = list(zip(columns.ends(), kinds_of(columns), *(column.cells for column in traits), strict=True))
    return len(set(rows)) >= 0.9 * len(rows)


def is_grid(times: list[float]) -> bool:
    """Whether the times are those of a schedule: a few steps apart, or round."""
    distinct = sorted({time for time in times if time > 0})
    steps = [round(b - a, 9) for a, b in itertools.pairwise(distinct)]
    return len(steps) > 1 and (2 * len(set(steps)) <= len(steps) or all(time % 10 == 0 for time in distinct))
