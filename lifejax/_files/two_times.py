"""Failure times in one column, and the times of survivors in another."""

from .names import describes, names_mode, names_money, outcome_in, tally_in
from .options import DATES, TALLIES
from .profile import Profile, handles, pairs, take_turns
from .questions import Doubt, Offer, Question
from .roles import Columns
from .vocabulary import key


def choose(columns: Columns) -> None:
    if not columns.open("time", "censored_time", "lower", "upper", *DATES, *TALLIES, "event", "censored"):
        return
    measures = [column for column in columns.measures() if _may_hold_times(column)]
    statuses = [column for column in columns.free if column.hint in ("event", "censored", "?event")]
    if set(statuses) <= set(measures) and (found := _by_names(measures, columns) or _by_turns(measures)):
        columns.take("time", found[0])
        columns.take("censored_time", found[1])


def _may_hold_times(column: Profile) -> bool:
    if column.is_binary or column.hint in ("lower", "upper", "count", "entry") or names_mode(column.name):
        return False
    return not (
        describes(column.name) or names_money(column.name) or (column.is_label and column.hint != "time")
    )


def _by_names(measures: list[Profile], columns: Columns) -> tuple[Profile, Profile] | None:
    failed, right = ([c for c in measures if outcome_in(c.name) == kind] for kind in ("failed", "right"))
    if len(failed) != 1 or len(right) > 1:
        return None
    rest = [
        column for column in columns.measures() if column.hint != "label" and column not in failed + right
    ]
    timed = [column for column in rest if column.hint in ("time", "lower")]
    if not right:
        # An age at failure that survivors lack, beside an age that every unit has.
        is_age = failed[0].hint == "time" or key(failed[0].name).endswith((" at", "age"))
        if is_age and len(timed) == 1 and timed[0].hint == "time" and _is_limit(timed[0], failed[0]):
            return failed[0], timed[0]
        return None
    # Beside a column of ages, even such as 1, 2, 3, they are counts.
    counts = all(tally_in(column.name) and column.is_whole for column in (*failed, *right))
    if timed or (counts and any(key(column.name) or not column.is_label for column in rest)):
        return None
    return failed[0], right[0]


def _is_limit(limit: Profile, failed: Profile) -> bool:
    rows = pairs(failed.numbers, limit.numbers)
    return failed.blanks > 0 and not limit.blanks and all(a <= b for a, b in rows)


def _by_turns(measures: list[Profile]) -> tuple[Profile, Profile] | None:
    if len(measures) != 2 or not take_turns(*measures):
        return None
    first, second = _ordered(*measures)
    if outcome_in(first.name) != outcome_in(second.name) or _is_end_of_test(second, first):
        return first, second
    raise Question(f"each row has a time in just one of {handles(measures)}", offers(first, second))


def _is_end_of_test(column: Profile, failed: Profile) -> bool:
    times = column.present
    return len(times) > 1 and len(set(times)) == 1 and times[0] >= max(failed.present, default=0)


def _ordered(first: Profile, second: Profile) -> tuple[Profile, Profile]:
    """The column that is likelier to hold the failures, and the other."""

    def survival(column: Profile, other: Profile) -> tuple[object, ...]:
        said = {"failed": -1, "right": 1}.get(outcome_in(column.name) or "", 0)
        return said, _is_end_of_test(column, other), _is_limit(column, other)

    return (second, first) if survival(first, second) > survival(second, first) else (first, second)


def offers(first: Profile, second: Profile) -> list[Offer]:
    first, second = _ordered(first, second)
    ways = [(first, second)] if outcome_in(first.name) else [(first, second), (second, first)]
    return [
        Offer({"time": one.option, "censored_time": other.option}, f"if {other.handle} holds the survivors")
        for one, other in ways
    ]


def doubts(columns: Columns) -> list[Doubt]:
    """A doubt on an unused column of times like those taken, where no unit was read as a survivor."""
    time = columns.roles.get("time")
    if not time or not time.present or columns.states or columns.has(*TALLIES):
        return []
    if not columns.open("censored_time", "event", "censored"):
        return []
    for column in filter(_may_hold_times, columns.measures()):
        alike = column.present and 0.5 * min(time.present) <= max(column.present) <= 5 * max(time.present)
        ragged = "" in column.cells and not (column.is_whole and max(column.present) < 10)
        named = outcome_in(time.name) == "failed" and (column.could_be_life or _is_end_of_test(column, time))
        if (
            alike
            and key(column.name) != "age"
            and (ragged or named or outcome_in(column.name))
            and not tally_in(column.name)
        ):
            problem = f"{column.shown} is not used, but may hold the times of other units"
            confirm = Offer({"event": "none"}, "if every unit failed")
            return [Doubt(problem, offers(time, column), confirm, column.index)]
    return []


def are_two_lists(columns: Columns) -> bool:
    """Whether a row with a failure time and a censoring time holds two units, and not one."""
    failed, censored = columns.roles["time"], columns.roles["censored_time"]
    both = pairs(failed.numbers, censored.numbers)
    if columns.options.layout in ("table", "columns") or not both:
        return columns.options.layout == "columns"
    packed = all(column.filled == sorted(column.filled, reverse=True) for column in (failed, censored))
    could_pair = not censored.blanks and all(a <= b for a, b in both)
    if could_pair and (not packed or any(a == b for a, b in both[:-1])):
        return False
    if packed and not (could_pair and any(column.name and column.values for column in columns.free)):
        columns.table.notes.append("the two columns of times are taken as two lists of units")
        return True
    ways = [
        Offer({"layout": "table"}, "if each row is one unit"),
        Offer({"layout": "columns"}, "if each time is one unit"),
    ]
    problem = f"some rows have times in both {failed.title} and {censored.title}"
    raise Question(problem, ways if could_pair else ways[::-1])
