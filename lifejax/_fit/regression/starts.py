"""Where a regression's search begins: the family's own starts, once a least-squares trend is taken out."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from ..._arrays import namespace
from ..._data.sample import Sample
from ..._distributions.parameter import Parameter, rescale
from ..._distributions.summary import stack_starts
from ..._estimators.likelihood import MLE
from ..._estimators.terms import weights_of
from ..._models.plain import Plain
from ..._models.regression import Regression
from ..._runtime.kernel import Kernel
from ..._runtime.rows import Data, Rows
from ..._solver.standardise import standardise
from ..block import Block
from ..plan import Plan
from ..stages import is_valid, sample_of
from .basis import combine
from .layout import Part

# A start on a closed bound is moved in by this share of its natural size, since a link cannot reach one.
_INSIDE = 1e-2


class Survey(NamedTuple):
    """What the family makes of a sample with no covariates."""

    valid: Array
    has_failures: Array
    starts: Array
    """A row of the family's parameters for each, in the data's units."""
    magnitude: Array
    spread: Array
    log_spread: Array


def survey(model: Plain, kinds: tuple[str, ...], _: None, held: Any, rows: Sequence[Rows]) -> Survey:
    sample = sample_of(rows[0], kinds)
    data, unit = standardise(model, sample)[1:]
    starts = rescale(model.parameters, stack_starts(model.starts(data, {})), unit)
    table = jnp.stack(jnp.broadcast_arrays(*(starts[name] for name in model.names)), axis=-1)
    sizes = (data.magnitude * unit, data.std * unit, data.log.std)
    return Survey(is_valid(model, sample, rows[0].used, held), sample.failures > 0, table, *sizes)


def _power(p: Parameter, params: Mapping[str, Any]) -> Any:
    """How fast a parameter's predictor changes with the logarithm of a common factor on the times."""
    if p.units == "log":
        return 1.0
    if p.low != 0 or p.high < np.inf or p.edge:
        return 0.0
    return p.units(params) if callable(p.units) else p.units


def _about_the_mean(values: Any, known: Any) -> Any:
    """Each sample's values less the mean of those that are known, and 0 for the others."""
    xp = namespace(values, known)
    if xp is np and known.all():
        return values - values.mean(axis=-1, keepdims=True)
    values = xp.where(known, values, 0.0)
    middle = values.sum(axis=-1, keepdims=True) / xp.maximum(known.sum(axis=-1, keepdims=True), 1)
    return xp.where(known, values - middle, 0.0)


@dataclass(frozen=True)
class Starts:
    """For a block of samples that has no covariates, and the parts that they gave."""

    model: Regression
    parts: Sequence[Part]
    sample: Sample
    held: Mapping[str, Any]
    device: Any

    @cached_property
    def _life(self) -> Part | None:
        """The first parameter with a formula that moves or stretches the law."""
        movers = (part for part in self.parts if part.parameter.name in self.model.by_parameter)
        return next((part for part in movers if self._moves(part.parameter)), None)

    @staticmethod
    def _moves(p: Parameter) -> bool:
        return not p.edge and (p.location or callable(p.units) or _power(p, {}) != 0)

    @property
    def _is_exact(self) -> bool:
        """Whether the formula does nothing to the law but move or stretch it."""
        life = self._life
        others = [part.parameter for part in self.parts if part is not life]
        if life is None or any(p.edge for p in others):
            return False
        return life.parameter.location or all(p.units == 0 for p in others)

    @cached_property
    def _trend(self) -> Any:
        """In each row, of the times for a location and otherwise of their logarithms, about a mean of 0."""
        part, sample, xp = self._life, self.sample, namespace(self.sample, self.held)
        if part is None:
            return None
        p, (lower, upper) = part.parameter, sample.bounds
        if {"left", "interval"} & set(sample.kinds):
            ends = (xp.where(lower > -np.inf, lower, upper), xp.where(upper < np.inf, upper, lower))
            lower = 0.5 * ends[0] + 0.5 * ends[1]
        values, used = lower if p.location else xp.log(lower), sample.used()
        trend = xp.zeros((1, 1))
        if part.base is not None and not callable(p.units):
            trend = part.base / (1.0 if p.location else _power(p, {}))
            values = values - trend
        if part.basis is not None:
            # With no intercept of its own, the fit is about the middle, which the baseline takes up.
            gaps = _about_the_mean(values, used & xp.isfinite(values))
            trend = trend + combine(part.basis.columns, part.basis.project(gaps))
        if part.base is None and part.has_intercept:
            return trend
        return trend - xp.where(used, trend, 0.0).sum(-1, keepdims=True) / used.sum(-1, keepdims=True)

    @cached_property
    def _levelled(self) -> Sample:
        if self._life is None:
            return self.sample
        if self._life.parameter.location:
            return self.sample.with_times(lambda t: t - self._trend)
        shrink = namespace(self._trend).exp(-self._trend)
        return self.sample.with_times(lambda t: t * shrink)

    @cached_property
    def _plain_held(self) -> dict[str, Any]:
        """What to hold in a fit without covariates."""
        family, count = self.model.family, len(self.sample.lower)
        anchored = [part for part in self.parts if part.parameter.name in family._without_intercept()]
        held = {
            part.parameter.name: np.full(count, part.link.value(0.0))
            for part in anchored
            if part.parameter.name in self.model.by_parameter
        }
        return held | {name: value for name, value in self.held.items() if name in family._names()}

    def _survey(self, sample: Sample) -> Survey:
        rows = Rows(sample.arrays | {"weights": weights_of(sample)}, sample.present)
        kernel = Kernel(partial(survey, Plain(self.model.family), sample.kinds))
        return kernel(self._plain_held, Data([rows], len(sample.lower)), device=self.device)

    @cached_property
    def levelled(self) -> Survey:
        return self._survey(self._levelled)

    @cached_property
    def checked(self) -> Survey:
        """One whose verdict on the data holds for them as they are."""
        return self.levelled if self._is_exact or self._life is None else self._survey(self.sample)

    def _plain_fit(self, sample: Sample) -> Any:
        family, held, count = self.model.family, self._plain_held, len(sample.lower)
        given = namespace(held).stack([held.get(name, np.zeros(count)) for name in family._names()], axis=1)
        plan = Plan(Plain(family), MLE, tuple(name for name in family._names() if name in held))
        return Block(sample, given, self.device).estimate(replace(plan, interior=True)).params[:, None]

    def candidates(self, only_one: bool) -> list[Any]:
        """For each part, ``centre + stretch u`` at every start: (samples, starts, coordinates)."""
        table, xp = self.levelled.starts[:, : 1 if only_one else None], namespace(self.sample, self.held)
        follows = np.ones(table.shape[1])
        if not only_one and (table.shape[1] > 1 or not (self._is_exact or len(self.parts) == 1)):
            # The fit without covariates is a start, so that adding them can never make a fit worse.
            samples = [self.sample] if self._life is None else [self._levelled, self.sample]
            fits = [xp.where(xp.isfinite(f), f, table[:, :1]) for f in map(self._plain_fit, samples)]
            table = xp.concatenate([fits[0], table[:, :1], *fits[1:], table[:, 1:]], axis=1)
            follows = np.r_[1.0, 1.0, np.zeros(len(fits) - 1), follows[1:]]
        params = {name: table[..., a] for a, name in enumerate(self.model.family._names())}
        params |= {name: value[:, None] + 0 * follows for name, value in self._plain_held.items()}
        return [self._coordinates(part, params, follows) for part in self.parts]

    def _coordinates(self, part: Part, params: Mapping[str, Any], follows: np.ndarray) -> Any:
        p, basis, xp = part.parameter, part.basis, namespace(params)
        value = params[p.name]
        if basis is None:
            return part.link.predictor(value)[..., None]
        margin = _INSIDE * (p.high - p.low if np.isfinite(p.high - p.low) else self._natural_size(p))
        value = xp.where(value <= p.low, p.low + margin, xp.where(value >= p.high, p.high - margin, value))
        ones = basis.columns.sum(axis=-1) / basis.squares
        found = part.link.predictor(value)[..., None] * ones[:, None]
        if self._life is not None:
            power = 1.0 * p.location if self._life.parameter.location else _power(p, params)
            if self._moves(p) and self._trend.shape[-1] > 1:
                found = found + (power * follows)[..., None] * basis.project(self._trend)[:, None]
        return found if part.base is None else found - basis.project(part.base)[:, None]

    def _natural_size(self, p: Parameter) -> Any:
        if p.location or p.edge:
            return self.levelled.spread[:, None]
        if p.units == "log":
            return self.levelled.log_spread[:, None]
        return self.levelled.magnitude[:, None] ** (0.0 if callable(p.units) else p.units)

    def unit(self, part: Part) -> Any:
        """A natural size of a move of a part's predictor: (samples, 1)."""
        p = part.parameter
        if part.link.name == "identity":
            return self._natural_size(p)
        power = 0.0 if callable(p.units) or not self._is_exact else abs(_power(p, {}))
        if not power or self._life is None or self._life.parameter.location:
            return np.ones((1, 1))
        return namespace(self.levelled).minimum(power * self.levelled.log_spread[:, None], 1.0)
