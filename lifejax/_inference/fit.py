"""``lifejax.fit`` and what it returns."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import jax

from .._arrays import is_traced
from .._distributions.base import Distribution, Family
from .._fit.diagnosis import explain
from .._fit.request import run_fit
from .._fit.result import FitResult
from .._status import FitWarning
from . import checks
from .bootstrap import Bootstrap, bootstrap
from .gof import GoodnessOfFit, goodness_of_fit
from .profile import Profile, profile, profile_intervals
from .quantity import TRANSFORMS, Quantity, by_bootstrap, by_delta_method
from .summary import one_line, summary_page
from .wald import Intervals, transformed_intervals, wald_intervals


@jax.tree_util.register_dataclass
@dataclass(frozen=True, eq=False, repr=False)
class Fit(FitResult):
    """A fitted family, with inference on it."""

    @property
    def message(self) -> str:
        """The status of a single fit in words: with no estimate, the cause and what to try."""
        if self.sample.batch_shape:
            raise ValueError("a batch has one message for each fit: use fit[i].message")
        return explain(self)

    def summary(self, level: float = 0.95) -> str:
        """The fit as text, with transformed Wald intervals. A batch gives its status counts and a digest."""
        return summary_page(self, level).text()

    def confint(
        self,
        level: float = 0.95,
        method: str = "wald",
        *,
        replications: int = 1000,
        kind: str | None = None,
        seed: Any = 0,
    ) -> Intervals:
        """Confidence intervals, as ``{name: (low, high)}``. They are NaN where fixed, and with no estimate.

        Args:
            method: ``wald``; ``transformed``, Wald's on a log or logit scale that respects the range;
                ``profile``, where an end that the likelihood never reaches is the parameter's bound; or
                ``bootstrap``, the percentile interval. Only the last suits a fit by a method other than ML.
            replications: With ``kind`` and ``seed``, passed to ``bootstrap``.
        """
        z = checks.critical_value(level)
        checks.one_of(method, "method", ("wald", "transformed", "profile", "bootstrap"))
        if method == "bootstrap":
            return self.bootstrap(replications, kind, seed).confint(level)
        checks.require_likelihood(self, f"the {method} interval", "use confint(method='bootstrap')")
        if method == "profile":
            checks.require_concrete(self, "the profile interval")
            return profile_intervals(self, z)
        return wald_intervals(self, z) if method == "wald" else transformed_intervals(self, z)

    def estimate(
        self,
        function: Callable[[Distribution], Any],
        level: float = 0.95,
        method: str = "wald",
        *,
        transform: str | None = None,
        replications: int = 1000,
        kind: str | None = None,
        seed: Any = 0,
    ) -> Quantity:
        """A function of the fitted distribution, with ``.value``, ``.se``, ``.low`` and ``.high``.

        Args:
            function: From one distribution to a number or array, written with its methods and ``jax.numpy``.
            method: ``wald`` for the delta method, which holds parameters that are fixed or on a bound, or
                ``bootstrap``. Only the latter suits a fit by a method other than ML.
            transform: The scale of the Wald interval: ``log`` keeps it positive, and ``logit`` within (0, 1).
            replications: With ``kind`` and ``seed``, passed to ``bootstrap``.
        """
        z = checks.critical_value(level)
        checks.one_of(method, "method", ("wald", "bootstrap"))
        checks.one_of(transform, "transform", TRANSFORMS)
        if not callable(function):
            raise TypeError(f"estimate takes a function such as lambda d: d.sf(1.5), not {function!r:.60}")
        if method == "bootstrap":
            return by_bootstrap(self, function, level, self.bootstrap(replications, kind, seed))
        checks.require_likelihood(self, "the delta method", "use estimate(function, method='bootstrap')")
        return by_delta_method(self, function, z, transform)

    def bootstrap(self, replications: int = 1000, kind: str | None = None, seed: Any = 0) -> Bootstrap:
        """Refit new samples by this fit's method, for ``.se``, ``.cov``, ``.bias`` and ``.confint()``.

        Args:
            kind: ``parametric`` draws from the fitted law and censors as the sample was; ``nonparametric``
                resamples the units. By default the first, unless the inspection schedule is unknown.
            seed: An integer or a NumPy generator.

        Warns:
            FitWarning: When some refits find no estimate. ``.counts`` has their statuses.
        """
        return bootstrap(self, replications, kind, seed)

    def profile(self, names: str | Sequence[str], values: Any = None) -> Profile:
        """The profile log-likelihood of a single fit.

        Args:
            names: A parameter, or two for a surface.
            values: Where to hold it, or a pair of arrays for two. By default, a grid around the estimate.
        """
        return profile(self, names, values)

    def gof(self, bootstrap: int = 0, seed: Any = 0) -> GoodnessOfFit:
        """Goodness of fit: ``.ks``, ``.cvm`` and ``.ad``, with ``.ks_p``, ``.cvm_p`` and ``.ad_p``.

        Args:
            bootstrap: With 0 the p-values treat the parameters as known, and are NaN for censored data.
                Otherwise they come from refitting this many samples of the fitted law.
            seed: An integer or a NumPy generator.
        """
        return goodness_of_fit(self, bootstrap, seed)

    def __repr__(self) -> str:
        return one_line(self)

    def _repr_html_(self) -> str:
        return summary_page(self, 0.95).html()


def fit(
    family: Family | str,
    data: Any,
    method: str = "mle",
    fixed: Mapping[str, Any] | None = None,
    start: Mapping[str, Any] | None = None,
    solver: Any = None,
) -> Fit:
    """Fit a family to one sample or to a batch. It also works inside ``jit`` and ``vmap``.

    Args:
        family: A family's class or name.
        data: Exact times, or a ``Sample``. Leading axes, or a list of samples of any sizes, make a batch.
        method: ``mle``, ``mps``, ``ls``, ``wls``, ``cvm``, ``ad``, ``mom``, ``mom_n1`` or ``mml``.
        fixed: Parameters to hold, by name. Arrays broadcast against the batch.
        start: Where to begin a local search. Without it, the best optimum from the family's own starts.
        solver: An optax optimiser to use in place of Newton's method.

    Raises:
        ValueError: For a single sample that cannot be fitted. In a batch that row gets ``INVALID_DATA``.

    Warns:
        FitWarning: When a single fit finds no estimate.
    """
    found = run_fit(family, data, method, fixed, start, solver)
    result = Fit(found._estimate, found.sample, found._given, found._plan)
    if not result.sample.batch_shape and not is_traced(result) and not result.ok:
        warnings.warn(result.message, FitWarning, stacklevel=2)
    return result
