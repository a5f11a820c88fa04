"""A fit in words and figures. Nothing here compiles."""

import numpy as np

from .._arrays import is_traced
from .._fit.diagnosis import explain
from .._fit.result import FitResult
from .._models.links import Link
from .checks import critical_value, require_concrete
from .page import Page, count_statuses, decimals, in_words, number
from .wald import transformed_intervals

CRITERIA = {"aic": "AIC", "aicc": "AICc", "bic": "BIC", "hqic": "HQIC", "caic": "CAIC"}


def one_line(fit: FitResult) -> str:
    head = f"{fit.family.name}, {fit.method}"
    if is_traced(fit):
        return f"Fit({head}, traced)"
    if batch := fit.sample.batch_shape:
        return f"Fit({head}, batch {batch}: {in_words(count_statuses(fit.status))})"
    values = ", ".join(
        f"{name}={number(value)}{' (fixed)' if name in fit.fixed else ''}"
        for name, value in fit.params.items()
    )
    return f"Fit({head}, {fit.status.name}: {values})"


def summary_page(fit: FitResult, level: float) -> Page:
    require_concrete(fit, "summary")
    z = critical_value(level)
    title = f"{fit.family.name} fitted by {fit.plan.estimator.description} ({fit.method})"
    return _of_batch(fit, title) if fit.sample.batch_shape else _of_single(fit, title, level, z)


def describe_sample(fit: FitResult) -> str:
    return f"n = {fit.n:.12g} ({repr(fit.sample).removeprefix('Sample(')}"


def _of_single(fit: FitResult, title: str, level: float, z: float) -> Page:
    has_errors = fit.estimator.has_errors and fit.ok
    table = [["parameter", "estimate" if fit.ok else "search ended at"]]
    if has_errors:
        table[0] += ["std. error", f"{100 * level:g}% low", f"{100 * level:g}% high"]
    for name, ends in transformed_intervals(fit, z).items():
        row = [f"{name} (fixed)" if name in fit.fixed else name, number(fit.params[name])]
        table.append(row + [number(value) for value in (fit.se[name], *ends) if has_errors])
    below = [f"log-likelihood {decimals(fit.loglik, 4)}"]
    if not fit.estimator.is_likelihood and not np.isnan(fit.objective):
        below[0] += f"   objective {number(fit.objective)}"
    if fit.ok:
        below.append("   ".join(f"{label} {decimals(getattr(fit, key))}" for key, label in CRITERIA.items()))
    if has_errors and fit.n_params:
        below.append("The intervals are Wald's, on a scale that respects each parameter's range.")
    elif fit.ok and fit.n_params:
        below.append("Standard errors and intervals for this method come from the bootstrap.")
    if fit.formulas is not None:
        links = {p.name: Link.of(p).name for p in fit.family.parameters}
        below += [
            f"{name if links[name] == 'identity' else f'{links[name]}({name})'} ~ {text}"
            for name, text in fit.formulas.texts.items()
        ]
    above = [f"sample: {describe_sample(fit)}", f"status: {fit.status.name}: {explain(fit)}"]
    return Page(title, above, table, below)


def _of_batch(fit: FitResult, title: str) -> Page:
    ok, sizes = np.asarray(fit.ok), np.asarray(fit.n)
    least, most = np.fmin.reduce(sizes, axis=None), np.fmax.reduce(sizes, axis=None)
    above = [
        f"batch: {fit.sample.batch_shape}, n = {least:.12g}" + (f" to {most:.12g}" if most > least else ""),
        f"status: {in_words(count_statuses(fit.status))}",
    ]
    if not ok.any():
        return Page(title, above, below=["No fit has an estimate."])
    table = [["parameter", "mean", "sd", "min", "median", "max"]]
    for name, values in fit.params.items():
        found = np.asarray(values)[ok]
        digest = (found.mean(), spread(found), *np.quantile(found, [0, 0.5, 1]))
        table.append([f"{name} (fixed)" if name in fit.fixed else name, *map(number, digest)])
    return Page(title, above, table, [f"Over the {ok.sum()} of {ok.size} fits that have an estimate."])


def spread(values: np.ndarray) -> np.ndarray:
    """The standard deviation along the first axis, without overflow in extreme units."""
    if len(values) < 2:
        return np.full(values.shape[1:], np.nan)[()]
    size = np.abs(values).max(axis=0)
    with np.errstate(invalid="ignore"):
        return size * np.std(values / np.where(size > 0, size, 1.0), axis=0, ddof=1)
