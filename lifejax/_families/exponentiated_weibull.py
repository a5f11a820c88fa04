"""The exponentiated Weibull family."""

from .._generators.exponentiated import exponentiated
from .weibull import Weibull


class ExponentiatedWeibull(exponentiated(Weibull)):  # type: ignore[misc]
    """``F = (1 - exp(-(x / scale)^shape))^power`` (Mudholkar and Srivastava 1993)."""

    name = "exponentiated_weibull"
