"""The covariates of a study's units: a table, laws to draw them from, or some of each."""

from __future__ import annotations

import math
import numbers
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import jax
import numpy as np

from ..._checks import number, whole
from ..._distributions.base import Distribution, Family
from ..._models.tables import as_table
from ..._words import suggestion
from .checks import known_keys, sequence
from .laws import build_law, describe_law
from .population import never_failing
from .streams import Streams

# So many evenly spread units stand for a random design. Changing it moves centres and knots, and so samples.
_TYPICAL_UNITS = 2**12
# Shares are typed to a few decimals, as in three of 0.333.
_SHARES_TOLERANCE = 0.01


class Shares(NamedTuple):
    """Levels that are drawn at random."""

    levels: np.ndarray
    shares: np.ndarray

    @classmethod
    def of(cls, given: Mapping[Any, Any], name: str) -> Shares:
        shares = np.array([number(share, f"each share of {name}", 0, math.inf) for share in given.values()])
        if abs(shares.sum() - 1) > _SHARES_TOLERANCE:
            raise ValueError(f"the shares of the levels of {name} must add up to 1, not {shares.sum():g}")
        if shares.min() < 2 / _TYPICAL_UNITS:
            raise ValueError(f"each share of {name} must be at least {2 / _TYPICAL_UNITS:.1g}")
        _require_plain(given, name)
        return cls(as_table({name: list(given)}, [name]).frame[name].to_numpy(), shares)

    def ppf(self, u: np.ndarray) -> np.ndarray:
        return self.levels[np.searchsorted(np.cumsum(self.shares)[:-1] / self.shares.sum(), u)]


@dataclass(frozen=True, eq=False)
class Covariates:
    """``counts`` units have each row of ``table``, and every unit has its own draw of those in ``drawn``."""

    table: Any
    counts: np.ndarray
    drawn: dict[str, Distribution | Shares]

    @classmethod
    def of(cls, given: Any, names: Sequence[str], counts: Any) -> Covariates:
        """The named ones, from a DataFrame or from a dict of columns, laws and shares of levels."""
        if isinstance(given, list | tuple):
            raise TypeError(
                "covariates must be one DataFrame or dict; for several designs, make a law of each"
            )
        drawn: dict[str, Distribution | Shares] = {}
        for name in names if isinstance(given, Mapping) else ():
            if name not in given:
                raise ValueError(f"the covariates have no column {name!r}; {suggestion(name, given)}")
            if isinstance(given[name], Mapping):
                drawn[name] = Shares.of(given[name], name)
            elif isinstance(law := given[name], Distribution):
                if law.batch_shape or never_failing([(1.0, law)]):
                    raise ValueError(f"the law of {name} must be one distribution of finite values")
                drawn[name] = jax.tree.map(lambda value: np.asarray(value, float)[()], law)
        frame, shape, _ = as_table(given, [name for name in names if name not in drawn])
        if len(shape) > 1 or not len(frame):
            raise ValueError(f"the covariates must be columns with at least one row, not of shape {shape}")
        for name, column in frame.items():
            _require_plain(column.unique().tolist(), name)
        each = [1] * len(frame) if counts is None else [whole(c, "each of counts") for c in sequence(counts)]
        if len(each) != len(frame) or not any(each):
            raise ValueError(f"counts must put units on the {len(frame)} rows of the covariates, not {each}")
        return cls(frame, np.array(each), drawn)

    @property
    def size(self) -> int | None:
        """The number of units in the table, if there is one."""
        return int(self.counts.sum()) if len(self.table.columns) else None

    def fixed(self, n: int) -> dict[str, Any]:
        """The table's columns for n units.

        At the table's own size they are its rows in order. Otherwise equal rows are first brought together,
        and unit i = 1, ..., n gets the row that is a share (i - 1/2) / n of the way down.
        """
        order = np.arange(len(self.table))
        if self.size not in (None, n):
            groups = self.table.groupby(list(self.table.columns), sort=False, observed=True).ngroup()
            order = np.argsort(groups.to_numpy(), kind="stable")
        passed = np.cumsum(self.counts[order])
        rows = order[np.searchsorted(passed, (np.arange(n) + 0.5) * passed[-1] / n, "right")]
        return {name: column.array[rows] for name, column in self.table.items()}

    def draw(self, streams: Streams) -> dict[str, Any]:
        """Columns that broadcast to a row for each replication."""
        columns = self.fixed(streams.n)
        for name, law in self.drawn.items():
            purpose = f"covariate {name}"
            if isinstance(law, Shares):
                columns[name] = law.ppf(streams.draw(None, purpose))
            else:
                columns[name] = streams.draw(law, purpose)
        return columns

    def typical(self, n: int | None = None) -> Any:
        """Units that stand for all replications of size n. With no n, rows to take levels and knots from."""
        if not self.drawn:
            return self.table if n is None else self.fixed(n)
        size = max(_TYPICAL_UNITS, self.size or 0)
        columns = self.fixed(size)
        for place, (name, law) in enumerate(self.drawn.items(), 1):
            # Multiples of independent irrational numbers put each covariate's quantiles in its own order.
            turns = np.arange(size) * 2 ** (place / (len(self.drawn) + 1)) % 1
            columns[name] = np.asarray(law.ppf((np.argsort(np.argsort(turns)) + 0.5) / size))
        return columns

    def describe(self, plain: Callable[[Any], Any]) -> dict[str, Any]:
        """As the keys ``covariates`` and ``counts`` of a study file."""

        def listed(values: Any) -> list[Any]:
            return [plain(value) if isinstance(value, float) else value for value in values.tolist()]

        described: dict[str, Any] = {}
        for name, column in self.table.items():
            described[name] = listed(column)
            if hasattr(column, "cat"):
                described[name] = {"levels": listed(column.cat.categories), "values": listed(column)}
        for name, law in self.drawn.items():
            if isinstance(law, Shares):
                described[name] = {"levels": listed(law.levels), "shares": listed(law.shares)}
            else:
                described[name] = describe_law(law, plain)
        return {"covariates": described} | ({"counts": self.counts.tolist()} if any(self.counts != 1) else {})


def _require_plain(values: Iterable[Any], name: str) -> None:
    """A study's design is stored as JSON."""
    if others := [value for value in values if not isinstance(value, str | numbers.Real | np.bool_)]:
        raise ValueError(f"in a study, the values of {name} must be numbers or text, not {others[0]!r:.60}")


def build_covariates(table: Any, where: str, own: Sequence[Family]) -> dict[str, Any]:
    """What ``lifejax.regression`` takes, from plain values."""
    if not isinstance(table, Mapping):
        raise ValueError(f"{where} must be a table of covariates by name, not {table!r:.60}")
    return {name: _built(given, f"{where}.{name}", own) for name, given in table.items()}


def _built(given: Any, where: str, own: Sequence[Family]) -> Any:
    import pandas as pd

    if not isinstance(given, Mapping):
        return given
    if "levels" not in given:
        return build_law(given, where, own=own)
    kind = "values" if "values" in given else "shares"
    known_keys(given, ("levels", kind), where, (kind,))
    levels, others = sequence(given["levels"]), sequence(given[kind])
    if not all(isinstance(level, str | int | float) for level in levels) or len(set(levels)) < len(levels):
        raise ValueError(f"{where}.levels must be different numbers or texts, not {levels!r:.60}")
    if kind == "values":
        if strays := [value for value in others if value not in levels]:
            raise ValueError(f"{where} has the value {strays[0]!r:.60}, which is not among its levels")
        return pd.Categorical(others, levels)
    if len(others) != len(levels):
        raise ValueError(f"{where} has {len(levels)} levels, but {len(others)} shares")
    return dict(zip(levels, others, strict=True))
