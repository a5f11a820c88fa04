"""The targets of a regression.

The coefficients give the family's parameters at each place that a target looks at, in NumPy. So the compiled
code is that of a few plain laws, whatever the formulas.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import jax
import numpy as np

from ..._distributions.base import Distribution
from ..._inference.quantity import Where
from ..._models.formulas import Formulas
from .functions import traced
from .places import Laws, Place, Placed
from .regression import RegressionLaw
from .targets import Target, Targets, range_of, true_values, values_routine, with_errors_routine


def true_targets(targets: Mapping[str, Target], law: RegressionLaw) -> list[float]:
    placed, places, _ = _located(targets, law._formulas)
    return true_values(placed, *(law.at(dict(place)) for place in places))


@dataclass(frozen=True)
class RegressionTargets(Targets):
    """The routines take the family's parameters at each of ``places``, end to end."""

    places: tuple[Place, ...]
    wheres: tuple[Where, ...]

    @classmethod
    def at(cls, formulas: Formulas, targets: Mapping[str, Target], texts: Iterable[Any]) -> RegressionTargets:
        placed, places, own = _located(targets, formulas)
        wheres = {place: Where(formulas.model, *formulas.columns_at(dict(place))) for place in places}
        families = [formulas.model.family] * len(places)
        return cls(
            with_errors_routine(families, placed),
            values_routine(families, placed),
            None,
            None,
            tuple(text and range_of(text, families[0]) for text in texts),
            tuple(
                (Placed(function, seen), wheres[seen[0]]) if len(seen) == 1 else None
                for function, seen in zip(targets.values(), own, strict=True)
            ),
            places,
            tuple(wheres.values()),
        )

    def of_estimates(self, device: Any, params: np.ndarray) -> np.ndarray:
        return self.values(device, self._laws(params))

    def by_delta_method(self, device: Any, params: Any, se: Any, correlation: Any, root: Any) -> Any:
        identity = np.eye(params.shape[1])
        if root is None:
            varies = ~np.isnan(se)
            root = np.nan_to_num(se)[..., np.newaxis] * identity
            among = np.where(varies[..., np.newaxis] & varies[:, np.newaxis], correlation, 0.0)
        else:
            among = identity
        with np.errstate(all="ignore"):
            slopes = np.concatenate([where.slopes(params, root) for where in self.wheres], axis=1)
            covariance = np.einsum("sak,skl,sbl->sab", slopes, np.broadcast_to(among, root.shape), slopes)
            errors = np.sqrt(np.diagonal(covariance, axis1=1, axis2=2))
            errors = np.where(errors > 0, errors, np.nan)
            correlation = covariance / errors[..., np.newaxis] / errors[:, np.newaxis]
        return self.with_errors(device, self._laws(params), errors, correlation)

    def _laws(self, params: np.ndarray) -> np.ndarray:
        return np.hstack([where.params(params) for where in self.wheres])


def _located(
    targets: Mapping[str, Target], formulas: Formulas
) -> tuple[dict[str, Target], tuple[Place, ...], list[tuple[Place, ...]]]:
    """The targets as functions of the laws at all their places; those places; and the places of each."""
    own = [_places(name, function, formulas) for name, function in targets.items()]
    places = tuple(dict.fromkeys(place for each in own for place in each))
    return {name: Placed(function, places) for name, function in targets.items()}, places, own


def _places(name: str, function: Target, formulas: Formulas) -> tuple[Place, ...]:
    family, seen = formulas.model.family, []

    def run(values: Any) -> None:
        def law_at(place: Place) -> Distribution:
            seen.append(place)
            return family._of(**dict(zip(family._names(), values, strict=True)))

        traced(f"the target {name!r}", function, Laws(law_at))

    jax.eval_shape(run, np.ones(len(family.parameters)))
    if not seen:
        raise ValueError(f"the target {name!r} does not depend on the law")
    return tuple(dict.fromkeys(seen))
