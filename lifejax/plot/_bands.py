"""Pointwise bands and one-sided bounds around a fitted curve."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from .._checks import one_of
from .._inference.no_failures import has_bound
from .._inference.sides import two_sided_level
from ._subjects import Subject

if TYPE_CHECKING:
    from matplotlib.axes import Axes

OPPOSITE = {"both": "both", "lower": "upper", "upper": "lower"}
# A likelihood-ratio bound takes a search at each point.
_SEARCHED_POINTS = 40


class Band(NamedTuple):
    """``method`` is None where no band is wanted."""

    method: str | None
    level: float
    side: str

    @classmethod
    def of(cls, found: list[Subject], band: str | bool | None, level: float, side: str) -> Band:
        two_sided_level(level, side)
        fits = [subject.fit for subject in found if subject.fit is not None]
        if band is None:
            band = side != "both" or (len(found) == len(fits) == 1 and fits[0].estimator.has_errors)
        if isinstance(band, bool):
            band = "wald" if band else None
        if band is not None:
            one_of(band, "band", ("wald", "profile", "bootstrap"))
        for fit in fits:
            if band == "wald" and not fit.estimator.has_errors:
                raise ValueError(
                    f"a Wald band needs standard errors, and {fit.method} has none: use band='bootstrap'"
                )
            if band == "profile" and not fit.estimator.is_likelihood:
                raise ValueError(
                    f"a likelihood-ratio band needs a fit by mle, not {fit.method}: use band='bootstrap'"
                )
        return cls(band, level, side)

    @property
    def label(self) -> str:
        what = "band" if self.side == "both" else f"{self.side} bound"
        return f"{100 * self.level:g}% {what}" + (" (LR)" if self.method == "profile" else "")

    def points(self, x: np.ndarray) -> np.ndarray:
        """Those of a curve's points at which its band is found. They are closest at the start."""
        if self.method != "profile" or len(x) <= _SEARCHED_POINTS:
            return x
        return x[np.unique(np.round(np.linspace(0, 1, _SEARCHED_POINTS) ** 1.4 * (len(x) - 1)).astype(int))]

    def edges(
        self, subject: Subject, function: Callable[[Any], Any], transform: str | None, falling: bool = False
    ) -> np.ndarray | None:
        """Both ends of a function of the fitted law, or the one bound, along a first axis; or None.

        Args:
            falling: Whether the curve that is drawn falls as the function rises.
        """
        fit = subject.fit
        if self.method is None or fit is None:
            return None
        if subject.law is None and not (
            self.side != "both" and self.method != "bootstrap" and has_bound(fit)
        ):
            return None
        side = OPPOSITE[self.side] if falling else self.side
        transform = transform if self.method == "wald" else None
        found = fit.estimate(function, self.level, self.method, at=subject.at, side=side, transform=transform)
        edges = np.array({"both": [found.low, found.high], "lower": [found.low], "upper": [found.high]}[side])
        if not np.any(np.isfinite(edges) & (edges != found.value)):
            return None
        return np.where(np.isinf(found.value) & np.isnan(edges), found.value, edges)

    def draw(
        self, ax: Axes, x: np.ndarray, edges: np.ndarray, colour: Any, labelled: bool, **fill: Any
    ) -> None:
        """Shade between two edges, or dash along one. ``fill`` may have ``step="post"``."""
        label = self.label if labelled else None
        if len(edges) == 2:
            ax.fill_between(x, edges[0], edges[1], color=colour, alpha=0.2, linewidth=0, label=label, **fill)
        else:
            steps = "steps-post" if fill else "default"
            ax.plot(x, edges[0], color=colour, linewidth=1, linestyle="--", drawstyle=steps, label=label)
