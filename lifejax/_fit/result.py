"""The result of a fit, before any inference."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import jax
import numpy as np

from .._arrays import is_traced, namespace
from .._data.sample import Sample
from .._distributions.base import Distribution, Family
from .._estimators.terms import Estimator
from .._models.formulas import Formulas
from .._status import Status
from .plan import Estimate, Plan


@jax.tree_util.register_dataclass
@dataclass(frozen=True, eq=False, repr=False)
class FitResult:
    """Estimates for one sample or a batch, whose leading axes every attribute has.

    With no estimate, ``params`` and ``loglik`` are those of the point where the search ended.
    """

    outcome: Estimate
    """The engine's arrays, from which the other attributes are read."""
    sample: Sample
    given: Any
    """The fixed and starting values, in the order of ``params``."""
    plan: Plan = field(metadata={"static": True})
    """All that the fit depended on, apart from numbers."""
    formulas: Formulas | None = field(default=None, metadata={"static": True})
    """With covariates, what turns their values into the model's columns."""

    @property
    def family(self) -> Family:
        return self.plan.family

    @property
    def estimator(self) -> Estimator:
        """What the method can do."""
        return self.plan.estimator

    @property
    def method(self) -> str:
        return self.plan.estimator.name

    @property
    def fixed(self) -> dict[str, Any]:
        """The parameters that were held fixed."""
        return {name: value for name, value in self.by_name(self.given).items() if name in self.plan.fixed}

    @property
    def params(self) -> dict[str, Any]:
        """All the parameters by name, fixed ones included."""
        return self.by_name(self.outcome.params)

    @property
    def se(self) -> dict[str, Any]:
        """Standard errors from the observed information.

        NaN for a parameter that is fixed or on a bound, with no estimate, and for a method that has none.
        """
        return self.by_name(self.outcome.se)

    @property
    def cov(self) -> Any:
        """The covariance matrix, in the order of ``params``, and NaN wherever ``se`` is."""
        se = self.outcome.se
        return self.outcome.correlation * se[..., np.newaxis] * se[..., np.newaxis, :]

    @property
    def loglik(self) -> Any:
        """The log-likelihood at the estimate, whatever the method."""
        return self.outcome.loglik[()]

    @property
    def objective(self) -> Any:
        """The minimised value of ``lifejax.objective``."""
        return self.outcome.objective[()]

    @property
    def status(self) -> Any:
        """A ``Status``, or an integer array for a batch."""
        status = self.outcome.status
        return status if status.ndim or is_traced(status) else Status(int(status))

    @property
    def ok(self) -> Any:
        """Whether there is an estimate."""
        return (self.outcome.status <= int(Status.BOUNDARY))[()]

    @property
    def iterations(self) -> Any:
        """Evaluations of the objective, over all starts."""
        return self.outcome.iterations[()]

    @property
    def distribution(self) -> Distribution:
        """The fitted law. With covariates, that of each row, along a last axis."""
        values = self.params
        if self.formulas is not None:
            values = {name: value[..., np.newaxis] for name, value in values.items()}
        with np.errstate(over="ignore"):
            return self.plan.model.law(values, self.sample.arrays)._registered()

    @property
    def n(self) -> Any:
        """The number of units, failed or not."""
        return self.sample.n

    @property
    def n_params(self) -> int:
        """The number of parameters that were estimated."""
        return len(self.plan.model.parameters) - len(self.plan.fixed)

    @property
    def aic(self) -> Any:
        """``-2 loglik + 2k``."""
        return self._penalised(2.0)

    @property
    def aicc(self) -> Any:
        """``AIC + 2k(k+1)/(n-k-1)``; inf unless ``n > k + 1``."""
        xp, spare = namespace(self), self.n - self.n_params - 1
        return xp.where(spare > 0, self._penalised(2 * self.n / xp.where(spare > 0, spare, 1.0)), np.inf)[()]

    @property
    def bic(self) -> Any:
        """``-2 loglik + k log n``."""
        return self._penalised(self._log(self.n))

    @property
    def hqic(self) -> Any:
        """``-2 loglik + 2k log log n``."""
        return self._penalised(2 * self._log(self._log(self.n)))

    @property
    def caic(self) -> Any:
        """``-2 loglik + k (log n + 1)``."""
        return self._penalised(self._log(self.n) + 1)

    def __getitem__(self, index: Any) -> Any:
        """The fits of a batch at an index of its leading axes."""
        batch = self.sample.batch_shape
        if not batch:
            raise TypeError("only a batch of fits can be indexed; the estimates are in .params")
        chosen = np.arange(int(np.prod(batch))).reshape(batch)[index]
        return jax.tree.map(lambda a: a.reshape(-1, *a.shape[len(batch) :])[chosen], self)

    def by_name(self, vectors: Any) -> dict[str, Any]:
        """The entries along a last axis, by the parameters' names."""
        return {name: vectors[..., i][()] for i, name in enumerate(self.plan.model.names)}

    def _penalised(self, each: Any) -> Any:
        return -2 * self.loglik + self.n_params * each

    def _log(self, value: Any) -> Any:
        xp = namespace(self)
        return xp.log(xp.where(value > 0, value, np.nan))
