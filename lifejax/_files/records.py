"""The observations in a file, as plain Python values, with an account of how they were read."""

from dataclasses import replace
from typing import Any

from . import causes, covariates, doubts, upper_records
from .advice import Adviser, Outcome
from .cells import Table
from .columns import choose
from .frame import from_frame, is_frame
from .layout import headed_table, to_table
from .options import Options
from .questions import Question
from .reading import Reading, account
from .rows import Record, RowReader, totals
from .source import Source, load, name_of
from .wording import ReadError

_OF_FORM = {"layout", "skip"}


def parse(source: Source, **options: Any) -> tuple[list[Record], Reading]:
    """``lifejax.read`` without arrays. Its warnings are in the reading."""
    name, chosen = "the data" if is_frame(source) else name_of(source), Options(**options)
    try:
        file = _File(from_frame(source) if is_frame(source) else load(source), chosen)
        adviser = Adviser(file.attempt)
        try:
            reader, records = file.read({})
        except Question as question:
            raise ReadError(adviser.question(question)) from None
    except ReadError as error:
        raise ReadError(f"{name}: {error}") from None
    warnings = [adviser.warning(doubt, totals(records)) for doubt in doubts.raised(reader.columns, records)]
    return records, account(name, reader, records, list(filter(None, warnings)))


class _File:
    """A file's content, which is read again for each option that might be suggested."""

    def __init__(self, content: bytes | Table, options: Options) -> None:
        self.content, self.options = content, options
        self.table: Table | None = None

    def read(self, more: dict[str, Any]) -> tuple[RowReader, list[Record]]:
        options = replace(self.options, **more)
        if self.table and not self.table.is_list and _OF_FORM.isdisjoint(more):
            table = self.table
        elif isinstance(self.content, Table):
            table = headed_table(self.content.copy(), options)
        else:
            table = to_table(self.content, options)
        if not more:
            self.table = table
        reader = RowReader(choose(table.copy(), options))
        records = covariates.attached(reader, causes.attached(reader, reader.read()))
        if options.records:
            upper_records.check(table, records)
        return reader, records

    def attempt(self, more: dict[str, Any]) -> Outcome:
        reader, records = self.read(more)
        found = doubts.raised(reader.columns, records)
        drops = "drop_missing" in more or "skip" in more
        return Outcome(totals(records), [doubt for doubt in found if drops or not doubt.is_loss])
