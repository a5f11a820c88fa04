"""Vuong's test of two families, neither of which contains the other."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._checks import one_of
from .._fit.batches import estimate_all
from .._fit.diagnosis import explain
from .._fit.result import FitResult
from .checks import require_concrete, require_likelihood, require_same_causes
from .page import Page, Shown, number

# Two searches that reach one law give log densities that differ by less than this.
_SAME_LAW = 1e-5


@dataclass(frozen=True, eq=False, repr=False)
class Vuong(Shown):
    """A statistic that is standard normal if two families are equally near the truth.

    Attributes:
        statistic: Positive where the first family fits better.
        p_value: Two-sided. Half of it is the one-sided p-value in favour of the family that fits better.
        log_ratio: The first log-likelihood less the second, after any correction.
    """

    statistic: Any
    p_value: Any
    log_ratio: Any
    correction: str | None
    _names: tuple[str, str]

    def _page(self) -> Page:
        title = f"Vuong's test of {self._names[0]} against {self._names[1]}"
        notes = ["A positive statistic favours the first. The p-value is two-sided."]
        if self.correction:
            notes.append(f"The log ratio has the penalty of the {self.correction.upper()}.")
        if batch := np.shape(self.statistic):
            return Page(f"{title}, on a batch {batch}", below=notes)
        row = [number(self.log_ratio), number(self.statistic), number(self.p_value, 4)]
        return Page(title, (), [["log ratio", "statistic", "p-value"], row], notes)


def vuong_test(first: FitResult, second: FitResult, correction: str | None = None) -> Vuong:
    """Test which of two families is nearer the truth (Vuong 1989). Neither need be true.

    Both fits are by maximum likelihood, on the same data, which may be censored, counted or truncated. The
    p-value is wrong where the families are nested, or both contain the truth: see ``likelihood_ratio_test``.

    Args:
        correction: ``"aic"`` or ``"bic"``, to charge each family for its parameters as that criterion does.

    Raises:
        ValueError: If a fit has no estimate, or the two are one distribution. In a batch that row gets NaN.
    """
    from scipy.special import ndtr

    one_of(correction, "correction", (None, "aic", "bic"))
    _check_pair(first, second)
    counts, n = np.asarray(first.sample.counts), np.asarray(first.n)
    with np.errstate(all="ignore"):
        gains = np.where(counts > 0, _unit_logliks(first) - _unit_logliks(second), 0.0)
        total = np.sum(counts * gains, axis=-1)
        spread = np.sqrt(np.sum(counts * (gains - (total / n)[..., np.newaxis]) ** 2, axis=-1) / n)
        each: Any = {None: 0.0, "aic": 1.0, "bic": 0.5 * np.log(n)}[correction]
        log_ratio = np.where(first.ok & second.ok, total - each * (first.n_params - second.n_params), np.nan)
        statistic = np.where(spread > _SAME_LAW, log_ratio / (np.sqrt(n) * spread), np.nan)[()]
    if not first.sample.batch_shape and np.isnan(statistic):
        raise ValueError(
            "the two fits give every unit the same likelihood ratio, as when they are the same law, so "
            "Vuong's test cannot tell them apart. For nested families use likelihood_ratio_test"
        )
    names = (first.family.name, second.family.name)
    return Vuong(statistic, 2 * ndtr(-np.abs(statistic)), log_ratio[()], correction, names)


def _unit_logliks(fit: FitResult) -> np.ndarray:
    """The log-likelihood of one unit of each row: that of a sample of its own, with every parameter held."""
    units = replace(fit.sample, weights=None, size=None).map_arrays(lambda column: column[..., np.newaxis])
    params = np.asarray(fit.outcome.params)[..., np.newaxis, :]
    given = np.broadcast_to(params, (*units.batch_shape, params.shape[-1]))
    return np.asarray(estimate_all(replace(fit.plan, fixed=fit.plan.model.names), units, given).loglik)


def _check_pair(first: FitResult, second: FitResult) -> None:
    for role, fit in (("first", first), ("second", second)):
        if not isinstance(fit, FitResult):
            raise TypeError(f"vuong_test takes two results of lifejax.fit, not {fit!r:.60}")
        require_concrete(fit, "vuong_test")
        require_likelihood(fit, "Vuong's test")
        if not fit.sample.batch_shape and not fit.ok:
            raise ValueError(f"the {role} fit has no estimate to test: {explain(fit)}")
    ours, theirs = (
        [a for a in (*s.bounds, s.counts, s.entry, s.limit) if a is not None]
        for s in (first.sample, second.sample)
    )
    if not np.array_equal(ours, theirs, equal_nan=True):
        raise ValueError("the two families must be fitted to the same data, in the same order")
    require_same_causes(first, second)
