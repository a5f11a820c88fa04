"""Each row's share of the objective, with its derivatives in the family's own linear predictors.

The coefficients never enter these derivatives, so their cost does not grow with the number of covariates.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from ..._arrays import namespace
from ..._distributions.base import Distribution, Family
from ..._estimators.terms import Form, Objective
from ..._models.links import Link
from ..._runtime.jets import Jet, expand
from ..._runtime.program import trace

# The step of a central difference of exact gradients, which balances its two errors.
_STEP = 1e-5

Piece = tuple[Form, tuple[tuple[str, str], ...]]
"""A form, and for each column that it reads, the name under which that is kept."""


def aligned(objective: Objective, length: int) -> tuple[tuple[Piece, ...], dict[str, Any]]:
    """An objective as terms that all have the sample's rows, with a weight of 0 where they do not apply."""
    pieces, columns = [], {}
    names: dict[tuple[int, int], tuple[str, Any]] = {}
    for term in objective.terms:
        xp = namespace(term.columns, term.used)
        weight = term.columns["weight"]
        # NumPy's ``where`` branches on each row, which is slow when failures and survivors alternate.
        by_product = xp is np and np.isfinite(weight).all()
        own = term.columns | {
            "weight": term.used * weight if by_product else xp.where(term.used, weight, 0.0)
        }
        rows = own["weight"].shape[-1]
        for first in range(0, rows, length):
            kept = []
            for name, column in own.items():
                # Terms that read one column must be seen to, so that they share their work on it.
                key = names.setdefault((id(column), first), (f"column {len(names)}", column))[0]
                columns[key] = column[..., first : first + length] if rows > length else column
                kept.append((name, key))
            pieces.append((term.form, tuple(kept)))
    return tuple(pieces), columns


@dataclass(frozen=True)
class Linked:
    """A family whose parameters come from predictors.

    Attributes:
        links: One for each parameter.
        moving: The places of those that the search changes.
    """

    family: Family
    links: tuple[Link, ...]
    moving: tuple[int, ...]

    def law(self, predictors: Sequence[Any]) -> Distribution:
        values = (link.value(each) for link, each in zip(self.links, predictors, strict=True))
        return self.family._for_formulas(dict(zip(self.family._names(), values, strict=True)))

    def jet(self, function: Callable[[Distribution], Array], predictors: Sequence[Any]) -> Jet:
        """A function of each row's law, with derivatives that are numbered as ``moving`` is."""

        def of_moving(*values: Array) -> list[Array]:
            given = dict(zip(self.moving, values, strict=True))
            return [function(self.law([given.get(a, each) for a, each in enumerate(predictors)]))]

        point = [predictors[a] for a in self.moving]
        program = trace(of_moving, *(np.zeros(jnp.shape(each)) for each in point)).without_round_trips()
        try:
            return expand(program, point)[0]
        except (NotImplementedError, TypeError):
            return _differenced(lambda *values: of_moving(*values)[0], point)


def _differenced(function: Callable[..., Array], point: Sequence[Any]) -> Jet:
    """For a formula that JAX can differentiate only once."""
    value = function(*point)
    point, places = [jnp.broadcast_to(each, value.shape) for each in point], range(len(point))
    slopes = jax.grad(lambda values: function(*values).sum())

    def moved(b: int, step: float) -> Any:
        return slopes([each + step * (a == b) for a, each in enumerate(point)])

    pairs = [(moved(b, _STEP), moved(b, -_STEP)) for b in places]
    second = {(a, b): (pairs[b][0][a] - pairs[b][1][a]) / (2 * _STEP) for b in places for a in range(b + 1)}
    return Jet(value, dict(enumerate(slopes(point))), second)


def shares(
    linked: Linked, pieces: Sequence[Piece], predictors: Sequence[Any], columns: Mapping[str, Any]
) -> Jet:
    """Each row's share of the objective."""

    def total(d: Distribution) -> Array:
        rows = [(form, {name: columns[key] for name, key in keys}) for form, keys in pieces]
        terms = [jnp.where(row["weight"] != 0, row["weight"] * form(d, row), 0.0) for form, row in rows]
        return sum(terms[1:], terms[0])

    return linked.jet(total, predictors)
