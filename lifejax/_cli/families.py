"""``lifejax families``."""

import inspect
from argparse import Namespace
from typing import Any

from .._catalogue import families
from .._distributions.base import Family
from .._text import table
from .names import family_named
from .output import Exit, show, show_json


def run(arguments: Namespace) -> int:
    chosen = (
        [family_named(arguments.name)] if arguments.name else [families[name] for name in sorted(families)]
    )
    entries = [_entry(family) for family in chosen]
    if arguments.json:
        show_json({"families": entries})
    elif arguments.name:
        (entry,) = entries
        ranges = table([("parameter", "range"), *entry["parameters"].items()], labels=2)
        show(entry["name"], entry["description"], ranges)
    else:
        rows = [(entry["name"], ", ".join(entry["parameters"])) for entry in entries]
        show(
            table([("family", "parameters"), *rows], labels=2),
            "'lifejax families NAME' gives a family's formula and ranges.\n"
            "Generators make more, as in --family 'transmuted(gamma)'.",
        )
    return Exit.OK


def _entry(family: Family) -> dict[str, Any]:
    return {
        "name": family.name,
        "parameters": {parameter.name: parameter.range for parameter in family.parameters},
        "description": inspect.cleandoc(family.__doc__ or "").replace("``", ""),
    }
