"""``lifejax.fit`` and what it returns."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, overload

import jax
import numpy as np

from .._arrays import is_traced
from .._distributions.base import Distribution, Family
from .._fit.diagnosis import explain
from .._fit.request import run_fit
from .._fit.result import FitResult
from .._models.formulas import Formulas
from .._status import FitWarning
from . import checks, intervals, terms
from .bootstrap import Bootstrap, bootstrap
from .forecast import Forecast, forecast
from .gof import GoodnessOfFit, goodness_of_fit
from .likelihood_ratio import LikelihoodRatio
from .profile import Profile, profile
from .quantity import Quantity, Where
from .residuals import membership, residuals
from .summary import one_line, summary_page
from .wald import Intervals


@jax.tree_util.register_dataclass
@dataclass(frozen=True, eq=False, repr=False)
class Fit(FitResult):
    """What ``lifejax.fit`` returns: the estimates, with inference on them.

    For a batch, every attribute has its leading axes, and ``fit[i]`` is one fit. Read ``ok`` or ``status``
    first: with no estimate, ``params`` and ``loglik`` are those of the point where the search ended.

    Attributes:
        family: The family that was fitted.
        method: The name of the estimation method.
        sample: The data, as a ``Sample``.
    """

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
        side: str = "both",
        replications: int = 1000,
        kind: str | None = None,
        seed: Any = 0,
    ) -> Intervals:
        """Confidence intervals, as ``{name: (low, high)}``. They are NaN where fixed, and with no estimate.

        With no failures and one free parameter, ``profile`` or a single side gives the exact bound.

        Args:
            method: ``wald``; ``transformed``, Wald's on a log or logit scale that respects the range;
                ``profile``, where an end that the likelihood never reaches is the parameter's bound; or
                ``bootstrap``, the percentile interval, which suits every estimator.
            side: ``both``; or ``lower`` or ``upper`` for a one-sided bound, with the other end of the range.
            replications: With ``kind`` and ``seed``, passed to ``bootstrap``.

        Examples:
            >>> fit = lj.fit("weibull", lj.datasets.load("windmill"))
            >>> low, high = fit.confint(0.9, "transformed")["shape"]
            >>> print(f"{low:.3f} to {high:.3f}")
            2.044 to 3.644
        """
        return intervals.of_parameters(self, level, method, side, (replications, kind, seed))

    def estimate(
        self,
        function: Callable[[Distribution], Any],
        level: float = 0.95,
        method: str = "wald",
        *,
        at: Any = None,
        side: str = "both",
        transform: str | None = None,
        replications: int = 1000,
        kind: str | None = None,
        seed: Any = 0,
    ) -> Quantity:
        """A function of the fitted distribution, with ``.value``, ``.se``, ``.low`` and ``.high``.

        Args:
            function: From one distribution to a number or array, written with its methods and ``jax.numpy``.
            method: ``wald`` for the delta method, which holds parameters that are fixed or on a bound;
                ``profile`` for likelihood-ratio bounds; or ``bootstrap``, which suits every estimator.
            at: For a fit with covariates, their values: a dict of numbers or arrays, or a DataFrame.
            side: ``both``; or ``lower`` or ``upper`` for a one-sided bound, whose other end is infinite or is
                that of the ``transform``.
            transform: The scale of the Wald interval: ``log`` keeps it positive, and ``logit`` within (0, 1).
            replications: With ``kind`` and ``seed``, passed to ``bootstrap``.

        Examples:
            >>> fit = lj.fit("weibull", lj.datasets.load("windmill"))
            >>> fit.estimate(lambda d: d.ppf(0.1), transform="log")
            Quantity(value=0.786248, se=0.141599, low=0.552411, high=1.11907)
        """
        resampling = (replications, kind, seed)
        return intervals.of_function(self, function, at, level, method, side, transform, resampling)

    def forecast(
        self,
        horizon: Any,
        level: float = 0.95,
        *,
        side: str = "both",
        replications: int = 1000,
        seed: Any = 0,
    ) -> Forecast:
        """How many of the right-censored units will fail if each runs for a further ``horizon``.

        It has ``.expected``, and the prediction interval ``.low`` to ``.high``, which allows for estimation
        by drawing counts under ``replications`` bootstrap refits. ``horizon`` may be an array.
        """
        return forecast(self, horizon, level, side, replications, seed)

    def residuals(self, kind: str = "cox_snell", seed: Any = 0) -> np.ndarray:
        """A residual for each row of the sample, given its entry time and limit; NaN with no estimate.

        Args:
            kind: ``cox_snell``, the cumulative hazard, which is a standard exponential sample censored as the
                data are; ``martingale``; ``deviance``, positive for a life that is shorter than expected; or
                ``quantile``, which is standard normal.
            seed: For the quantile residuals of censored rows, which are drawn from what each row allows.
        """
        return residuals(self, kind, seed)

    def membership(self) -> np.ndarray:
        """For a mixture, each row's probability of belonging to each component, along a last axis."""
        return membership(self)

    def bootstrap(self, replications: int = 1000, kind: str | None = None, seed: Any = 0) -> Bootstrap:
        """Refit new samples by this fit's method, for ``.se``, ``.cov``, ``.bias`` and ``.confint()``.

        Args:
            kind: ``parametric`` draws from the fitted distribution and censors as the sample was;
                ``nonparametric`` resamples the units. By default the first, unless the inspection schedule
                is unknown.
            seed: An integer or a NumPy generator.

        Warns:
            FitWarning: When some refits find no estimate. ``.counts`` has their statuses.

        Examples:
            >>> fit = lj.fit("weibull", lj.datasets.load("windmill"))
            >>> print(f"{fit.bootstrap(500, seed=0).se['shape']:.2f}")
            0.53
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
                Otherwise they come from refitting this many samples of the fitted distribution.
            seed: An integer or a NumPy generator.
        """
        return goodness_of_fit(self, bootstrap, seed)

    def __repr__(self) -> str:
        return one_line(self)

    def _repr_html_(self) -> str:
        return summary_page(self, 0.95).html()


@jax.tree_util.register_dataclass
@dataclass(frozen=True, eq=False, repr=False)
class RegressionFit(Fit):
    """A fit with covariates. ``params`` has coefficients such as ``scale[Intercept]``, on link scales.

    Examples:
        >>> hours, volts = [310, 420, 650, 95, 140, 180], {"volts": [10, 10, 10, 20, 20, 20]}
        >>> fit = lj.fit("weibull", hours, covariates=volts, formula="log(volts)")
        >>> list(fit.params)
        ['shape', 'scale[Intercept]', 'scale[log(volts)]']
        >>> fit.at({"volts": 5})
        Weibull(shape=4.01145, scale=1802.56)
    """

    formulas: Formulas = field(metadata={"static": True})

    @property
    def formula(self) -> dict[str, str]:
        """The formula of each parameter that has one."""
        return dict(self.formulas.texts)

    @property
    def covariates(self) -> Any:
        """The covariates that the formulas of a single fit read, as a DataFrame with the sample's rows."""
        checks.require_single(self, "covariates")
        return self.formulas.covariates_of(self.sample)

    @property
    def coefficients(self) -> Any:
        """For a single fit, a DataFrame of estimates, errors, Wald tests of 0 and 95% intervals.

        A parameter with no formula has no test, and an interval that respects its range.
        """
        checks.require_single(self, "coefficients")
        return terms.coefficient_table(self)

    def at(self, covariates: Any) -> Distribution:
        """The fitted distribution at values of the covariates: a dict of numbers or arrays, or a DataFrame.

        Raises:
            ValueError: Naming a covariate that is missing, or a level that was not in the data.
        """
        params = Where.of(self, covariates).params(self.outcome.params)
        return self.family._of(**{name: params[..., i][()] for i, name in enumerate(self.family._names())})

    def acceleration_factor(
        self, stress: Any, use: Any, level: float = 0.95, *, p: float = 0.5, side: str = "both"
    ) -> Quantity:
        """How many times longer life is at the covariates ``use`` than at ``stress``.

        It is the ratio of the ``p`` quantiles, which is the same for all p if the covariates act on the scale
        alone. The interval is Wald's for its logarithm.
        """
        return intervals.of_quantile_ratio(self, use, stress, p, level, side)

    def drop_terms(self) -> Any:
        """A DataFrame of likelihood-ratio tests, each of this single fit against itself without one term.

        A term that is part of an interaction is kept, since what its test means would depend on the coding.
        """
        return terms.dropped_terms(self)

    def common_shape_test(
        self, by: str | Sequence[str] | None = None, bootstrap: int = 0, seed: Any = 0
    ) -> LikelihoodRatio:
        """Test whether the parameters with no formula, such as a Weibull's shape, are the same in all groups.

        Args:
            by: The covariates whose values make the groups; by default, all. A group with fewer than two
                failures gets no shape of its own.
            bootstrap: With ``seed``, as in ``likelihood_ratio_test``.
        """
        return terms.common_shape_test(self, by, bootstrap, seed)


def with_inference(found: FitResult) -> Fit:
    kind: Any = Fit if found.formulas is None else RegressionFit
    return kind(found.outcome, found.sample, found.given, found.plan, found.formulas)


@overload
def fit(
    family: Family | str,
    data: Any,
    method: str = ...,
    fixed: Mapping[str, Any] | None = ...,
    start: Mapping[str, Any] | None = ...,
    solver: Any = ...,
    *,
    covariates: Any,
    formula: str | Mapping[str, str],
) -> RegressionFit: ...


@overload
def fit(
    family: Family | str,
    data: Any,
    method: str = ...,
    fixed: Mapping[str, Any] | None = ...,
    start: Mapping[str, Any] | None = ...,
    solver: Any = ...,
    *,
    covariates: Any = ...,
    formula: None = ...,
) -> Fit: ...


def fit(
    family: Family | str,
    data: Any,
    method: str = "mle",
    fixed: Mapping[str, Any] | None = None,
    start: Mapping[str, Any] | None = None,
    solver: Any = None,
    *,
    covariates: Any = None,
    formula: str | Mapping[str, str] | None = None,
) -> Fit:
    """Fit a family to one sample or to a batch. It also works inside ``jit`` and ``vmap``.

    Args:
        family: A family's class or name.
        data: Exact times, or a ``Sample``. Leading axes, or a list of samples of any sizes, make a batch.
        method: ``mle``, ``mle_corrected``, ``mps``, ``ls``, ``wls``, ``cvm``, ``ad``, ``rtad``, ``ltad``,
            ``percentile``, ``mom``, ``mom_n1``, ``lmom``, ``mml``, ``rrx``, ``rry``, ``rrx_exact`` or
            ``rry_exact``.
        fixed: Parameters to hold, by name. Arrays broadcast against the batch.
        start: Where to begin a local search. Without it, the best optimum from the family's own starts.
        solver: An optax optimiser to use in place of Newton's method.
        covariates: A DataFrame or a dict of columns, with a row for each row of the data. In a batch it
            serves every sample; for a design each, give a list of them, or columns with the batch's axes.
        formula: Such as ``"arrhenius(temp) + supplier"``, which acts on the family's scale or location; or a
            dict of formulas by parameter. The result is then a ``RegressionFit``.

    Raises:
        ValueError: For a single sample that cannot be fitted. In a batch that row gets ``INVALID_DATA``.

    Warns:
        FitWarning: When a single fit finds no estimate.

    Examples:
        >>> fit = lj.fit("weibull", lj.datasets.load("windmill"))
        >>> print(fit.status, f"{fit.params['shape']:.3f} +/- {fit.se['shape']:.3f}")
        CONVERGED 2.729 +/- 0.479
        >>> hours = lj.Sample.right_censored([620, 1100, 1480, 1900, 2500], [1, 1, 0, 1, 0])
        >>> lj.fit("weibull", hours)
        Fit(weibull, mle, CONVERGED: shape=1.84015, scale=2154.76)
    """
    result = with_inference(run_fit(family, data, method, fixed, start, solver, covariates, formula))
    if not result.sample.batch_shape and not is_traced(result) and not result.ok:
        warnings.warn(result.message, FitWarning, stacklevel=2)
    return result
