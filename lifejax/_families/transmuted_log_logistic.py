"""The transmuted log-logistic family."""

from .._generators.transmuted import transmuted
from .log_logistic import LogLogistic


class TransmutedLogLogistic(transmuted(LogLogistic)):  # type: ignore[misc]
    """``F = G (1 + lam - lam G)`` for the log-logistic CDF G."""

    name = "transmuted_log_logistic"
