"""What the commands that take a data file share."""

import dataclasses
import sys
from argparse import Namespace
from collections.abc import Sequence
from typing import Any

from .._files.reading import Reading
from .._files.records import parse
from .._files.rows import Record
from .flags import FILE_OPTIONS, in_flags, speaking_in_flags
from .output import check_targets, note, show


def load(arguments: Namespace, covariates: Sequence[str] | None = None) -> tuple[list[Record], Reading]:
    """Read the file and state how."""
    source = arguments.file
    if source in (None, "-"):
        if sys.stdin is None or (source is None and sys.stdin.isatty()):
            raise ValueError("give a FILE, or pipe the data in")
        source = getattr(sys.stdin, "buffer", sys.stdin)
    check_targets([getattr(arguments, "report", None)], arguments.file or "-")
    options = {name: getattr(arguments, name) for name in FILE_OPTIONS}
    with speaking_in_flags():
        records, reading = parse(source, covariates=covariates, **options)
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
