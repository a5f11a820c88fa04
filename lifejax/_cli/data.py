"""What the commands that take a data file share."""

import ast
import contextlib
import dataclasses
import re
import shlex
import sys
from argparse import Namespace
from collections.abc import Iterator, Sequence
from typing import Any

from .._files.options import Options
from .._files.reading import Reading
from .._files.records import parse
from .._files.rows import Record
from .output import check_targets, note, show

_OPTIONS = [field.name for field in dataclasses.fields(Options)]
_FLAGS = {name: f"--{name.replace('_', '-')}" for name in (*_OPTIONS, "start", "method")} | {"fixed": "--fix"}
_QUOTED = r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*\""""
_KEYWORD = re.compile(rf"(?<![\w=])(?:{_QUOTED})|(?<![\w'-])({'|'.join(_FLAGS)})=(True|{_QUOTED}|\d+)?")
_PYTHON_ADVICE = {
    " or solver=": "",
    "with Sample.intervals": "by writing, say, <0.5 in its place",
    "kaplan_meier(data), or with a wider family by likelihood_ratio_test": "the plots of --report",
}


def in_flags(message: str, records: Sequence[Record] = ()) -> str:
    """A message of the library for the command line: flags for keywords, and lines for indices."""

    def flag(found: re.Match[str]) -> str:
        if not found[1]:
            return found[0]
        value = "" if found[2] == "True" else found[2] or ""
        if value.startswith(("'", '"')):
            # A value may be a file's text, and the advice may be pasted into a shell.
            with contextlib.suppress(SyntaxError, ValueError):
                value = ast.literal_eval(value)
            value = value if re.fullmatch(r"\w[\w.,-]*", value) else shlex.quote(value)
        return f"{_FLAGS[found[1]]} {value}".strip()

    for advice, replacement in _PYTHON_ADVICE.items():
        message = message.replace(advice, replacement)
    if records:
        message = re.sub(r"at index (\d+)", lambda found: f"on line {records[int(found[1])].line}", message)
    return _KEYWORD.sub(flag, message)


@contextlib.contextmanager
def speaking_in_flags(records: Sequence[Record] = ()) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise ValueError(in_flags(str(error), records)) from error


def load(arguments: Namespace) -> tuple[list[Record], Reading]:
    """Read the file and state how."""
    source = arguments.file
    if source in (None, "-"):
        if sys.stdin is None or (source is None and sys.stdin.isatty()):
            raise ValueError("give a FILE, or pipe the data in")
        source = getattr(sys.stdin, "buffer", sys.stdin)
    check_targets([getattr(arguments, "report", None)], arguments.file or "-")
    with speaking_in_flags():
        records, reading = parse(source, **{name: getattr(arguments, name) for name in _OPTIONS})
    reading = dataclasses.replace(
        reading,
        form=in_flags(reading.form),
        notes=tuple(map(in_flags, reading.notes)),
        warnings=tuple(map(in_flags, reading.warnings)),
    )
    statement = "\n".join(reading.lines)
    if arguments.json:
        note(statement)
    else:
        show(f"{statement}\n")
    for warning in reading.warnings:
        note(f"warning: {warning}")
    return records, reading


def account(reading: Reading) -> dict[str, Any]:
    return dataclasses.asdict(reading)


def by_group(records: list[Record]) -> dict[str, list[Record]]:
    groups: dict[str, list[Record]] = {}
    for record in records:
        groups.setdefault(record.group, []).append(record)
    return groups
