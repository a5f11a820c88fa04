"""Operations and constants that a formula's graph carries without looking inside."""

from __future__ import annotations

import zlib
from typing import Any

import jax.numpy as jnp
import numpy as np

from .._runtime.program import Operation


class _Keyed:
    """Equal when the keys are, so that tracing a formula again gives the same nodes."""

    key: str

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Keyed) and self.key == other.key

    def __hash__(self) -> int:
        return hash(self.key)


class Literal(_Keyed):
    """A constant that is not one finite number."""

    def __init__(self, value: Any) -> None:
        self.value = np.array(value)
        self.is_scalar = self.value.shape == ()
        self.key = f"{self.value.dtype}{self.value.shape}{self.value.tobytes().hex()}"

    def __repr__(self) -> str:
        return str(zlib.crc32(self.key.encode()))


class Opaque(_Keyed):
    """One result of a JAX operation."""

    def __init__(self, operation: Operation, place: int) -> None:
        equation: Any = operation.equation
        self.operation, self.place, self.name = operation, place, operation.name
        self.input_types = [atom.aval for atom in equation.invars]
        self.type = equation.outvars[place].aval
        self.is_scalar = not any(aval.shape for aval in (*self.input_types, self.type))
        # A derivative rule is a new object in each trace, so its source stands for it.
        settings = {key: value for key, value in equation.params.items() if key != "jvp_jaxpr_fun"}
        self._shown = f"{self.name}{place}{self.type.dtype}{self.type.shape}"
        self.key = (
            f"{self._shown}{source_of(operation)}{[(t.dtype, t.shape) for t in self.input_types]}{settings}"
        )

    def __repr__(self) -> str:
        return self._shown

    def __call__(self, *values: Any) -> Any:
        typed = (jnp.asarray(v, t.dtype) for v, t in zip(values, self.input_types, strict=True))
        return self.operation(*typed)[self.place]


def source_of(operation: Operation) -> str:
    """For a function with its own derivative rule, its name and file, as in ``"f at path:line"``."""
    if operation.name != "custom_jvp_call":
        return ""
    return operation.equation.params["call_jaxpr"].jaxpr.debug_info.func_src_info or ""
