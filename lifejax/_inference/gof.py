"""Goodness of fit."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .._checks import whole
from .._fit.result import FitResult
from .._status import Status
from . import null_laws
from .checks import generator, require_concrete
from .designs import parametric_design
from .discrepancy import Statistics, complete_size, r_squared, statistics
from .page import Page, Shown, count_statuses, in_words, number
from .refit import monte_carlo_p, refit, replicates, require_estimate, singles, warn_of_failures
from .residuals import as_exponential
from .risk_sets import has_order

_TESTS = {"ks": "Kolmogorov-Smirnov", "cvm": "Cramer-von Mises", "ad": "Anderson-Darling"}
_STARRED = {"w_star": "Chen-Balakrishnan W*", "a_star": "Chen-Balakrishnan A*"}


@dataclass(frozen=True, eq=False, repr=False)
class GoodnessOfFit(Shown):
    """The Kolmogorov-Smirnov, Cramer-von Mises and Anderson-Darling statistics, with their p-values.

    Attributes:
        ks: With ``cvm`` and ``ad``, the statistics. Less is a closer fit.
        ks_p: With ``cvm_p`` and ``ad_p``, their p-values.
        w_star: With ``a_star``, the W* and A* of Chen and Balakrishnan (1995), for a complete sample. Their
            p-values allow for estimation, roughly, even without the bootstrap.
        r_squared: For rank regression, the squared correlation on the probability paper; otherwise NaN.
        note: What the p-values assume.
        replications: The number of bootstrap samples behind each p-value, or 0.
        counts: How many of their refits had each status.
    """

    ks: Any
    cvm: Any
    ad: Any
    w_star: Any
    a_star: Any
    ks_p: Any
    cvm_p: Any
    ad_p: Any
    w_star_p: Any
    a_star_p: Any
    r_squared: Any
    note: str
    _complete_n: Any
    replications: int = 0
    counts: dict[Status, int] = field(default_factory=dict)

    @property
    def ks_p_exact(self) -> Any:
        """The p-value of ``ks`` for this finite n. It always treats the parameters as known."""
        return null_laws.ks_p_exact(self.ks, self._complete_n)

    def _page(self) -> Page:
        below = [self.note, *([f"Refits: {in_words(self.counts)}."] if self.counts else [])]
        if batch := np.shape(self.ks):
            return Page(f"Goodness of fit of a batch {batch}", below=below)
        has_starred = not np.isnan(self.w_star)
        if has_starred and not self.replications:
            below.append("Those of W* and A* are the exception: they allow for estimation, roughly.")
        if not np.isnan(self.r_squared):
            below.append(f"On the probability paper, r-squared is {number(self.r_squared)}.")
        rows = [
            [name, number(getattr(self, key)), number(getattr(self, f"{key}_p"), 4)]
            for key, name in (_TESTS | _STARRED if has_starred else _TESTS).items()
        ]
        return Page("Goodness of fit", (), [["test", "statistic", "p-value"], *rows], below)


def goodness_of_fit(fit: FitResult, bootstrap: int = 0, seed: Any = 0) -> GoodnessOfFit:
    require_concrete(fit, "gof")
    bootstrap, rng = whole(bootstrap, "bootstrap", 0), generator(seed)
    compared = _with_one_law(fit)
    sample = compared.sample
    if not has_order(sample).any():
        raise ValueError(
            "the goodness-of-fit statistics need the order of the failures, which interval censoring hides, "
            "as does left censoring among other times. Compare with kaplan_meier(data), or with a wider "
            "family by likelihood_ratio_test"
        )
    found, n = statistics(compared), complete_size(sample)
    if bootstrap:
        p, statuses = _bootstrap_p(fit, found, bootstrap, rng)
        note = f"The p-values allow for estimation, by refitting {bootstrap} samples from the fitted law."
        return GoodnessOfFit(
            *found, p[0], p[1], p[2], p[3], p[4], r_squared(fit), note, n, bootstrap, statuses
        )
    note = "The p-values treat the parameters as known, so are too large. The bootstrap corrects this."
    if np.isnan(n).all():
        note = (
            "Censored, truncated or fractionally weighted data have no tabulated p-values; use the bootstrap."
        )
    tabulated = null_laws.ks_p(found.ks, n), null_laws.cvm_p(found.cvm, n), null_laws.ad_p(found.ad, n)
    starred = null_laws.w_star_p(found.w_star), null_laws.a_star_p(found.a_star)
    return GoodnessOfFit(*found, *tabulated, *starred, r_squared(fit), note, n)


def _with_one_law(fit: FitResult) -> FitResult:
    """The fit, or its Cox-Snell residuals where the units have no one continuous law to be compared with."""
    sample = fit.sample
    unlike = fit.formulas is not None or sample.limit is not None or sample.scheme == "records"
    return as_exponential(fit) if unlike or fit.family._has_atom else fit


def _bootstrap_p(
    fit: FitResult, found: Statistics, replications: int, rng: np.random.Generator
) -> tuple[np.ndarray, dict[Status, int]]:
    observed = np.stack(found, axis=-1)
    p, statuses = np.full(observed.shape, np.nan), [np.zeros(0, int)]
    if not fit.sample.batch_shape:
        require_estimate(fit)
    for index, single in singles(fit, fit.ok & ~np.isnan(found.ks)):
        drawn = []
        for sample in replicates(parametric_design(single), replications, rng):
            again = refit(single, sample)
            drawn.append(np.array(statistics(_with_one_law(again))))
            statuses.append(again.status)
        p[index] = monte_carlo_p(observed[index], np.concatenate(drawn, axis=-1))
    counts = count_statuses(np.concatenate(statuses))
    warn_of_failures(counts, "Their statistics are taken where the search ended")
    return np.moveaxis(np.where(np.isnan(observed), np.nan, p), -1, 0), counts
