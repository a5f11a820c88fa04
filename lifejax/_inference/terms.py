"""Tests of a regression's coefficients, terms and common shape."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from .._data.sample import COVARIATE
from .._fit.batches import estimate_all
from .._fit.result import FitResult
from .._models.regression import INTERCEPT, Predictor, Regression
from .._words import suggestion
from .checks import critical_value, require_single
from .likelihood_ratio import LikelihoodRatio, likelihood_ratio_test
from .wald import transformed_intervals


def coefficient_table(fit: FitResult) -> Any:
    import pandas as pd
    from scipy.special import ndtr

    ends = transformed_intervals(fit, critical_value(0.95))
    table = pd.DataFrame({"estimate": fit.params, "se": fit.se}, dtype=float).rename_axis("coefficient")
    table["z"] = (table.estimate / table.se).where(~table.index.isin(fit.family._names()))
    table["p_value"] = 2 * ndtr(-table.z.abs())
    table[["low", "high"]] = np.array(list(ends.values()))
    return table


def dropped_terms(fit: FitResult) -> Any:
    import pandas as pd

    require_single(fit, "drop_terms")
    assert fit.formulas is not None
    names, rows = fit.plan.model.names, {}
    for (parameter, term), coefficients in fit.formulas.outer_terms.items():
        if not (free := [name for name in coefficients if name not in fit.fixed]):
            continue
        held = tuple(name for name in names if name in free or name in fit.fixed)
        plan = replace(fit.plan, fixed=held, started=tuple(n for n in fit.plan.started if n not in held))
        given = np.where(np.isin(names, free), 0.0, fit.given)
        without = replace(fit, outcome=estimate_all(plan, fit.sample, given), given=given, plan=plan)
        test = likelihood_ratio_test(without, fit)
        rows[f"{parameter}[{term}]"] = (
            test.df,
            without.loglik,
            without.aic,
            test.statistic,
            test.p_value,
            without.status.name,
        )
    columns = ["df", "loglik", "aic", "statistic", "p_value", "status"]
    return pd.DataFrame(list(rows.values()), index=pd.Index(list(rows), name="dropped"), columns=columns)


def common_shape_test(fit: FitResult, by: Any, bootstrap: int, seed: Any) -> LikelihoodRatio:
    require_single(fit, "common_shape_test")
    formulas, sample = fit.formulas, fit.sample
    assert formulas is not None
    model, table = formulas.model, formulas.covariates_of(sample)
    by = list(formulas.variables) if by is None else [by] if isinstance(by, str) else list(by)
    if unknown := [name for name in by if name not in formulas.variables]:
        raise ValueError(
            f"by: {unknown[0]!r} is not in the formula; {suggestion(unknown[0], formulas.variables)}"
        )
    shapes = [
        name for name in fit.family._names() if name not in model.by_parameter and name not in fit.fixed
    ]
    if not shapes:
        raise ValueError(f"this fit of {fit.family.name} has no free parameter that is common to all units")
    group = table.groupby(by, observed=True).ngroup().to_numpy() if by else np.zeros(len(table), int)
    failures = np.bincount(group, sample.counts * ~sample.rows_of("right"))
    # A group with fewer failures says nothing of its own shape, so shares the first one's.
    own = np.flatnonzero(failures >= 2)
    if len(own) < 2 or failures[own].sum() < failures.sum() / 2:
        raise ValueError(
            f"the values of {', '.join(by) or 'the covariates'} make no groups that mostly have two or more "
            "failures. Name a factor with by=, or fit a formula for the shape and use likelihood_ratio_test"
        )
    columns = {INTERCEPT: np.ones(len(group))} | {f"group {g}": 1.0 * (group == g) for g in own[1:]}
    added = [Predictor(name, tuple(columns)) for name in shapes]
    wider = Regression(fit.family, (*model.predictors, *added))
    held = {COVARIATE + name: v for p in added for name, v in zip(p.names, columns.values(), strict=True)}
    plan, sample = replace(fit.plan, model=wider, started=()), sample.with_arrays(held)
    given = np.array([fit.fixed.get(name, 0.0) for name in wider.names])
    alternative = FitResult(estimate_all(plan, sample, given), sample, given, plan, formulas)
    return likelihood_ratio_test(fit, alternative, bootstrap, seed)
