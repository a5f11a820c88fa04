"""The reflected-shifted-truncated Lomax family."""

from .._generators.reflected_shifted_truncated import reflected_shifted_truncated
from .lomax import Lomax


class RSTLomax(reflected_shifted_truncated(Lomax)):  # type: ignore[misc]
    """``S = G(k - x) / G(k)`` on ``0 <= x <= k``, for the Lomax CDF G.

    The likelihood is unbounded as ``scale`` falls with ``k`` on the largest value. A fit ignores that spike.
    """

    name = "rst_lomax"
    _gaps = (0.2,)
