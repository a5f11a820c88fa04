"""Telling whether two requests are for the same compiled code.

A wrong answer here would be a wrong fit, so whatever cannot be described completely is shared with nothing.
"""

from __future__ import annotations

import dataclasses
import enum
import functools
import hashlib
import os
import types
import weakref
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import jax
import numpy as np
from jax.extend import core

from .primitives import ELEMENTWISE

PACKAGE = str(Path(__file__).parent.parent) + os.sep

_PLAIN = (type(None), bool, int, float, str, bytes, enum.Enum, np.dtype)
_BY_IDENTITY = (type, types.FunctionType)
_CACHED: Any = type(functools.cache(abs))
# What Python or a decorator puts in a class, and no formula reads.
_INCIDENTAL = {
    *("__doc__", "__dict__", "__weakref__", "__annotations__", "__annotate_func__", "__annotations_cache__"),
    *("__firstlineno__", "__static_attributes__", "__slotnames__", "__signature__", "_abc_impl"),
}


class Unidentified(Exception):
    """Something is known only by running it, as a user's function is."""


def is_own_code(function: Any) -> bool:
    """Whether a function or method is written in this package."""
    return hasattr(function, "__code__") and function.__code__.co_filename.startswith(PACKAGE)


def local_key(value: Any) -> Any:
    """A key for this process. It holds classes and functions weakly, each equal only to itself."""
    kind: Any = type(value)
    return _keyer(kind)(value)


@functools.cache
def _keyer(kind: Any) -> Callable[[Any], Any]:
    if issubclass(kind, _BY_IDENTITY):
        return weakref.ref
    if issubclass(kind, tuple | list):
        return lambda value: (kind, *map(local_key, value))
    if issubclass(kind, functools.partial):
        return lambda value: local_key((value.func, *value.args, tuple(value.keywords.items())))
    if dataclasses.is_dataclass(kind):
        names = [field.name for field in dataclasses.fields(kind) if field.compare]
        return lambda value: (kind, *[local_key(getattr(value, name)) for name in names])
    return lambda value: value


def classes_in(key: Any) -> Iterator[type]:
    """The classes that a local key refers to."""
    if isinstance(key, weakref.ref) and isinstance(held := key(), type):
        yield held
    elif isinstance(key, tuple):
        for part in key:
            yield from classes_in(part)


def lasting_key(value: Any) -> str | None:
    """A digest that is equal in two processes only for the same computation; None if there can be none.

    It covers plain values, arrays, the package's own functions and classes with all that they hold, and
    objects with a method ``_identity`` that returns such things.
    """
    try:
        lines: list[str] = []
        _describe(value, lines, {})
        return hashlib.sha256("\n".join(lines).encode()).hexdigest()
    except Unidentified:
        return None


def _describe(value: Any, lines: list[str], seen: dict[Any, int]) -> None:
    if isinstance(value, _PLAIN):
        lines.append(f"{type(value).__name__} {value!r}")
    elif isinstance(value, np.ndarray | np.generic) and value.dtype != object:
        lines.append(f"{value.dtype} {value.shape} {hashlib.sha256(value.tobytes()).hexdigest()}")
    elif isinstance(value, _BY_IDENTITY) and value in seen:
        lines.append(f"again {seen[value]}")
    else:
        if isinstance(value, _BY_IDENTITY):
            seen[value] = len(seen)
        parts = _parts(value)
        lines.append(f"{type(value).__name__} of {len(parts)}")
        for part in parts:
            _describe(part, lines, seen)


@functools.cache
def _text_of(code: types.CodeType, file: str) -> str:
    """The source is covered apart from this, so it need only tell the functions of a file apart."""
    constants = [constant for constant in code.co_consts if isinstance(constant, _PLAIN)]
    return repr((file.removeprefix(PACKAGE), code.co_firstlineno, code.co_code, code.co_names, constants))


def _parts(value: Any) -> list[Any]:
    match value:
        case tuple() | list():
            return list(value)
        case dict():
            return list(value.items())
        case functools.partial():
            return [value.func, value.args, value.keywords]
        case classmethod() | staticmethod():
            return [value.__func__]
        case types.MethodType():
            return [value.__func__, value.__self__]
        case property():
            return [value.fget]
        case types.FunctionType() if is_own_code(value):
            code, cells = value.__code__, [cell.cell_contents for cell in value.__closure__ or ()]
            held = (cells, value.__defaults__, value.__kwdefaults__)
            return [_text_of(code, code.co_filename), *(held if any(held) else ())]
        case jax.tree_util.PyTreeDef():
            return [value.node_data(), value.children()]
        case type() if value.__module__ == "builtins" or _is_record(value):
            return [value.__module__, value.__qualname__]
        case type():
            members = [pair for pair in vars(value).items() if pair[0] not in _INCIDENTAL]
            return [value.__name__, value.__bases__, sorted(members, key=lambda pair: pair[0])]
    if type(value) is _CACHED:
        return [value.__wrapped__]
    if hasattr(value, "_identity"):
        return [value._identity()]
    if dataclasses.is_dataclass(value) and _is_record(type(value)):
        return [type(value), *(getattr(value, f.name) for f in dataclasses.fields(value) if f.compare)]
    raise Unidentified(type(value).__name__)


def _is_record(kind: type) -> bool:
    """Whether a class is one of the package's dataclasses or named tuples, which its name then identifies."""
    return kind.__module__.startswith("lifejax.") and (
        dataclasses.is_dataclass(kind) or issubclass(kind, tuple)
    )


def arithmetic_of(function: Callable[..., Any], arguments: int) -> Any:
    """A complete description of a function of numbers, its derivatives included, or None if there is none.

    Only plain elementwise operations qualify: a callback or a rule for derivatives is Python code.
    """

    def described(closed: Any) -> list[Any]:
        jaxpr = closed.jaxpr
        numbers = {variable: i for i, variable in enumerate([*jaxpr.constvars, *jaxpr.invars])}

        def spelt(atom: Any) -> Any:
            if isinstance(atom, core.Literal):
                return np.asarray(atom.val).tobytes(), str(atom.aval)
            return numbers.setdefault(atom, len(numbers)), str(atom.aval)

        lines: list[Any] = [(np.shape(value), np.asarray(value).tobytes()) for value in closed.consts]
        for equation in jaxpr.eqns:
            name = equation.primitive.name
            if name != "jit" and name not in ELEMENTWISE:
                raise Unidentified(name)
            settings = described(equation.params["jaxpr"]) if name == "jit" else repr(equation.params)
            lines.append(
                (name, settings, list(map(spelt, equation.invars)), list(map(spelt, equation.outvars)))
            )
        return [*lines, list(map(spelt, jaxpr.outvars))]

    try:
        # JAX remembers a function's trace, and would miss a change to a global that the function reads.
        return described(jax.make_jaxpr(lambda *values: function(*values))(*np.ones(arguments)))
    except (Unidentified, jax.errors.TracerArrayConversionError):
        return None
