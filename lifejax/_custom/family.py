"""The base of every family made by ``define``."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from typing import Any, ClassVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from .._distributions.base import Distribution
from .._distributions.parameter import Parameter
from .._distributions.summary import Starts, Summary, join_starts, stack_starts
from .expression import ANY, Node, Range
from .formula import Formula
from .tails import Evaluation

# For each way to state a law: the probability that it gives, and whether that is the lower tail.
STATEMENTS: dict[str, tuple[Callable[[Any], Any], bool]] = {
    "logsf": (jnp.exp, False),
    "sf": (lambda value: value, False),
    "cumulative_hazard": (lambda value: jnp.exp(-value), False),
    "cdf": (lambda value: value, True),
    "logcdf": (jnp.exp, True),
}
# Beyond this log survival probability, u in ppf(u) is too near 1 to carry ten digits of the tail.
_FAR = -13.0


def _open(low: float, high: float, closed: tuple[bool, bool]) -> Range:
    """An open interval that holds the closed ends too."""
    return low - 1e-9 * (1 + abs(low)) if closed[0] else low, high + 1e-9 * (1 + abs(high)) if closed[
        1
    ] else high


def _range(parameter: Parameter) -> Range:
    return _open(parameter.low, parameter.high, (parameter.low_closed, parameter.high_closed))


class Defined(Distribution):
    """A family whose mathematics is derived from the formulas in ``_formulas``."""

    _registers_late = True
    _stated: ClassVar[str]
    _formulas: ClassVar[Mapping[str, Formula]]
    _ends: ClassVar[tuple[float | str | Formula, float | str | Formula]]
    _start: ClassVar[tuple[Any, ...]] = ()
    _candidates: ClassVar[int | None] = None
    _ppf_reaches_tail: ClassVar[bool] = True

    def _support(self) -> tuple[Any, Any]:
        low, high = (
            end
            if isinstance(end, float)
            else self.params[end]
            if isinstance(end, str)
            else end(*self._values)
            for end in self._ends
        )
        return low, high

    def _node(self, graph: Evaluation, function: Callable[..., Any], first: Node, shape: Any) -> Node:
        params = [graph.input(v, _range(p)) for p, v in zip(self.parameters, self._values, strict=True)]
        return graph.apply(function, [first, *params], [shape, *map(jnp.shape, self._values)])

    @classmethod
    def _range_of_x(cls) -> Range:
        low, high = (end if isinstance(end, float) else far for end, far in zip(cls._ends, ANY, strict=True))
        low, high = _open(low, high, cls._closed)
        for p in cls.parameters:
            low, high = (
                _range(p)[0] if p.name == cls._ends[0] else low,
                _range(p)[1] if p.name == cls._ends[1] else high,
            )
        return low, high

    def _log_of(self, function: Callable[..., Any], x: Any, guarded: bool = False) -> Array:
        """The logarithm of ``function(x, *parameters)`` inside the support."""
        graph = Evaluation()
        first = graph.input(x, self._range_of_x())
        node = self._node(graph, function, first, jnp.shape(x))
        log = graph.guarded_log_of(node) if guarded else graph.log_of(node)
        return jnp.broadcast_to(log, np.broadcast_shapes(jnp.shape(x), self.batch_shape))

    @classmethod
    def _tail(cls, lower: bool) -> Callable[..., Any]:
        """The CDF or the survival function, as a function of x and the parameters."""
        probability, is_lower = STATEMENTS[cls._stated]

        def tail(*values: Any) -> Any:
            stated = probability(cls._formulas[cls._stated](*values))
            return stated if lower == is_lower else 1.0 - stated

        return tail

    def _logsf(self, x: Array) -> Array:
        return self._log_of(self._tail(lower=False), x)

    def _logcdf(self, x: Array) -> Array:
        return self._log_of(self._tail(lower=True), x)

    def _cdf(self, x: Array) -> Array:
        return jnp.exp(self._logcdf(x)) if STATEMENTS[self._stated][1] else super()._cdf(x)

    def _density(self, x: Any, *params: Any) -> Any:
        if "pdf" in self._formulas:
            return self._formulas["pdf"](x, *params)
        if "logpdf" in self._formulas:
            return jnp.exp(self._formulas["logpdf"](x, *params))
        return jax.jvp(lambda x: self._tail(lower=True)(x, *params), (x,), (jnp.ones_like(x),))[1]

    def _logpdf(self, x: Array) -> Array:
        return self._log_of(self._density, x, guarded=True)

    def _log_hazard(self, x: Array) -> Array:
        return self._log_of(lambda *values: self._density(*values) / self._tail(lower=False)(*values), x)

    def _stated_quantile(self, log_q: Array) -> Array:
        graph = Evaluation()
        u = graph.affine(1.0, -1.0, graph.exp(graph.input(log_q, (-math.inf, 0.0))))
        x = graph.value(self._node(graph, self._formulas["ppf"], u, jnp.shape(log_q)))
        return jnp.broadcast_to(x, np.broadcast_shapes(jnp.shape(log_q), self.batch_shape))

    def _quantile(self, log_p: Array, log_q: Array) -> Array:
        search = super()._quantile
        if "ppf" not in self._formulas:
            return search(log_p, log_q)
        if self._ppf_reaches_tail:
            return self._stated_quantile(log_q)
        far = (log_q < _FAR) | (log_p < _FAR)
        x = self._stated_quantile(jnp.where(far, -1.0, log_q))
        return lax.cond(jnp.any(far), lambda: jnp.where(far, search(log_p, log_q), x), lambda: x)

    @classmethod
    def _starts(cls, data: Summary) -> Starts:
        scattered = {name: v[: cls._candidates] for name, v in stack_starts(super()._starts(data)).items()}
        if not cls._start:
            return scattered
        given = cls._start[0](data) if callable(cls._start[0]) else cls._start[0]
        return join_starts(
            {name: given.get(name, values[0]) for name, values in scattered.items()}, scattered
        )
