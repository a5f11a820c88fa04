"""A fixed rule for the mean of a function of a probability, which costs the same for every law."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

# The log odds are pi sinh(t), which at this t is a tail of 1e-275.
_REACH = 6.0


class ProbabilityRule(NamedTuple):
    """The double-exponential rule in the log odds. Its nodes have ``log F = log_p`` and ``log S = log_q``."""

    log_p: np.ndarray
    log_q: np.ndarray
    weights: np.ndarray

    @classmethod
    def with_step(cls, step: float) -> ProbabilityRule:
        count = round(_REACH / step)
        t = step * np.arange(-count, count + 1)
        log_p, log_q = -np.logaddexp(0, -np.pi * np.sinh(t)), -np.logaddexp(0, np.pi * np.sinh(t))
        return cls(log_p, log_q, step * np.pi * np.cosh(t) * np.exp(log_p + log_q))
