"""The transmuted Weibull family."""

from .._generators.transmuted import transmuted
from .weibull import Weibull


class TransmutedWeibull(transmuted(Weibull)):  # type: ignore[misc]
    """``F = G (1 + lam - lam G)`` for the Weibull CDF G. At ``lam = 1`` it is a Weibull law again."""

    name = "transmuted_weibull"
