"""A user's function, checked once and then called with the parameters by position."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Sequence
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from .._distributions.core import python_name
from .._runtime.identity import Unidentified, arithmetic_of
from .._words import guess

_NOT_JAX = (
    "{what} calls NumPy, SciPy or math on its arguments, which JAX cannot differentiate: use jax.numpy "
    "(jnp.exp, jnp.log, ...), jax.scipy.special or lifejax.special"
)
_BRANCHES = (
    "{what} branches on its arguments with if, and, or, min or max, which JAX cannot compile: use "
    "jnp.where(condition, a, b), jnp.minimum or jnp.maximum. Values outside the support need no branch"
)


class Formula:
    """``function(x, **parameters)`` of numbers, made to work on arrays.

    Args:
        what: How errors name the function.
        argument: The name of the leading argument. Without one, the function may take only some parameters.
    """

    def __init__(self, function: Any, names: Sequence[str], what: str, argument: str | None = "x") -> None:
        if not callable(function):
            example = f"lambda {', '.join([argument, *names] if argument else names)}: ..."
            raise TypeError(f"{what} must be a function such as {example}, not {function!r:.60}")
        self.function, self.names, self.leading = function, tuple(names), int(argument is not None)
        self.used = _used_names(function, self.names, what, argument)
        self._try(what)
        self._arithmetic = arithmetic_of(self.of_numbers, self.leading + len(self.names))

    def _identity(self) -> Any:
        """What the formula computes, unless it holds Python code or reads a global that has changed."""
        now = arithmetic_of(self.of_numbers, self.leading + len(self.names))
        if now is None or now != self._arithmetic:
            raise Unidentified("a formula")
        return now, self.names

    def __call__(self, *values: Any) -> Any:
        return jnp.vectorize(self.of_numbers)(*values)

    def of_numbers(self, *values: Any) -> Any:
        return jnp.asarray(self._called(values), float)

    def _called(self, values: Sequence[Any]) -> Any:
        params = dict(zip(self.names, values[self.leading :], strict=True))
        params |= {python_name(name, self.names): value for name, value in params.items()}
        return self.function(*values[: self.leading], **{name: params[name] for name in self.used})

    def _try(self, what: str) -> None:
        """Trace the function on numbers, and name the cause if JAX cannot."""

        def checked(*values: Any) -> list[Any]:
            result = self._called(values)
            if not isinstance(result, jax.Array | float | int | np.number) or jnp.shape(result) != ():
                got = f"shape {result.shape}" if hasattr(result, "shape") else type(result).__name__
                raise TypeError(f"{what} must return one number for each x, but returned {got}")
            return [result]

        try:
            jax.eval_shape(checked, *[np.ones(())] * (self.leading + len(self.names)))
        except jax.errors.TracerBoolConversionError as error:
            raise TypeError(_BRANCHES.format(what=what)) from error
        except (jax.errors.TracerArrayConversionError, jax.errors.ConcretizationTypeError) as error:
            raise TypeError(_NOT_JAX.format(what=what)) from error
        except TypeError as error:
            if "xor" in str(error) or "for ^" in str(error):
                raise TypeError(f"{what} uses ^, which is not a power in Python: write **") from error
            raise


def _used_names(
    function: Callable[..., Any], names: tuple[str, ...], what: str, argument: str | None
) -> tuple[str, ...]:
    """The keywords that the function is called with."""
    try:
        declared = list(inspect.signature(function).parameters.values())
    except ValueError:
        return names
    proper, names = names, tuple(python_name(name, names) for name in names)
    wanted = f"it must take ({', '.join([argument, *names] if argument else names)})"
    if argument:
        if not declared or declared[0].name in names:
            raise TypeError(f"{what} lacks {argument} as its first argument: {wanted}")
        declared = declared[1:]
    named = [p for p in declared if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)]
    for p in named:
        if p.name not in names and p.default is p.empty:
            raise TypeError(
                f"{what} takes {p.name!r}, which is not a parameter: {wanted}{guess(p.name, names)}"
            )
    if any(p.kind == p.VAR_KEYWORD for p in declared):
        spelt = {p.name for p in named}
        return tuple(name if name in spelt else own for own, name in zip(proper, names, strict=True))
    used = tuple(name for name in names if name in {p.name for p in named})
    if argument and (missing := [name for name in names if name not in used]):
        raise TypeError(f"{what} does not take the parameter {missing[0]!r}: {wanted}")
    return used
