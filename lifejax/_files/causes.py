"""A column of failure modes: which cells name one, and how the modes are numbered."""

import math
from collections import defaultdict

from .._words import listed, quoted, suggestion
from . import survivors
from .cells import as_label, is_missing
from .profile import Profile
from .questions import Offer, Question
from .roles import Columns, States
from .rows import Record, RowReader
from .vocabulary import NO_FAULT, STATES, keys, word_of
from .wording import ReadError, counted

_UNKNOWN = {"?"} | keys(
    "unknown,undetermined,unidentified,masked,missing,unbekannt,inconnu,inconnue,desconocido,desconocida"
)
_NO_CAUSE = NO_FAULT | {"0", "no"}


def _key(cell: str) -> str:
    return as_label(cell).casefold()


def _spellings(column: Profile) -> dict[str, str]:
    """Labels that differ only in letter case are one, which is spelt as it first was."""
    return {_key(cell): as_label(cell) for cell in reversed(dict.fromkeys(column.cells))}


def _given(column: Profile, columns: Columns) -> list[str]:
    """The labels in ``causes=``, as the file spells them."""
    given = columns.options.causes
    if given is None:
        return []
    known = _spellings(column)
    if isinstance(given, str | int):
        given = [given] if _key(str(given)) in known else str(given).split(",")
    labels: list[str] = []
    for label in map(str, given):
        if not (found := known.get(_key(label))):
            raise ReadError(
                f"{column.title} has no cause {quoted(label)}; {suggestion(label, column.values)}"
            )
        if found in labels:
            raise ReadError(f"causes= gives {quoted(label)} twice")
        labels.append(found)
    return labels


def _kinds(column: Profile, columns: Columns) -> dict[str, str]:
    """For each cell: ``cause``, ``unknown``, ``blank``, or ``survivor`` for a word such as "suspended"."""
    given = set(map(_key, _given(column, columns)))

    def kind(cell: str) -> str:
        word = word_of(cell)
        if _key(cell) in given:
            return "cause"
        if word in _UNKNOWN:
            return "unknown"
        if is_missing(cell) or word in _NO_CAUSE:
            return "blank"
        # A lone C or S may as well be a mode, as in A, B, C.
        return "survivor" if STATES.get(word) == "right" and (len(word) > 1 or given) else "cause"

    return {cell: kind(cell) for cell in dict.fromkeys(column.cells)}


def states(column: Profile, columns: Columns) -> States:
    """Which cells mark failures, where no other column does."""
    kinds = _kinds(column, columns)
    found = {cell: "right" if kind in ("blank", "survivor") else "failed" for cell, kind in kinds.items()}
    if "right" in found.values() or columns.options.causes is not None:
        return found
    if piled := survivors.by_pile(column, columns):
        return piled
    labels = _sorted({_spellings(column)[_key(cell)] for cell in kinds if kinds[cell] == "cause"})
    if letters := [label for label in labels if STATES.get(word_of(label)) == "right"]:
        others = [label for label in labels if label not in letters]
        raise Question(
            f"{quoted(letters[0])} in {column.title} may be a cause or mark the survivors",
            [
                Offer({"causes": ",".join(others)}, "if it marks the survivors"),
                Offer({"causes": ",".join(labels)}, "if it is a cause"),
            ],
        )
    return found


def attached(reader: RowReader, records: list[Record]) -> list[Record]:
    """The records with the labels of their causes. A label that only survivors have is no cause."""
    column = reader.roles.get("cause")
    if column is None:
        return records
    kinds, spellings = _kinds(column, reader.columns), _spellings(column)
    given = _given(column, reader.columns)
    failing = {record.line for record in records if record.upper < math.inf}
    labels = {}
    for row in (row for row in reader.rows if row.line in failing):
        cell = row.cell(column.index)
        if kinds[cell] == "survivor":
            raise reader.values.fault(row, column, f"the unit failed, but its cause is {quoted(cell)}")
        if kinds[cell] == "cause":
            labels[row.line] = spellings[_key(cell)]
            if given and labels[row.line] not in given:
                raise ReadError(f"{reader.table.at(row)}: causes= lacks {quoted(cell)}, so add it")
    if failing and not labels:
        raise ReadError(f"{column.title} gives the cause of no failure: check cause= and the status")
    causes = set(map(_key, labels.values()))
    for row in () if reader.tallied else reader.rows:
        if row.line not in failing and _key(cell := row.cell(column.index)) in causes:
            raise reader.values.fault(
                row, column, f"the unit has not failed, but has the cause {quoted(cell)}"
            )
    return [
        record._replace(cause=labels.get(record.line, "")) if record.upper < math.inf else record
        for record in records
    ]


def in_order(columns: Columns, records: list[Record]) -> tuple[str, ...]:
    """The labels of the causes 1, 2, ..."""
    if not columns.has("cause"):
        return ()
    return tuple(_given(columns.roles["cause"], columns) or _sorted({r.cause for r in records} - {""}))


def _sorted(labels: set[str]) -> list[str]:
    """Whole numbers by size, and then words by the alphabet."""
    return sorted(labels, key=lambda label: (len(label) if label.isdecimal() else math.inf, label.casefold()))


def describe(labels: tuple[str, ...], records: list[Record]) -> str:
    failures: dict[str, float] = defaultdict(float)
    for record in records:
        if record.upper < math.inf:
            failures[record.cause] += record.units
    parts = [
        f"{number} = {quoted(label, 20)} with {counted(failures[label], 'failure')}"
        for number, label in enumerate(labels, 1)
    ]
    unknown = f"; unknown for {counted(failures[''], 'failure')}" if failures[""] else ""
    return listed(parts) + unknown
