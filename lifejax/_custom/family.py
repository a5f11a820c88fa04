"""The base of every family made by ``define``."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, ClassVar

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from .._distributions.base import Distribution
from .._distributions.summary import Starts, Summary, join_starts, stack_starts
from .formula import Formula
from .pickling import PickledByValue
from .rewriting import Rewriting

# Beyond this log survival probability, u in ppf(u) is too near 1 to carry ten digits of the tail.
_FAR = -13.0


class Defined(Distribution, metaclass=PickledByValue):
    """A family whose mathematics is derived from the formulas in ``_formulas``."""

    _registers_late = True
    _stated: ClassVar[str]
    _formulas: ClassVar[Mapping[str, Formula]]
    _ends: ClassVar[tuple[float | str | Formula, float | str | Formula]]
    _start: ClassVar[tuple[Any, ...]] = ()
    _rewriting: ClassVar[Rewriting]
    """Derived from the parameters, ``_ends``, ``_stated`` and ``_formulas``."""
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

    def _spread(self, values: Array, argument: Any) -> Array:
        return jnp.broadcast_to(values, np.broadcast_shapes(jnp.shape(argument), self.batch_shape))

    def _computed(self, quantity: str, x: Array) -> Array:
        return self._spread(self._rewriting.compute(quantity, x, self._values, self._includes_ends), x)

    def _logsf(self, x: Array) -> Array:
        return self._computed("logsf", x)

    def _logcdf(self, x: Array) -> Array:
        return self._computed("logcdf", x)

    def _cdf(self, x: Array) -> Array:
        return self._computed("cdf", x)

    def _logpdf(self, x: Array) -> Array:
        return self._computed("logpdf", x)

    def _log_hazard(self, x: Array) -> Array:
        return self._computed("log_hazard", x)

    def _stated_quantile(self, log_q: Array) -> Array:
        return self._spread(self._rewriting.quantile(log_q, self._values), log_q)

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
