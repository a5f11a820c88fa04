"""Formulas that are no continuous law at any typical values of their parameters."""

from __future__ import annotations

import numpy as np

from .family import Defined
from .probe import POINTS, Probe, spread

# Logarithms of the distance from an end, out to where no formula in use has its end.
_PLACES = np.linspace(-40.0, 40.0, POINTS)
# A survival probability below this logarithm could turn negative or undefined by rounding alone.
_ROUNDING = -23.0
# Toward a true end the survival function keeps falling, by at least this much in its logarithm, to this.
_FALL, _AT_END = 0.5, -3.0


def refuse_nonsense(draft: type[Defined], probe: Probe) -> None:
    """Raise ``ValueError``, naming the cause."""
    if not np.any(probe.low < probe.high):
        raise ValueError(f"{draft.name}: the support is empty; give its lower end first")
    with np.errstate(invalid="ignore"):
        _refuse_other_function(draft, probe)
        _refuse_steps(draft, probe)
        _refuse_missing_end(draft, probe)


def _is_proper(logsf: np.ndarray) -> np.ndarray:
    return (logsf < 0) & (logsf > -np.inf)


def _refuse_other_function(draft: type[Defined], probe: Probe) -> None:
    logsf, stated = probe.wide.logsf, draft._stated
    proper = _is_proper(logsf)
    steps = np.diff(logsf, axis=1)[proper[:, 1:] & proper[:, :-1]]
    if not proper.any():
        values = {"logsf": "negative", "logcdf": "negative", "cumulative_hazard": "positive"}
        raise ValueError(
            f"{draft.name}: {stated} must be {values.get(stated, 'between 0 and 1')} inside the support, "
            "but is not at any point tried; check its sign and the parameters' ranges"
        )
    if np.any(steps > 1e-9) and not np.any(steps < -1e-9):
        right, wrong = ("fall", "rises") if stated in ("sf", "logsf") else ("rise", "falls")
        raise ValueError(f"{draft.name}: {stated} must {right} with x, but {wrong}; is it the other tail?")


def _refuse_steps(draft: type[Defined], probe: Probe) -> None:
    logsf, usable = probe.centre.logsf, probe.usable
    beside = probe(probe.x + 1e-7 * np.abs(probe.x)).logsf
    # A few points can have a step just beside them.
    if (
        usable.any()
        and np.mean(beside[usable] == logsf[usable]) > 0.98
        and np.any(np.diff(logsf, axis=1) < 0)
    ):
        raise ValueError(
            f"{draft.name}: {draft._stated} is a step function, so the law is discrete, and lifejax fits "
            "continuous laws. For times in whole units, define the continuous law and give each time as an "
            "interval, with Sample.intervals(k, k + 1)"
        )


def _refuse_missing_end(draft: type[Defined], probe: Probe) -> None:
    """Refuse a CDF that at every setting reaches 1 inside the support, and is then no probability."""
    rows = _is_proper(probe.wide.logsf).any(axis=1)
    t = np.broadcast_to(_PLACES, probe.x.shape)
    for _ in range(4):
        logsf = probe(spread(probe.low, probe.high, t)).logsf
        rises = logsf > np.fmin.accumulate(logsf, axis=1) + 1e-9
        beyond = (np.isnan(logsf) | rises) & np.logical_or.accumulate(_is_proper(logsf), axis=1)
        if not beyond.any(axis=1)[rows].all():
            return
        first = np.maximum(beyond.argmax(axis=1)[:, None], 2)
        inside, outside = (np.take_along_axis(t, place, axis=1) for place in (first - 2, first))
        t = inside + (outside - inside) * np.linspace(0.0, 1.0, POINTS)
    before, last = (
        probe(spread(probe.low, probe.high, inside - step)).logsf[rows, 0] for step in (0.1, 1e-5)
    )
    if np.all((before > _ROUNDING) & (last < before - _FALL) & (last < _AT_END)):
        row = int(rows.argmax())
        x = spread(probe.low, probe.high, outside)[row, 0]
        values = ", ".join(f"{name} = {value[row, 0]:.3g}" for name, value in probe.params.items())
        raise ValueError(
            f"{draft.name}: the CDF reaches 1 at x = {x:.4g} (for {values}), and beyond that passes 1, falls "
            "or is undefined. Give the law's upper end, as in support=(0, 1) or support=(0, 'b')"
        )
