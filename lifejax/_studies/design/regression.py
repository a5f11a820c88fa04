"""A regression as the law of a study's data."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._catalogue import as_family
from ..._checks import number
from ..._distributions.base import Distribution, Family
from ..._inference.fit import RegressionFit
from ..._models import whitelist
from ..._models.formulas import Formulas, by_parameter, variables_in
from .checks import known_keys
from .covariates import Covariates

# Columns that are made again from the same covariates differ by rounding at most.
_SAME_LAW = 1e-6


@dataclass(frozen=True, eq=False, repr=False)
class RegressionLaw:
    """Lifetimes that depend on covariates, with the covariates of a study's units."""

    _formulas: Formulas
    params: dict[str, float]
    """The coefficients, named as a fit names them."""
    _covariates: Covariates

    @property
    def family(self) -> Family:
        """The family whose parameters the formulas give."""
        return self._formulas.model.family

    def at(self, covariates: Any) -> Distribution:
        """The law at values of the covariates: a dict of numbers or arrays, or a DataFrame."""
        return self._given(self._formulas.columns_at(covariates)[0])

    def __repr__(self) -> str:
        formulas = ", ".join(f"{name} ~ {text}" for name, text in self._formulas.texts.items())
        return f"regression({self.family.name}, {formulas})"

    def _given(self, columns: Mapping[str, Any]) -> Distribution:
        values = {name: np.float64(value) for name, value in self.params.items()}
        with np.errstate(over="ignore"):
            return self._formulas.model.law(values, columns)._registered()

    def _describe(self, plain: Callable[[Any], Any] = float) -> dict[str, Any]:
        params = {name: plain(value) for name, value in self.params.items()}
        described = {"family": self.family.name, "formula": self._formulas.texts, "params": params}
        return described | self._covariates.describe(plain)

    def _fitted(self, family: Family, formula: Any) -> Formulas:
        """What a study fits to samples of this law. It is the law's own object if it is the same model."""
        texts = self._carried_to(family) if formula is None else by_parameter(family, formula)
        if family is self.family and texts == self._formulas.texts:
            return self._formulas
        return Formulas.of(family, texts, self._covariates.typical())[0]

    def _carried_to(self, family: Family) -> dict[str, str]:
        """The formula of the scale or location goes to the other family's, and the rest go by name."""
        texts, usual = self._formulas.texts, self.family._regressed()
        if family is self.family:
            return texts
        of_life = {texts.get(name) for name in usual}
        carried = {name: text for name, text in texts.items() if name not in usual}
        if len(of_life) == 1 and (text := of_life.pop()) and family._regressed():
            carried = dict.fromkeys(family._regressed(), text) | carried
        else:
            carried = texts
        if strays := [name for name in carried if name not in family._names()]:
            raise ValueError(
                f"the law has a formula for {strays[0]}, which {family.name} lacks: say what to fit with "
                "formula="
            )
        return by_parameter(family, carried)


def regression(
    family: Family | str,
    formula: str | Mapping[str, str],
    coefficients: Mapping[str, float],
    covariates: Any,
    counts: Any = None,
) -> RegressionLaw:
    """A law for ``lifejax.simulate`` whose parameters depend on covariates. ``.at({...})`` is the law there.

    Args:
        formula: As in ``lifejax.fit``.
        coefficients: The true values, by the names that such a fit has in ``params``.
        covariates: A DataFrame, or a dict by name. A column is the same in every replication, and is repeated
            in proportion for other sizes than its own. A distribution, or a dict of shares by level, is drawn
            anew for each unit of each replication.
        counts: How many units have each row of the columns; one by default.

    Raises:
        ValueError: Naming a coefficient or covariate that is missing, unknown or out of range.
    """
    family = as_family(family)
    texts = by_parameter(family, formula)
    design = Covariates.of(covariates, variables_in([whitelist.parse(t) for t in texts.values()]), counts)
    formulas, _, columns = Formulas.of(family, texts, design.typical())
    names = formulas.model.names
    needed = [name for name in names if name not in formulas.held]
    known_keys(coefficients, names, f"the coefficients ({', '.join(needed):.300})", needed)
    given = formulas.held | dict(coefficients)
    law = RegressionLaw(formulas, {name: number(given[name], name) for name in names}, design)
    family(**law._given(columns).params)
    return law


def as_regression(fit: RegressionFit) -> RegressionLaw:
    """The fitted law, on the units that the fit had."""
    import pandas as pd

    if fit.sample.batch_shape or not fit.ok:
        raise ValueError("a fit can be the law of a study only if it is a single fit that has an estimate")
    formulas, table, counts = fit.formulas, fit.covariates, np.asarray(fit.sample.counts)
    if np.any(counts != np.round(counts)):
        raise ValueError(
            "a study draws units, so the fit that is its law needs weights that are whole counts"
        )
    as_they_stand = {factor.expr for spec in formulas._specs.values() for factor in spec.factor_contrasts}
    for name, levels in formulas.levels.items():
        if name in as_they_stand or levels != sorted(levels):
            table[name] = pd.Categorical(table[name], levels)
    law = regression(fit.family, formulas.texts, fit.params, table, counts if formulas.variables else None)
    pairs = zip(law.at(table).params.values(), fit.distribution.params.values(), strict=True)
    if not all(np.allclose(again, fitted, _SAME_LAW, 0) for again, fitted in pairs):
        raise ValueError(
            "this fit took its centres or knots from a whole batch, so fit its sample alone to make it a law"
        )
    return law
