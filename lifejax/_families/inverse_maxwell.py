"""The inverse Maxwell family."""

from .._generators.inverse import inverse
from .maxwell import MaxwellTheta


class InverseMaxwell(inverse(MaxwellTheta)):  # type: ignore[misc]
    """``f = 4 x^-4 exp(-1 / (theta x^2)) / (theta^1.5 sqrt(pi))`` on x > 0."""

    name = "inverse_maxwell"
