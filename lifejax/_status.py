"""What a fit found, and warning of it."""

import enum
import os
import sys
import warnings

_PACKAGE = os.path.dirname(__file__) + os.sep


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
        """Whether a fit with this status has an estimate."""
        return self <= Status.BOUNDARY


class FitWarning(UserWarning):
    """A fit found no estimate, or a result that depends on one is missing."""


def warn(message: str, category: type[Warning] = FitWarning) -> None:
    """A warning that points at the caller's own line."""
    level, frame = 1, sys._getframe()
    while frame.f_back and frame.f_code.co_filename.startswith(_PACKAGE):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, category, stacklevel=level)
