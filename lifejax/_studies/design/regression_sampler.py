"""The samples of a regression at one size."""

from __future__ import annotations

import hashlib
import json
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..._data.sample import Sample
from ..._inference.evaluate import elementwise, inverse
from ..._models.formulas import Formulas
from ..._models.tables import as_table
from .causes import shows_causes, with_causes
from .levels import ByLevel
from .plans import CensoringPlan, plan_at
from .population import Population, of_units
from .regression import RegressionLaw
from .sampler import Draws, as_given, rounded
from .selection import Selection
from .streams import Streams

_Columns = dict[str, Any]


@dataclass(frozen=True)
class RegressionSampler(Draws):
    """Each row of a sample is a unit, and has the columns of the formulas that are ``fitted``."""

    law: RegressionLaw
    fitted: Formulas

    @classmethod
    def of(
        cls,
        seed: int,
        n: int,
        law: RegressionLaw,
        censoring: CensoringPlan | None,
        unknown_causes: float,
        fitted: Formulas | None = None,
    ) -> RegressionSampler:
        if censoring and not censoring.has_units:
            raise ValueError(f"the values of {censoring} are not units, so they cannot have covariates")
        units = censoring.units(n) if censoring else n
        if isinstance(censoring, ByLevel):
            censoring = _by_level(censoring, law, n)
        else:
            censoring = plan_at(censoring, n, of_units(law.at(law._covariates.typical(units))))
        content = hashlib.sha256(json.dumps(law._describe(rounded)).encode()).hexdigest()
        return cls(f"{seed}|{content}", units, censoring, unknown_causes, law, fitted or law._formulas)

    def draw(self, start: int, count: int, device: Any, rehearsal: bool = False) -> Sample:
        streams, plan = Streams(self.source, self.n, start, count, device, rehearsal), self.censoring
        design = self.law._covariates
        true, fitted = self._columns(design.draw(streams)) if design.drawn else self._fixed_columns
        laws = self.law._given(true)
        if isinstance(plan, Selection):
            sample = plan.draw(laws, streams)
        else:
            lifetimes = elementwise(inverse, laws, np.log(streams.draw(None, "lifetimes")))
            sample = plan.observe_units(lifetimes, streams) if plan else Sample(lifetimes)
        if shows_causes(laws, plan, self.unknown_causes):
            sample = with_causes(sample, laws, streams, self.unknown_causes, 0)
        # Copies, since the sums over one design that is shared would round by the size of the block.
        shape = sample.lower.shape
        return sample.with_arrays({name: np.broadcast_to(c, shape).copy() for name, c in fitted.items()})

    def data(self, index: int, device: Any) -> tuple[Any, Any]:
        """With the covariates, as a DataFrame."""
        drawn = self.law._covariates.draw(Streams(self.source, self.n, index, 1, device))
        sample = replace(self.draw(index, 1, device)[0], regressors=None)
        return as_given(sample), as_table(drawn, self.law._formulas.variables).frame

    def _columns(self, covariates: Any) -> tuple[_Columns, _Columns]:
        """Those of the law, and those that are fitted."""
        true = self.law._formulas.columns_at(covariates)[0]
        return true, true if self.fitted is self.law._formulas else self.fitted.columns_at(covariates)[0]

    @cached_property
    def _fixed_columns(self) -> tuple[_Columns, _Columns]:
        return self._columns(self.law._covariates.fixed(self.n))


def _by_level(plan: ByLevel, law: RegressionLaw, n: int) -> ByLevel:
    design, name = law._covariates, plan.covariate
    if name not in design.table:
        raise ValueError(
            f"by_level needs a covariate that the law's formula reads and that is a column, not drawn at "
            f"random, unlike {name!r}"
        )
    typical = design.typical(n)

    def population(level: Any) -> Population:
        chosen = np.asarray(typical[name]) == level
        return of_units(law.at({key: column[chosen] for key, column in typical.items()}))

    return plan.among(np.asarray(design.fixed(n)[name]), design.table[name].unique().tolist(), population)
