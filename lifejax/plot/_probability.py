"""Plots on which a good fit follows the diagonal."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from .._data import arrange
from ._axes import GUIDE, MARKS, axes, draw, new_line
from ._empirical import positions
from ._legend import finish_clear
from ._subjects import Subject, evaluate, subjects, time_label

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def with_data(fits: Any, data: Any, at: Any) -> list[Subject]:
    found = subjects(fits, at)
    if data is not None:
        if at is None and any(s.at for s in found):
            raise ValueError("say with at= which values of the covariates these data have")
        sample = arrange.as_sample(data)
        return [replace(s, sample=sample) for s in found]
    if any(s.fit is None for s in found):
        raise ValueError("a distribution has no data of its own: pass them too, or pass a fit")
    return found


def pp(fits: Any, data: Any = None, *, at: Any = None, ax: Axes | None = None, **style: Any) -> Axes:
    """The fitted against the observed probability of failure, at each failure.

    Args:
        fits: A fit, a batch, a comparison, or a list or a dict by label; or distributions, with ``data``.
        data: Exact times or a ``Sample``, in place of each fit's own.
        at: For a fit with covariates, as for ``sf``. Each setting is drawn with the units that have it.
    """
    return _against_diagonal(with_data(fits, data, at), False, axes(ax), style)


def qq(fits: Any, data: Any = None, *, at: Any = None, ax: Axes | None = None, **style: Any) -> Axes:
    """Each failure time against the fitted quantile at its plotting position. Arguments are as for ``pp``."""
    return _against_diagonal(with_data(fits, data, at), True, axes(ax), style)


def _against_diagonal(found: list[Subject], quantiles: bool, ax: Axes, style: dict[str, Any]) -> Axes:
    for place, subject in enumerate(found):
        line = new_line(ax, place, subject.label, MARKS | {"marker": "os^D"[place // 10 % 4]} | style)
        if subject.law is None:
            line.set_marker("none")
            continue
        if subject.sample is None:
            raise ValueError(f"there are no data to draw for {subject.name}: pass some, or use residuals")
        time, logsf = positions(subject)
        if quantiles:
            fitted = evaluate(subject.law.isf, np.exp(logsf))
            finite = np.isfinite(fitted)
            draw(ax, line, fitted[finite], time[finite])
            if not finite.all():
                line.set_label(f"{line.get_label()} ({np.sum(~finite)} at infinity)")
        else:
            draw(ax, line, -np.expm1(logsf), -np.expm1(subject.logsf(time)))
    corners = ax.dataLim.get_points()
    low, high = (corners.min(), corners.max()) if np.isfinite(corners).all() else (0.0, 1.0)
    ends = [low, high] if quantiles else [0.0, high if high < 0.7 else 1.0]
    ax.plot(ends, ends, color=GUIDE, linewidth=0.8, zorder=1)
    if quantiles:
        return finish_clear(ax, "Fitted quantile", f"Observed {time_label(found, 'time')}", loc="upper left")
    return finish_clear(ax, "Observed probability", "Fitted probability", loc="upper left")
