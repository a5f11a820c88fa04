"""The Muth family, whose mean is 1."""

from .._distributions.base import Restated
from .._distributions.parameter import Parameter
from .._distributions.summary import Starts, Summary
from .scaled_muth import ScaledMuth, alpha_start


class Muth(Restated):
    """``S = exp(alpha x - (exp(alpha x) - 1) / alpha)`` on x >= 0 (Muth 1977).

    It has no scale, so it suits only data whose mean is near 1; ``scaled_muth`` has one.
    """

    name = "muth"
    parameters = (Parameter("alpha", "(0, 1]"),)
    _includes_ends = (True, False)

    def _law(self) -> ScaledMuth:
        return ScaledMuth._of(alpha=self.alpha, scale=1.0)

    @classmethod
    def _starts(cls, data: Summary) -> Starts:
        return {"alpha": alpha_start(data, 1.0)}
