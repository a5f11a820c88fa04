"""Formulas that are no continuous law at any typical values of their parameters."""

from __future__ import annotations

import functools
from typing import Any

import numpy as np

from .._runtime.kernel import Kernel
from .family import Defined
from .implicit import ByDensity, ByHazard, ByQuantile, Integrated
from .integration import MASS_TOLERANCE
from .probe import POINTS, Probe, spread

# Logarithms of the distance from an end, out to where no formula in use has its end.
_PLACES = np.linspace(-40.0, 40.0, POINTS)
# A survival probability below this logarithm could turn negative or undefined by rounding alone.
_ROUNDING = -23.0
# Toward a true end the survival function keeps falling, by at least this much in its logarithm, to this.
_FALL, _AT_END = 0.5, -3.0
# A formula that is undefined within this logarithm of a unit distance from an end has not just overflowed.
_ORDINARY = 5.0
# A hazard that adds less than this between two points very near the upper end has a finite integral.
_NO_GAIN = 1e-6


def refuse_formula(draft: type[Defined]) -> None:
    """Raise ``ValueError`` for what shows before the family is compiled."""
    if issubclass(draft, ByQuantile) and (u := draft._quantiles.first_fall()) is not None:
        raise ValueError(f"{draft.name}: ppf must rise with u, but falls near u = {u:.3g}")
    if issubclass(draft, Integrated):
        try:
            draft._integrand.integral()
        except ValueError as error:
            raise ValueError(f"{draft.name}: {error}") from None


def refuse_nonsense(draft: type[Defined], probe: Probe) -> None:
    """Raise ``ValueError``, naming the cause."""
    if not np.any(probe.low < probe.high):
        raise ValueError(f"{draft.name}: the support is empty; give its lower end first")
    with np.errstate(invalid="ignore"):
        if issubclass(draft, ByDensity):
            _refuse_other_mass(draft, probe, _refuse_negative(draft, probe))
        elif issubclass(draft, ByHazard):
            _refuse_negative(draft, probe)
            _refuse_finite_integral(draft, probe)
        if issubclass(draft, Integrated | ByQuantile):
            _refuse_no_tails(draft, probe)
        else:
            _refuse_other_function(draft, probe)
            _refuse_steps(draft, probe)
            _refuse_missing_end(draft, probe)


def _setting(probe: Probe, row: int) -> str:
    return ", ".join(f"{name} = {value[row, 0]:.3g}" for name, value in probe.params.items())


def _rate(draft: type[Integrated], x: Any, params: Any, _: Any) -> Any:
    return draft._for_formulas(params)._computed("logpdf", x)


def _refuse_negative(draft: type[Integrated], probe: Probe) -> np.ndarray:
    """Refuse a density or a hazard that is somewhere negative at every setting. Returns where it is not."""
    rows = np.ones(len(probe.x), bool)
    if not np.isnan(probe.wide.logsf).any():
        return rows
    x = spread(probe.low, probe.high, np.linspace(-_ORDINARY, _ORDINARY, POINTS))
    params = {name: column[:, 0] for name, column in probe.params.items()}
    undefined = np.isnan(Kernel(functools.partial(_rate, draft))(params, None, x[:, np.newaxis])[:, 0])
    if undefined.any(axis=1).all():
        raise ValueError(
            f"{draft.name}: {draft._stated} is negative or undefined at x = {x[0, undefined[0]][0]:.4g} "
            f"(for {_setting(probe, 0)}). Check the formula, or give the law's ends, as in support=(0, 1)"
        )
    return rows & ~undefined.any(axis=1)


def _mass(draft: type[ByDensity], _: None, params: Any, rows: Any) -> Any:
    mesh = draft._integrand.integral().mesh(draft._for_formulas(params)._values)
    return mesh.mass, mesh.reach


def _refuse_other_mass(draft: type[ByDensity], probe: Probe, rows: np.ndarray) -> None:
    rows = rows & np.isnan(probe.wide.logsf).any(axis=1)
    if not rows.any():
        return
    mass, reach = Kernel(functools.partial(_mass, draft))({n: v[:, 0] for n, v in probe.params.items()})
    wrong = rows & (reach == np.inf) & (np.abs(mass - 1) > MASS_TOLERANCE)
    if wrong.any():
        row = int(wrong.argmax())
        total = f"integrates to {mass[row]:.7g}, not 1" if mass[row] < 1e12 else "has no finite integral"
        raise ValueError(
            f"{draft.name}: the density {total} (for {_setting(probe, row)}). Check its constant factor, the "
            "support and the parameters' ranges"
        )


def _refuse_finite_integral(draft: type[ByHazard], probe: Probe) -> None:
    # Nearer to a finite end, x would be rounded onto it.
    t = np.where(np.isfinite(probe.high), np.linspace(25.0, 30.0, POINTS), np.linspace(300.0, 600.0, POINTS))
    logsf = probe(spread(probe.low, probe.high, t)).logsf
    if np.all(logsf[:, 0] - logsf[:, -1] < _NO_GAIN):
        raise ValueError(
            f"{draft.name}: the hazard has a finite integral, so a share of {np.exp(logsf[0, -1]):.3g} never "
            f"fails (for {_setting(probe, 0)}). Check the formula and the support"
        )


def _refuse_no_tails(draft: type[Defined], probe: Probe) -> None:
    if not _is_proper(probe.wide.logsf).any():
        fault = "has no values inside" if draft._stated == "ppf" else "cannot be integrated over"
        raise ValueError(
            f"{draft.name}: {draft._stated} {fault} the support at any parameter values tried; check the "
            "formula, the support and the parameters' ranges"
        )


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
        raise ValueError(
            f"{draft.name}: the CDF reaches 1 at x = {x:.4g} (for {_setting(probe, row)}), and beyond that "
            "passes 1, falls or is undefined. Give the law's upper end, as in support=(0, 1) or "
            "support=(0, 'b')"
        )
