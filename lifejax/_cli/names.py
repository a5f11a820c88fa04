"""Families and parameters as they are typed."""

from collections.abc import Iterable

from .._arrays import require_float64
from .._catalogue import as_family, families
from .._distributions.base import Family
from .._files.wording import suggestion


def require_double_precision() -> None:
    try:
        require_float64()
    except RuntimeError:
        raise ValueError(
            "lifejax needs double precision, which is turned off: unset JAX_ENABLE_X64"
        ) from None


def family_named(text: str) -> Family:
    """A family in any letter case, with or without hyphens; or one like ``transmuted(weibull)``."""
    if "(" in text:
        from .._studies.design import laws

        return laws.family_named(text.lower())
    letters = "".join(filter(str.isalnum, text.lower()))
    return as_family(next((name for name in families if name.replace("_", "") == letters), text))


def parameter_values(family: Family, pairs: Iterable[tuple[str, float]], flag: str) -> dict[str, float]:
    names = [parameter.name for parameter in family.parameters]
    values: dict[str, float] = {}
    for name, value in pairs:
        if name not in names:
            raise ValueError(f"{flag}: {family.name} has no parameter {name!r}; {suggestion(name, names)}")
        if name in values:
            raise ValueError(f"{flag} gives {name} twice")
        values[name] = value
    return values
