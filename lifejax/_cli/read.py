"""``lifejax read``."""

from argparse import Namespace

from .data import account, load
from .output import Exit, number, show, show_json, table


def run(arguments: Namespace) -> int:
    records, reading = load(arguments)
    if arguments.json:
        show_json({"input": account(reading), "rows": [record._asdict() for record in records]})
        return Exit.OK
    groups = ["group"] * bool(reading.labels)
    fields = ["lower", "upper", "units", *["entry"] * ("entry" in reading.columns)]
    rows = [
        [str(record.line), *[record.group] * len(groups), *(number(getattr(record, f), 12) for f in fields)]
        for record in records
    ]
    show(table([["line", *groups, *fields], *rows], labels=1 + len(groups)))
    return Exit.OK
