"""The classes of ageing (Barlow and Proschan 1975), checked on a grid that reaches far into both tails."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ..logspace import NEGLIGIBLE
from .comparison import Law
from .shape import curves, evaluate, resolved_points, tolerance_for, turns

# How many ages are paired with each other, and in how many stretches the residual life is tried.
_PAIRED, _STRETCHES = 200, 32
# The relative error of a mean residual life, at worst.
_QUADRATURE = 1e-6
# The rounding of x, with room for a steep power of the distance to an end of the support.
_ROUNDING = 1e-13


class Ageing(NamedTuple):
    """Whether a distribution is in each class of ageing, and in its dual. The exponential is in all.

    Attributes:
        ifr: The hazard never falls. The dual is ``dfr``.
        ifra: The average hazard ``H(t) / t`` never falls. The dual is ``dfra``.
        nbu: New is better than used: ``S(s + t) <= S(s) S(t)``. The dual is ``nwu``.
        dmrl: The mean residual life never rises. The dual is ``imrl``.
        nbue: The mean residual life never exceeds the mean. The dual is ``nwue``.
    """

    ifr: Any
    ifra: Any
    nbu: Any
    dmrl: Any
    nbue: Any
    dfr: Any
    dfra: Any
    nwu: Any
    imrl: Any
    nwue: Any


def ageing_classes(d: Law) -> Ageing:
    """Each check gives a pair: whether it found nothing against the class, and nothing against the dual."""
    low, high = map(float, d.support())
    if low == -np.inf:
        raise ValueError(f"the ageing classes need an age of 0, but the support of {d!r} has no lower end")
    x, noise = resolved_points(d)
    table, life = evaluate(curves, d, x), float(d.mean()) - low
    with np.errstate(all="ignore"):
        log_hazard, log_cumulative = table[:, 2], _log_cumulative_hazard(table)
        rate = _direction(turns(log_hazard, tolerance_for(noise[1])))
        average = used = residual = expected = rate
        # A monotone hazard settles every class.
        if not rate.any():
            error = tolerance_for(noise.max()) + _ROUNDING * np.abs(x) / np.minimum(x - low, high - x)
            used = _new_against_used(d, x, log_cumulative, error)
            residual, expected = _residual_lives(d, x, log_hazard, life, error + _QUADRATURE)
            # What counts against a class counts against those within it, whose grids may have missed it.
            residual, used = residual & expected, used & expected
            average = _direction(turns(log_cumulative - np.log(x - low), error)) & used
    pairs = np.array([rate, average, used, residual & (life < np.inf), expected & (life < np.inf)])
    return Ageing(*pairs.T.ravel().tolist())


def _direction(moves: list[str]) -> np.ndarray:
    return np.array(["decreasing" not in moves, "increasing" not in moves])


def _sign(excess: np.ndarray, error: np.ndarray) -> np.ndarray:
    return np.array([not np.any(excess < -error), not np.any(excess > error)])


def _log_cumulative_hazard(table: np.ndarray) -> np.ndarray:
    return np.where(table[:, 0] < NEGLIGIBLE, table[:, 0], np.log(-table[:, 1]))


def _new_against_used(d: Law, x: np.ndarray, log_cumulative: np.ndarray, error: np.ndarray) -> np.ndarray:
    """New is better than used if ``H(s + t) >= H(s) + H(t)`` for all ages s and t."""
    low, high = map(float, d.support())
    places = np.linspace(0, len(x) - 1, _PAIRED).astype(int)
    s, t = (places[i] for i in np.triu_indices(_PAIRED))
    both = x[t] + (x[s] - low)
    excess = _log_cumulative_hazard(evaluate(curves, d, both)) - np.logaddexp(*log_cumulative[[s, t]])
    trusted = (both <= x[-1]) | (both >= high)
    return _sign(excess[trusted], (error[s] + error[t])[trusted])


def _residual_lives(
    d: Law, x: np.ndarray, log_hazard: np.ndarray, life: float, error: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Whether the mean residual life m falls, and whether it stays below the whole life.

    Its slope is ``h m - 1``. If that has a sign anywhere, it has it where the hazard h turns or at an end.
    """
    if life == np.inf:
        return np.array([False, True]), np.array([False, True])
    stretches = np.array_split(np.flatnonzero(np.isfinite(log_hazard)), _STRETCHES)
    at = np.unique([i[pick(log_hazard[i])] for i in stretches if len(i) for pick in (np.argmin, np.argmax)])
    log_life = np.log(np.asarray(d.mean_residual_life(x[at])))
    falls = -log_hazard[at] - log_life
    # At the earliest ages m is within rounding of the whole life, and only its slope shows on which side.
    below = _sign(np.log(life) - log_life, error[at]) & _sign(falls[:1], error[at[:1]])
    return _sign(falls, error[at]), below
