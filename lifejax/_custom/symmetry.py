"""Finding out how a formula's parameters answer to a change of units or of origin.

If multiplying the data by c can be undone by changing the parameters, then near c = 1 the derivative of the
formula in log x is a combination of its derivatives in the log parameters, and the coefficients are the
parameters' units. Whatever that suggests is kept only if it then holds for a finite c.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np

from .._distributions.parameter import Parameter, Params
from .probe import Probe, Values

Monomial = tuple[tuple[str, int], ...]
Parameters = tuple[Parameter, ...]


@dataclass(frozen=True)
class Power:
    """Units that depend on the shapes: a sum of coefficients times products of their powers."""

    terms: tuple[tuple[float, Monomial], ...]

    def __call__(self, params: Params) -> Any:
        return sum(c * math.prod(params[name] ** n for name, n in monomial) for c, monomial in self.terms)


def _subsets(items: Sequence[Any], most: int) -> Iterator[tuple[Any, ...]]:
    return (subset for size in range(1, most + 1) for subset in itertools.combinations(items, size))


def _solve(columns: Sequence[np.ndarray], target: np.ndarray) -> np.ndarray | None:
    """The coefficients that make the columns add up to the target, if any do."""
    matrix = np.stack(columns, axis=1)
    coefficients = np.linalg.lstsq(matrix, target)[0]
    return (
        coefficients
        if np.linalg.norm(matrix @ coefficients - target) <= 1e-6 * np.linalg.norm(target)
        else None
    )


def _units(powers: np.ndarray, value: np.ndarray, shapes: Values) -> Any:
    """The simplest units that give a parameter these powers, one at each setting; None if there are none."""
    if np.allclose(powers * value, 1.0, rtol=1e-5):
        return "log"
    single = [((name, n),) for name in shapes for n in (1, -1)]
    pairs = [a + b for a, b in itertools.combinations(single, 2) if a[0][0] != b[0][0]]
    monomials: list[Monomial] = [(), *single, *pairs]
    for chosen in itertools.chain(_subsets(monomials, 2), itertools.combinations([(), *single], 3)):
        found = _solve([Power(((1.0, m),))(shapes) * np.ones_like(powers) for m in chosen], powers)
        if found is not None:
            rounded = [float(Fraction(c).limit_denominator(60)) for c in found]
            return rounded[0] if chosen == ((),) else Power(tuple(zip(rounded, chosen, strict=True)))
    return None


def scales(parameters: Parameters, probe: Probe) -> bool:
    """Whether the parameters' units are right."""

    def rescaled(p: Parameter, c: float) -> np.ndarray:
        value = probe.params[p.name]
        if p.units == "log":
            return value + math.log(c)
        return value * c ** np.asarray(p.units(probe.params) if callable(p.units) else p.units)

    for c in (1 / 37, 53.0):
        changed = {p.name: rescaled(p, c) for p in parameters}
        if not probe.unchanged(c * probe.x, changed, lambda end, c=c: c * end):
            return False
    bounded = [p for p in parameters if any(0 < abs(end) < math.inf for end in (p.low, p.high))]
    logs = [p for p in parameters if p.units == "log"]
    return all(p.units == 0 for p in bounded) and all(math.isinf(p.low) and math.isinf(p.high) for p in logs)


def with_units(parameters: Parameters, probe: Probe) -> Parameters | None:
    """The parameters with their units, or None if the family is not closed under a change of units."""
    slopes = {name: probe.slope(name) for name in (None, *probe.params)}
    usable = probe.usable & np.all(np.isfinite(list(slopes.values())), axis=0)
    rows = np.flatnonzero(usable.sum(axis=1) > 2 * len(parameters) + 4)
    if len(rows) < 5:
        return None
    free = [p.name for p in parameters if all(abs(end) in (0, math.inf) for end in (p.low, p.high))]
    found: list[tuple[int, int, Parameters]] = []
    for moving in _subsets(free, len(free)):
        if found and len(moving) > found[0][0]:
            break
        solved = []
        for row in rows:
            at = usable[row]
            powers = _solve([slopes[name][row, at] for name in moving], -slopes[None][row, at])
            if powers is None:
                break
            solved.append(powers)
        else:
            shapes = {name: value[rows, 0] for name, value in probe.params.items() if name not in moving}
            units = {
                name: _units(powers, probe.params[name][rows, 0], shapes)
                for name, powers in zip(moving, np.transpose(solved), strict=True)
            }
            if None not in units.values():
                guess = tuple(replace(p, units=units.get(p.name, 0)) for p in parameters)
                if scales(guess, probe):
                    found.append((len(moving), sum(map(callable, units.values())), guess))
    return min(found, key=lambda entry: entry[1])[2] if found else None


def with_locations(parameters: Parameters, probe: Probe) -> Parameters:
    """The parameters, with those marked that follow a shift of the data."""
    unbounded = [p.name for p in parameters if p.high == math.inf or p.low == -math.inf]
    for moving in _subsets(unbounded, 2):
        changed = {name: probe.params[name] + 0.37 for name in moving}
        if probe.unchanged(probe.x + 0.37, changed, lambda end: end + 0.37):
            return tuple(replace(p, location=True) if p.name in moving else p for p in parameters)
    return parameters


def closed_ends(probe: Probe) -> tuple[bool, bool]:
    """Whether, at each end, the formula gives a finite, positive density that is its limit from inside."""

    def closed(end: np.ndarray, inward: float) -> bool:
        rows = probe.usable.any(axis=1)
        if not np.isfinite(end[rows]).all():
            return False
        on, near = (probe(end + inward * step * (1 + np.abs(end))).logpdf[rows] for step in (0.0, 1e-12))
        return bool(np.isfinite(on).all() and np.allclose(on, near, rtol=0, atol=1e-3))

    return closed(probe.low, 1.0), closed(probe.high, -1.0)
