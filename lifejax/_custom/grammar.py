"""Arithmetic typed as in R. It is parsed into a tree of listed operations, and never run as code."""

from __future__ import annotations

import ast
import math
import re
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import jax.numpy as jnp
from jax.scipy import special as jax_special

from .. import special
from .._words import suggestion

# Several times what the longest printed formulas need, and well short of what strains the rewriting.
MOST_OPERATIONS, MOST_LEVELS = 300, 40


def _lbeta(a: Any, b: Any) -> Any:
    return jax_special.gammaln(a) + jax_special.gammaln(b) - jax_special.gammaln(a + b)


# Each function with its least and greatest number of arguments, which are in R's order.
FUNCTIONS: dict[str, tuple[Callable[..., Any], int, int]] = {
    **{
        name: (getattr(jnp, name), 1, 1)
        for name in (
            *("exp", "expm1", "log", "log1p", "log2", "log10", "sqrt", "abs"),
            *("sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh"),
        )
    },
    **{name: (getattr(jax_special, name), 1, 1) for name in ("gamma", "digamma", "erf", "erfc")},
    "lgamma": (jax_special.gammaln, 1, 1),
    "beta": (lambda a, b: jnp.exp(_lbeta(a, b)), 2, 2),
    "lbeta": (_lbeta, 2, 2),
    "dnorm": (
        lambda x, mean=0, sd=1: jnp.exp(-(((x - mean) / sd) ** 2) / 2) / sd / math.sqrt(math.tau),
        1,
        3,
    ),
    "pnorm": (lambda q, mean=0, sd=1: jax_special.ndtr((q - mean) / sd), 1, 3),
    "qnorm": (lambda p, mean=0, sd=1: mean + sd * jax_special.ndtri(p), 1, 3),
    "pgamma": (lambda q, shape, rate=1: special.gammainc(shape, rate * q), 2, 3),
    "qgamma": (lambda p, shape, rate=1: special.gammaincinv(shape, p) / rate, 2, 3),
    "pbeta": (lambda q, a, b: special.betainc(a, b, q), 3, 3),
    "qbeta": (lambda p, a, b: special.betaincinv(a, b, p), 3, 3),
    "ifelse": (jnp.where, 3, 3),
    **dict.fromkeys(("min", "pmin"), (jnp.minimum, 2, 2)),
    **dict.fromkeys(("max", "pmax"), (jnp.maximum, 2, 2)),
}
CONSTANTS = {"pi": math.pi, "inf": math.inf, "Inf": math.inf}
_OPERATORS: dict[type, Callable[..., Any]] = {
    **{ast.Add: jnp.add, ast.Sub: jnp.subtract, ast.Mult: jnp.multiply, ast.Div: jnp.divide},
    **{ast.Pow: jnp.power, ast.USub: jnp.negative, ast.UAdd: jnp.positive},
}
_COMPARISONS: dict[type, Callable[..., Any]] = {
    **{ast.Lt: jnp.less, ast.LtE: jnp.less_equal, ast.Gt: jnp.greater, ast.GtE: jnp.greater_equal},
    **{ast.Eq: jnp.equal, ast.NotEq: jnp.not_equal},
}
_TOKEN = re.compile(
    r"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)|(?P<name>[^\W\d_]\w*)"
    r"|(?P<sign>\*\*|[<>=!]=|[-+*/^(),<>])|(?P<other>\S)"
)


class Term(NamedTuple):
    """A number, a name, or a function of other terms."""

    head: Any
    arguments: tuple[Term, ...] = ()
    levels: int = 0
    size: int = 0

    def names(self) -> list[str]:
        """Those that it uses, in the order in which they were typed."""
        found = [self.head] if isinstance(self.head, str) else [n for a in self.arguments for n in a.names()]
        return list(dict.fromkeys(found))

    def value(self, variables: Mapping[str, Any]) -> Any:
        if self.arguments:
            return self.head(*(argument.value(variables) for argument in self.arguments))
        return variables[self.head] if isinstance(self.head, str) else self.head


def parse(text: str, abbreviations: Mapping[str, Term]) -> Term:
    """Raises ``ValueError`` for anything but numbers, names, arithmetic and the listed functions."""
    words: dict[str, Any] = {}
    pieces = []
    for place, token in enumerate(_TOKEN.finditer(text)):
        if token["other"]:
            raise ValueError(f"a formula cannot contain {token[0]!r}, but {text!r:.200} does")
        # Python's parser sees only placeholders, so that `lambda` is a name like any other.
        words[f"w{place}"] = float(token[0]) if token["number"] else token[0]
        pieces.append(token[0].replace("^", "**") if token["sign"] else f"w{place}")
    if len(pieces) > 4 * MOST_OPERATIONS:
        raise _too_large()
    try:
        tree = ast.parse(" ".join(pieces), mode="eval").body
    except (SyntaxError, RecursionError, MemoryError):
        raise ValueError(f"{text!r:.200} is not a formula; is a * or a bracket missing?") from None

    def term(node: ast.expr, level: int) -> Term:
        def applied(function: Callable[..., Any], *parts: ast.expr) -> Term:
            return _applied(function, [term(part, level + 1) for part in parts])

        if level > MOST_LEVELS:
            raise _too_large()
        match node:
            case ast.Name(id=name):
                return abbreviations.get(word := words[name]) or Term(CONSTANTS.get(word, word))
            case ast.BinOp(left, operator, right) if type(operator) in _OPERATORS:
                return applied(_OPERATORS[type(operator)], left, right)
            case ast.UnaryOp(operator, operand) if type(operator) in _OPERATORS:
                return applied(_OPERATORS[type(operator)], operand)
            case ast.Compare(left, [operator], [right]):
                compare = _COMPARISONS[type(operator)]
                return applied(lambda a, b: jnp.where(compare(a, b), 1.0, 0.0), left, right)
            case ast.Call(ast.Name(id=name), [ast.Compare(left, [operator], [right]), yes, no], []) if (
                words[name] == "ifelse"
            ):
                compare = _COMPARISONS[type(operator)]
                return applied(lambda a, b, *both: jnp.where(compare(a, b), *both), left, right, yes, no)
            case ast.Call(ast.Name(id=name), arguments, []) if isinstance(words[name], str):
                return applied(_function(words[name], len(arguments)), *arguments)
        raise ValueError(f"{text!r:.200} is not a formula; is a * or a bracket missing?")

    return term(tree, 0)


def _function(name: str, count: int) -> Callable[..., Any]:
    if name not in FUNCTIONS:
        raise ValueError(f"unknown function {name!r:.60} (a product needs *); {suggestion(name, FUNCTIONS)}")
    function, least, most = FUNCTIONS[name]
    if not least <= count <= most:
        allowed = f"{least} to {most}" if least < most else str(least)
        wanted = f"{allowed} arguments" if most > 1 else f"{allowed} argument"
        raise ValueError(f"{name} takes {wanted}, not {count}")
    return function


def _applied(function: Callable[..., Any], arguments: list[Term]) -> Term:
    levels, size = 1 + max(a.levels for a in arguments), 1 + sum(a.size for a in arguments)
    if levels > MOST_LEVELS or size > MOST_OPERATIONS:
        raise _too_large()
    return Term(function, tuple(arguments), levels, size)


def _too_large() -> ValueError:
    return ValueError(f"a formula may have {MOST_OPERATIONS} operations, nested {MOST_LEVELS} deep at most")
