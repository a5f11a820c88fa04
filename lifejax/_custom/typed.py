"""Families whose formulas are typed as text: ``define(cdf=1-exp(-lambda*x^k))``.

The family's name is that whole text, less its spaces, so the name is enough to make it again.
"""

from __future__ import annotations

import functools
import re
from collections.abc import Callable, Mapping
from typing import Any

from .._distributions.base import Family
from .._distributions.notation import split
from .._distributions.parameter import POSITIVE
from .define import FORMULAS, define
from .generator import Generator, define_generator
from .grammar import CONSTANTS, Term, parse

# Finding the parameters' units tries their subsets.
MOST_PARAMETERS = 10
_VARIABLES = ("x", "u", "G")
Options = tuple[tuple[str, str], ...]


def family_from_text(**options: str) -> Family:
    """The family of ``define(...)``, whose options are formulas, abbreviations, ranges and ``support``."""
    return _family(_without_spaces(options))


def generated_from_text(family: Family, /, **options: str) -> Family:
    """The family of ``define_generator(parent, ...)``, whose formula is in G."""
    return _generator(_without_spaces(options))(family)


def _without_spaces(options: Mapping[str, str]) -> Options:
    for text in options.values():
        if re.search(r"[\w.]\s+[\w.]|\*\s+\*", text):
            raise ValueError(f"{text!r:.200} is not a formula; is a * or a bracket missing?")
    return tuple((key, "".join(text.split())) for key, text in options.items())


def _joined(options: Options) -> str:
    return ", ".join(f"{key}={text}" for key, text in options)


@functools.cache
def _family(options: Options) -> Family:
    ranges, functions, support = _read(options, FORMULAS, "x")
    if not ranges:
        raise ValueError(f"define({_joined(options)}) has no parameter")
    return define(f"define({_joined(options)})", ranges, support=support, **functions)


@functools.cache
def _generator(options: Options) -> Generator:
    ranges, functions, support = _read(options, ("cdf", "sf", "ppf"), "G")
    if support:
        raise ValueError("a generator keeps the support of its parent")
    generator = define_generator("define_generator", ranges, **functions)
    generator.options, generator.made_by = f", {_joined(options)}", (_generator, (options,))
    return generator


def _read(options: Options, statements: tuple[str, ...], variable: str) -> tuple[Any, dict[str, Any], Any]:
    """The parameters' ranges, the functions and the support, as ``define`` takes them."""
    ranges: dict[str, str] = {}
    abbreviations: dict[str, Term] = {}
    formulas: dict[str, Term] = {}
    ends: list[Term] = []
    mentioned: list[str] = []
    for key, text in options:
        pair = _pair(text)
        if key in (variable, "u", *CONSTANTS):
            raise ValueError(f"{key} has a meaning in formulas, and cannot be given another")
        if key == "support":
            if not pair:
                raise ValueError(f"support must be a pair such as (0, 1) or (loc, inf), not {text!r:.60}")
            ends = [parse(end, abbreviations) for end in pair]
            mentioned += [name for end in ends for name in end.names()]
        elif key in statements:
            formulas[key] = parse(text, abbreviations)
            mentioned += formulas[key].names()
        elif pair:
            ranges[key] = f"{text[0]}{', '.join(pair)}{text[-1]}"
            mentioned.append(key)
        else:
            abbreviations[key] = parse(text, abbreviations)
            mentioned += abbreviations[key].names()
    if not formulas:
        raise ValueError(f"give a formula as one of {', '.join(statements)}, such as cdf=1-exp(-x/scale)")

    functions, used = {}, [name for end in ends for name in _parameters_of("support", end, None)]
    for key, term in formulas.items():
        argument = "u" if key == "ppf" else variable
        used += _parameters_of(key, term, argument)
        functions[key] = _function(term, argument)
    if early := [name for name in used if name in abbreviations]:
        raise ValueError(f"{early[0]} is used before it is defined")
    spoken = {name for _, text in options for name in re.findall(r"\w+", text)}
    if idle := [name for name in ranges if name not in used] + [n for n in abbreviations if n not in spoken]:
        raise ValueError(f"no formula uses {idle[0]!r}; the formulas are {', '.join(statements)}")
    ranges = {name: ranges.get(name, POSITIVE) for name in dict.fromkeys(mentioned) if name in used}
    if len(ranges) > MOST_PARAMETERS:
        raise ValueError(f"a formula may have {MOST_PARAMETERS} parameters, and this has {', '.join(ranges)}")
    return ranges, functions, [_end(end) for end in ends] or None


def _pair(text: str) -> list[str] | None:
    """The two ends of a range such as ``[0,1)``."""
    if not re.fullmatch(r"[(\[].*[)\]]", text):
        return None
    try:
        ends = split(text[1:-1])
    except ValueError:
        return None
    return ends if len(ends) == 2 else None


def _parameters_of(key: str, term: Term, argument: str | None) -> list[str]:
    names = term.names()
    if argument and argument not in names:
        raise ValueError(f"{key} must be a formula in {argument}")
    if stray := [name for name in names if name in _VARIABLES and name != argument]:
        raise ValueError(
            f"{key} cannot use {stray[0]}, which is not its argument and cannot name a parameter"
        )
    return [name for name in names if name != argument]


def _function(term: Term, argument: str) -> Callable[..., Any]:
    return lambda _, /, **params: term.value({argument: _, **params})


def _end(term: Term) -> Any:
    return (lambda **params: term.value(params)) if term.names() else float(term.value({}))
