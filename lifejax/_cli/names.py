"""Families and parameters as they are typed."""

from collections.abc import Iterable, Sequence

from .._arrays import require_float64
from .._catalogue import CATALOGUE, CONSTRUCTORS, parse_family
from .._distributions.base import Family
from .._words import suggestion


def require_double_precision() -> None:
    try:
        require_float64()
    except RuntimeError:
        raise ValueError(
            "lifejax needs double precision, which is turned off: unset JAX_ENABLE_X64"
        ) from None


def family_named(text: str) -> Family:
    """A family in any letter case, with or without hyphens; or one like ``transmuted(weibull)``."""
    return parse_family(text, spelling=_proper)


def _proper(word: str) -> str:
    letters = "".join(filter(str.isalnum, word.lower()))
    known = (name for name in (*CATALOGUE, *CONSTRUCTORS) if name.replace("_", "") == letters)
    return next(known, word.lower())


def parameter_values(
    family: Family, pairs: Iterable[tuple[str, float]], flag: str, coefficients: Sequence[str] = ()
) -> dict[str, float]:
    """Values for the family's parameters, or for the ``coefficients`` that a formula gives it instead."""
    names = list(coefficients or family._names())
    # A formula's terms are respaced in the names of their coefficients.
    by_letters = {"".join(name.split()): name for name in names}
    values: dict[str, float] = {}
    for typed, value in pairs:
        name = typed if typed in names else by_letters.get("".join(typed.split()))
        if name is None:
            kind = "coefficient" if coefficients else "parameter"
            raise ValueError(f"{flag}: {family.name} has no {kind} {typed!r}; {suggestion(typed, names)}")
        if name in values:
            raise ValueError(f"{flag} gives {name} twice")
        values[name] = value
    return values
