"""``lifejax.posterior`` and what it returns."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import jax
import numpy as np

from .._checks import one_of, whole
from .._distributions.base import Distribution, Family
from .._fit.request import run_fit
from .._fit.result import FitResult
from .._inference import checks
from .._inference.page import Page, Shown, count_statuses, decimals, in_words, number
from .._inference.quantity import Quantity, call
from .._inference.wald import Intervals
from .._limits import require_memory, threads
from .._runtime.blocks import in_parallel
from .._runtime.kernel import Kernel
from .._status import Status, warn
from .losses import MEAN, MEDIAN, SD, Loss, Summary, named_loss, with_constant
from .marginal import INTERVALS, Marginal
from .priors import Prior, checked_priors
from .proposal import COMPONENTS
from .sampling import FEWEST_DRAWS, TRUSTED_ERROR, Cloud, clouds, most_draws

_SAMPLES_A_TASK = 128
_CAUSES = {
    Status.NO_OPTIMUM: "does not die away in some direction, so it is improper or reaches beyond floating "
    "point: give every parameter a prior, or a less vague one",
    Status.NOT_CONVERGED: "has weights that are too heavy, or a part that the draws do not reach, so its "
    "summaries cannot be trusted: use more draws, less vague priors or fewer free parameters",
}


@dataclass(frozen=True, eq=False, repr=False)
class Posterior(Shown):
    """The posterior of one sample or of a batch, whose leading axes every result has.

    Summaries are dicts by parameter, in which a fixed one has its value. A summary whose expectation does
    not exist is NaN. That, and a numerical error of over 0.03 posterior standard deviations, each give a
    ``FitWarning``.
    """

    _fit: FitResult
    _priors: tuple[Prior, ...]
    _clouds: Sequence[Cloud]

    @property
    def family(self) -> Family:
        """The family whose parameters these are."""
        return self._fit.family

    @property
    def mean(self) -> dict[str, Any]:
        """The estimates under squared error loss."""
        return self._summaries(dict.fromkeys(self._names, MEAN))

    @property
    def sd(self) -> dict[str, Any]:
        """The posterior standard deviations."""
        return self._summaries(dict.fromkeys(self._names, SD))

    @property
    def median(self) -> dict[str, Any]:
        """The estimates under absolute error loss, which always exist."""
        return self._summaries(dict.fromkeys(self._names, MEDIAN))

    def linex(self, c: float | Mapping[str, float]) -> dict[str, Any]:
        """``-log(E exp(-c x)) / c``, for the loss ``exp(c d) - c d - 1`` of an error d (Zellner 1986).

        Args:
            c: Positive if too high an estimate is the worse. A dict gives it for some parameters alone.
        """
        return self._summaries(self._losses("linex", c))

    def general_entropy(self, k: float | Mapping[str, float]) -> dict[str, Any]:
        """``(E x^-k)^(-1/k)`` (Calabria and Pulcini 1996); NaN for a parameter that may be negative.

        Args:
            k: Positive if too high an estimate is the worse. A dict gives it for some parameters alone.
        """
        return self._summaries(self._losses("general_entropy", k))

    def interval(self, level: float = 0.95, kind: str = "equal_tail") -> Intervals:
        """Credible intervals as ``{name: (low, high)}``: ``equal_tail``, or ``hpd`` for the shortest."""
        _check_interval(level, kind)
        return {name: self._ends(self._marginals(name), level, kind) for name in self._names}

    def estimate(
        self,
        function: Callable[[Distribution], Any],
        level: float = 0.95,
        kind: str = "equal_tail",
        *,
        loss: str = "mean",
    ) -> Quantity:
        """A function of the distribution, with ``.value``, its posterior sd ``.se``, ``.low`` and ``.high``.

        Args:
            function: From one distribution to a number or array, written with its methods and ``jax.numpy``.
            kind: That of the credible interval, as in ``interval``.
            loss: ``"mean"``, ``"median"``, or text such as ``"linex(0.5)"`` or ``"general_entropy(1)"``.
        """
        _check_interval(level, kind)
        chosen = named_loss(loss)
        if not callable(function):
            raise TypeError(f"estimate takes a function such as lambda d: d.sf(1.5), not {function!r:.60}")

        def at(_: None, coefficients: Any, rows: Any) -> Any:
            return call(function, self.family._of(**dict(zip(self._names, coefficients, strict=True))))

        kernel = Kernel(at, tuned=False)
        shape = jax.eval_shape(at, None, np.ones(len(self._names)), None).shape
        by_cloud = [
            cloud.marginals_of(lambda points: kernel(points).reshape(len(points), -1))
            for cloud in self._clouds
        ]
        found = []
        for i in range(math.prod(shape)):
            each = [marginals[i] for marginals in by_cloud]
            summaries = (self._checked(which, each, "the function") for which in (chosen, SD))
            found.append([*summaries, *self._ends(each, level, kind)])
        columns = np.moveaxis(np.array(found), 0, -1)
        return Quantity(*columns.reshape(4, *self._fit.sample.batch_shape, *shape))

    def sample(self, size: int, seed: Any = 0) -> dict[str, np.ndarray]:
        """Equally weighted draws by parameter, along a last axis. Being resampled, they may repeat."""
        size, key = whole(size, "size", 1), [int(checks.generator(seed).integers(2**63))]
        need = 16 * size * len(self._names) * np.size(self._fit.status)
        require_memory(need, "this sample of the posterior", "draws")
        found = self._gathered([cloud.resampled(size, key) for cloud in self._clouds], len(self._names), size)
        return {name: found[..., i, :] for i, name in enumerate(self._names)}

    @property
    def log_evidence(self) -> Any:
        """The log of the marginal likelihood, with no combinatorial constant. An improper prior has none."""
        if improper := [prior.name for prior in self._priors if math.isnan(prior.log_mass)]:
            warn(f"there is no evidence without a proper prior, and {improper[0]} has none")
        return self._log_evidence

    @cached_property
    def status(self) -> Any:
        """A ``Status``, or an integer array for a batch.

        ``NO_OPTIMUM`` is a posterior that does not die away, and ``NOT_CONVERGED`` one whose draws cannot be
        trusted. A sample of a batch that is invalid, or impossible under the priors, has ``INVALID_DATA``.
        """
        with np.errstate(all="ignore"):
            status = self._gathered(
                [cloud.status for cloud in self._clouds], missing=int(Status.INVALID_DATA)
            )
        return status if status.ndim else Status(int(status))

    @property
    def ok(self) -> Any:
        """Whether the status is ``CONVERGED``."""
        return self.status == Status.CONVERGED

    @property
    def modes(self) -> Any:
        """How many modes were found that hold over 1% of the probability."""
        return self._gathered([cloud.modes for cloud in self._clouds], missing=0)

    @property
    def effective_size(self) -> Any:
        """How many equally weighted draws the weighted ones are worth, apart from their evenness."""
        return self._gathered([1 / np.sum(cloud.weights**2, axis=-1) for cloud in self._clouds])

    @property
    def _names(self) -> tuple[str, ...]:
        return self._fit.plan.model.names

    @property
    def _log_evidence(self) -> Any:
        return self._gathered([cloud.log_evidence for cloud in self._clouds])

    def _gathered(self, parts: Sequence[np.ndarray], *shape: int, missing: Any = np.nan) -> Any:
        """An array for the batch from one for each cloud, with entries of the given shape."""
        batch = self._fit.sample.batch_shape
        whole = np.full((math.prod(batch), *shape), missing)
        for cloud, part in zip(self._clouds, parts, strict=True):
            whole[cloud.rows] = part
        return whole.reshape(batch + shape)[()]

    def _marginals(self, name: str) -> list[Marginal]:
        return [cloud.marginal(self._names.index(name)) for cloud in self._clouds]

    def _losses(self, kind: str, constants: Any) -> dict[str, Loss]:
        by_name = constants if isinstance(constants, Mapping) else dict.fromkeys(self._names, constants)
        for name in by_name:
            one_of(name, f"each key of the constants of {kind}", self._names)
        return {name: with_constant(kind, constant) for name, constant in by_name.items()}

    def _summaries(self, losses: Mapping[str, Loss]) -> dict[str, Any]:
        fixed, signed = self._fit.fixed, [prior.name for prior in self._priors if prior.low < 0]
        found = {}
        for name, loss in losses.items():
            if name in fixed:
                found[name] = np.zeros_like(fixed[name])[()] if loss == SD else fixed[name]
            elif loss.needs_positive_values and name in signed:
                found[name] = np.full(self._fit.sample.batch_shape, np.nan)[()]
            else:
                found[name] = self._checked(loss, self._marginals(name), name)
        return found

    def _summary(self, loss: Loss, marginals: Sequence[Marginal]) -> Summary:
        with np.errstate(all="ignore"):
            parts = [np.stack(loss.of(marginal), axis=-1) for marginal in marginals]
        value, error, diverges = np.moveaxis(self._gathered(parts, 3), -1, 0)
        return Summary(np.where(diverges == 1, np.nan, value)[()], error, diverges == 1)

    def _checked(self, loss: Loss, marginals: Sequence[Marginal], of: str) -> Any:
        value, error, diverges = self._summary(loss, marginals)
        if diverges.any():
            warn(
                f"the posterior {loss} of {of} does not exist{_share(diverges)}: the expectation is "
                "infinite, although an average of draws is not. Use the median, or a lighter-tailed prior"
            )
        if (rough := (error > TRUSTED_ERROR) & ~diverges).any():
            warn(
                f"the posterior {loss} of {of} cannot be trusted{_share(rough)}: it rests on a few draws far "
                "out in a tail. Use the median, or more draws"
            )
        return value

    def _ends(self, marginals: Sequence[Marginal], level: float, kind: str) -> tuple[Any, Any]:
        with np.errstate(all="ignore"):
            ends = self._gathered([marginal.interval(level, kind) for marginal in marginals], 2)
        return ends[..., 0][()], ends[..., 1][()]

    def _doubts(self) -> list[str]:
        causes = [(self.status == status, cause) for status, cause in _CAUSES.items()]
        several = "has several modes, so one estimate or interval says little, and more may have been missed"
        causes.append(((self.modes > 1) & (self.status != Status.NO_OPTIMUM), several))
        return [f"the posterior{_share(which)} {cause}" for which, cause in causes if np.any(which)]

    def _page(self) -> Page:
        title = f"Posterior of {self.family.name}"
        above = [f"prior of {prior.name}: {prior.law or 'the default'}" for prior in self._priors]
        doubts = [f"{doubt[0].upper()}{doubt[1:]}." for doubt in self._doubts()]
        if batch := self._fit.sample.batch_shape:
            return Page(
                title, [f"batch: {batch}, {in_words(count_statuses(self.status))}", *above], (), doubts
            )
        rows = [["parameter", "mean", "sd", "median", "2.5%", "97.5%"]]
        for prior in self._priors:
            marginals = self._marginals(prior.name)
            values = [self._summary(loss, marginals).value for loss in (MEAN, SD, MEDIAN)]
            values += self._ends(marginals, 0.95, "equal_tail")
            rows.append([prior.name, *(number(value, 4) for value in values)])
        below = [f"log evidence {decimals(self._log_evidence)}, effective draws {self.effective_size:,.0f}"]
        return Page(title, above, rows, [*below, *doubts])


def _share(which: Any) -> str:
    return f" in {np.sum(which)} of {np.size(which)} samples" if np.ndim(which) else ""


def _check_interval(level: Any, kind: Any) -> None:
    checks.critical_value(level)
    one_of(kind, "kind", INTERVALS)


def posterior(
    family: Family | str,
    data: Any,
    priors: Mapping[str, Distribution] | None = None,
    seed: Any = 0,
    *,
    fixed: Mapping[str, Any] | None = None,
    draws: int = 16384,
) -> Posterior:
    """The posterior of a family's parameters, for one sample or a batch.

    Args:
        data: As in ``lifejax.fit``. A sample need have no failures.
        priors: Independent distributions by parameter, each cut to its parameter's range. A parameter with
            none has the density ``1 / x`` if it is positive, and otherwise a flat one.
        seed: An integer or a NumPy generator. It changes results only within their numerical error.
        fixed: Parameters to hold, by name. Arrays broadcast against the batch.
        draws: How many to begin with for each sample. They are doubled until means are accurate.

    Raises:
        ValueError: For a single sample that is invalid or impossible under the priors, or for lack of memory.

    Warns:
        FitWarning: When a posterior has several modes, is improper, or has weights that are too heavy.

    Examples:
        >>> hours = lj.Sample.right_censored([0.6, 1.1, 1.4, 1.9, 3.0], [1, 1, 1, 1, 0])
        >>> post = lj.posterior("weibull", hours, {"shape": lj.Gamma(2, 1), "scale": lj.Gamma(3, 1)})
        >>> print(f"{post.mean['shape']:.2f} +/- {post.sd['shape']:.2f}")
        1.54 +/- 0.57
    """
    draws = 2 ** math.ceil(math.log2(whole(draws, "draws", FEWEST_DRAWS)))
    key = int(checks.generator(seed).integers(2**63))
    fit = run_fit(family, data, "mle", fixed)
    checks.require_concrete(fit, "posterior")
    checked = checked_priors(fit.plan.model, priors, fit.fixed)
    result = Posterior(fit, checked, _all_clouds(fit, checked, draws, key))
    if result.status is Status.INVALID_DATA:
        raise ValueError(
            f"no {fit.family.name} distribution that the priors allow could have given these data"
        )
    for doubt in result._doubts():
        warn(doubt)
    return result


def _all_clouds(fit: FitResult, priors: tuple[Prior, ...], draws: int, seed: int) -> list[Cloud]:
    batch = fit.sample.batch_shape
    count, each = math.prod(batch), 8 * (len(fit.params) + 1)
    flat = jax.tree.map(lambda a: np.reshape(a, (count, *np.shape(a)[len(batch) :])), fit)
    # A mixture's density takes a few arrays with an entry for each component, coordinate and draw.
    working = 3 * COMPONENTS * each * most_draws(draws) * min(threads(), count)
    further: list[int] = []

    def require_room() -> None:
        need = each * (count * draws + sum(further)) + working
        require_memory(need, "this posterior", "draws, or samples in the batch")

    def task(first: int) -> list[Cloud]:
        found = []
        with np.errstate(all="ignore"):
            for cloud in clouds(flat[first : first + _SAMPLES_A_TASK], priors, draws, seed, (MEAN, SD)):
                found.append(cloud._replace(rows=first + cloud.rows))
                if more := cloud.weights.size - len(cloud.rows) * draws:
                    further.append(more)
                    require_room()
        return found

    require_room()
    return [cloud for part in in_parallel(task, range(0, count, _SAMPLES_A_TASK)) for cloud in part]
