"""The likelihood-ratio test of nested fits."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from .._checks import whole
from .._data.sample import Sample
from .._fit.diagnosis import explain
from .._fit.result import FitResult
from .._status import Status
from .checks import generator, require_concrete, require_likelihood, require_same_causes
from .designs import parametric_design
from .page import Page, Shown, count_statuses, in_words, number
from .refit import monte_carlo_p, refit, replicates, require_estimate, singles, warn, warn_of_failures

# Two searches that reach one optimum give statistics that differ by less than this.
_ROUNDING = 1e-5


@dataclass(frozen=True, eq=False, repr=False)
class LikelihoodRatio(Shown):
    """Twice the gain in log-likelihood, with its p-value.

    Attributes:
        df: How many more free parameters the alternative has.
        p_value: From the bootstrap if there were ``replications``, and otherwise ``p_chi2``.
        p_chi2: From the chi-squared distribution with ``df`` degrees of freedom.
        counts: How many of the bootstrap's refits, two for each sample, had each status.
    """

    statistic: Any
    df: int
    p_value: Any
    p_chi2: Any
    replications: int = 0
    counts: dict[Status, int] = field(default_factory=dict)

    def _page(self) -> Page:
        note = "The p-value is from the chi-squared law. A null on a bound needs the bootstrap instead."
        if self.replications:
            note = f"The p-value is from {self.replications} null samples. Refits: {in_words(self.counts)}."
        if batch := np.shape(self.statistic):
            return Page(f"Likelihood-ratio test of a batch {batch}", below=[note])
        table = [
            ["statistic", "df", "p-value"],
            [number(self.statistic), str(self.df), number(self.p_value, 4)],
        ]
        return Page("Likelihood-ratio test", (), table, [note])


def likelihood_ratio_test(
    null: FitResult, alternative: FitResult, bootstrap: int = 0, seed: Any = 0
) -> LikelihoodRatio:
    """Test a fit against a wider one that contains it. Both are by maximum likelihood, on the same data.

    Args:
        bootstrap: The number of samples to draw from the null for the p-value. Use it when the null lies on a
            bound of the alternative or leaves a parameter without effect, where ``p_chi2`` is wrong.
        seed: An integer or a NumPy generator.

    Raises:
        ValueError: If the fits cannot be nested. In a batch, a row whose alternative fits worse gets NaN.

    Examples:
        >>> x = lj.datasets.load("windmill")
        >>> test = lj.likelihood_ratio_test(lj.fit("weibull", x, fixed={"shape": 2}), lj.fit("weibull", x))
        >>> print(f"{test.statistic:.3f} on {test.df} degree of freedom, p = {test.p_value:.3f}")
        2.789 on 1 degree of freedom, p = 0.095
    """
    from scipy.special import chdtrc

    bootstrap, rng = whole(bootstrap, "bootstrap", 0), generator(seed)
    _check_pair(null, alternative)
    df, statistic = alternative.n_params - null.n_params, _statistic(null, alternative)
    if not null.sample.batch_shape:
        for role, fit in (("null", null), ("alternative", alternative)):
            if fit.status >= Status.NOT_CONVERGED:
                raise ValueError(f"the {role} has no maximum to test: {explain(fit)}")
            if fit.status == Status.NO_OPTIMUM and not (fit is alternative and _only_spurious(fit)):
                warn(f"the {role} has no optimum, so the test uses the log-likelihood where its search ended")
        if np.isnan(statistic):
            raise ValueError(
                f"the alternative fits worse than the null ({alternative.loglik:.6f} against "
                f"{null.loglik:.6f}): either they are not nested, or its search needs a start= near the null"
            )
    searched = np.maximum(null.status, alternative.status) < Status.NOT_CONVERGED
    statistic = np.where(searched, statistic, np.nan)[()]
    p_chi2 = chdtrc(df, statistic)
    if not bootstrap:
        return LikelihoodRatio(statistic, df, p_chi2, p_chi2)

    if not null.sample.batch_shape:
        require_estimate(null)
    p, statuses = np.full(np.shape(statistic), np.nan), [np.zeros(0, int)]
    reached = [np.zeros(0, bool)]
    chosen = null.ok & ~np.isnan(statistic)
    for (index, narrow), (_, wide) in zip(singles(null, chosen), singles(alternative, chosen), strict=True):
        drawn = []
        for sample in replicates(parametric_design(_with_covariates_of(wide, narrow)), bootstrap, rng):
            pair = refit(narrow, sample), refit(wide, sample)
            gain = np.maximum(2 * (pair[1].loglik - pair[0].loglik), 0.0)
            drawn.append(np.where(_only_spurious(pair[1]), 0.0, gain))
            statuses += [fit.status for fit in pair]
            reached += [_has_maximum(pair[0]), _has_maximum(pair[1]) | _only_spurious(pair[1])]
        p[index] = monte_carlo_p(statistic[index] - _ROUNDING, np.concatenate(drawn))
    status = np.concatenate(statuses)
    counted = np.where(np.concatenate(reached), Status.CONVERGED, status)
    warn_of_failures(count_statuses(counted), "Their log-likelihoods are taken where the search ended")
    return LikelihoodRatio(statistic, df, p[()], p_chi2, bootstrap, count_statuses(status))


def _has_maximum(fit: FitResult) -> Any:
    """A ridge has one all the same, and is to be expected where the null removes a parameter's effect."""
    return fit.status <= Status.NOT_IDENTIFIED


def _only_spurious(fit: FitResult) -> Any:
    """Whether a further component found nothing that counts, and so gained nothing."""
    return fit.family._can_collapse & (fit.outcome.status == Status.NO_OPTIMUM) & ~fit.outcome.settled


def _with_covariates_of(wide: FitResult, narrow: FitResult) -> FitResult:
    """The null, on a sample whose copies the alternative can be fitted to."""
    if not wide.sample.regressors:
        return narrow
    if narrow.sample.regressors and not np.array_equal(narrow.sample.lower, wide.sample.lower):
        raise ValueError("the bootstrap needs both fits to have their rows in the same order")
    return replace(narrow, sample=wide.sample.with_arrays(narrow.sample.regressors or {}))


def _statistic(null: FitResult, alternative: FitResult) -> Any:
    gain = 2 * (np.asarray(alternative.loglik) - np.asarray(null.loglik))
    if alternative.family._can_collapse and alternative.family is not null.family:
        gain = np.where(_only_spurious(alternative), 0.0, np.maximum(gain, 0.0))
    return np.where(gain > -_ROUNDING - 1e-10 * np.abs(null.loglik), np.maximum(gain, 0.0), np.nan)


def _check_pair(null: FitResult, alternative: FitResult) -> None:
    for fit in (null, alternative):
        if not isinstance(fit, FitResult):
            raise TypeError(f"likelihood_ratio_test takes two results of lifejax.fit, not {fit!r:.60}")
        require_concrete(fit, "likelihood_ratio_test")
        require_likelihood(fit, "the likelihood-ratio test")
    if not np.array_equal(_content(null.sample), _content(alternative.sample), equal_nan=True):
        raise ValueError("the null and the alternative must be fitted to the same data")
    require_same_causes(null, alternative)
    if alternative.n_params <= null.n_params:
        raise ValueError(
            f"the alternative must have more free parameters than the null, but has {alternative.n_params} "
            f"against {null.n_params}. The null comes first"
        )


def _content(sample: Sample) -> np.ndarray:
    """The rows in a standard order."""
    entry = np.full(sample.lower.shape, -np.inf) if sample.entry is None else sample.entry
    limit = np.full(sample.lower.shape, np.inf) if sample.limit is None else sample.limit
    columns = np.array([*sample.bounds, sample.counts, entry, limit])
    return np.take_along_axis(columns, np.lexsort(columns, axis=-1)[np.newaxis], axis=-1)
