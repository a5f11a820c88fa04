"""One of a replication's independent samples: how it is drawn, and what each method finds in it."""

from __future__ import annotations

import contextlib
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..._bayes.losses import Loss
from ..._bayes.priors import Prior, checked_priors
from ..._data.sample import Sample
from ..._estimators.likelihood import MLE
from ..._estimators.terms import Estimator, spare_slots
from ..._fit.batches import block_of
from ..._fit.block import Block
from ..._fit.plan import Estimate, Plan
from ..._inference.fit import Fit
from ..._models.formulas import Formulas
from ..._runtime.blocks import default_device
from ..design.functions import Routine, estimator_routine
from ..design.sampler import Draws, checksum
from ..design.settings import Setting


def _plan(setting: Setting, method: Estimator, methods: Iterable[Any]) -> Plan:
    spare = spare_slots(method, [other for other in methods if isinstance(other, Estimator)])
    # A regression takes one route whatever the size of a block, so that this cannot change a result.
    bulk = setting.formulas is not None
    return Plan(setting.model, method, tuple(setting.fixed), tuple(setting.start), spare=spare, bulk=bulk)


def begin(setting: Setting, n: int, methods: Collection[Any]) -> list[list[Any]]:
    """Start compiling a setting's sampler and built-in methods, and return the code that each method awaits.

    This waits for none of it, so each function is traced while those before it compile. The size makes no
    difference to the code. A method that does not suit the setting is left for ``Arm.of`` to refuse.
    """
    if setting.formulas:
        return [[] for _ in methods]
    device, awaited = default_device(), {}
    sample = setting.sampler(0, n).draw(0, 1, device, True)
    block = Block(sample, np.ones((1, len(setting.family.parameters))), device)
    searched = [MLE if isinstance(method, Loss) else method for method in methods]
    for name, method in {each.name: each for each in searched if isinstance(each, Estimator)}.items():
        with contextlib.suppress(ValueError):
            method.refuse(setting.family, sample, tuple(setting.fixed))
            awaited[name] = block.begin(_plan(setting, method, methods))
    return [awaited.get(method.name, []) if isinstance(method, Estimator) else [] for method in searched]


@dataclass(frozen=True)
class Arm:
    """A sample of one size in one setting.

    Attributes:
        given: The fixed and starting values, in the model's order.
        methods: The plan of each built-in method, the loss of a Bayesian one, or the routine of a user's own.
        errors_from: For each, the estimator that gives its standard errors, ``OWN_ERRORS`` or None.
        likelihood: The fit that posteriors and tests start from.
        length: The rows of a sample, or its lifetimes if they are more.
        checksum: That of the first replication.
        formulas: Those that are fitted, if the law is a regression.
    """

    sampler: Draws
    given: tuple[float, ...]
    methods: tuple[Plan | Loss | Routine, ...]
    errors_from: tuple[str | None, ...]
    likelihood: Plan
    priors: tuple[Prior, ...]
    length: int
    checksum: float
    formulas: Formulas | None

    @classmethod
    def of(cls, setting: Setting, sampler: Draws, first: Sample, methods: Mapping[str, Any]) -> Arm:
        """Raises ``ValueError`` where a method has no meaning for the family or the ``first`` sample."""
        family, fixed = setting.family, tuple(setting.fixed)
        likelihood = _plan(setting, MLE, methods.values())
        priors = checked_priors(likelihood.model, setting.priors, fixed)
        ready: list[tuple[Any, str | None]] = []
        for name, method in methods.items():
            if setting.formulas and isinstance(method, Estimator | Loss) and method is not MLE:
                raise ValueError(f"covariates need the method 'mle' or a function of your own, not {name!r}")
            if isinstance(method, Estimator):
                method.refuse(family, first, fixed)
                plan = _plan(setting, method, methods.values())
                ready.append((plan, method.name if method.has_errors else None))
            elif isinstance(method, Loss):
                if method.needs_positive_values and (signed := [p.name for p in priors if p.low < 0]):
                    raise ValueError(f"{name} needs positive parameters, but {signed[0]} may be negative")
                ready.append((method, None))
            else:
                ready.append(estimator_routine(name, method, setting.model, fixed, first))
        given = tuple((setting.fixed | setting.start).get(name, 0.0) for name in setting.model.names)
        prepared, errors_from = zip(*ready, strict=True)
        length = max(sampler.n, len(first.lower))
        return cls(
            sampler,
            given,
            prepared,
            errors_from,
            likelihood,
            priors,
            length,
            checksum(first),
            setting.formulas,
        )

    @property
    def free(self) -> list[int]:
        """The places of the parameters that are estimated."""
        return [i for i, name in enumerate(self.likelihood.model.names) if name not in self.likelihood.fixed]


class Point(NamedTuple):
    """One method's estimates of all the parameters, for each replication."""

    params: Any
    se: Any
    correlation: Any
    status: Any
    root: Any = None


class Batch:
    """An arm's samples in consecutive replications. Each fit of them is made once.

    Args:
        starts: The free parameters of each replication, in place of the arm's starting values.
    """

    def __init__(self, arm: Arm, first: int, count: int, device: Any, starts: Any = None) -> None:
        self.arm, self.first, self.count, self.device = arm, first, count, device
        self.sample = arm.sampler.draw(first, count, device)
        self._given = np.tile(arm.given, (count, 1))
        if starts is not None:
            self._given[:, arm.free] = starts
        self._block = block_of(arm.likelihood.model, self.sample, self._given, device)
        self._estimates: dict[str, Estimate] = {}

    def point(self, place: int) -> Point:
        """That of the method at a place, which is not Bayesian."""
        method = self.arm.methods[place]
        if isinstance(method, Routine):
            return Point(*method(self.device, self.sample, self._given))
        assert isinstance(method, Plan)
        found = self._estimate(method)
        return Point(found.params, found.se, found.correlation, found.status, found.root)

    def fit(self, plan: Any) -> Fit:
        return Fit(self._estimate(plan), self.sample, self._given, plan, self.arm.formulas)

    def generators(self, purpose: str) -> list[np.random.Generator]:
        return self.arm.sampler.generators(self.first, self.count, purpose)

    def _estimate(self, plan: Plan) -> Estimate:
        if (name := plan.estimator.name) not in self._estimates:
            self._estimates[name] = self._block.estimate(plan, likelihoods=False)
        return self._estimates[name]
