"""``lifejax read``."""

from argparse import Namespace
from typing import Any

from .._files.reading import Reading
from .._files.rows import Record
from .._text import number, table
from .data import account, load
from .output import Exit, show, show_json


def run(arguments: Namespace) -> int:
    records, reading = load(arguments, arguments.covariates)
    if arguments.json:
        show_json({"input": account(reading), "rows": [_as_dict(record, reading) for record in records]})
        return Exit.OK
    labels = ["line", "group"] if reading.labels else ["line"]
    optional = [role for role in ("entry", "limit", "cause") if role in reading.columns]
    fields = [*labels, "lower", "upper", "units", *optional]
    rows = [
        list(map(_cell, [*(getattr(record, field) for field in fields), *record.covariates]))
        for record in records
    ]
    show(table([[*fields, *(reading.covariates or ())], *rows], labels=len(labels)))
    return Exit.OK


def _as_dict(record: Record, reading: Reading) -> dict[str, Any]:
    row = record._asdict() | {"cause": record.cause or None}
    row["covariates"] = dict(zip(reading.covariates or (), record.covariates, strict=True))
    unused = {"limit", "cause", "covariates"} - reading.columns.keys()
    return {name: value for name, value in row.items() if name not in unused}


def _cell(value: float | str | None) -> str:
    return value if isinstance(value, str) else number(value, 12)
