"""The truncated Rayleigh-Lomax family."""

from typing import TYPE_CHECKING, Any

from .._generators.truncated import truncation
from .rayleigh_lomax import RayleighLomax


class TruncatedRayleighLomax(truncation(RayleighLomax, upper="a")):  # type: ignore[misc]
    """``F = G(x) / G(a)`` on ``-1 / beta < x <= a``, with ``G = 1 - exp(-(1 + beta x)^theta / (2 b^2))``.

    Due to Hammood, Awaad and Jalil. Negative values have probability. If ``a`` is known, hold it with
    ``fixed=``; its ML estimate is the largest value.
    """

    name = "truncated_rayleigh_lomax"

    if TYPE_CHECKING:

        def __init__(self, beta: Any, theta: Any, b: Any, a: Any) -> None: ...
