"""Covariates as users give them: a table, a table for each sample, or arrays by name."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from .._arrays import is_traced
from .._words import suggestion


class Table(NamedTuple):
    """Some columns, flattened into one DataFrame. Its rows fill an array of ``shape``."""

    frame: Any
    shape: tuple[int, ...]
    sizes: Any = None
    """For a list of tables, their lengths. The shorter ones repeat their last row."""

    def place(self, row: int) -> str:
        index = tuple(map(int, np.unravel_index(row, self.shape))) if self.shape else ()
        return f" at index {index[0] if len(index) == 1 else index}" if index else ""


def as_table(covariates: Any, wanted: Sequence[str], computed: Collection[str] = ()) -> Table:
    """The wanted columns. Numbers that are ``computed`` with become doubles, as integers can overflow.

    Raises:
        ValueError: Naming a column that is absent, or has a missing value.
    """
    import pandas as pd

    if isinstance(covariates, list | tuple) and covariates and all(map(_has_names, covariates)):
        return _stacked([as_table(each, wanted, computed) for each in covariates])
    if not _has_names(covariates):
        raise TypeError(
            f"covariates must be a DataFrame, a dict of columns or a list of either, not {covariates!r:.60}"
        )
    present = list(covariates.columns if hasattr(covariates, "columns") else covariates.keys())
    for name in wanted:
        if name not in present:
            raise ValueError(f"the covariates have no column {name!r}; {suggestion(name, present)}")
        if present.count(name) > 1:
            raise ValueError(f"the covariates have {present.count(name)} columns called {name!r}")
    columns = {name: _column(covariates[name], name) for name in wanted}
    for name, column in columns.items():
        if name in computed and isinstance(column, np.ndarray) and column.dtype.kind in "iuf":
            columns[name] = column.astype(float, copy=False)
    shapes = [column.shape for column in columns.values()]
    try:
        shape = (len(covariates),) if hasattr(covariates, "columns") else np.broadcast_shapes(*shapes)
    except ValueError:
        shown = ", ".join(f"{name} has {column.shape}" for name, column in columns.items())
        raise ValueError(f"the covariates differ in length: {shown}") from None
    flat = {name: _flat(column, shape) for name, column in columns.items()}
    table = Table(pd.DataFrame(flat, index=pd.RangeIndex(int(np.prod(shape))), copy=False), shape)
    for name, column in table.frame.items():
        if (missing := np.flatnonzero(column.isna())).size:
            more = f" and {missing.size - 1} more" if missing.size > 1 else ""
            raise ValueError(
                f"the covariate {name!r} is missing{table.place(missing[0])}{more}. No row is dropped: "
                "fill in the values, or leave those rows out of both the data and the covariates"
            )
    return table


def _has_names(table: Any) -> bool:
    return isinstance(table, Mapping) or hasattr(table, "columns") or hasattr(table, "reindex")


def _column(values: Any, name: str) -> Any:
    import pandas as pd

    if is_traced(values):
        raise TypeError(f"the covariate {name!r} is being traced: inside jit or vmap, only the times may be")
    if isinstance(getattr(values, "dtype", None), pd.CategoricalDtype):
        return pd.Categorical(values)
    if isinstance(values, np.ma.MaskedArray):
        values = values.tolist()
    # NumPy would turn the numbers and gaps in a list that has text into text.
    array = np.asarray(values, object if isinstance(values, list | tuple) else None)
    if array.dtype.kind in "mM":
        raise ValueError(f"the covariate {name!r} holds dates or durations: convert them to numbers")
    if array.dtype == object:
        flat = pd.Series(array.ravel()).infer_objects()
        kind = pd.api.types.infer_dtype(flat)
        if kind in ("floating", "integer", "mixed-integer-float", "decimal"):
            return pd.to_numeric(flat).to_numpy().reshape(array.shape)
        if kind.startswith("mixed"):
            raise ValueError(f"the covariate {name!r} mixes numbers and text: make it all one or the other")
        return flat.to_numpy().reshape(array.shape)
    return array


def _flat(column: Any, shape: tuple[int, ...]) -> Any:
    import pandas as pd

    if isinstance(column, pd.Categorical):
        codes = np.broadcast_to(column.codes, shape).ravel()
        return pd.Categorical.from_codes(codes, dtype=column.dtype).remove_unused_categories()
    flat = np.broadcast_to(column, shape).reshape(-1)
    return pd.Series(flat, dtype=object) if flat.dtype.kind in "OUS" else flat


def _stacked(tables: list[Table]) -> Table:
    import pandas as pd

    if any(len(table.shape) != 1 for table in tables) and any(table.shape for table in tables):
        raise ValueError("a list of covariates must hold one table for each sample")
    frame = pd.concat([table.frame for table in tables], ignore_index=True)
    if not tables[0].shape:
        return Table(frame, (len(tables),))
    sizes = np.array([table.shape[0] for table in tables])
    rows = (np.cumsum(sizes) - sizes)[:, None] + np.minimum(np.arange(sizes.max()), sizes[:, None] - 1)
    return Table(frame.take(rows.ravel()).reset_index(drop=True), rows.shape, sizes)
