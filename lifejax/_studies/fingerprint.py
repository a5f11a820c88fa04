"""Recognising a function by what it computes, in any process."""

from __future__ import annotations

import hashlib
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

import jax
import numpy as np
from jax.extend import core

from .._data.sample import Sample
from .._distributions.base import Distribution, Family
from .._solver.standardise import standardise
from .philox import key_from

_NAMES = ("name", "debug_info")
_PLACE = re.compile(r" at 0x[0-9a-fA-F]+| at [^ ]+:\d+")


@dataclass(frozen=True)
class Program:
    """A function that equals any other with the same operations and constants on the same shapes."""

    digest: str
    function: Callable[..., Any] = field(compare=False)

    @classmethod
    def of(cls, function: Callable[..., Any], *examples: Any) -> Program:
        # JAX remembers a function's trace, and would miss a change to a global that the function reads.
        jaxpr = jax.make_jaxpr(lambda *arguments: function(*arguments))(*examples)
        text = "\n".join(_lines([jax.tree.structure(examples), jaxpr]))
        return cls(hashlib.sha256(text.encode()).hexdigest()[:32], function)


def _lines(value: Any) -> Iterator[str]:
    if hasattr(value, "eqns"):
        yield from map(_constant, getattr(value, "consts", ()))
        yield from _equations(getattr(value, "jaxpr", value))
    elif isinstance(value, tuple | list):
        for item in value:
            yield from _lines(item)
    elif isinstance(value, np.ndarray | jax.Array):
        yield _constant(value)
    elif not callable(value):
        yield _PLACE.sub("", repr(value))


def _equations(jaxpr: Any) -> Iterator[str]:
    numbers: dict[Any, int] = {}

    def spelt(atoms: Any) -> str:
        return " ".join(
            _constant(a.val)
            if isinstance(a, core.Literal)
            else f"{numbers.setdefault(a, len(numbers))}{a.aval}"
            for a in atoms
        )

    yield spelt([*jaxpr.constvars, *jaxpr.invars])
    for equation in jaxpr.eqns:
        yield f"{spelt(equation.outvars)} = {equation.primitive.name} {spelt(equation.invars)}"
        yield from _lines([value for name, value in sorted(equation.params.items()) if name not in _NAMES])
    yield spelt(jaxpr.outvars)


def _constant(value: Any) -> str:
    if isinstance(value, jax.Array) and jax.dtypes.issubdtype(value.dtype, jax.dtypes.prng_key):
        value = jax.random.key_data(value)
    array = np.asarray(value)
    return f"{array.dtype}{array.shape}{hashlib.sha256(array.tobytes()).hexdigest()}"


def of_law(law: Distribution) -> str:
    """A digest of how a law is sampled, whatever its parameters."""
    return Program.of(lambda d, words: d._sample(key_from(words), (8,)), law, np.zeros(3, np.uint32)).digest


def of_family(family: Family) -> str:
    """A digest of a family's ranges, formulas and starts."""

    def formulas(values: Any, x: Any) -> Any:
        d = family._of(**dict(zip(family._names(), values, strict=True)))
        starts = family._starts(standardise(family, Sample(x, size=np.int64(len(x))))[1])
        ranges = [(p.low, p.high, p.low_closed, p.high_closed) for p in family.parameters]
        return d._logpdf(x), d._logsf(x), d._logcdf(x), d._support(), starts, ranges

    return Program.of(formulas, np.ones(len(family.parameters)), np.ones(8)).digest
