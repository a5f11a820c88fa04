"""What the values of an event column mean."""

from .cells import Table, is_missing
from .options import Options
from .vocabulary import NO, STATES, YES, legend, word_of
from .wording import ReadError, listed, quoted, suggestion


def meanings(table: Table, column: int, role: str, options: Options) -> dict[str, str]:
    """The state (failed, right, left or interval) for each value of the column that is not missing.

    In a column of ticks and empty cells that the user has pointed to, empty means the opposite of a tick.
    """
    cells = table.column(column)
    words = {cell: word_of(cell) for cell in dict.fromkeys(cells) if not is_missing(cell)}
    ticked = len(set(words.values())) == 1 and "" in cells and not options.drop_missing
    if options.failed is not None:
        return _as_told(table, column, words, options) | ({"": "right"} if ticked else {})
    yes, no = ("failed", "right") if role == "event" else ("right", "failed")
    if ticked and getattr(options, role) is not None and (tick := min(words.values())) not in YES | NO:
        state = STATES.get(tick, yes)
        return dict.fromkeys(words, state) | {"": "right" if state == "failed" else "failed"}
    stated = {
        word: {"yes": yes, "no": no}.get(state, state) for word, state in legend(table.name(column)).items()
    }
    if any(state == (no if word in YES else yes) for word, state in stated.items() if word in YES | NO):
        yes, no = no, yes
    known = STATES | dict.fromkeys(YES, yes) | dict.fromkeys(NO, no) | stated
    present = set(words.values())
    if "t" in present:
        known["f"] = no
    for cell, word in words.items():
        if word not in known:
            row, handle = table.rows[cells.index(cell)], table.handle(column)
            counts = f", count={handle} if it counts failures" * all(word.isdecimal() for word in present)
            raise ReadError(
                f"{table.at(row)}, {table.title(column)}: {quoted(cell)} is not a known event, "
                "such as 1/0, yes/no "
                "or failed/suspended. The column holds "
                f"{listed([quoted(cell, 20) for cell in words], 6)}. Give "
                f"failed= with the values that mean failure{counts}, or event='none' if every unit failed"
            )
    letters = present & {"f", "s", "c"} - ({"f"} if "t" in present else set())
    if letters and present & (YES | NO):
        raise ReadError(
            f"{table.title(column)} mixes two ways of marking events: "
            f"{listed([quoted(cell) for cell in words])}. "
            "Give failed= with the values that mean failure"
        )
    return {cell: known[word] for cell, word in words.items()}


def _as_told(table: Table, column: int, words: dict[str, str], options: Options) -> dict[str, str]:
    given = options.failed
    values = str(given).split(",") if isinstance(given, str | int | float) else list(map(str, given or ()))
    failed = {word_of(value.strip()): value for value in values}
    for word, value in failed.items():
        if word not in words.values():
            raise ReadError(f"{table.title(column)} has no value {quoted(value)}; {suggestion(value, words)}")
    return {cell: "failed" if word in failed else "right" for cell, word in words.items()}


def describe(states: dict[str, str]) -> str:
    names = {"failed": "failed", "right": "censored", "left": "left-censored", "interval": "in an interval"}
    values = {state: [quoted(cell, 20) for cell in states if states[cell] == state] for state in names}
    return "; ".join(f"{listed(cells, 6)} = {names[state]}" for state, cells in values.items() if cells)
