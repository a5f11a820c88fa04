"""Carrying a parent's search coordinates and starts over to a family made from it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from .._distributions.base import Family
from .._distributions.parameter import Chart, Parameter, Params, rescale
from .._distributions.summary import Starts, Summary, stack_starts


def starts_in_any_units(parent: Family, data: Summary, standardised: bool) -> Starts:
    """The parent's starts. A scalable parent expects standardised data, so others are standardised here."""
    if standardised or not parent._is_scalable():
        return parent._starts(data)
    unit = data.size_for(parent.parameters)
    scaled = data.map(lambda t: t / unit)
    return rescale(parent.parameters, stack_starts(parent._starts(scaled)), unit)


def extended_chart(
    parent: Family, family: Family, added: tuple[Parameter, ...], view: Callable[[Summary], Summary]
) -> Chart | None:
    """The parent's chart with the added parameters; ``view`` turns the data into the parent's variable."""
    chart = parent._chart if family._is_scalable() == parent._is_scalable() else _unit_free_chart(parent)
    if chart is None or {p.name for p in chart.parameters} & {p.name for p in added}:
        return None
    # A parameter that the chart leaves alone is declared as the new family declares it.
    declared = {p.name: p for p in family.parameters}
    inherited = tuple(declared.get(p.name, p) for p in chart.parameters)

    def extend(convert: Callable[[Params, Any], Params]) -> Callable[[Params, Any], Params]:
        def extended(values: Params, data: Summary) -> Params:
            own = {p.name: values[p.name] for p in added}
            return {**convert({k: v for k, v in values.items() if k not in own}, view(data)), **own}

        return extended

    return Chart(inherited + added, extend(chart.to_params), extend(chart.from_params))


def _unit_free_chart(parent: Family) -> Chart | None:
    """The parent's coordinates on standardised data, for a family that the solver does not standardise."""
    with np.errstate(all="ignore"):
        limited = parent._limits(np.ones(()), np.ones(()))  # type: ignore[arg-type]
    if limited or any(p.location for p in parent.parameters):
        return None
    inner = parent._chart or Chart(parent.parameters, lambda values, _: values, lambda values, _: values)
    names = {p.name: p.name if p.units == 0 else f"standardised {p.name}" for p in inner.parameters}

    def to_params(values: Params, data: Summary) -> Params:
        unit = data.size_for(parent.parameters)
        scaled = data.map(lambda t: t / unit)
        return rescale(
            parent.parameters, inner.to_params({k: values[v] for k, v in names.items()}, scaled), unit
        )

    def from_params(params: Params, data: Summary) -> Params:
        unit = data.size_for(parent.parameters)
        scaled = data.map(lambda t: t / unit)
        values = inner.from_params(rescale(parent.parameters, params, 1 / unit), scaled)
        return {new: values[old] for old, new in names.items()}

    return Chart(tuple(replace(p, name=names[p.name]) for p in inner.parameters), to_params, from_params)
