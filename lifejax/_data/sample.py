"""Observations that may be censored, weighted or left-truncated."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import jax
import numpy as np

from .._arrays import as_floats, is_traced, namespace
from .faults import raise_first, value_faults
from .labelled import by_label

KINDS = ("exact", "right", "left", "interval")
FIELDS = ("lower", "upper", "weights", "entry", "limit", "cause")
"""The columns that say what was observed. Any others are covariates."""
TIMES = ("lower", "upper", "entry", "limit")
"""Those that are in the data's units."""
COVARIATE = "covariate "
"""What the name of a covariate's column starts with."""


def _static(default: Any) -> Any:
    return field(default=default, metadata={"static": True})


@jax.tree_util.register_dataclass
@dataclass(frozen=True, eq=False, repr=False)
class Sample:
    """One sample, or a batch of them along leading axes. Build it with the class methods.

    Each row says that ``weights`` units failed between ``lower`` and ``upper``. A field that is None costs
    nothing. A single sample is checked when it is built, and ``ValueError`` names the fault; a bad sample in
    a batch gets ``INVALID_DATA`` when it is fitted.

    Attributes:
        lower: The time of a failure or of right censoring, or the start of an interval.
        upper: The end of that interval, which is inf for a survivor. None means exact times.
        weights: How many units each row stands for. A row of weight 0 is ignored.
        entry: The units were seen only because they outlived this age.
        limit: They were seen only because they failed by this age.
        cause: The failure mode, numbered from 1, and 0 where that is unknown.
        size: Only this many rows count, which lets samples of unequal length share an array.

    Examples:
        >>> lj.Sample.right_censored([620, 1100, 1480, 2500], event=[1, 1, 0, 0], weights=[1, 1, 1, 5])
        Sample(2 exact, 6 right-censored)
        >>> lj.Sample.intervals([None, 100, 200], [100, 200, None], weights=[3, 8, 15])
        Sample(15 right-censored, 3 left-censored, 8 interval-censored)
    """

    lower: Any
    upper: Any = None
    weights: Any = None
    entry: Any = None
    size: Any = None
    kinds: tuple[str, ...] = _static(("exact",))
    """The kinds of row that may occur. Code is compiled for these alone."""
    scheme: str = _static("complete")
    """The design: complete, right, intervals, type2, progressive or records."""
    label: str = _static("")
    """What plots call the times, such as the name of their column in a file."""
    regressors: Any = None
    """Further columns for a model to read, by names that start with ``COVARIATE``."""
    limit: Any = None
    cause: Any = None

    @classmethod
    def exact(
        cls, time: Any, weights: Any = None, entry: Any = None, cause: Any = None, limit: Any = None
    ) -> Sample:
        """Failure times, optionally with counts, entry times, causes and limits of right truncation."""
        time, *others = by_label(time=time, weights=weights, entry=entry, limit=limit, cause=cause)
        return _build(as_times(time, "data"), None, ("exact",), "complete", *others)

    @classmethod
    def right_censored(
        cls,
        time: Any,
        event: Any,
        weights: Any = None,
        entry: Any = None,
        cause: Any = None,
        limit: Any = None,
    ) -> Sample:
        """Times that are failures where ``event`` is 1 or true, and survivals where it is 0 or false."""
        time, event, *others = by_label(
            time=time, event=event, weights=weights, entry=entry, limit=limit, cause=cause
        )
        time = as_times(time, "time")
        event = _alongside(event, "event", time)
        xp = namespace(time, event)
        unclear = (event != 0) & (event != 1)
        if xp is np and time.ndim == event.ndim == 1:
            raise_first([(unclear, "event must be 1 (failed) or 0 (censored)")], event)
            raise_first(value_faults(time), time)
        time = xp.where(unclear | xp.isinf(time), np.nan, time)
        return _build(time, xp.where(event == 1, time, np.inf), ("exact", "right"), "right", *others)

    @classmethod
    def intervals(
        cls,
        lower: Any,
        upper: Any,
        weights: Any = None,
        entry: Any = None,
        cause: Any = None,
        limit: Any = None,
    ) -> Sample:
        """Failures between two bounds.

        Equal bounds are an exact time, ``upper`` inf or None is right censoring, and ``lower`` -inf or None
        is left censoring. A left-censored unit with an entry time failed after it.
        """
        lower, upper, *others = by_label(
            lower=lower, upper=upper, weights=weights, entry=entry, limit=limit, cause=cause
        )
        lower = as_times(lower, "lower", -np.inf)
        return _build(lower, _alongside(upper, "upper", lower, np.inf), KINDS, "intervals", *others)

    @classmethod
    def records(cls, values: Any) -> Sample:
        """Successive upper records, without the waits between them.

        Each is a draw that is known to exceed the one before, which is therefore its entry time.
        """
        seen = cls.exact(as_times(values, "values")).lower
        xp = namespace(seen)
        before = xp.concatenate([xp.full_like(seen[..., :1], -np.inf), seen[..., :-1]], axis=-1)
        if xp is np and seen.ndim == 1:
            raise_first([(seen <= before, "each record must exceed the one before")], seen)
        return _build(xp.where(seen <= before, np.nan, seen), None, ("exact",), "records", entry=before)

    @classmethod
    def type2(cls, observed: Any, r1: Any = 0, r2: Any = 0) -> Sample:
        """The middle of an ordered sample whose ``r1`` smallest and ``r2`` largest values were not seen.

        The rows are a left-censored one of weight ``r1``, the observed values in order, and a
        right-censored one of weight ``r2``.
        """
        seen = cls.exact(as_times(observed, "observed")).lower
        xp = namespace(seen, r1, r2)
        seen = xp.sort(seen, axis=-1)
        hidden = [_counts(r, name)[..., np.newaxis] for r, name in ((r1, "r1"), (r2, "r2"))]
        batch = np.broadcast_shapes(seen.shape[:-1], *(r.shape[:-1] for r in hidden))

        def row(*parts: Any) -> Any:
            return xp.concatenate([xp.broadcast_to(p, batch + p.shape[-1:]) for p in parts], axis=-1)

        endless = np.full(1, np.inf)
        lower, upper = row(-endless, seen, seen[..., -1:]), row(seen[..., :1], seen, endless)
        weights = row(hidden[0], np.ones(seen.shape[-1]), hidden[1])
        kinds = ("exact", "right") if isinstance(r1, int) and r1 == 0 else ("exact", "right", "left")
        return _build(lower, upper, kinds, "type2", weights)

    @classmethod
    def progressive(cls, observed: Any, removed: Any) -> Sample:
        """Failure times in increasing order, with ``removed[i]`` survivors withdrawn at the i-th.

        The rows are the failures, then a right-censored row for each with the number withdrawn.
        """
        observed, removed = by_label(observed=observed, removed=removed)
        seen = cls.exact(as_times(observed, "observed")).lower
        counts = _alongside(_counts(removed, "removed"), "removed", seen)
        xp = namespace(seen, counts)
        seen, counts = xp.broadcast_arrays(seen, counts)
        falling = xp.diff(seen, axis=-1, prepend=seen[..., :1]) < 0
        if xp is np and seen.ndim == 1:
            raise_first([(falling, "observed must be in increasing order, to match removed")], seen)
        seen = xp.where(falling, np.nan, seen)
        parts = ((seen, seen), (seen, xp.full_like(seen, np.inf)), (xp.ones_like(seen), counts))
        lower, upper, weights = (xp.concatenate(pair, axis=-1) for pair in parts)
        return _build(lower, upper, ("exact", "right"), "progressive", weights)

    @property
    def batch_shape(self) -> tuple[int, ...]:
        """The leading axes, which are ``()`` for one sample."""
        return tuple(self.lower.shape[:-1])

    @property
    def counts(self) -> Any:
        """The weight of every row, 0 for padding."""
        xp = namespace(self)
        weights = xp.ones(self.lower.shape) if self.weights is None else self.weights
        if self.size is None:
            return weights
        return xp.where(xp.arange(self.lower.shape[-1]) < self.size[..., np.newaxis], weights, 0.0)

    @property
    def n(self) -> Any:
        """The number of units, failed or not."""
        if self.weights is None and self.size is not None:
            return self.size * 1.0
        return self.counts.sum(axis=-1)

    @property
    def failures(self) -> Any:
        """The number of units known to have failed: all but the right-censored."""
        return self.n if self.upper is None else (self.counts * ~self.rows_of("right")).sum(axis=-1)

    @property
    def bounds(self) -> tuple[Any, Any]:
        """``lower`` and ``upper``, both as arrays."""
        return self.lower, self.lower if self.upper is None else self.upper

    def __getitem__(self, index: Any) -> Sample:
        """The samples of a batch at an index of its leading axes."""
        if not self.batch_shape:
            raise TypeError("only a batch of samples can be indexed")
        chosen = np.arange(int(np.prod(self.batch_shape))).reshape(self.batch_shape)[index]
        return jax.tree.map(lambda a: a.reshape(-1, *a.shape[len(self.batch_shape) :])[chosen], self)

    def __repr__(self) -> str:
        if self.batch_shape or is_traced(self):
            return f"Sample({self.scheme}, shape {self.lower.shape})"
        totals = {kind: self.weights_of(kind).sum() for kind in self.kinds}
        names = {kind: kind if kind == "exact" else f"{kind}-censored" for kind in totals}
        parts = [f"{total:g} {names[kind]}" for kind, total in totals.items() if total]
        if self.entry is not None:
            parts.append("records" if self.scheme == "records" else "late entry")
        if self.limit is not None:
            parts.append("right-truncated")
        if self.cause is not None:
            parts.append("with causes")
        return f"Sample({', '.join(parts)})"

    @property
    def observed(self) -> dict[str, Any]:
        """The columns that are not covariates."""
        return {name: getattr(self, name) for name in FIELDS if getattr(self, name) is not None}

    @property
    def arrays(self) -> dict[str, Any]:
        """Every array that has a value for each row. They are only ever rearranged together."""
        return self.observed | (self.regressors or {})

    def with_arrays(self, columns: Mapping[str, Any]) -> Sample:
        """The sample with some columns replaced or added."""
        merged = self.arrays | dict(columns)
        covariates = {name: column for name, column in merged.items() if name not in FIELDS}
        own: dict[str, Any] = {name: merged.get(name) for name in FIELDS}
        return replace(self, **own, regressors=covariates or None)

    def map_arrays(self, function: Callable[[Any], Any]) -> Sample:
        """The sample with a function applied to every column."""
        return self.with_arrays({name: function(column) for name, column in self.arrays.items()})

    @property
    def present(self) -> Any:
        """Which rows are not padding, in an array that broadcasts against the columns."""
        length = self.lower.shape[-1]
        if self.size is None:
            return np.ones((1,) * len(self.batch_shape) + (length,), bool)
        return np.arange(length) < self.size[..., np.newaxis]

    def used(self, kind: str | None = None) -> Any:
        """Which rows count, of one kind or of any, in an array that broadcasts against the columns."""
        used = self.present if self.weights is None else self.present & (self.weights > 0)
        return used if kind is None or (kind == "exact" and self.upper is None) else used & self.rows_of(kind)

    def rows_of(self, kind: str) -> Any:
        """Which rows are of a kind, whatever their weight."""
        lower, upper = self.bounds
        if kind == "exact":
            return lower == upper
        right = upper == np.inf
        if kind == "right":
            return right
        left = (lower == -np.inf) & ~right
        return left if kind == "left" else (lower < upper) & ~left & ~right

    def weights_of(self, kind: str) -> Any:
        """The weights of the rows of a kind, and 0 for the others."""
        return (
            self.counts if self.upper is None else namespace(self).where(self.rows_of(kind), self.counts, 0.0)
        )

    def with_times(self, function: Callable[[Any], Any]) -> Sample:
        """The sample with a function applied to every column that is in the data's units."""
        return self.with_arrays({name: function(a) for name, a in self.arrays.items() if name in TIMES})


def as_times(value: Any, what: str, missing: float = np.nan) -> Any:
    if hasattr(value, "columns"):
        if len(value.columns) != 1:
            raise ValueError(
                f"{what} is a table with {len(value.columns)} columns: choose one, "
                "or pass table.to_numpy().T to fit each column"
            )
        value = value[value.columns[0]]
    array = as_floats(value, what, missing)
    if array.ndim == 0:
        raise ValueError(f"{what} must be a sequence of observations, not a single value")
    if array.size == 0:
        raise ValueError(f"{what} is empty")
    return array


def _alongside(value: Any, what: str, times: Any, missing: float = np.nan) -> Any:
    array = as_floats(value, what, missing)
    try:
        np.broadcast_shapes(array.shape, times.shape)
        matches = array.ndim == 0 or array.shape[-1] == times.shape[-1]
    except ValueError:
        matches = False
    if not matches:
        raise ValueError(f"{what} has shape {array.shape}, which does not match the times' {times.shape}")
    return array


def _counts(value: Any, what: str) -> Any:
    array = as_floats(value, what)
    if not is_traced(array) and not np.all(np.isfinite(array) & (array >= 0) & (array == np.round(array))):
        raise ValueError(f"{what} must be a whole number of units, 0 or more, but is {value}")
    return array


def _build(
    lower: Any,
    upper: Any,
    kinds: Sequence[str],
    scheme: str,
    weights: Any = None,
    entry: Any = None,
    limit: Any = None,
    cause: Any = None,
) -> Sample:
    columns = {"lower": lower} if upper is None else {"lower": lower, "upper": upper}
    optional = (
        ("weights", weights, np.nan),
        ("entry", entry, -np.inf),
        ("limit", limit, np.inf),
        ("cause", cause, 0),
    )
    columns |= {
        name: _alongside(given, name, lower, gap) for name, given, gap in optional if given is not None
    }
    xp = namespace(columns)
    shape = np.broadcast_shapes(*(column.shape for column in columns.values()))
    columns = {name: xp.broadcast_to(column, shape) for name, column in columns.items()}
    sample = Sample(**columns, kinds=tuple(kinds), scheme=scheme)
    if xp is not np:
        return sample
    if len(shape) == 1:
        raise_first(value_faults(**columns), np.where(sample.lower == -np.inf, upper, sample.lower))
        if not sample.n > 0:
            raise ValueError("the sample is empty: every weight is 0")
    if cause is not None and not columns["cause"].any():
        sample = replace(sample, cause=None)
    if upper is None:
        return sample
    present = tuple(kind for kind in kinds if kind == "exact" or sample.used(kind).any())
    return replace(sample, kinds=present)
