"""The truncated Rayleigh-Pareto family."""

from .._generators.truncated import truncation
from .rayleigh_pareto import RayleighPareto


class TruncatedRayleighPareto(truncation(RayleighPareto, upper="a")):  # type: ignore[misc]
    """``F = G(x) / G(a)`` on ``0 < x <= a``, with ``G = 1 - exp(-(x / p)^alpha / (2 b^2))``.

    The form is inferred. Data cannot tell ``b`` from ``p``, so fix one of them to get an estimate.
    """

    name = "truncated_rayleigh_pareto"
