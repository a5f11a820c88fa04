"""The transmuted Lindley family."""

from .._generators.transmuted import transmuted
from .lindley import Lindley


class TransmutedLindley(transmuted(Lindley)):  # type: ignore[misc]
    """``F = G (1 + lam - lam G)`` for the Lindley CDF G."""

    name = "transmuted_lindley"
