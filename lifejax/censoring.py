"""Censoring plans for ``lifejax.simulate(..., censoring=plan)``.

A number of units may be a whole number, a share of n between 0 and 1 (rounded to the nearest unit), or a dict
of whole numbers by n.
"""

from ._studies.design.censoring import (
    adaptive,
    by_level,
    first_failure,
    hybrid,
    progressive,
    random,
    records,
    truncated,
    type1,
    type2,
)

__all__ = [
    "adaptive",
    "by_level",
    "first_failure",
    "hybrid",
    "progressive",
    "random",
    "records",
    "truncated",
    "type1",
    "type2",
]
