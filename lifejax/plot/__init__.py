"""Plots of distributions, fits and studies. Each draws on ``ax`` or a new figure, and returns the axes."""

from ._curves import cdf, cumulative_hazard, hazard, mean_residual_life, pdf, reversed_hazard, sf
from ._empirical import kaplan_meier
from ._likelihood import contour, profile
from ._probability import pp, qq, weibull
from ._study import study
from ._ttt import ttt

__all__ = [
    "cdf",
    "contour",
    "cumulative_hazard",
    "hazard",
    "kaplan_meier",
    "mean_residual_life",
    "pdf",
    "pp",
    "profile",
    "qq",
    "reversed_hazard",
    "sf",
    "study",
    "ttt",
    "weibull",
]
