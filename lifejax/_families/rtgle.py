"""The record-based transmuted generalised linear exponential family."""

from typing import TYPE_CHECKING, Any

import numpy as np

from .._distributions.parameter import Parameter
from .._distributions.summary import Starts, Summary
from .._generators.record_transmuted import record_transmuted
from .linear_exponential import GeneralizedLinearExponential, share_chart, share_starts

# (share of the linear term, p), chosen greedily from a grid to reach the best optimum of simulated samples.
_STARTS = np.array([(0.9, 0.8), (0.5, 0.6), (0.1, 0.35), (0.7, 0.35), (0.9, 0.92), (0.1, 0.8)])


class RTGLE(record_transmuted(GeneralizedLinearExponential)):  # type: ignore[misc]
    """``S = (1 + p z) exp(-z)`` with ``z = (alpha x + beta x^2 / 2)^gamma``, on x > 0.

    Arshad, Khetan, Kumar and Pathak (about 2021). The likelihood often has several maxima, and a third of
    small samples have theirs on a bound. A fit with alpha = 0 is reported as the same law with beta = 0.
    """

    name = "rtgle"
    _chart = share_chart(Parameter("gamma"), Parameter("p", "[0, 1]"))
    _searches = len(_STARTS)

    if TYPE_CHECKING:

        def __init__(self, alpha: Any, beta: Any, gamma: Any, p: Any) -> None: ...

    @classmethod
    def _starts(cls, data: Summary) -> Starts:
        share, p = _STARTS.T
        return {**share_starts(data, share, p), "p": p}
