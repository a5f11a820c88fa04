"""Settings of a regression's covariates: those that a user asks for, and those in the data."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from .._data import arrange
from .._data.sample import Sample
from .._inference.fit import RegressionFit
from .._models.tables import as_table
from .._words import suggestion

Setting = dict[str, Any]
MOST_GROUPS = 10


def require_regression(fit: Any, plot: str) -> None:
    if not isinstance(fit, RegressionFit) or not fit.formulas.variables:
        raise TypeError(f"{plot} is drawn from a fit with covariates, not {fit!r:.60}")
    if fit.sample.batch_shape:
        raise ValueError(f"{plot} takes a single fit, but this is a batch: choose one with fit[i]")


def require_covariate(fit: RegressionFit, name: Any, what: str) -> None:
    variables = fit.formulas.variables
    if name not in variables:
        raise ValueError(f"{what}: {name!r:.60} is not in the formula; {suggestion(name, variables)}")


def asked_for(fit: RegressionFit, at: Any) -> list[Setting]:
    """Each setting in a dict of numbers or arrays, a DataFrame, or a list of these."""
    if not fit.formulas.variables:
        return [{}]
    tables = [
        as_table(each, fit.formulas.variables) for each in (at if isinstance(at, list | tuple) else [at])
    ]
    return [setting for table in tables for setting in table.frame.to_dict("records")]


def in_data(fit: RegressionFit) -> list[Setting] | None:
    """The settings that the units have, in order; or None if they are too many to draw."""
    if not fit.formulas.variables:
        return [{}]
    table = fit.covariates[fit.sample.counts > 0].drop_duplicates()
    return table.sort_values(list(table)).to_dict("records") if len(table) <= MOST_GROUPS else None


def rows_at(fit: RegressionFit, setting: Mapping[str, Any]) -> np.ndarray:
    """The places of the rows whose covariates have these values."""
    table, chosen = fit.covariates, fit.sample.counts > 0
    for name, value in setting.items():
        chosen = chosen & (table[name] == value).to_numpy()
    return np.flatnonzero(chosen)


def part_of(sample: Sample, rows: np.ndarray) -> Sample:
    return replace(arrange.take(sample, rows), size=None)


def spelt(value: Any) -> str:
    return f"{value:.8g}" if isinstance(value, float) else str(value)


def in_words(setting: Mapping[str, Any]) -> str:
    return ", ".join(f"{name} = {spelt(value)}" for name, value in setting.items())


def labels(settings: Sequence[Setting]) -> list[str]:
    """Several settings go by the covariates in which they differ."""
    varying = [name for name in settings[0] if any(each[name] != settings[0][name] for each in settings)]
    return [in_words({name: each[name] for name in varying or each}) for each in settings]
