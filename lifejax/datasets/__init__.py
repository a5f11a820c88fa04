"""Real data sets from the reliability literature, with their credits and caveats."""

import tomllib
from importlib import resources

import numpy as np

__all__ = ["describe", "load", "names"]


def _notes() -> dict[str, dict[str, str]]:
    return tomllib.loads((resources.files(__name__) / "sources.toml").read_text(encoding="utf-8"))


def names() -> list[str]:
    """The names that ``load`` takes."""
    return list(_notes())


def _known(name: str) -> str:
    if name not in names():
        raise ValueError(f"unknown data set {name!r}; choose from {', '.join(names())}")
    return name


def load(name: str) -> np.ndarray:
    """The values of a data set, uncensored and in increasing order.

    Examples:
        >>> lj.datasets.load("windmill")[:3]
        array([0.123, 0.5  , 0.558])
    """
    text = (resources.files(__name__) / f"{_known(name)}.csv").read_text(encoding="utf-8")
    return np.array(text.split()[1:], dtype=float)


def describe(name: str) -> str:
    """What a data set measures, whom to credit, and how far this copy is verified."""
    note = _notes()[_known(name)]
    return f"{name}: {note['quantity']}\nCredit: {note['credit']}\nCaveats: {note['caveats']}"
