"""What a fit's page is asked to show."""

from __future__ import annotations

from typing import Any, NamedTuple

from .._inference.fit import Fit
from ..plot._bands import OPPOSITE


class Request(NamedTuple):
    """The arguments of ``write_report`` by these names."""

    level: float
    interval: str
    side: str
    at: Any

    def can_bound(self, fit: Fit) -> bool:
        return self.interval != "wald" or fit.estimator.has_errors

    def band(self, fit: Fit, falls_with_life: bool = False) -> dict[str, Any]:
        """The arguments that give a plot its band. ``side`` is that of life, whatever the plot shows."""
        if not self.can_bound(fit):
            return {"band": False}
        side = OPPOSITE[self.side] if falls_with_life else self.side
        return {"band": self.interval, "level": self.level, "side": side}
