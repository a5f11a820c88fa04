"""Matching ``--formula`` to a family, and ``--at`` to the file's covariates."""

import math
from collections.abc import Sequence
from typing import Any

from .._distributions.base import Family
from .._models.formulas import Formulas, by_parameter
from .._words import quoted, suggestion
from .formula import Formula
from .names import family_named

Point = dict[str, float | str]


def for_family(family: Family, formulas: Sequence[Formula]) -> str | dict[str, str]:
    """The ``formula`` of a fit."""
    if len(formulas) == 1 and not formulas[0].target:
        return formulas[0].terms
    names, chosen = family._names(), {}
    for target, terms in formulas:
        if target and target not in names:
            raise ValueError(
                f"--formula: {family.name} has no parameter {quoted(target)}; {suggestion(target, names)} "
                "(before ~ goes a parameter or nothing, and not the time)"
            )
        for name in [target] if target else by_parameter(family, terms):
            if name in chosen:
                raise ValueError(f"--formula is given twice for {name}: join the terms with +")
            chosen[name] = terms
    return chosen


def coefficients(family: Family, formula: Any, table: Any) -> tuple[str, ...]:
    """The names that a fit will have in place of the family's, or none without a formula."""
    return () if formula is None else Formulas.of(family, formula, table)[0].model.names


def checked_points(
    typed: Sequence[list[tuple[str, str]]], formulas: Sequence[Formula], table: Any
) -> list[Point]:
    """The values of each ``--at``, once it is known that every formula has a value there and in every row."""
    points = [_point(pairs, table) for pairs in typed]
    for formula in formulas:
        # Any family will do: only the columns are wanted.
        design = Formulas.of(family_named("exponential"), formula.terms, table)[0]
        for point in points:
            try:
                design.columns_at(point)
            except ValueError as error:
                raise ValueError(f"--at: {error}") from None
    return points


def _point(pairs: list[tuple[str, str]], table: Any) -> Point:
    names, point = list(table.columns), Point()
    for name, text in pairs:
        if name not in names:
            hint = f"; {suggestion(name, names)}" if names else ""
            raise ValueError(f"--at: {quoted(name)} is not in the formula{hint}")
        if name in point:
            raise ValueError(f"--at gives {name} twice: repeat --at for another prediction")
        point[name] = _number(name, text) if table[name].dtype.kind in "if" else " ".join(text.split())
    if lacking := [name for name in names if name not in point]:
        raise ValueError(f"each --at needs every covariate, as in {example(names)}, but lacks {lacking[0]}")
    return {name: point[name] for name in names}


def _number(name: str, text: str) -> float:
    try:
        if math.isfinite(value := float(text)):
            return value
    except ValueError:
        pass
    raise ValueError(f"--at: {name} must be one number, such as 12.5, not {quoted(text)}")


def example(names: Sequence[str]) -> str:
    return f"--at {','.join(f'{name}=VALUE' for name in names)}"
