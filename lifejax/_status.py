"""What a fit found."""

import enum


class Status(enum.IntEnum):
    """The outcome of a fit. Only ``CONVERGED`` and ``BOUNDARY`` are estimates."""

    CONVERGED = 0
    """An interior optimum, with the gradient and curvature checked."""
    BOUNDARY = 1
    """The optimum is on a closed bound. It is a valid estimate; that parameter has no Wald error."""
    NOT_IDENTIFIED = 2
    """The optimum is a ridge: some parameters cannot be told apart."""
    NO_OPTIMUM = 3
    """The objective keeps improving as a parameter runs away."""
    NOT_CONVERGED = 4
    """The search gave up."""
    INVALID_DATA = 5
    """This row of a batch cannot be fitted."""

    def __str__(self) -> str:
        return self.name

    @property
    def is_estimate(self) -> bool:
        return self <= Status.BOUNDARY


class FitWarning(UserWarning):
    """A fit found no estimate, or a result that depends on one is missing."""
