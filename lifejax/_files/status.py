"""Finding the column that says what became of each unit, and what its values mean."""

import re

from .._words import listed, quoted
from . import causes, dated, events, survivors, tallies
from .names import describes, flags_left, is_vague, names_side, tally_in
from .profile import Profile
from .questions import Offer, Question
from .roles import Columns, States
from .vocabulary import NO, SIDES, STATES, YES, legend, looks_like_events
from .wording import ReadError

SURVIVED = re.compile(
    r"censor|suspen|surviv|running|in service|run.?out|not? fail|unfailed|alive", re.IGNORECASE
)
ALL_FAILED = Offer({"event": "none"}, "if every unit failed")


def choose(columns: Columns) -> None:
    if columns.open("event", "censored") and not columns.has("n_failed", "censored_time"):
        _find(columns)
        _find_in_causes(columns)
    for role in ("event", "censored"):
        if role in columns.roles and role not in columns.states:
            columns.states[role] = _meanings(columns.roles[role], role, columns)
    for name in ("failed", "codes"):
        if (
            getattr(columns.options, name) is not None
            and not columns.states
            and columns.open("event", "censored")
        ):
            raise ReadError(f"{name}= needs a column of events: name it with event=")


def _find(columns: Columns) -> None:
    told = columns.options.failed is not None or columns.options.codes is not None
    for role in ("event", "censored"):
        named = [column for column in columns.named(role) if told or not repeats_marks(column, columns)]
        columns.take_only(role, [column for column in named if _has_outcomes(column)] or named)
    if columns.has("event", "censored"):
        return
    free = [column for column in columns.free if not repeats_marks(column, columns)]
    suspects = [column for column in free if column.hint == "?event"]
    suspects = suspects or [column for column in free if _may_mark(column)]
    if len(suspects) == 1 and (told or _speaks_for_itself(suspects[0])):
        return columns.take("event", suspects[0])
    if not _is_marked(columns) and (plain := _plain_among(suspects or free, columns)):
        columns.take("event", plain[0])
        if not told:
            columns.states["event"] = plain[1]
    elif suspects:
        raise Question(
            f"{suspects[0].shown} may mark censoring, but its name does not say which way",
            [offer for column in suspects[:3] for offer in survivors.offers(column, columns)]
            + _causes_offer(columns)
            + _none_offer(suspects[0]),
        )
    return None


def _find_in_causes(columns: Columns) -> None:
    """Let the causes tell failures from survivors, where nothing else does."""
    cause = columns.roles.get("cause")
    if cause is None or columns.has("event", "censored", "n_removed") or _is_marked(columns):
        return
    if columns.has("failed_on") and not dated.ends_every_life(columns):
        return
    if "right" in _meanings(cause, "event", columns).values():
        columns.take("event", cause)


def _causes_offer(columns: Columns) -> list[Offer]:
    cause = columns.roles.get("cause")
    return [Offer({"event": cause.option}, "if the units with no cause are the survivors")] if cause else []


def _is_marked(columns: Columns) -> bool:
    """Whether the times, bounds or dates already show some units to be censored."""
    if time := columns.roles.get("time"):
        return any(cell.endswith("+") or cell.startswith(">") for cell in time.values)
    if failed_on := columns.roles.get("failed_on"):
        return failed_on.blanks > 0
    return columns.has("lower")


def repeats_marks(column: Profile, columns: Columns) -> bool:
    """Whether a column that is not understood tells only what a ``<`` or a blank failure date does."""
    if time := columns.roles.get("time"):
        marks = [cell.startswith("<") for cell in time.cells]
    elif failed_on := columns.roles.get("failed_on"):
        marks = failed_on.filled
    else:
        return False
    if len(set(marks)) < 2 or (column.hint in ("event", "censored") and _has_outcomes(column)):
        return False
    return len(set(zip(marks, column.cells, strict=True))) == len(set(column.cells)) == 2


def _has_outcomes(column: Profile) -> bool:
    words = set(column.words.values())
    return bool(words) and not column.blanks and all(word in YES | NO or word in STATES for word in words)


def _may_mark(column: Profile) -> bool:
    distinct = set(column.cells[:5000])
    if column.hint in ("label", "count", "entry") or len(distinct) > survivors.MOST_VALUES:
        return False
    if describes(column.name) and not is_vague(column.name) and set(column.words.values()) <= YES | NO:
        return False
    spelt = any(SURVIVED.search(cell) for cell in distinct)
    ticked = "" in distinct and len(distinct) == 2 and max(distinct).lower() in ("+", "*", "x", "c", "s", "1")
    return spelt or ticked or looks_like_events(column.cells)


def _speaks_for_itself(column: Profile) -> bool:
    words, table = set(column.words.values()), column.table
    if words & set(STATES) and not words & (YES | NO):
        return True
    if set(legend(column.name).values()) - {"yes", "no"} or events.has_sides(column):
        return True
    if flags_left(column.name) and words <= YES | NO:
        return True
    if table.header or not all(column.cells):
        return False
    number = column.index + 1
    table.notes.append(
        f"with no header, column {number} is taken to mark failures; censored={number} reverses it"
    )
    return True


def _plain_among(candidates: list[Profile], columns: Columns) -> tuple[Profile, States] | None:
    """The first column whose values show what they mean, if all that do agree."""
    found = []
    for column in candidates:
        if states := _evident(column, columns) if column.hint not in ("label", "count", "entry") else None:
            found.append((column, states))
    if len({tuple(map(states.get, column.cells)) for column, states in found}) != 1:
        return None
    return found[0]


def _evident(column: Profile, columns: Columns) -> States | None:
    beside = columns.has("time") and abs(columns.roles["time"].index - column.index) == 1
    if states := (events.by_signs(column) if beside else None) or survivors.by_blanks(column):
        return states
    if len(column.values) <= 4 and events.has_sides(column):
        states = events.by_words(column, "event")
        is_side = {SIDES.get(word) for word in column.words.values()} == {"left", "right"}
        is_side &= names_side(column.name) or not columns.has("count")
        return states if len(states) == len(column.values) and not is_side else None
    if states := survivors.by_contrast(column):
        return states
    if describes(column.name) and not is_vague(column.name):
        return None
    return survivors.by_pile(column, columns)


def _meanings(column: Profile, role: str, columns: Columns) -> States:
    options = columns.options
    if column is columns.roles.get("cause") and options.failed is None and options.codes is None:
        return causes.states(column, columns)
    if (states := events.as_told(column, role, options)) is not None:
        return states
    states = events.by_words(column, role)
    unknown = [cell for cell in column.values if cell not in states]
    one_sided = column.blanks and len(set(states.values())) == 1 and not options.drop_missing
    coded = any(word in YES | NO for word in column.words.values()) and not column.is_numeric
    if (unknown and not coded) or (one_sided and not unknown):
        evident = _evident(column, columns) or _by_ticks(column, role)
        # A 1 beside a 2 need not mean yes, but any other known word keeps its meaning.
        if evident and all(evident[cell] == states[cell] for cell in states if not unknown or cell != "1"):
            return evident
    if unknown:
        values = listed([quoted(cell, 20) for cell in column.values], 6)
        ways = survivors.offers(column, columns) + _none_offer(column)
        if column.is_whole and role == "event":
            counts = tallies.offers_for_failures(column, columns)
            if max(column.present) > 3:
                ways = counts or ways
            elif tally_in(column.name) and len(column.cells) > 2 and column.name.casefold() != "event":
                ways = counts + ways
        raise Question(
            f"{events.place_of(column, unknown[0])}: {quoted(unknown[0])} is not a known event, such as 1/0, "
            f"yes/no or failed/suspended. The column holds {values}",
            ways,
            "Give codes= with the meaning of each value: failed, right, left or interval",
        )
    if events.mixes_marks(column):
        raise ReadError(
            f"{column.title} mixes two ways of marking events: {listed(list(map(quoted, column.values)))}. "
            "Give failed= with the values that mean failure"
        )
    return states


def _by_ticks(column: Profile, role: str) -> States | None:
    """The meanings of one mark, such as x, under a name that says it marks survivors."""
    if role == "censored" and len(column.values) == 1 < column.cells.count("") and len(column.values[0]) == 1:
        return None if column.is_numeric else {column.values[0]: "right", "": "failed"}
    return None


def _none_offer(column: Profile) -> list[Offer]:
    """To ignore the column, unless it says that some units did not fail."""
    said = any(STATES.get(word, "failed") != "failed" for word in column.words.values())
    implied = column.hint in ("event", "censored") and ("0" in column.values or column.blanks > 0)
    return [] if said or implied else [ALL_FAILED]
