"""``lifejax.fit`` and what it returns."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import jax

from ._arrays import is_traced
from ._distributions.base import Family
from ._fitting.diagnosis import explain
from ._fitting.request import run_fit
from ._fitting.result import FitResult
from ._status import FitWarning


@jax.tree_util.register_dataclass
@dataclass(frozen=True, eq=False, repr=False)
class Fit(FitResult):
    """A fitted family, with inference on it."""

    @property
    def message(self) -> str:
        """The status of a single fit in words: with no estimate, the cause and what to try."""
        if self.sample.batch_shape:
            raise ValueError("a batch has one message for each fit: use fit[i].message")
        return explain(self)


def fit(
    family: Family | str,
    data: Any,
    method: str = "mle",
    fixed: Mapping[str, Any] | None = None,
    start: Mapping[str, Any] | None = None,
    solver: Any = None,
) -> Fit:
    """Fit a family to one sample or to a batch. It also works inside ``jit`` and ``vmap``.

    Args:
        family: A family's class or name.
        data: Exact times, or a ``Sample``. Leading axes, or a list of samples of any sizes, make a batch.
        method: ``mle``, ``mps``, ``ls``, ``wls``, ``cvm``, ``ad``, ``mom``, ``mom_n1`` or ``mml``.
        fixed: Parameters to hold, by name. Arrays broadcast against the batch.
        start: Where to begin a local search. Without it, the best optimum from the family's own starts.
        solver: An optax optimiser to use in place of Newton's method.

    Raises:
        ValueError: For a single sample that cannot be fitted. In a batch that row gets ``INVALID_DATA``.

    Warns:
        FitWarning: When a single fit finds no estimate.
    """
    found = run_fit(family, data, method, fixed, start, solver)
    result = Fit(found._estimate, found.sample, found._given, found._plan)
    if not result.sample.batch_shape and not is_traced(result) and not result.ok:
        warnings.warn(result.message, FitWarning, stacklevel=2)
    return result
