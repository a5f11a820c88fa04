"""After a file is read: what else it may have meant."""

import re

from .._words import quoted
from . import dated, entry, survivors, times, two_times, uncounted
from .dropped import of_dropping
from .events import has_sides
from .names import describes, names_mode, names_result, names_side, outcome_in
from .profile import Profile
from .questions import Doubt, Offer
from .roles import Columns
from .rows import Record
from .status import ALL_FAILED, SURVIVED, repeats_marks
from .vocabulary import NO, NO_FAULT, SIDES, STATES, YES, key, keys

_TRAITS = keys(
    "male,female,man,woman,men,women,männlich,weiblich,homme,femme,hombre,mujer,masculino,femenino,"
    "м,ж,男,女,north,south,east,west,central,nord,süd,ost,sud,est,ouest,norte,sur,este,oeste,"
    "low,medium,mid,high,small,large,old,new,front,rear,day,night,control,treated,treatment,placebo,"
    "red,green,blue,i,ii,iii"
)
_INITIALS = {"fm", "mw", "fh", "hm", "mv", "km", "fmu", "dmw", "ns", "ew", "hl", "hlm", "xy", "xyz"}
_SMALL_CODE = 10


def raised(columns: Columns, records: list[Record]) -> list[Doubt]:
    found = columns.table.doubts + of_dropping(columns, records)
    if columns.table.chart or columns.table.is_list:
        return found
    rivals = times.doubts(columns)
    found += rivals
    survived = any(record.kind == "right_censored" for record in records)
    apart = [] if survived else two_times.doubts(columns)
    status = apart or _of_status(columns, survived) or dated.doubts(columns)
    timed = {doubt.column for doubt in rivals + apart} - {None}
    counts = [doubt for doubt in uncounted.doubts(columns) if doubt.column not in timed]
    found += _merged(status[0], counts[0], columns) if status and counts else status + counts
    doubted = {doubt.column for doubt in rivals + status + counts}
    found += [doubt for doubt in entry.doubts(columns) if doubt.column not in doubted]
    return found + _of_named_failures(columns) + _of_coding(columns)


def _merged(status: Doubt, count: Doubt, columns: Columns) -> list[Doubt]:
    """One warning for a column that may be a status or a count, or for a column of each."""
    neither = Offer({"event": "none", "count": "none"}, "if each row is one failure")
    if status.column is None:
        return [status, count]
    if "n_failed" in count.offers[0].options:
        return [count] if columns.all[status.column].is_whole else [status, count]
    if status.column == count.column:
        column = columns.all[status.column]
        is_code = (len(column.values) == 2 or min(column.present) < 1) and not count.is_likely
        ways = [status.offers[0], *count.offers] if is_code else [*count.offers, status.offers[0]]
        return [Doubt(f"{status.problem}, or count units", ways, neither)]
    first = count.offers[0]
    both = [Offer(way.options | first.options, way.when) for way in status.offers[:2]]
    ways = [*both, first] if count.is_likely else [status.offers[0], first, both[0]]
    return [Doubt(f"{status.problem}; {count.problem}", ways, neither, is_likely=count.is_likely)]


def _of_status(columns: Columns, survived: bool) -> list[Doubt]:
    """A doubt on an unused column that may tell survivors from the failures that all rows were taken for."""
    if not columns.open("event", "censored") or columns.has("n_failed", "censored_time"):
        return []
    ended = columns.roles.get("failed_on")
    if ended and outcome_in(ended.name) == "failed" and ended.blanks:
        return []
    if survived and not ended:
        return []
    suspects = [column for column in columns.free if _may_be_status(column, columns)]
    if columns.has("lower") and key(columns.roles["lower"].name) != "time1":
        suspects = [column for column in suspects if _says_so(column)]
    suspects.sort(key=lambda column: (not _says_so(column), survivors.piled_up(column, columns) is None))
    ways = [
        offer
        for column in suspects[:3]
        for offer in survivors.offers(column, columns)[: 2 if len(suspects) > 1 else 3]
    ]
    if not ways:
        return []
    which = " or ".join(column.shown for column in suspects[:3])
    units = f"every unit with a date in {ended.title}" if ended and survived else "every unit"
    problem = f"{units} is taken to have failed, but {which} may say otherwise"
    return [Doubt(problem, ways, ALL_FAILED, suspects[0].index)]


def _says_so(column: Profile) -> bool:
    """Whether a value is a word for failure or survival."""
    spelt = [word for word in column.words.values() if len(word) > 2]
    return any(STATES.get(word) == "failed" or SURVIVED.search(word) for word in spelt)


def _may_be_status(column: Profile, columns: Columns) -> bool:
    if not column.values or (len(column.values) > survivors.MOST_VALUES and not column.blanks):
        return False
    words = set(column.words.values())
    if len(words) + (column.blanks > 0) < 2 or column.is_label or repeats_marks(column, columns):
        return False
    pile = survivors.piled_up(column, columns)
    if _says_so(column) or pile == "" or (pile and (column.is_binary or not column.is_numeric)):
        return True
    if has_sides(column) and "left" in map(SIDES.get, words):
        return not names_side(column.name)
    if describes(column.name):
        # Notes may name the fault, and be blank for survivors.
        faults = any(outcome_in(word) == "failed" for word in words)
        return column.blanks > 1 and not column.is_numeric and (faults or survivors.outlasts(column, columns))
    if column.blanks:
        # NA in a column of measurements is a measurement that was not made.
        measured = column.is_numeric and len(words) > 3 and not outcome_in(column.name)
        few = column.blanks < 0.1 * len(column.cells)
        return not (measured and (few or "" not in column.cells)) and not (few and _are_traits(words))
    if column.is_numeric:
        return len(words) <= 3 and all(abs(n) < _SMALL_CODE and n.is_integer() for n in column.present)
    if any(STATES.get(word) == "right" and len(word) > 1 for word in words - {"active"}) or words & NO_FAULT:
        return True
    if len(words) == len(column.cells) or column.is_dates:
        return False
    if _are_traits(words) and not names_result(column.name):
        return False
    sizes = {column.cells.count(cell) for cell in column.values}
    designed = len(words) == 3 and len(sizes) == 1 and min(sizes) > 4
    return not (len(words) > 3 or names_mode(column.name) or designed) or survivors.outlasts(column, columns)


def _are_traits(words: set[str]) -> bool:
    """Whether values are those of a sex, a direction or a series: A and B, or line 1 and line 2."""
    joined = "".join(sorted(words))
    if words <= _TRAITS or joined in _INITIALS or joined == "abcdefgh"[: len(words)]:
        return True
    if all(re.search("[0-9]", word) for word in words):
        return True
    return len({re.sub(r" \w$", " ", word) for word in words}) == 1 and len(words) > 1


def _of_named_failures(columns: Columns) -> list[Doubt]:
    """A doubt on ``failed="Left"``."""
    for role, states in columns.states.items():
        column = columns.roles[role]
        left = [
            cell
            for cell, word in column.words.items()
            if SIDES.get(word) == "left" and states[cell] == "failed"
        ]
        if columns.options.failed is not None and left and has_sides(column):
            problem = f"{quoted(left[0])} in {column.title} is taken as an exact failure"
            return [Doubt(f"{problem}. Leave out failed= if it means left-censored")]
    return []


def _of_coding(columns: Columns) -> list[Doubt]:
    """A doubt on a status whose values sit among the times as another meaning would put them."""
    options = columns.options
    told = options.chosen("event", "censored") or options.failed is not None or options.codes is not None
    if told or len(columns.states) != 1 or not columns.has("time"):
        return []
    ((role, states),) = columns.states.items()
    column = columns.roles[role]
    by_word = {column.words.get(cell, ""): state for cell, state in states.items()}
    if sorted(by_word.values()) != ["failed", "right"]:
        return []
    confirm = Offer({role: column.option}, "to keep this reading")
    last = survivors.piled_up(column, columns) or ""
    if last in YES | NO and by_word[last] == "failed":
        other = "censored" if role == "event" else "event"
        problem = f"by {column.title}, every failure is at the last time, as survivors usually are"
        return [Doubt(problem, [Offer({other: column.option}, "if it is coded the other way")], confirm)]
    return _of_detection_limits(column, columns.roles["time"], columns, confirm)


def _of_detection_limits(column: Profile, time: Profile, columns: Columns, confirm: Offer) -> list[Doubt]:
    (states,) = columns.states.values()
    first = survivors.piled_up(column, columns, at_end=False)
    flagged = [cell for cell, word in column.words.items() if states.get(cell) == "right"]
    if not flagged or not survivors.is_unsided(column.words[flagged[0]]):
        return []
    marks = {
        cell.startswith("<") for cell, flag in zip(time.cells, column.cells, strict=True) if flag in flagged
    }
    if marks == {True, False} and not any(cell[:1] == ">" or cell[-1:] == "+" for cell in time.values):
        problem = (
            f"some units that {column.title} marks as censored have a <, "
            "and the others are taken as survivors"
        )
    elif marks == {False} and first == column.words[flagged[0]]:
        problem = (
            f"every unit that {column.title} marks as censored has the smallest time, like a detection limit"
        )
    else:
        return []
    way = Offer({"codes": f"{flagged[0]}=left,*=failed"}, "if their true values are below those given")
    return [Doubt(problem, [way], confirm)]
