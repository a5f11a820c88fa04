"""Pairing the columns of a sample when they come with pandas indexes."""

from typing import Any

from .._status import warn


def by_label(**columns: Any) -> list[Any]:
    """The columns, with any that have the first one's labels put in its order, as pandas would.

    Where the labels differ otherwise, rows can only be paired by position, and a warning says so.
    """
    indexed = {name: c for name, c in columns.items() if hasattr(c, "reindex") and hasattr(c, "index")}
    first = next(iter(indexed), "")
    for name, column in indexed.items():
        labels = indexed[first].index
        if len(column) != len(labels) or column.index.equals(labels):
            continue
        if labels.is_unique and column.index.is_unique and labels.isin(column.index).all():
            columns[name] = column.reindex(labels)
        else:
            warn(
                f"{first} and {name} have different indexes, so their rows are paired by position. Take both "
                "from one table, or pass .to_numpy() if that is what you mean",
                UserWarning,
            )
    return list(columns.values())
