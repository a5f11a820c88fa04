"""Step-stress tests, by cumulative exposure (Nelson 1980)."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, ClassVar

import jax.numpy as jnp
import numpy as np
from jax import Array

from .._arrays import as_floats
from .._distributions.base import Distribution, Family
from .._distributions.parameter import Parameter, Params
from .._distributions.summary import Starts, Summary
from .._generators.base import Generated, generate
from .._generators.ends import constant_ends


def step_stress(family: Family | str, changes: Sequence[float] | float) -> Family:
    """The family of lives under a stress that changes at given times, and that acts on the scale alone.

    The scale of ``family`` becomes ``scale_1``, ``scale_2``, ..., one for each step; the shapes are common.
    A unit enters a step as worn as the earlier ones left it. ``components`` has the life at each stress.
    """
    times = np.atleast_1d(as_floats(changes, "changes"))
    if times.ndim != 1 or not times.size or not np.all(np.diff(times, prepend=0.0, append=math.inf) > 0):
        raise ValueError(f"changes must be positive times in increasing order, not {changes!r:.60}")
    return generate(_StepStress, family, {"changes": tuple(times.tolist())})


class _StepStress(Generated):
    """The parent with a scale of 1, at the sum of the time spent in each step over that step's scale."""

    _generator = "step_stress"
    _changes: ClassVar[tuple[float, ...]]
    _scale: ClassVar[Parameter]
    _steps: ClassVar[tuple[str, ...]]

    @classmethod
    def _declare(cls, parent: Family, changes: tuple[float, ...] = ()) -> dict[str, Any]:
        scales = [p for p in parent.parameters if p.units != 0]
        usual = constant_ends(parent) == (0, math.inf) and parent._is_scalable()
        if len(scales) != 1 or callable(scales[0].units) or not usual:
            raise ValueError(
                f"step_stress needs a family of positive lives with one scale and otherwise only shapes, "
                f"unlike {parent.name}"
            )
        (scale,) = scales
        steps = [replace(scale, name=f"{scale.name}_{i + 1}") for i in range(len(changes) + 1)]
        times = ", ".join(repr(time).removesuffix(".0") for time in changes)
        return super()._declare(parent) | {
            "name": f"step_stress({parent.name}, changes=[{times}])",
            "parameters": [each for p in parent.parameters for each in (steps if p is scale else [p])],
            # The times of the changes are in the data's units.
            "_scalable": False,
            "_changes": changes,
            "_scale": scale,
            "_steps": tuple(step.name for step in steps),
        }

    def _at_scale(self, value: Any) -> Distribution:
        shapes = {name: v for name, v in self.params.items() if name not in self._steps}
        return self._parent_family._of(**shapes, **{self._scale.name: value})

    @property
    def components(self) -> tuple[Distribution, ...]:
        """The distribution of life at each step's stress, were that kept throughout."""
        return tuple(self._at_scale(self.params[name]) for name in self._steps)

    @property
    def parent(self) -> Distribution:
        """The distribution of the exposure at which a unit fails."""
        return self._at_scale(0.0 if self._scale.units == "log" else 1.0)

    @property
    def _log_paces(self) -> list[Array]:
        """How fast exposure accrues in each step."""
        units: Any = self._scale.units
        values = [self.params[name] for name in self._steps]
        return [-value if units == "log" else -jnp.log(value) / units for value in values]

    def _spans(self) -> list[tuple[tuple[float, float], Array]]:
        return list(zip(itertools.pairwise((0.0, *self._changes, math.inf)), self._log_paces, strict=True))

    def _exposure(self, x: Array) -> Array:
        spent = (
            jnp.exp(log_pace) * (jnp.clip(x, start, end) - start) for (start, end), log_pace in self._spans()
        )
        return sum(spent, jnp.zeros(()))

    def _log_pace(self, x: Array) -> Array:
        found, *later = self._log_paces
        for change, log_pace in zip(self._changes, later, strict=True):
            found = jnp.where(x > change, log_pace, found)
        return found

    def _interior(self) -> Any:
        return self._changes[0]

    def _logsf(self, x: Array) -> Array:
        return self.parent._logsf(self._exposure(x))

    def _logcdf(self, x: Array) -> Array:
        return self.parent._logcdf(self._exposure(x))

    def _logpdf(self, x: Array) -> Array:
        return self.parent._logpdf(self._exposure(x)) + self._log_pace(x)

    def _log_hazard(self, x: Array) -> Array:
        return self.parent._log_hazard(self._exposure(x)) + self._log_pace(x)

    def _quantile(self, log_p: Array, log_q: Array) -> Array:
        exposure, found = self.parent._quantile(log_p, log_q), jnp.zeros(())
        for (start, _), log_pace in self._spans():
            left = exposure - self._exposure(jnp.asarray(start))
            found = jnp.where(left > 0, start + left * jnp.exp(-log_pace), found)
        return found

    @classmethod
    def _inherited_chart(cls) -> None:
        return None

    @classmethod
    def _starts(cls, data: Summary) -> Starts:
        starts = dict(cls._parent_starts(data))
        return dict.fromkeys(cls._steps, starts.pop(cls._scale.name)) | starts

    @classmethod
    def _canonical(cls, params: Params) -> Params:
        return params

    @classmethod
    def _regressed(cls) -> tuple[str, ...]:
        return cls._steps
