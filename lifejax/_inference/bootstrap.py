"""Bootstrap errors and intervals, which are valid for every estimation method."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._checks import one_of, whole
from .._fit.result import FitResult
from .._limits import require_memory
from .._status import Status
from .checks import generator, require_concrete
from .designs import Design, UnknownDesign, nonparametric_design, parametric_design
from .page import Page, Shown, count_statuses, in_words, number
from .refit import refit, replicates, require_estimate, singles, warn_of_failures
from .sides import on_side, two_sided_level
from .summary import spread
from .wald import Intervals


@dataclass(frozen=True, eq=False, repr=False)
class Bootstrap(Shown):
    """Refits to resampled data. Every array has the leading axes of the fit's batch.

    Attributes:
        kind: ``"parametric"`` or ``"nonparametric"``.
        estimates: By name, with the replications on the last axis. NaN where a refit found no estimate.
        status: The status of every refit. A fit of a batch that has no estimate is not resampled, and its own
            status stands for each of its refits.
    """

    _fit: FitResult
    kind: str
    estimates: dict[str, np.ndarray]
    status: np.ndarray

    @property
    def replications(self) -> int:
        """How many refits each fit has."""
        return self.status.shape[-1]

    @property
    def ok(self) -> np.ndarray:
        """Which refits have an estimate. Errors and intervals rest on these."""
        return self.status <= Status.BOUNDARY

    @property
    def counts(self) -> dict[Status, int]:
        """How many refits had each status."""
        return count_statuses(self.status)

    @property
    def se(self) -> dict[str, Any]:
        """The standard deviation of each parameter's estimates; NaN for a fixed one."""
        return {name: self._digest(values, 0.95)[0] for name, values in self._free.items()}

    @property
    def bias(self) -> dict[str, Any]:
        """The mean of each parameter's estimates, less the fit's own."""
        with np.errstate(invalid="ignore"):
            return {
                name: np.sum(values, axis=-1, where=self.ok) / self.ok.sum(axis=-1) - self._fit.params[name]
                for name, values in self._free.items()
            }

    @property
    def cov(self) -> np.ndarray:
        """The covariance matrix, in the order of the fit's ``params``."""
        values = np.stack(list(self._free.values()), axis=-2)
        cov = np.full((*values.shape[:-1], values.shape[-2]), np.nan)
        for index in map(tuple, np.argwhere(self.ok.sum(axis=-1) > 1)):
            cov[index] = np.cov(values[index][:, self.ok[index]])
        return cov

    def confint(self, level: float = 0.95, *, side: str = "both") -> Intervals:
        """Percentile intervals, as ``{name: (low, high)}``. ``side`` is as in ``Fit.confint``."""
        both, free = two_sided_level(level, side), self._free
        parameters = self._fit.plan.model.parameters
        return {
            p.name: on_side(self._digest(free[p.name], both)[1:], side, (p.low, p.high)) for p in parameters
        }

    @property
    def _free(self) -> dict[str, np.ndarray]:
        return {name: v * np.nan if name in self._fit.fixed else v for name, v in self.estimates.items()}

    def _digest(self, values: np.ndarray, level: float) -> tuple[Any, Any, Any]:
        """The error and percentile interval of values shaped like ``status``, with any further axes after."""
        ok, rank = self.ok, self.status.ndim - 1
        found = np.full((3, *values.shape[:rank], *values.shape[rank + 1 :]), np.nan)
        for index in map(tuple, np.argwhere(ok.sum(axis=-1) > 1)):
            kept = values[index][ok[index]]
            # The r-th smallest of B estimates the quantile r/(B+1).
            with np.errstate(invalid="ignore"):
                ends = np.quantile(kept, [(1 - level) / 2, (1 + level) / 2], axis=0, method="weibull")
            found[:, *index] = [spread(kept), *ends]
        return found[0], found[1], found[2]

    def _page(self) -> Page:
        title = f"{self.kind.capitalize()} bootstrap of {self._fit.family.name} by {self._fit.method}"
        above = [f"refits: {in_words(self.counts)}"]
        if batch := self.status.shape[:-1]:
            return Page(title, [f"batch: {batch}", *above])
        params, bias, se = self._fit.params, self.bias, self.se
        rows = [
            [name, *map(number, (params[name], bias[name], se[name], *ends))]
            for name, ends in self.confint().items()
        ]
        return Page(
            title, above, [["parameter", "estimate", "bias", "std. error", "95% low", "95% high"], *rows]
        )


def bootstrap(fit: FitResult, replications: int, kind: str | None, seed: Any) -> Bootstrap:
    require_concrete(fit, "the bootstrap")
    one_of(kind, "kind", ("parametric", "nonparametric", None))
    replications, rng = whole(replications, "replications", 2), generator(seed)
    if not fit.sample.batch_shape:
        require_estimate(fit)
    # Every refit's estimates are kept, and one sample's refits are held whole until they are joined.
    k = len(fit.params)
    need = 8 * replications * (np.size(fit.ok) * 2 * (k + 1) + k * (k + 4) + 4)
    require_memory(need, "this bootstrap", "replications, or samples in the batch")
    kind, designs = _designs(fit, kind)
    status = np.repeat(np.expand_dims(fit.outcome.status, -1), replications, axis=-1)
    found = np.full((*status.shape, len(fit.params)), np.nan)
    for (index, single), design in zip(singles(fit, fit.ok), designs, strict=True):
        parts = [refit(single, sample).outcome for sample in replicates(design, replications, rng)]
        found[index] = np.concatenate([part.params for part in parts])
        status[index] = np.concatenate([part.status for part in parts])
    found[status > Status.BOUNDARY] = np.nan
    warn_of_failures(
        count_statuses(status[np.asarray(fit.ok)]),
        "Errors and intervals rest on the others, so may be too small",
    )
    return Bootstrap(fit, kind, {name: found[..., i] for i, name in enumerate(fit.params)}, status)


def _designs(fit: FitResult, kind: str | None) -> tuple[str, list[Design]]:
    if kind != "nonparametric":
        try:
            return "parametric", [parametric_design(single) for _, single in singles(fit, fit.ok)]
        except UnknownDesign:
            if kind == "parametric":
                raise
    return "nonparametric", [nonparametric_design(single) for _, single in singles(fit, fit.ok)]
