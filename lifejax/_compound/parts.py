"""What mixtures and competing risks share: components whose parameters end in _1, _2, ..."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, ClassVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from .._catalogue import as_family
from .._distributions.base import Distribution, Family
from .._distributions.parameter import Chart, Parameter, Params
from .._distributions.summary import Summary, stack_starts
from .._generators.base import Generated, generate
from .._generators.charts import starts_in_any_units
from .._generators.ends import constant_ends

# A term this far below the largest of a sum is 0 in floating point, and its derivatives may have overflowed.
_NOTHING = -700.0


def compound(template: type[OfParts], families: Sequence[Any]) -> Family:
    if len(families) == 1 and isinstance(families[0], list | tuple):
        families = families[0]
    if len(families) < 2:
        raise ValueError(f"{template._generator} takes two or more families, but got {len(families)}")
    first, *others = map(as_family, families)
    return generate(template, first, {"others": tuple(others)})


def log_sum(logs: Sequence[Array]) -> Array:
    """``log(sum(exp(logs)))``, with finite derivatives whatever the negligible terms have."""
    top = lax.stop_gradient(functools.reduce(jnp.maximum, logs))
    finite = jnp.isfinite(top)
    gaps = [log - jnp.where(finite, top, 0.0) for log in logs]
    terms = [jnp.where(gap > _NOTHING, jnp.exp(jnp.where(gap > _NOTHING, gap, 0.0)), 0.0) for gap in gaps]
    return jnp.where(finite, top + jnp.log(jnp.where(finite, sum(terms[1:], terms[0]), 1.0)), top)


def _numbered(p: Parameter, family: Family, number: int) -> Parameter:
    """No one component has to reach every observation, so none of its parameters is limited by the data."""
    units = p.units
    if callable(units):
        units = functools.partial(_units_of, units, family._names(), number)
    return replace(p, name=f"{p.name}_{number}", units=units, edge=None)


def _units_of(units: Callable[[Params], Any], names: Sequence[str], number: int, params: Params) -> Any:
    return units({name: params[f"{name}_{number}"] for name in names if f"{name}_{number}" in params})


class OfParts(Generated):
    """A family of several components. Its parameters are theirs, in order, and then any added ones."""

    _families: ClassVar[tuple[Family, ...]]
    _have_one_support: ClassVar[bool]
    _can_collapse = True

    @classmethod
    def _declare(cls, parent: Family, others: tuple[Family, ...] = ()) -> dict[str, Any]:
        families = (parent, *others)
        ends = [(constant_ends(family), family._includes_ends) for family in families]
        return {
            "name": f"{cls._generator}({', '.join(family.name for family in families)})",
            "parameters": [_numbered(p, f, i + 1) for i, f in enumerate(families) for p in f.parameters],
            "_added": cls._added,
            "_families": families,
            "_have_one_support": all(end == ends[0] for end in ends) and not np.isnan(ends[0][0]).any(),
            "_includes_ends": (all(closed[0] for _, closed in ends), all(closed[1] for _, closed in ends)),
            "_scalable": all(family._is_scalable() for family in families),
            "_may_never_fail": any(family._may_never_fail for family in families),
            "_has_atom": any(family._has_atom for family in families),
        }

    @classmethod
    def _of_component(cls, values: Params, place: int, names: Sequence[str] = ()) -> dict[str, Any]:
        return {name: values[f"{name}_{place + 1}"] for name in names or cls._families[place]._names()}

    @staticmethod
    def _with_number(values: Params, place: int) -> dict[str, Any]:
        return {f"{name}_{place + 1}": value for name, value in values.items()}

    @property
    def components(self) -> tuple[Distribution, ...]:
        """The distribution of each component."""
        return tuple(
            family._of(**self._of_component(self.params, i)) for i, family in enumerate(self._families)
        )

    def _collapsible(self) -> tuple[Distribution, ...]:
        return self.components

    def _each(self, formula: str, x: Array) -> list[Array]:
        """Every component's ``_logpdf``, ``_logsf`` or ``_logcdf``, inside the support of the whole."""
        name = formula if self._have_one_support else f"{formula}_anywhere"
        return [getattr(d, name)(x) for d in self.components]

    def _check(self) -> None:
        for d in self.components:
            d._check()

    @classmethod
    def _limits(cls, low: Array, high: Array) -> dict[str, tuple[Any, Any]]:
        return {}

    @classmethod
    def _regressed(cls) -> tuple[str, ...]:
        each = [family._regressed() for family in cls._families]
        return tuple(f"{name}_{i + 1}" for i, names in enumerate(each) for name in names) if all(each) else ()

    @classmethod
    def _without_intercept(cls) -> tuple[str, ...]:
        return tuple(
            f"{n}_{i + 1}" for i, family in enumerate(cls._families) for n in family._without_intercept()
        )

    @classmethod
    def _added_chart(cls) -> Chart:
        return Chart(cls._added, lambda values, _: values, lambda values, _: values)

    @classmethod
    def _inherited_chart(cls) -> Chart:
        charts = [
            family._chart
            if family._chart and cls._is_scalable() and not any(p.edge for p in family.parameters)
            else Chart(family.parameters, lambda values, _: values, lambda values, _: values)
            for family in cls._families
        ]
        own = cls._added_chart()

        def to_params(values: Params, data: Summary) -> Params:
            found = dict(own.to_params({p.name: values[p.name] for p in own.parameters}, data))
            for i, chart in enumerate(charts):
                inner = cls._of_component(values, i, [p.name for p in chart.parameters])
                found |= cls._with_number(chart.to_params(inner, data), i)
            return found

        def from_params(params: Params, data: Summary) -> Params:
            found = dict(own.from_params({p.name: params[p.name] for p in cls._added}, data))
            for i, chart in enumerate(charts):
                found |= cls._with_number(chart.from_params(cls._of_component(params, i), data), i)
            return found

        inherited = [
            _numbered(p, cls._families[i], i + 1) for i, c in enumerate(charts) for p in c.parameters
        ]
        return Chart((*inherited, *own.parameters), to_params, from_params)

    @classmethod
    def _ordered_by(cls, family: Family) -> str:
        """The parameter that rises from one component of a family to the next."""
        raise NotImplementedError

    @classmethod
    def _in_order(cls, tables: list[dict[str, Any]]) -> list[dict[str, Any]]:
        """The values of each component, with those of one family sorted among their places."""
        families = cls._families
        pairs = itertools.combinations(range(len(tables)), 2)
        for i, j in [pair for pair in pairs if families[pair[0]] is families[pair[1]]]:
            key, first, second = cls._ordered_by(families[i]), tables[i], tables[j]
            swap = first[key] > second[key]
            tables[i] = {name: jnp.where(swap, second[name], first[name]) for name in first}
            tables[j] = {name: jnp.where(swap, first[name], second[name]) for name in first}
        return tables

    @classmethod
    def _starts_from(cls, data: Summary, views: np.ndarray) -> dict[str, Array]:
        """Each component's own first start, on the data as each row of ``views`` shows them to it.

        Args:
            views: (starts, components, 4). The component sees the values between two shares of the ordered
                sample, with their spread multiplied by the third number and then moved up by the fourth, in
                units of that spread.
        """
        order = jnp.argsort(data.times)
        times, weights = data.times[order], data.weights[order]
        after = jnp.cumsum(weights) / data.count
        before = after - weights / data.count

        def start(family: Family, view: Any) -> dict[str, Array]:
            overlap = jnp.minimum(after, view[1]) - jnp.maximum(before, view[0])
            seen = Summary(times, jnp.maximum(overlap, 0.0) * data.count)
            positive = constant_ends(family)[0] > -math.inf
            line = seen.log if positive else seen
            moved = line.mean + view[2] * (line.times - line.mean + view[3] * line.std)
            shown = Summary(jnp.exp(moved) if positive else moved, line.weights)
            starts = stack_starts(starts_in_any_units(family, shown, standardised=False))
            return {name: values[0] for name, values in starts.items()}

        found: dict[str, Array] = {}
        for i, family in enumerate(cls._families):
            found |= cls._with_number(jax.vmap(functools.partial(start, family))(views[:, i]), i)
        return found
