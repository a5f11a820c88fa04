"""Finding the times: one column, a pair of bounds, or dates."""

import re

from . import clock, dated, two_times
from .cells import counts_up, is_spoilt
from .lists import EVERY_VALUE, by_number
from .names import date_role, ends_in_time, names_downtime, names_life, names_money, tally_in
from .options import DATES
from .profile import Profile, could_be_entry, handles, is_earlier, pairs
from .questions import Doubt, Offer, Question
from .roles import Columns, numeric
from .vocabulary import UNITS, key, looks_like_events
from .wording import ReadError


def choose_bounds(columns: Columns) -> None:
    if columns.has("time", "censored_time", *DATES):
        return
    found = {role: columns.named(role) for role in ("lower", "upper") if columns.open(role)}
    found = {role: [column for column in each if not column.is_dates] for role, each in found.items()}
    if not columns.has("lower", "upper"):
        named = [column for each in found.values() for column in each]
        sure = [column for column in numeric(named) if len(column.name) > 1]
        times = numeric(columns.named("time"))
        paired = len(found) == 2 and all(found.values())
        if times and (sure or (paired and numeric(named))):
            ways = [Offer({"time": column.option}, "") for column in times]
            if paired:
                ways.append(Offer({role: each[0].option for role, each in found.items()}, ""))
            raise Question(f"there are both times ({handles(times)}) and bounds ({handles(named)})", ways)
        if times or not (paired or sure):
            return
    for role, each in found.items():
        columns.take_only(role, each)
    for role, other in (("lower", "upper"), ("upper", "lower")):
        if role not in columns.roles and other in columns.roles:
            raise ReadError(
                f"{columns.roles[other].title} gives {other} bounds, but no column gives {role} "
                f"ones. Name it with {role}= or choose a column of times with time="
            )


def choose_time(columns: Columns) -> None:
    if columns.has("time", "lower"):
        return
    if columns.has(*DATES):
        return dated.choose(columns, dated.plans(columns))
    named = [column for column in columns.named("time") if not column.is_dates]
    measures = [column for column in numeric(columns.free) if not looks_like_events(column.cells)]
    others = [
        column
        for column in measures
        if column.hint in (None, "?time") and not (counts_up(column.cells) and len(measures) > 1)
    ]
    if not columns.table.header:
        others = [column for column in others if set(column.cells) != {"1"}] or others
    found = numeric(named) or [column for column in named if column.is_clock]
    if (
        not found
        and not columns.has("censored_time")
        and (plans := dated.plans(columns))
        and _dates_win(plans[0], others)
    ):
        dated.choose(columns, plans)
        if len(others) == 1 and (column := others[0]).could_be_life:
            problem = f"the lives are taken from the dates, but {column.shown} may be the time"
            ways = [Offer({"time": column.option}, "if it is")]
            columns.table.doubts.append(Doubt(problem, ways, dated.offer(plans[0], "if the dates are meant")))
        return None
    if numeric(columns.named("?entry")):
        others = [column for column in others if key(column.name) in ("stop", "tstop", "end")] or others
    others = [column for column in others if not tally_in(column.name)] or others
    clocks = [column for column in columns.free if column.is_clock]
    if clocks and all(column.is_aside for column in others):
        others = clocks
    found = found or [column for column in named if column.sureness == 2] or others
    if not found:
        raise _no_times(columns)
    if len(found) > 1:
        raise _ask_which(found, columns)
    _check_not_covariate(found[0], columns)
    columns.take("time", found[0])
    header, name = columns.table.header, found[0].name
    if header and header.line and columns.options.header is None and (not name or is_spoilt(name)):
        raise ReadError(
            f"{columns.table.at(header)} ({header.shown}) may be the header or a row with a bad time. "
            f"Mend it, or give header={header.line}"
        )
    return None


def _check_not_covariate(time: Profile, columns: Columns) -> None:
    """Refuse to take a temperature or the like for the time, because the time was named as a covariate."""
    for column in columns.covariates.values():
        if column.hint == "time" and time.hint is None and (time.is_aside or key(column.name) == "time"):
            raise Question(
                f"{column.title} is a covariate, which leaves only {time.title} to be the time",
                [Offer({"time": time.option}, "if it is")],
            )


def _no_times(columns: Columns) -> ReadError:
    if dates := [column for column in columns.free if column.is_dates]:
        return ReadError(
            f"the dates in {handles(dates)} give no lives, which need a date of installation and a later one "
            "of failure. Name them with installed= and failed_on=, or give durations as numbers"
        )
    return ReadError(f"no column looks like times, among {handles(columns.free)}. Choose one with time=")


def _dates_win(plan: dated.Plan, others: list[Profile]) -> bool:
    """Whether the dates give the lives, and not a column of numbers whose name says nothing."""
    rivals = [column for column in others if not column.is_aside and (not column.blanks or column.hint)]
    if any(column.hint == "?time" and key(column.name) != "age" for column in rivals):
        return False
    if any(_follows(column.numbers, _lives(plan)) for column in rivals):
        return False
    return len(rivals) != 1 or not rivals[0].could_be_life or any(date_role(c.name) for c in plan.values())


def _lives(plan: dated.Plan) -> list[float]:
    order = max(("dmy", "mdy"), key=lambda order: sum(order in m for m in plan["installed"].dates.values()))
    end = plan.get("failed_on") or plan["last_seen"]
    return [b - a for a, b in zip(plan["installed"].days(order), end.days(order), strict=True)]


def _follows(first: list[float], second: list[float]) -> bool:
    """Whether two columns are one quantity in different units."""
    ratios = [a / b for a, b in pairs(first, second) if b > 0]
    return len(ratios) > 1 and min(ratios) > 0 and max(ratios) < 1.1 * min(ratios)


def _likelihood_of_life(column: Profile) -> tuple[bool, ...]:
    timed = column.hint == "time" and names_life(column.name)
    rising = (
        len(column.values) > 2 and column.present == sorted(set(column.present)) and 0 not in column.present
    )
    named = ends_in_time(column.name) and not names_downtime(column.name)
    # Zeros in a short column are those of counts.
    varied = column.could_be_life and (len(column.cells) > 20 or 0 not in column.present)
    return (
        timed,
        named,
        column.hint == "?time" and key(column.name) != "age",
        rising,
        varied,
        column.hint == "?time",
    )


def _ask_which(found: list[Profile], columns: Columns) -> Question:
    if not columns.table.header:
        first, second = (column.index + 1 for column in found[:2])
        more = [Offer({"time": column.index + 1}, "") for column in found[2:]]
        return Question(
            f"there is no header, and columns {handles(found)} all hold numbers",
            [*by_number(first, second), *more, EVERY_VALUE],
        )
    candidates = [
        column for column in found if not column.is_aside and min(column.present, default=0) >= 0
    ] or found
    if all(column.is_clock and max(column.present) < clock.SECONDS["days"] for column in found):
        return Question(
            f"columns {handles(found)} may hold times of day",
            otherwise="Write lives as durations or with their dates, "
            "or choose a column of durations with time=",
        )
    ranked = sorted(candidates, key=_likelihood_of_life, reverse=True)
    likely = [column for column in ranked if any(_likelihood_of_life(column))] or ranked
    ways = [Offer({"time": column.option}, "") for column in likely]
    if len(candidates) == 2:
        ways = _as_pair(candidates[0], candidates[1], columns) + ways
    return Question(f"several columns could be the time: {handles(found)}", ways, "Choose one with time=")


def _as_pair(first: Profile, second: Profile, columns: Columns) -> list[Offer]:
    """The readings that use both of two columns."""
    has_status = any(
        column.hint in ("event", "censored", "?event")
        or 1 < len(column.values) < min(4, len(column.cells) - 1)
        for column in columns.free
        if column not in (first, second) and not column.is_aside
    ) or columns.has("event", "censored")
    if (first.blanks or second.blanks) and not has_status:
        bounds = [Offer({"lower": first.option, "upper": second.option}, "if they bound the failures")]
        ragged = all(column.filled == sorted(column.filled, reverse=True) for column in (first, second))
        apart = two_times.offers(first, second)
        return (
            bounds + apart
            if is_earlier(first, second) and not (ragged and second.blanks > 1) and second.blanks
            else apart + bounds
        )
    early, late = sorted((first, second), key=lambda column: sum(column.present))
    if not could_be_entry(early, late):
        return []
    both = [
        Offer({"entry": early.option, "time": late.option}, "if they are ages at entry and exit"),
        Offer({"lower": early.option, "upper": late.option}, "if they bound the failures"),
    ]
    return both if has_status else both[::-1]


def doubts(columns: Columns) -> list[Doubt]:
    """A doubt on a time that the user did not choose, where another column has as good a claim."""
    time = columns.roles.get("time")
    if time is None or columns.options.time is not None or columns.has("censored_time"):
        return []
    confirm = Offer({"time": time.option}, "to keep it")
    sure = time.hint == "time" and names_life(time.name)
    rivals = [column for column in columns.measures() if _is_rival(column, time, sure)]
    rivals.sort(key=_likelihood_of_life, reverse=True)
    ways = [Offer({"time": column.option}, "if that is the life") for column in rivals[:2]]
    what = " or ".join(column.title for column in rivals[:2])
    if not sure and (plans := dated.plans(columns)) and not _follows(time.numbers, _lives(plans[0])):
        ways.insert(0, dated.offer(plans[0], "if the dates give the lives"))
        what = f"the dates in {handles(sorted(plans[0].values(), key=lambda column: column.index))}"
    if ways:
        first = rivals[0].index if rivals else None
        return [Doubt(f"{time.title} is taken as the time, but {what} may be meant", ways, confirm, first)]
    if names_money(time.name) and any(column.is_dates for column in columns.free):
        return [Doubt(f"{time.title} is taken as the time, but seems to hold money", (), confirm)]
    return []


def _is_rival(column: Profile, time: Profile, sure: bool) -> bool:
    if column.hint not in (None, "?time", "time") or column.blanks > 0.1 * len(column.cells):
        return False
    if sure:
        # A bare unit, such as "years", may be anything's.
        timed = re.search("^surv|(?:time|life|zeit|dauer)$", key(column.name)) and not names_downtime(
            column.name
        )
        if not (timed and key(time.name) in UNITS):
            return False
    elif time.hint != "time" and not column.is_clock:
        return False
    return column.could_be_life and not _follows(column.numbers, time.numbers)
