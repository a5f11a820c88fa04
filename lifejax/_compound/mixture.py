"""Mixtures as families, which can be fitted."""

from __future__ import annotations

import itertools
from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array

from .._distributions.base import Family
from .._distributions.parameter import Chart, Parameter, Params
from .._distributions.summary import Starts, Summary
from .._generators.mixture import Mixture
from .parts import OfParts, compound, log_sum

_CUTS = (0.5, 0.3, 0.7, 0.15, 0.85, 0.06, 0.94)
"""Two components start as the values below and above each of these shares of the sample."""
_BANDS = ((0.1, 16, 0.9), (0.25, 7, 0.75), (0.5, 3, 0.5), (0.04, 7, 0.15))
"""Or as all the values and a cluster among them: its share, at how many places it begins, and the last such.

The earliest values are sparse in log time, so a few that lie close together make a maximum there.
"""
_STARTS_A_COMPONENT = 20


def mixture(*families: Family | str) -> Family:
    """The family of a draw from one of two or more families, picked at random.

    The components' parameters end in ``_1``, ``_2``, ... With two, ``weight`` is the first one's share. With
    more, ``weight_1``, ``weight_2``, ... are the shares of all but the last. A fit reports components of one
    family in the order of their scales, unless it was given ``fixed`` or ``start``.

    Examples:
        >>> [parameter.name for parameter in lj.mixture("weibull", "lognormal").parameters]
        ['shape_1', 'scale_1', 'mu_2', 'sigma_2', 'weight']
    """
    return compound(_Mixture, families)


def _views(families: tuple[Family, ...]) -> tuple[np.ndarray, np.ndarray]:
    """For every start and component: the shares of the sample between which it begins, and its weight."""
    count = len(families)
    if count == 2:
        ranges = [[(0.0, cut), (cut, 1.0)] for cut in _CUTS]
        shares = [[cut, 1 - cut] for cut in _CUTS]
        for width, places, last in _BANDS:
            ranges += [[(0.0, 1.0), (first, first + width)] for first in np.linspace(0, last, places)]
            shares += [[1 - 0.7 * width, 0.7 * width]] * places
        if families[0] is not families[1]:
            ranges, shares = (
                ranges + [pair[::-1] for pair in ranges],
                shares + [pair[::-1] for pair in shares],
            )
        return np.array(ranges), np.array(shares)
    rng, ranges, shares = np.random.default_rng(0), [], []
    for start in range(_STARTS_A_COMPONENT * count):
        # Every other start lays the last component as a cluster over a division among the rest.
        divided = count - start % 2
        widths = rng.dirichlet(np.full(divided, 2.0)) if start else np.full(count, 1 / count)
        cuts, first = np.r_[0, np.cumsum(widths)], rng.uniform(0, 0.85)
        own = [*itertools.pairwise(cuts), (first, first + 0.15)][:count]
        weights, order = np.r_[widths, 0.1][:count], rng.permutation(count)
        ranges.append([own[i] for i in order])
        shares.append(weights[order] / weights.sum())
    return np.array(ranges), np.array(shares)


class _Mixture(OfParts):
    """``S = weight S1 + (1 - weight) S2``, and likewise for more components."""

    _generator = "mixture"

    @classmethod
    def _declare(cls, parent: Family, others: tuple[Family, ...] = ()) -> dict[str, Any]:
        names = ["weight"] if len(others) == 1 else [f"weight_{i + 1}" for i in range(len(others))]
        declared = super()._declare(parent, others)
        if taken := {p.name for p in declared["parameters"]} & set(names):
            raise ValueError(f"a mixture of mixtures would have two {min(taken)}: list all the components")
        added = tuple(Parameter(name, "(0, 1)") for name in names)
        # The objective at a start says little of where it leads, so none is screened out.
        return declared | {"_added": added, "_searches": len(_views((parent, *others))[0])}

    @property
    def weights(self) -> tuple[Any, ...]:
        """The share of each component."""
        return self._shares(self.params)

    @classmethod
    def _shares(cls, params: Params) -> tuple[Any, ...]:
        given = [params[p.name] for p in cls._added]
        return (*given, 1 - sum(given))

    def _check(self) -> None:
        super()._check()
        if np.any(self.weights[-1] <= 0):
            raise ValueError(
                f"{self.name}: the weights must add up to less than 1, to leave the last a share"
            )

    def _law(self) -> Mixture:
        return Mixture._unchecked(self.components, self.weights)

    def _support(self) -> tuple[Any, Any]:
        return (self.components[0] if self._have_one_support else self._law())._support()

    def _interior(self) -> Any:
        return self.components[0]._interior()

    def _weighted(self, logs: list[Array]) -> list[Array]:
        return [jnp.log(weight) + log for weight, log in zip(self.weights, logs, strict=True)]

    def _log_tail(self, logs: list[Array]) -> Array:
        lacking = sum(weight * jnp.expm1(log) for weight, log in zip(self.weights, logs, strict=True))
        near = lacking > -0.5
        return jnp.where(near, jnp.log1p(jnp.where(near, lacking, 0.0)), log_sum(self._weighted(logs)))

    def _logpdf(self, x: Array) -> Array:
        return log_sum(self._weighted(self._each("_logpdf", x)))

    def _logsf(self, x: Array) -> Array:
        return self._log_tail(self._each("_logsf", x))

    def _logcdf(self, x: Array) -> Array:
        return self._log_tail(self._each("_logcdf", x))

    def _log_part_densities(self, x: Array) -> list[Array]:
        return self._weighted([d._logpdf_anywhere(x) for d in self.components])

    def _sample(self, key: Array, shape: tuple[int, ...]) -> Array:
        return self._law()._sample(key, shape)

    def _closed_mean(self) -> Array:
        return self._law()._closed_mean()

    def _closed_var(self) -> Array:
        return self._law()._closed_var()

    def _closed_moment(self, r: Array) -> Array:
        return self._law()._closed_moment(r)

    def _closed_mgf(self, t: Array) -> Array:
        return self._law()._closed_mgf(t)

    @classmethod
    def _added_chart(cls) -> Chart:
        """Each weight as a share of what those before it leave, so that any values are allowed."""
        names = [p.name for p in cls._added]
        sticks = [names[0], *(f"{name} of the rest" for name in names[1:])]

        def to_params(values: Params, _: Any) -> Params:
            found: dict[str, Any] = {}
            for name, stick in zip(names, sticks, strict=True):
                found[name] = values[stick] * (1 - sum(found.values()))
            return found

        def from_params(params: Params, _: Any) -> Params:
            return {
                s: params[names[i]] / (1 - sum(params[n] for n in names[:i])) for i, s in enumerate(sticks)
            }

        return Chart(tuple(Parameter(stick, "(0, 1)") for stick in sticks), to_params, from_params)

    @classmethod
    def _starts(cls, data: Summary) -> Starts:
        ranges, shares = _views(cls._families)
        as_they_are = np.broadcast_to([1.0, 0.0], ranges.shape)
        weights = {p.name: shares[:, i] for i, p in enumerate(cls._added)}
        return cls._starts_from(data, np.concatenate([ranges, as_they_are], axis=-1)) | weights

    @classmethod
    def _ordered_by(cls, family: Family) -> str:
        return (family._regressed() or family._names())[0]

    @classmethod
    def _canonical(cls, params: Params) -> Params:
        tables = [
            dict(family._canonical(cls._of_component(params, i))) | {" share": share}
            for i, (family, share) in enumerate(zip(cls._families, cls._shares(params), strict=True))
        ]
        found: dict[str, Any] = {}
        for i, table in enumerate(tables := cls._in_order(tables)):
            found |= cls._with_number({name: table[name] for name in cls._families[i]._names()}, i)
        return found | {p.name: table[" share"] for p, table in zip(cls._added, tables, strict=False)}
