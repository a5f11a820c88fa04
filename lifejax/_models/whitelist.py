"""Reading a formula's text. Formulaic evaluates Python, so only known functions are let through."""

from __future__ import annotations

import ast
import itertools
import re
from collections.abc import Iterable
from typing import Any

import numpy as np

BOLTZMANN = 1.380649e-23 / 1.602176634e-19
"""In eV a kelvin, which the SI defines exactly."""
_ZERO_CELSIUS = 273.15
# These bound the work that a formula can ask for: crossing k factors makes 2^k terms.
_LONGEST, _MOST_CROSSINGS, _HIGHEST_ORDER, _MOST_DEGREES = 20_000, 10, 3, 100


def arrhenius(celsius: Any) -> Any:
    """``1 / (k T)``, whose coefficient on a log life is the activation energy in eV."""
    kelvin = celsius + _ZERO_CELSIUS
    return 1 / (BOLTZMANN * np.where(kelvin > 0, kelvin, np.nan))


_OF_NUMPY = (
    *("log", "log10", "log2", "log1p", "exp", "expm1", "sqrt", "abs"),
    *("sin", "cos", "tanh", "minimum", "maximum"),
)
FUNCTIONS = {"arrhenius": arrhenius, "offset": lambda x: x} | {name: getattr(np, name) for name in _OF_NUMPY}
"""Those that formulaic is given, beside its own."""
_SIZED = ("poly", "bs", "cr", "cc")
_CALLABLE = (
    *FUNCTIONS,
    *("C", "I", "center", "scale", "Treatment", *_SIZED),
    *(f"contr.{name}" for name in ("treatment", "sum", "helmert", "diff", "poly")),
)
_OPERATORS = (ast.Add, ast.Sub, ast.Mult, ast.Div, ast.Pow, ast.Mod, ast.FloorDiv, ast.BitAnd, ast.BitOr)


def parse(text: Any) -> Any:
    """A formula's terms. Nothing is evaluated.

    Raises:
        ValueError: For anything but the right-hand side of a formula.
    """
    from formulaic import Formula, SimpleFormula
    from formulaic.errors import FormulaicError

    if not isinstance(text, str):
        raise TypeError(f"a formula is text such as 'temp + voltage', not {text!r:.60}")
    _require_small(text)
    try:
        formula = Formula(text)
    except (FormulaicError, SyntaxError, RecursionError, ValueError, KeyError) as error:
        raise ValueError(f"cannot read the formula {text!r:.200}: {str(error).splitlines()[0]}") from None
    if not isinstance(formula, SimpleFormula):
        raise ValueError(
            f"the formula {text!r:.200} must be one right-hand side, such as 'temp + voltage': the times "
            "are in the data, and another parameter's formula goes under its name in a dict"
        )
    return formula


def _require_small(text: str) -> None:
    from formulaic.parser.algos.tokenize import tokenize

    if len(text) > _LONGEST:
        raise ValueError(f"a formula may have {_LONGEST:,} characters, but this has {len(text):,}")
    try:
        tokens = [token.token if token.kind.value != "python" else "f" for token in tokenize(text)]  # type: ignore[union-attr]
    except Exception:  # The parser meets it again, and says what is wrong.
        return
    crossings = [0]
    powers = [after for token, after in itertools.pairwise(tokens) if token in ("**", "^")]
    depth = 0
    for token in tokens:
        depth += (token == "(") - (token == ")")
        if token == "+" and not depth:
            crossings.append(0)
        crossings[-1] += {"*": 1, "**": _MOST_CROSSINGS - 2, "^": _MOST_CROSSINGS - 2}.get(token, 0)
    if max(crossings) > _MOST_CROSSINGS or any(not p.isdecimal() or int(p) > _HIGHEST_ORDER for p in powers):
        raise ValueError(
            f"the formula {text!r:.200} crosses too many terms. For a power of a column, write I(x**4)"
        )


def columns_in(factor: Any) -> list[str]:
    """The columns that a factor reads.

    Raises:
        ValueError: If it does anything but arithmetic and calls of known functions.
    """
    from formulaic.utils.code import sanitize_variable_names

    if factor.eval_method.value != "python":
        return [factor.expr] if factor.eval_method.value == "lookup" else []
    aliases: dict[str, str] = {}
    tree = ast.parse(sanitize_variable_names(factor.expr, {}, aliases).strip(), mode="eval")
    return list(dict.fromkeys(aliases.get(name, name) for name in _names(tree.body)))


def is_offset(term: Any) -> bool:
    return len(term.factors) == 1 and bool(re.match(r"offset\(", term.factors[0].expr))


def _all_names(nodes: Iterable[ast.expr]) -> list[str]:
    return [name for node in nodes for name in _names(node)]


def _names(node: ast.expr) -> list[str]:
    match node:
        case ast.Attribute() if ast.unparse(node) in _CALLABLE:
            return []
        case ast.Name(name):
            return [name]
        case ast.Constant(value) if isinstance(value, str | int | float | None):
            return []
        case ast.List(items) | ast.Tuple(items):
            return _all_names(items)
        case ast.UnaryOp(_, operand):
            return _names(operand)
        case ast.Compare(left, _, others):
            return _all_names([left, *others])
        case ast.BinOp(left, operator, right) if isinstance(operator, _OPERATORS) and _is_arithmetic(node):
            return _all_names([left, right])
        case ast.Call(function, arguments, keywords) if all(keyword.arg for keyword in keywords):
            _require_known(node, ast.unparse(function))
            return _all_names([*arguments, *(keyword.value for keyword in keywords)])
    raise ValueError(
        f"a formula may hold only columns, numbers and known functions, not {ast.unparse(node)!r:.80}"
    )


def _is_arithmetic(node: ast.BinOp) -> bool:
    """Python would also repeat a list or a text, and raise whole numbers to powers of any size."""
    sides = (node.left, node.right)
    for part in (part for side in sides for part in ast.walk(side)):
        if isinstance(part, ast.List | ast.Tuple):
            return False
    if any(_is_text(side) for side in sides):
        return False
    if not isinstance(node.op, ast.Pow) or _all_names(sides):
        return True
    exponent = node.right.operand if isinstance(node.right, ast.UnaryOp) else node.right
    small = isinstance(exponent, ast.Constant) and abs(exponent.value) <= _MOST_DEGREES  # type: ignore[arg-type]
    return small and isinstance(node.left, ast.Constant)


def _is_text(node: ast.expr) -> bool:
    if isinstance(node, ast.Call):
        return any(map(_is_text, node.args))
    return isinstance(node, ast.Constant) and not isinstance(node.value, int | float)


def _require_known(call: ast.Call, name: str) -> None:
    if name not in _CALLABLE and name not in (f"np.{each}" for each in _OF_NUMPY):
        raise ValueError(
            f"a formula cannot call {name!r:.60}; compute that column first, or use {', '.join(_CALLABLE)}"
        )
    sizes = [*call.args[1:], *(keyword.value for keyword in call.keywords if keyword.arg in ("df", "degree"))]
    for size in sizes if name in _SIZED else ():
        if not (isinstance(size, ast.Constant) and type(size.value) is int and size.value <= _MOST_DEGREES):
            raise ValueError(
                f"the df or degree of {name} must be a whole number up to {_MOST_DEGREES}, "
                "and any other argument needs its name"
            )
