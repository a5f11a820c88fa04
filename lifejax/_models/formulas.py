"""From formulas and covariates to a regression and its columns, by formulaic."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._data.sample import COVARIATE, Sample
from .._distributions.base import Family
from .._words import suggestion
from . import whitelist
from .regression import INTERCEPT, Predictor, Regression
from .tables import Table, as_table

_AS_GIVEN = f"{COVARIATE}as given "


@dataclass(frozen=True, eq=False)
class Formulas:
    """The formulas of a regression, with the levels, knots and centres that they took from its covariates.

    Attributes:
        texts: By parameter.
        variables: The covariates that they read.
        levels: Those of each covariate that is text or is used as a factor.
    """

    model: Regression
    texts: dict[str, str]
    variables: tuple[str, ...]
    levels: dict[str, list[Any]]
    factors: list[str]
    _computed: frozenset[str]
    _specs: dict[str, Any]

    @classmethod
    def of(cls, family: Family, formula: Any, covariates: Any) -> tuple[Formulas, Table, dict[str, Any]]:
        """The formulas, the covariates that they read, and the columns for a sample to hold."""
        texts = by_parameter(family, formula)
        parsed = {name: whitelist.parse(text) for name, text in texts.items()}
        variables = variables_in(list(parsed.values()))
        computed = _computed_with(list(parsed.values()))
        table = as_table(covariates, variables, computed)
        matrices = {name: _matrix(terms, table, texts[name]) for name, terms in parsed.items()}
        specs = {name: matrix.model_spec for name, matrix in matrices.items()}
        model = Regression(family, tuple(_predictor(name, spec) for name, spec in specs.items()))
        factors, levels, kept = _factors(list(specs.values())), {}, {}
        for name, column in table.frame.items():
            if name in factors or column.dtype.kind not in "iuf":
                codes, values = column.factorize(sort=True)
                levels[name], kept[name] = values.tolist(), codes.astype(float)
        formulas = cls(model, texts, variables, levels, factors, computed, specs)
        columns = formulas._split(matrices, table)
        as_they_are = {
            c: columns[COVARIATE + n]
            for p in model.predictors
            for n, c in zip(p.names, p.columns, strict=True)
        }
        for name in variables:
            given = kept.get(name, as_they_are.get(name))
            columns[_AS_GIVEN + name] = (
                np.array(table.frame[name], float) if given is None else given
            ).reshape(table.shape)
        return formulas, table, columns

    def covariates_of(self, sample: Sample) -> Any:
        """A single sample's covariates as a DataFrame. They travel with its rows, levels by number."""
        import pandas as pd

        table = pd.DataFrame(index=pd.RangeIndex(sample.lower.shape[-1]))
        for name in self.variables:
            column = sample.arrays[_AS_GIVEN + name]
            table[name] = pd.Index(self.levels[name])[column.astype(int)] if name in self.levels else column
        return table

    @property
    def held(self) -> dict[str, float]:
        """The intercepts that the family holds at 0."""
        names = (f"{name}[{INTERCEPT}]" for name in self.model.family._without_intercept())
        return {name: 0.0 for name in names if name in self.model.names}

    @property
    def outer_terms(self) -> dict[tuple[str, str], tuple[str, ...]]:
        """The coefficients of each parameter's terms, but for intercepts and those within an interaction."""
        return {
            (name, str(term)): tuple(f"{name}[{spec.column_names[i]}]" for i in places)
            for name, spec in self._specs.items()
            for term, places in spec.term_indices.items()
            if places and term.degree and not whitelist.is_offset(term)
            if not any(set(term.factors) < set(other.factors) for other in spec.terms)
        }

    def columns_at(self, covariates: Any) -> tuple[dict[str, Any], tuple[int, ...]]:
        """The columns for other values of the covariates, and the shape that each has.

        Raises:
            ValueError: Naming a covariate that is missing, or a level that the fit has not seen.
        """
        table = as_table(covariates, self.variables, self._computed)
        for name, column in table.frame.items():
            if name in self.factors:
                if (new := np.flatnonzero(~column.isin(self.levels[name]))).size:
                    seen = ", ".join(sorted(map(str, self.levels[name])))
                    raise ValueError(
                        f"{name} has the level {column.tolist()[new[0]]!r}, which was not in the data; "
                        f"they had {seen:.300}"
                    )
                # 150.0 stands for the level 150.
                seen_as = {level: level for level in self.levels[name]}
                table.frame[name] = column.astype(object).map(seen_as)
            elif name not in self.levels and column.dtype.kind not in "biuf":
                raise ValueError(f"the covariate {name!r} must be a number, not {column.tolist()[0]!r:.60}")
        matrices = {name: _matrix(spec, table, self.texts[name]) for name, spec in self._specs.items()}
        return self._split(matrices, table), table.shape

    def _split(self, matrices: Mapping[str, Any], table: Table) -> dict[str, Any]:
        columns = {}
        for predictor in self.model.predictors:
            spec = self._specs[predictor.parameter]
            values = dict(zip(spec.column_names, _columns_of(matrices[predictor.parameter]), strict=True))
            for name, column in values.items():
                if not np.isfinite(column).all():
                    row = int(np.argmin(np.isfinite(column)))
                    given = ", ".join(f"{key} = {value}" for key, value in table.frame.iloc[row].items())
                    raise ValueError(f"{name} is {column[row]}{table.place(row)}, where {given:.200}")
            for name, column in zip(predictor.names, predictor.columns, strict=True):
                columns[COVARIATE + name] = values.pop(column).reshape(table.shape)
            if predictor.has_offset:
                columns[predictor.offset] = np.sum(list(values.values()), axis=0).reshape(table.shape)
        return columns


def by_parameter(family: Family, formula: Any) -> dict[str, str]:
    """One formula for each parameter that has any, in the family's order."""
    names = family._names()
    if not isinstance(formula, Mapping):
        if not (usual := family._regressed()):
            raise ValueError(
                f"{family.name} has no one scale or location, so say which of {', '.join(names)} the "
                f"covariates act on, as in formula={{{names[0]!r}: {formula!r:.60}}}"
            )
        formula = dict.fromkeys(usual, formula)
    if not formula:
        raise ValueError("formula is empty")
    for name in formula:
        if name not in names:
            raise ValueError(f"formula: {family.name} has no parameter {name!r}; {suggestion(name, names)}")
    return {name: formula[name] for name in names if name in formula}


def variables_in(formulas: Sequence[Any]) -> tuple[str, ...]:
    """The covariates that parsed formulas read. This is also the check that they run no code."""
    factors = [factor for formula in formulas for term in formula for factor in term.factors]
    for term in (term for formula in formulas for term in formula if not whitelist.is_offset(term)):
        if re.search(r"\boffset\(", str(term)):
            raise ValueError(f"an offset must be a term of its own, but is part of {term}")
    return tuple(dict.fromkeys(name for factor in factors for name in whitelist.columns_in(factor)))


def _computed_with(formulas: Sequence[Any]) -> frozenset[str]:
    """The covariates that enter some arithmetic, rather than only naming the levels of a factor."""
    factors = (factor for formula in formulas for term in formula for factor in term.factors)
    return frozenset(name for f in factors for name in whitelist.columns_in(f) if not _is_c_of(f, name))


def _is_c_of(factor: Any, name: str) -> bool:
    return bool(re.match(rf"C\(`?{re.escape(name)}`?[,)]", factor.expr))


def _matrix(formula: Any, table: Table, text: str) -> Any:
    from formulaic import ModelSpec
    from formulaic.errors import FormulaicError

    try:
        with np.errstate(all="ignore"):
            spec = ModelSpec.from_spec(formula, na_action="ignore", output="pandas")
            matrix = spec.get_model_matrix(table.frame, context=whitelist.FUNCTIONS)
    except (FormulaicError, ValueError, TypeError) as error:
        raise ValueError(f"in the formula {text!r:.200}: {error}") from None
    _require_levels(matrix.model_spec, table)
    return matrix


def _require_levels(spec: Any, table: Table) -> None:
    """Formulaic would code a value outside a factor's levels as the reference level."""
    from formulaic.transforms import TRANSFORMS
    from formulaic.utils.stateful_transforms import stateful_eval

    for factor, state in spec.factor_contrasts.items():
        if factor.eval_method.value == "python":
            known = TRANSFORMS | whitelist.FUNCTIONS | dict(table.frame.items())
            values = stateful_eval(factor.expr, known, {}, spec.transform_state, spec)
            if new := set(values.tolist()) - set(state.levels):
                raise ValueError(f"{factor} has the level {new.pop()!r}, which is not among {state.levels}")


def _columns_of(matrix: Any) -> list[np.ndarray]:
    return [np.asarray(column, float) for _, column in matrix.items()]


def _predictor(parameter: str, spec: Any) -> Predictor:
    offsets = [i for term, places in spec.term_indices.items() if whitelist.is_offset(term) for i in places]
    columns = tuple(name for i, name in enumerate(spec.column_names) if i not in offsets)
    if not columns and not offsets:
        raise ValueError(f"the formula of {parameter} has no terms; to hold a parameter, use fixed=")
    return Predictor(parameter, columns, bool(offsets))


def _factors(specs: Sequence[Any]) -> list[str]:
    """The covariates that are factors as they stand."""
    found = []
    for factor in (factor for spec in specs for factor in spec.factor_contrasts):
        names = whitelist.columns_in(factor)
        if len(names) == 1 and (factor.expr == names[0] or _is_c_of(factor, names[0])):
            found.append(names[0])
    return list(dict.fromkeys(found))
