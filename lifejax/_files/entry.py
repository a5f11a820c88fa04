"""Ages at entry, and how to tell them from lower bounds."""

import itertools

from .options import TALLIES
from .profile import Profile, could_be_entry, is_earlier, pairs
from .questions import Doubt, Offer, Question
from .roles import Columns, numeric
from .vocabulary import key

_IF_ENTRY = "if it is the age at which a unit came under observation"


def choose(columns: Columns) -> None:
    if not columns.open("entry") or columns.has("installed"):
        return
    columns.take_only("entry", numeric(columns.named("entry")))
    if columns.has("entry"):
        return
    if starts := numeric(columns.named("?entry")):
        if not (columns.has("time") and _is_followed(starts[0], columns.roles["time"], columns)):
            raise _question(starts[0], columns)
        if key(columns.roles["time"].name) in ("duration", "dauer", "life", "lifetime"):
            raise _question(starts[0], columns)
        columns.take("entry", starts[0])
    elif columns.has("lower") and not columns.options.chosen("lower", "upper"):
        lower, upper = columns.roles["lower"], columns.roles["upper"]
        if key(lower.name) == "time1" and _is_followed(lower, upper, columns):
            del columns.roles["lower"], columns.roles["upper"]
            columns.roles |= {"entry": lower, "time": upper}


def _is_followed(start: Profile, stop: Profile, columns: Columns) -> bool:
    """Whether units are followed from one age to another, as in R's ``Surv(start, stop, event)``.

    Survivors show it, since bounds on a failure would leave them one age only. A lone one may be a slip.
    """
    role = next(iter(columns.states), None)
    if role is None or start.blanks or stop.blanks or not is_earlier(start, stop):
        return False
    states = [columns.states[role].get(cell) for cell in columns.roles[role].cells]
    rows = list(zip(start.numbers, stop.numbers, states, strict=True))
    followed = sum(a < b for a, b, state in rows if state == "right")
    spans = sorted({(a, b) for a, b, _ in rows})
    # The intervals of a life table follow each other.
    tabled = len(spans) > 1 and all(a[1] <= b[0] for a, b in itertools.pairwise(spans))
    return followed > 1 and not tabled and not {"left", "interval"} & set(states)


def _question(start: Profile, columns: Columns) -> Question:
    ways = [Offer({"entry": start.option}, _IF_ENTRY)]
    if stop := columns.roles.get("time"):
        bounds = Offer({"lower": start.option, "upper": stop.option}, "if they bound the failure")
        ways.insert(1 if columns.states and not stop.blanks else 0, bounds)
    ways.append(Offer({"entry": "none"}, "if it is neither"))
    return Question(f"{start.title} may be read in several ways", ways)


def doubts(columns: Columns) -> list[Doubt]:
    """A doubt on an unused column that stays below the time as an age at entry would."""
    time = columns.roles.get("time")
    if time is None or not columns.open("entry") or columns.has("censored_time", *TALLIES):
        return []
    for column in numeric(columns.free):
        if (
            column.hint is None
            and not column.blanks
            and column.could_be_life
            and could_be_entry(column, time)
        ):
            ratios = [a / b for a, b in pairs(column.numbers, time.numbers) if b > 0]
            if max(ratios, default=0) > 2 * min(ratios, default=0):  # Or it measures the same life.
                problem = f"{column.shown} is not used, but never exceeds the time"
                way = Offer({"entry": column.option}, _IF_ENTRY)
                return [Doubt(problem, [way], Offer({"entry": "none"}, "if it is not"), column.index)]
    return []
