"""The three-parameter Weibull family."""

from typing import TYPE_CHECKING, Any

from .._generators.shifted import shifted
from .weibull import Weibull


class Weibull3(shifted(Weibull)):  # type: ignore[misc]
    """``S = exp(-((x - loc) / scale)^shape)`` on ``x > loc``.

    The likelihood is unbounded as ``loc`` nears the first failure, so the ML estimate is the interior local
    maximum. Where there is none, ``method="mps"`` often has an estimate.
    """

    name = "weibull3"

    if TYPE_CHECKING:

        def __init__(self, shape: Any, scale: Any, loc: Any) -> None: ...
