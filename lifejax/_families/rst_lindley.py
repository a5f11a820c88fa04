"""The reflected-shifted-truncated Lindley family."""

from .._generators.reflected_shifted_truncated import reflected_shifted_truncated
from .lindley import Lindley


class RSTLindley(reflected_shifted_truncated(Lindley)):  # type: ignore[misc]
    """``S = G(k - x) / G(k)`` on ``0 <= x <= k``, for the Lindley CDF G."""

    name = "rst_lindley"
    _gaps = (0.2,)
