"""Plots of distributions, fits and studies. Each draws on ``ax`` or a new figure, and returns the axes."""

from ._components import components
from ._curves import cdf, cumulative_hazard, hazard, mean_residual_life, pdf, reversed_hazard, sf
from ._empirical import kaplan_meier
from ._groups import survival_by_group
from ._incidence import cumulative_incidence
from ._life_stress import life_stress
from ._likelihood import contour, profile
from ._paper import weibull
from ._probability import pp, qq
from ._residuals import residuals
from ._study import study
from ._ttt import ttt

__all__ = [
    "cdf",
    "components",
    "contour",
    "cumulative_hazard",
    "cumulative_incidence",
    "hazard",
    "kaplan_meier",
    "life_stress",
    "mean_residual_life",
    "pdf",
    "pp",
    "profile",
    "qq",
    "residuals",
    "reversed_hazard",
    "sf",
    "study",
    "survival_by_group",
    "ttt",
    "weibull",
]
