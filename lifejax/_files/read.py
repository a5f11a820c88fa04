"""``lifejax.read`` and what it returns."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from datetime import date
from typing import Any, cast

import jax
import numpy as np

from .._data.arrange import stack
from .._data.sample import Sample
from .._words import suggestion
from .options import Column
from .reading import Reading
from .records import parse
from .rows import Record, by_group
from .source import Source
from .wording import ReadWarning

_STATIC = tuple(
    field.name for field in fields(Sample) if field.metadata.get("static") and field.name != "label"
)
_ARRAYS = tuple(field.name for field in fields(Sample) if not field.metadata.get("static"))
# Small whole numbers stay integers, for levels such as C(temp)[T.170]. Powers of larger ones would overflow.
_LARGEST_INTEGER = 9999


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class FileSample(Sample):
    """A ``Sample`` that knows how it was read. Whatever JAX derives from it is a plain ``Sample``.

    Attributes:
        covariates: If they were asked for, a DataFrame with the sample's rows, indexed by their lines in the
            file; with ``by``, a list of one for each group. ``lifejax.fit`` takes either.
    """

    reading: Reading
    covariates: Any = None

    @property
    def causes(self) -> tuple[str, ...]:
        """The labels of the causes 1, 2, ..."""
        return self.reading.causes

    @property
    def labels(self) -> tuple[str, ...] | None:
        """The name of each sample of the batch, or None without ``by``."""
        return self.reading.labels

    def __getitem__(self, index: Any) -> Sample:
        """The samples at an index of the batch, or the group with a label."""
        if isinstance(index, str) and self.labels:
            if index not in self.labels:
                raise KeyError(f"there is no group {index!r}; {suggestion(index, self.labels)}")
            index = self.labels.index(index)
        return replace(super().__getitem__(index), label=self.label)

    def __repr__(self) -> str:
        return repr(self.reading)


# The reading and the label stay out of the tree, or each file would be compiled for afresh.
jax.tree_util.register_pytree_node(
    cast(type[Sample], FileSample),
    lambda s: ([getattr(s, name) for name in _ARRAYS], tuple(getattr(s, name) for name in _STATIC)),
    lambda static, arrays: Sample(**dict(zip(_ARRAYS + _STATIC, (*arrays, *static), strict=True))),
)


def read(
    path: Source,
    *,
    time: Column | None = None,
    event: Column | None = None,
    censored: Column | None = None,
    count: Column | None = None,
    lower: Column | None = None,
    upper: Column | None = None,
    entry: Column | None = None,
    by: Column | Sequence[Column] | None = None,
    failed: str | int | Sequence[str | int] | None = None,
    sheet: str | int | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    header: int | None = None,
    layout: str | None = None,
    skip: str | int | Iterable[int] | None = None,
    drop_missing: bool = False,
    codes: str | Mapping[Any, str] | None = None,
    censored_time: Column | None = None,
    installed: Column | None = None,
    failed_on: Column | None = None,
    last_seen: Column | None = None,
    until: str | date | None = None,
    date_order: str | None = None,
    unit: str | None = None,
    n_failed: Column | None = None,
    n_removed: Column | None = None,
    n_inspected: Column | None = None,
    n_passed: Column | None = None,
    n_at_risk: Column | None = None,
    cause: Column | None = None,
    causes: str | Sequence[str | int] | None = None,
    limit: Column | None = None,
    covariates: bool | Column | Sequence[Column] | None = None,
    records: bool = False,
) -> FileSample:
    """Read life data from delimited text, a workbook, a bare list of numbers or a DataFrame.

    The result is a ``Sample``. Printing it, or its ``reading``, states how the file was read. A column is
    chosen by its name or its number from 1; ``"none"`` turns off one that would be found by its name.

    Args:
        path: A path or an open file, of up to 50 MB, or a pandas DataFrame.
        time: Times to failure or censoring. A trailing + marks a censored one.
        event: A column in which 1, true or yes means failed.
        censored: A column in which 1, true or yes means censored.
        count: The number of units that each row stands for.
        lower: Lower bounds on the failure time; empty for left censoring.
        upper: Upper bounds; empty or inf for right censoring.
        entry: The age at which each unit came under observation.
        by: Columns whose values split the rows into a batch of samples, named in ``labels``.
        failed: The values of the event column that mean failure. All others then mean censored.
        sheet: A workbook's sheet, by name or number.
        separator: A sign, or ``comma``, ``semicolon``, ``tab``, ``pipe``, ``space`` or ``none``.
        decimal: ``point`` or ``comma``.
        encoding: The name of a text encoding.
        header: The line of the header, or 0 for none.
        layout: ``list`` if every value is a time, ``table`` if each row is a record, ``columns`` if
            ``time`` and ``censored_time`` are two lists, or ``nevada`` for a warranty chart.
        skip: Lines to leave out, such as ``[3, 7]`` or ``"3,10-12,40-"``.
        drop_missing: Leave out rows with a missing time, event, count, group or covariate, and say which.
        codes: What each event means, as in ``{0: "right", 1: "failed", 2: "left", 3: "interval"}`` or
            ``"0=right,1=failed"``. ``blank`` stands for a missing value, and ``*`` for all others.
        censored_time: The times of survivors, where ``time`` has those of failures alone.
        installed: The dates on which lives began.
        failed_on: The dates of failure; empty for survivors.
        last_seen: The dates on which units were last seen.
        until: The date on which observation ended, for survivors with no other.
        date_order: ``dmy``, ``mdy`` or ``ymd``, where no date settles it.
        unit: For dates (``days``) and clock durations (``hours``); also ``seconds``, ``minutes``,
            ``weeks``, ``months`` or ``years``.
        n_failed: The number that failed in each row, beside one of the next four.
        n_removed: The number removed unfailed.
        n_inspected: The number inspected, once each, so that the failures are left-censored.
        n_passed: The number found sound at such an inspection.
        n_at_risk: The number still at risk, as in a life table.
        cause: The failure modes. A failure with a blank has an unknown cause. Where nothing else tells the
            survivors, they are the units with a blank.
        causes: The labels of the causes 1, 2, ... By default they are numbered in sorted order.
        limit: The age by which each unit had to fail to be in the data (right truncation).
        covariates: Columns to keep in the result's ``covariates``, or True for all that have no other use.
        records: Whether the values are successive upper records.

    Warns:
        ReadWarning: If the file may mean something else, naming the column and the option that settles it.

    Raises:
        ValueError: For a bad cell, naming its line, or an ambiguous file, naming the option that settles it.
    """
    options = {name: value for name, value in locals().items() if name != "path"}
    rows, reading = parse(path, **options)
    for warning in reading.warnings:
        warnings.warn(f"{reading.source}: {warning}", ReadWarning, stacklevel=2)
    return to_sample(rows, reading)


def to_sample(records: list[Record], reading: Reading) -> FileSample:
    covariates = to_frame(records, reading)
    if reading.labels is None:
        sample = _single(records, reading)
    else:
        groups = by_group(records)
        for label, members in groups.items():
            if not any(record.units for record in members):
                raise ValueError(f"{reading.source}: every count in the group {label!r} is 0")
        sample = stack([_single(members, reading) for members in groups.values()])
        if covariates is not None:
            parts = covariates.groupby(np.array([record.group for record in records], object), sort=False)
            covariates = [part for _, part in parts]
    arrays = {name: getattr(sample, name) for name in _ARRAYS + _STATIC}
    return FileSample(**arrays, label=reading.axis, reading=reading, covariates=covariates)


def to_frame(records: list[Record], reading: Reading) -> Any:
    """The covariates of all the records as one DataFrame, or None if none were asked for."""
    if reading.covariates is None:
        return None
    import pandas as pd

    lines = pd.Index([record.line for record in records], name="line")
    frame = pd.DataFrame([record.covariates for record in records], lines, list(reading.covariates))
    numbers = frame.select_dtypes(float)
    whole = ((numbers % 1 == 0) & (numbers.abs() <= _LARGEST_INTEGER)).all()
    return frame.astype(dict.fromkeys(numbers.columns[whole], int))


def _single(records: list[Record], reading: Reading) -> Sample:
    columns = np.array([(r.lower, r.upper, r.units, r.entry, r.limit) for r in records])
    lower, upper, units, entry, limit = columns.T.copy()
    if reading.records:
        return Sample.records(lower)
    numbers = {label: number for number, label in enumerate(reading.causes, 1)}
    extras = {
        "weights": None if np.all(units == 1) else units,
        "entry": None if np.all(entry == -np.inf) else entry,
        "limit": None if np.all(limit == np.inf) else limit,
        "cause": [numbers.get(record.cause, 0) for record in records] if numbers else None,
    }
    failed = lower == upper
    if failed.all():
        return Sample.exact(lower, **extras)
    if np.all(failed | (upper == np.inf)):
        return Sample.right_censored(lower, failed, **extras)
    return Sample.intervals(lower, upper, **extras)
