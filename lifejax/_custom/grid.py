"""Questions about a formula's nodes, answered by evaluating them over the support at typical parameters."""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from .._distributions.parameter import Parameter
from .arithmetic import InNumpy, is_known
from .expression import Graph, terms_of
from .node import Node, X

LOWER, UPPER = -1, 1
"""The ends of the support."""
_SETTINGS = 8
# Parameters are typically within this many e-folds of 1; identities are tried much further out as well.
_TYPICAL, _WIDE = 1.2, 9.0
# Logarithms of the distance from an end. Trends are read between two neighbours among the last.
_OUTWARD = np.array([0.4, 1.1, 2.0, 3.0, 4.2, 5.6, 7.5, 9.5, 11.5, 16.0, 23.0, 46.0, 100.0, 200.0])
_PLACES = np.concatenate([-_OUTWARD[::-1], _OUTWARD])
_BODY = np.abs(_PLACES) < 1.5
# Two forms agree within the tolerances, plus a multiple of what a few roundings of x do to the value.
_ROUNDINGS = 1 + np.array([0.0, 3.0, -5.0])[:, None, None] * 2.0**-52
_TOLERANCE, _TOLERANCE_OF_LOG = 2e-11, 1e-13
_TIMES_THE_NOISE, _NO_GUIDE = 30.0, 1e-4
_LOG_OF_UNDERFLOW = -650.0
# The least change in a log magnitude that counts as a trend. That of 1 / log(x) is 0.69.
_TREND = 0.2
# How nearly terms must cancel to be taken for an identity, at typical and at extreme parameters.
_IDENTITY = 2e-15, 1e-11
# A base further below zero than this is not just rounding error.
_NEGATIVE = -1e-9
# A value that a few roundings of x change by more than this share has lost digits to cancellation.
_NOISY = 1e-12
# The probabilities at which a function of one is tested for a fall.
_SHARES = np.linspace(0.005, 0.995, 199)


def _settings(parameters: Sequence[Parameter], reach: float) -> list[np.ndarray]:
    """A column for each parameter: a Latin hypercube, and then a row for each closed bound."""
    bounds = [
        (p, end)
        for p in parameters
        for end, closed in ((p.low, p.low_closed), (p.high, p.high_closed))
        if closed
    ]
    columns = []
    for place, p in enumerate(parameters):
        ranks = np.argsort(np.sin(np.arange(1, _SETTINGS + 1) ** 2 * (place + math.pi) * 100))
        u = np.resize((ranks + 0.2 + 0.6 * ((place + 1) * math.e % 1)) / _SETTINGS, _SETTINGS + len(bounds))
        size = np.exp(reach * (2 * u - 1))
        if math.isfinite(p.high - p.low):
            column = p.low + (p.high - p.low) * size**2 / (1 + size**2)
        elif math.isinf(p.low) and math.isinf(p.high):
            column = np.resize(np.where(ranks % 2, 0.5, -0.5), size.shape) * size
        else:
            column = p.low + size if math.isfinite(p.low) else p.high - size
        for row, (bounded, end) in enumerate(bounds, _SETTINGS):
            column[row] = end if bounded is p else column[row]
        columns.append(column[:, None])
    return columns


def _points(low: Any, high: Any, t: np.ndarray) -> np.ndarray:
    """The real line mapped onto the support, geometrically toward each end; NaN if rounded onto one."""
    between = np.where(t < 0, low + (high - low) / (1 + np.exp(-t)), high - (high - low) / (1 + np.exp(t)))
    above, below = low + np.maximum(abs(low), 1) * np.exp(t), high - np.maximum(abs(high), 1) * np.exp(-t)
    has_low, has_high = np.isfinite(low), np.isfinite(high)
    x = np.where(has_low, np.where(has_high, between, above), np.where(has_high, below, np.sinh(t)))
    return np.where((low < x) & (x < high), x, np.nan)


class Grid:
    """Rows are settings of the parameters, and columns are points. Use it with NumPy's warnings off."""

    def __init__(self, graph: Graph, parameters: Sequence[Parameter], ends: Sequence[Node]) -> None:
        self.graph, self.parameters = graph, parameters
        self._ends = dict(zip((LOWER, UPPER), ends, strict=True))
        self._typical = _settings(parameters, _TYPICAL)
        self._blank = np.zeros_like(self._typical[0]) if parameters else np.zeros((_SETTINGS, 1))
        self._end_values = self._ends_at(self._typical)
        x = _points(self._end_values[LOWER], self._end_values[UPPER], _PLACES) * _ROUNDINGS
        self._everywhere = InNumpy(graph, [x, *self._typical])
        self._body = self._in_body(self._typical)

    def _ends_at(self, settings: Sequence[np.ndarray]) -> dict[int, np.ndarray]:
        evaluation = InNumpy(self.graph, [math.nan, *settings])
        return {side: evaluation.value(end) + self._blank for side, end in self._ends.items()}

    def _in_body(self, settings: Sequence[np.ndarray]) -> InNumpy:
        ends = self._ends_at(settings)
        return InNumpy(self.graph, [_points(ends[LOWER], ends[UPPER], _PLACES[_BODY]), *settings])

    @functools.cached_property
    def _extreme(self) -> InNumpy:
        return self._in_body(_settings(self.parameters, _WIDE))

    def in_body(self, node: Node, changed: dict[int, Any] | None = None) -> np.ndarray:
        """Values at ordinary x, with the parameters at some places ``changed``. NaN stands for unknown."""
        evaluation = self._body
        if changed:
            evaluation = self._in_body([changed.get(i, v) + 0 * v for i, v in enumerate(self._typical, 1)])
        return (evaluation.value(node) if is_known(node) else math.nan) + self._blank

    def at(self, node: Node, x: np.ndarray) -> np.ndarray:
        """Values at given points. NaN stands for unknown."""
        values = InNumpy(self.graph, [x, *self._typical]).value(node) if is_known(node) else math.nan
        return values + self._blank + np.zeros_like(x)

    def first_fall(self, slope: Node) -> float | None:
        """For x the odds of a probability: where a slope is first negative, if it is so at every setting."""
        falls = self.at(slope, _SHARES / (1 - _SHARES)) < _NEGATIVE
        return float(_SHARES[falls[0].argmax()]) if falls.any(axis=1).all() else None

    def end(self, side: int) -> Node | None:
        """An end of the support, if it is finite at every setting."""
        return self._ends[side] if np.isfinite(self._end_values[side]).all() else None

    def is_undefined_at_end(self, node: Node, side: int) -> bool:
        values = InNumpy(self.graph, [self._end_values[side], *self._typical]).value(node)
        return self.end(side) is not None and not np.isfinite(values).all()

    def is_finite(self, node: Node) -> bool:
        """Whether a node is a number at most settings. It can be singular on a closed bound."""
        return bool(np.isfinite(self.in_body(node)[:_SETTINGS]).mean() > 0.5)

    def sign(self, node: Node) -> int:
        """The sign that a node has at ordinary x at every setting, or 0."""
        values = self.in_body(node)
        signs = np.unique(np.sign(values[~np.isnan(values)]))
        return node.sign or (int(signs[0]) if len(signs) == 1 else 0)

    def is_positive(self, node: Node) -> bool:
        """Whether a node that is not positive by its form seems to be so throughout the support."""
        for factor, power in self.graph.factors_of(node)[1].items():
            zero_on_a_bound = X not in factor.uses and np.any(self.in_body(factor) == 0)
            if not factor.sign and (factor.kind == "select" or power % 2 == 0 or zero_on_a_bound):
                return False
        values = (self._everywhere.value(node) + 0 * self._everywhere.variables[X])[0]
        return is_known(node) and bool(np.any(values > 0) and not np.any(values < _NEGATIVE))

    def vanishes(self, node: Node) -> bool:
        """Whether a node is zero whatever the parameters. One that branches could differ where not tried."""
        if (
            node.kind == "constant"
            or any(part.kind == "select" for part in node.parts())
            or not is_known(node)
        ):
            return node.is_constant(0.0)
        constant, terms = terms_of(node)

        def cancels(evaluation: InNumpy, tolerance: float) -> bool:
            size = abs(constant) + sum(np.abs(k * evaluation.value(term)) for term, k in terms.items())
            return bool(
                np.isfinite(size).any() and not np.any(abs(evaluation.value(node)) > tolerance * size)
            )

        return cancels(self._body, _IDENTITY[0] * len(terms) * 4) and cancels(self._extreme, _IDENTITY[1])

    def _magnitude(self, node: Node) -> tuple[np.ndarray, np.ndarray]:
        """The sign and the logarithm of the absolute value, everywhere."""
        plain, exponent = self._everywhere.scaled(node)
        blank = 0 * self._everywhere.variables[X]
        return np.sign(plain) + blank, np.log(np.abs(plain)) + (0.0 if exponent is None else exponent) + blank

    def _last_columns(self, side: int) -> list[int]:
        """Two columns near an end. They are further from one that is not 0, where x itself is rounded."""
        rounded = np.any(np.isfinite(self._end_values[side]) & (self._end_values[side] != 0))
        return [int(np.argmin(abs(_PLACES - side * t))) for t in ((11.5, 23.0) if rounded else (23.0, 46.0))]

    def trend(self, node: Node, side: int) -> str | None:
        """Whether toward an end a node ``fades``, ``grows`` or ``settles`` at every setting, if any."""
        before, last = self._magnitude(node)[1][0][:, self._last_columns(side)].T
        change = np.where(np.isinf(last), last, last - before)
        # On a closed bound a term can drop out, which says nothing of the rest.
        change = change[~np.isnan(change) & (np.arange(len(change)) < _SETTINGS)]
        tests = {"fades": change < -_TREND, "grows": change > _TREND, "settles": np.abs(change) < _TREND}
        return next(
            (name for name, test in tests.items() if test.size and test.all() and is_known(node)), None
        )

    def is_noisy(self, node: Node, side: int) -> bool:
        """Whether a node is partly rounding error, or cancels to nothing, on the way to an end."""
        logs = self._magnitude(node)[1][..., side * _PLACES > 0]
        noise = np.abs(logs[1:] - logs[0]) / (1 + np.abs(logs[0]))
        return is_known(node) and bool(np.any(noise > _NOISY) or np.any(logs == -np.inf))

    def sign_near(self, node: Node, side: int) -> int:
        """The sign near an end, if it is the same at every setting. A condition that holds has sign 1."""
        values = self._everywhere.scaled(node).plain + 0 * self._everywhere.variables[X]
        last = values[0][:_SETTINGS, self._last_columns(side)[1]]
        signs = np.unique(np.sign(last[~np.isnan(last)]))
        return int(signs[0]) if len(signs) == 1 and is_known(node) else 0

    def first_to_match(self, candidates: Sequence[Node], reference: Node, underflow: bool = True) -> Node:
        """The first candidate with the reference's digits wherever it has any, or else the reference.

        With ``underflow``, magnitudes below the range of floats count too where x is not itself extreme.
        """
        if reference in candidates[:1] or not is_known(reference):
            return reference
        signs, logs = self._magnitude(reference)
        noise = np.abs(logs[1:] - logs[0]).max(axis=0)
        tolerance = _TOLERANCE + _TOLERANCE_OF_LOG * np.abs(logs[0]) + _TIMES_THE_NOISE * noise
        telling = tolerance < _NO_GUIDE
        telling &= (logs[0] > _LOG_OF_UNDERFLOW) | (underflow & (np.abs(_PLACES) < 10))
        for candidate in candidates:
            own_signs, own = self._magnitude(candidate)
            if np.all(((np.abs(own[0] - logs[0]) < tolerance) & (own_signs[0] == signs[0]))[telling]):
                return candidate
        return reference
