"""Telling survivors from failures in a column whose words are unknown, by the shape of the data."""

import math
from collections import defaultdict
from collections.abc import Sequence

from .._words import listed, quoted
from .cells import is_missing
from .events import has_sides
from .names import names_failure, names_mode, outcome_in
from .profile import Profile
from .questions import Offer
from .roles import Columns, States
from .vocabulary import NO, NO_FAULT, SIDES, STATES, YES, keys, word_of

MOST_VALUES = 20
"""A column with more distinct values is no status, unless it is blank for the survivors."""
_OPPOSED = keys(
    "fail,failed,failure,ausfall,ausgefallen,defekt,défaillance,défaillant,fallo,falla,falha,отказ,故障,"
    "censored,suspended,suspension,survived,runout,zensiert,censuré,censurado"
)
_R_CODES = {"0": "right", "1": "failed", "2": "left", "3": "interval"}
_SURPYVAL_CODES = {"0": "failed", "1": "right", "-1": "left", "2": "interval"}
_SIGNED_CODES = {"1": "failed", "0": "right", "-1": "left"}


def _times_by_value(column: Profile, columns: Columns) -> dict[str, list[float]]:
    """The times under each word, and under "" those of the blanks. A row of several units counts twice."""
    counts = columns.roles["count"].numbers if columns.has("count") else [1.0] * len(column.cells)
    times: dict[str, list[float]] = defaultdict(list)
    for cell, end, count in zip(column.cells, columns.ends(), counts, strict=True):
        if not math.isnan(end):
            times[column.words.get(cell, "")] += [end] * (2 if count > 1 else 1)
    return times


def piled_up(column: Profile, columns: Columns, at_end: bool = True) -> str | None:
    """The word whose rows all share the last time, as survivors do when a test stops; or else the first."""
    if len(column.values) > MOST_VALUES and not column.blanks:
        return None
    times = _times_by_value(column, columns)
    edge = (max if at_end else min)((time for each in times.values() for time in each), default=0.0)
    tied = [word for word, each in times.items() if len(each) > 1 and set(each) == {edge}]
    if len(tied) != 1:
        return None
    others = [time for word, each in times.items() if word != tied[0] for time in each]
    # Coarse times tie by chance, and survivors of other ages would be left among the failures.
    chance = len(times[tied[0]]) < 3 and 2 * len(set(others)) <= len(others)
    return None if len(set(others)) < 2 or others.count(edge) > at_end or chance else tied[0]


def is_unsided(word: str) -> bool:
    """Whether a value that marks censoring leaves open on which side."""
    return word in YES | NO | {"", "f", "c", "cens", "censor", "censored"}


def by_pile(column: Profile, columns: Columns) -> States | None:
    """The meanings, if one value marks the units that outlasted the test and no word says otherwise."""
    word = piled_up(column, columns)
    words = set(column.words.values())
    if word is None or STATES.get(word, "right") != "right" or (word and column.blanks) or has_sides(column):
        return None
    if any(STATES.get(other, "failed") != "failed" for other in words - {word}):
        return None
    if word and (len(words) > 3 or column.is_numeric) and not names_mode(column.name):
        is_code = len(words) == 2 and all(abs(number) < 10 for number in column.present)
        if not is_code and (column.is_numeric or word not in STATES):
            return None
    return _with_survivors(column, word)


def by_blanks(column: Profile) -> States | None:
    """The meanings in a column of failure modes or dates that has nothing for the survivors."""
    mode = names_mode(column.name)
    if not (mode or names_failure(column.name)):
        return None
    empty = [
        cell
        for cell in dict.fromkeys(column.cells)
        if is_missing(cell)
        or (word := word_of(cell)) in NO_FAULT
        or (STATES.get(word) == "right" and mode)
        or (word in NO and mode and outcome_in(column.name))
    ]
    rest = {column.words[cell] for cell in column.values if cell not in empty}
    if len({cell.casefold() for cell in empty}) != 1 or not rest or (not mode and rest & (YES | NO)):
        return None
    if not (mode or column.is_dates) and (column.is_whole or sum(map(column.cells.count, empty)) < 2):
        return None
    return {cell: "right" if cell in empty else "failed" for cell in dict.fromkeys(column.cells)}


def by_contrast(column: Profile) -> States | None:
    """The meanings of two words, if one is the very word for failure or for censoring."""
    words = set(column.words.values())
    said = [word for word in words if word in _OPPOSED]
    if len(words) != 2 or len(said) != 1 or column.blanks or column.is_numeric:
        return None
    (other,) = words - {said[0]}
    misspelt = other[:3] == said[0][:3] or list(map(column.words.get, column.cells)).count(other) < 2
    if misspelt or other in SIDES or other in YES | NO or outcome_in(other) == STATES[said[0]]:
        return None
    if STATES.get(other) == STATES[said[0]]:
        return None
    return _with_survivors(column, other if STATES[said[0]] == "failed" else said[0])


def outlasts(column: Profile, columns: Columns) -> bool:
    """Whether the rows with one value all have later times than the rest, or tie where the rest do not."""
    times = _times_by_value(column, columns)
    for word, each in times.items():
        others = [time for other, some in times.items() if other != word for time in some]
        tied = len(each) > 2 * len(set(each)) and len(set(others)) == len(others)
        if len(each) > 1 < len(others) and (min(each) >= max(others) > min(others) or tied):
            return True
    return False


def _with_survivors(column: Profile, word: str) -> States:
    cells = dict.fromkeys(column.cells)
    return {cell: "right" if column.words.get(cell, "") == word else "failed" for cell in cells}


def offers(column: Profile, columns: Columns) -> list[Offer]:
    """The ways to read a column as the status, likeliest first."""
    choice = {} if column in columns.roles.values() else {"event": column.option}
    times = _times_by_value(column, columns)
    words = list(dict.fromkeys(column.words.get(cell, "") for cell in column.cells))

    units: dict[str, float] = defaultdict(float)
    if count := columns.roles.get("count"):
        for cell, number in zip(column.cells, count.numbers, strict=True):
            units[column.words.get(cell, "")] += number if number > 0 else 0

    def likelihood_of_survival(word: str) -> tuple[object, ...]:
        each = times.get(word) or [-math.inf]
        said = {"right": 1, "failed": -1}.get(STATES.get(word, ""), 0)
        most = units[word] > 0.75 * sum(units.values())
        return said, word == "" or word in NO_FAULT, most, len(each) > 2 * len(set(each)), max(each)

    ranked = sorted(words, key=likelihood_of_survival, reverse=True)
    if outcome_in(column.name) == "right" and ranked[0] == "" and len(words) == 2:
        ranked.reverse()
    found = _left_censoring(column, columns, words)
    if set(words) <= YES | NO | {"f"} and choice and not column.blanks:
        ways = [
            Offer({"event": column.option}, "if 1 or yes means failed"),
            Offer({"censored": column.option}, "if 1 or yes means censored"),
        ]
        likeliest = piled_up(column, columns) or ("1" if outcome_in(column.name) == "right" else "0")
        return [_with(choice, offer) for offer in found] + (ways[::-1] if likeliest in YES else ways)
    if set(words) == {"1", "2"} and piled_up(column, columns) is None:
        ranked = ["1", "2"]  # R's other coding.
    elif "0" in words and not column.blanks:
        ranked = ["0"]
    elif len(words) > 3 or STATES.get(ranked[0]) == "right":
        ranked = ranked[:1]
    plain = [_survivors_are(column, word) for word in ranked if STATES.get(word) != "failed"]
    said = [word for word in words if STATES.get(word) == "failed" and len(word) > 1]
    if said and len(words) > 2 and not names_mode(column.name):
        plain.insert(0, _failures_are(column, said))
    if has_sides(column):
        plain = []
    elif len(words) == 2 and columns.has("count") and set(times[words[0]]) == set(times[words[1]]) and plain:
        # Both outcomes at every age, as when each unit is inspected once.
        survivor, other = (_spelling(column, word) for word in (ranked[0], *set(words) - {ranked[0]}))
        when = f"if {quoted(other, 20)} means failed before the time given"
        plain.insert(1, Offer({"codes": f"{survivor}=right,{other}=left"}, when))
    found = plain + found if names_mode(column.name) else found + plain
    return [_with(choice, offer) for offer in found]


def _with(choice: dict[str, str | int], offer: Offer) -> Offer:
    return Offer(choice | offer.options, offer.when)


def _spelling(column: Profile, word: str) -> str:
    return next((cell for cell, same in column.words.items() if same == word), "blank")


def _failures_are(column: Profile, words: list[str]) -> Offer:
    cells, when = [_spelling(column, word) for word in words], "if all others are censored"
    if column.blanks:
        return Offer({"codes": "".join(f"{cell}=failed," for cell in cells) + "*=right,blank=right"}, when)
    return Offer({"failed": ",".join(cells)}, when)


def _survivors_are(column: Profile, word: str) -> Offer:
    others = list({same: cell for cell, same in column.words.items() if same != word}.values())
    when = f"if {quoted(_spelling(column, word), 20) if word else 'a blank'} marks the survivors"
    simple = len(others) <= 4 and not any(set(cell) & set(",'\\") or cell[0] == "-" for cell in others)
    if simple and others and not column.is_dates and (not column.blanks or (not word and "" in column.cells)):
        return Offer({"failed": ",".join(others)}, when)
    return Offer({"codes": f"{_spelling(column, word)}=right,{'*' if others else 'blank'}=failed"}, when)


def _left_censoring(column: Profile, columns: Columns, words: Sequence[str]) -> list[Offer]:
    """The readings in which one value means that a unit had failed by its time."""
    present, schemes = set(words), []
    if (first := piled_up(column, columns, at_end=False)) and len(words) == 2:
        schemes.append({word: "left" if word == first else "failed" for word in words})
    if "-1" in present:
        signed = [_SIGNED_CODES, _SURPYVAL_CODES]
        schemes += signed if column.hint == "event" else signed[::-1]
    elif len(present) > 2 or present == {"0", "2"}:
        schemes.append(_R_CODES)
    if any(SIDES.get(word) == "left" for word in present):
        schemes.append({word: SIDES.get(word) or STATES.get(word, "failed") for word in words})
    found = []
    for scheme in schemes:
        if present <= scheme.keys():
            codes = ",".join(
                f"{_spelling(column, word)}={scheme[word]}" for word in scheme if word in present
            )
            left = [quoted(_spelling(column, word), 20) for word in present if scheme[word] == "left"]
            when = f"if {listed(sorted(left))} means failed before the time given" if left else ""
            found.append(Offer({"codes": codes}, when))
    return found
