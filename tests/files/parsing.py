"""Reading a text as a user would, and following the advice that comes back."""

import ast
import io
import re
from collections import Counter

from lifejax._files.records import parse
from lifejax._files.wording import ReadError

OPTION = r"(\w+)=('[^']*'|\d+|True)"


def parsed(content, **options):
    return parse(io.BytesIO(content if isinstance(content, bytes) else content.encode()), **options)


def table(header, *columns, separator=","):
    rows = [header.split(","), *zip(*columns, strict=True)]
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


def units(records):
    """The number of units for each pair of bounds, with the entry time if there is one."""
    found = Counter()
    for r in records:
        found[(round(r.lower, 6), round(r.upper, 6), *[r.entry] * (r.entry >= 0))] += r.units
    return +found


def advice(content, **options):
    """The question or the first warning, or None if there is neither."""
    try:
        return next(iter(parsed(content, **options)[1].warnings), None)
    except ReadError as error:
        return str(error)


def offers(message):
    """Each set of options that a message suggests."""
    runs = re.finditer(rf"{OPTION}(?: {OPTION})*", message)
    return [{name: ast.literal_eval(value) for name, value in re.findall(OPTION, run[0])} for run in runs]


def plainly(content, **options):
    """The units of a file that must need no advice."""
    records, reading = parsed(content, **options)
    assert reading.warnings == ()
    return units(records)


def as_advised(content, **options):
    """The units of a file that must draw advice, when its first suggestion is taken."""
    return plainly(content, **options | offers(advice(content, **options))[0])
