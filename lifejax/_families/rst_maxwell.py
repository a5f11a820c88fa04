"""The reflected-shifted-truncated Maxwell family."""

from typing import TYPE_CHECKING, Any

from .._generators.reflected_shifted_truncated import reflected_shifted_truncated
from .maxwell import MaxwellTheta


class RSTMaxwell(reflected_shifted_truncated(MaxwellTheta)):  # type: ignore[misc]
    """``S = P(3/2, (k - x)^2 / theta) / P(3/2, k^2 / theta)`` on ``0 <= x < k`` (Kumar and Gupta 2026).

    It is skewed to the left, and its hazard rises.
    """

    name = "rst_maxwell"
    _gaps = (0.2,)

    if TYPE_CHECKING:

        def __init__(self, theta: Any, k: Any) -> None: ...
