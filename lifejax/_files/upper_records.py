"""Checking that values are successive upper records."""

import itertools
import math

from .cells import Table
from .rows import Record, by_group
from .wording import ReadError


def check(table: Table, records: list[Record]) -> None:
    for record in records:
        if record.kind != "failures" or record.units != 1 or record.entry > -math.inf:
            raise ReadError(
                f"{table.unit} {record.line}: a record is one exact value, with no censoring, count or entry"
            )
    for members in by_group(records).values():
        for before, record in itertools.pairwise(members):
            if record.lower <= before.lower:
                raise ReadError(
                    f"{table.unit} {record.line}: {record.lower:.12g} is no record, since it does not exceed "
                    f"the {before.lower:.12g} before it"
                )
