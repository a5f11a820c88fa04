"""The parts that a mixture's density, or the hazard of competing risks, is the sum of."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from ._axes import axes, draw, new_line
from ._bands import Band
from ._curves import draw_curves, grid
from ._legend import finish_clear
from ._subjects import evaluate, only_one, subjects, time_label, without_shares

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def components(
    law: Any, x: Any = None, *, at: Any = None, bins: Any = None, ax: Axes | None = None, **style: Any
) -> Axes:
    """A mixture's density with each component's weighted share of it, or the hazard of each competing risk.

    Args:
        law: One distribution or fit. A fit's density is drawn over its histogram.
        x: With ``at``, ``bins`` and ``style``, as for ``pdf``.
    """
    subject = only_one(subjects(law, at), "components")
    assert subject.law is not None
    share, inner = without_shares(subject.law)
    is_mixture, x = hasattr(inner, "weights"), grid([subject], x)
    if not has_components(subject.law):
        raise ValueError(f"components draws a mixture or competing risks, not {subject.law.name}")
    ax, x = axes(ax), x[(x != 0) | (not subject.has_atom)]
    name = "pdf" if is_mixture else "hazard"
    ylabel = draw_curves(name, [subject], x, Band(None, 0.95, "both"), True, bins, ax, style)
    for place, part in enumerate(inner.components):
        if is_mixture:
            weight, window = share * float(inner.weights[place]), subject.window
            y = weight * np.exp(evaluate(part.logpdf, x) - window.log_chance(subject.logsf))
            y = np.where((x < window.entry) | (x > window.limit), 0.0, y)
            label = f"{place + 1}: {part.name}, {100 * weight:.3g}%"
        else:
            # Cured units are at risk of nothing.
            exposed = share * np.exp(evaluate(inner.logsf, x) - subject.logsf(x))
            y, label = exposed * evaluate(part.hazard, x), f"Cause {place + 1}: {part.name}"
        draw(ax, new_line(ax, 0, label, {"linestyle": "--", "linewidth": 1.2}), x, y)
    return finish_clear(ax, time_label([subject]), ylabel)


def has_components(law: Any) -> bool:
    inner = without_shares(law)[1]
    adds_up = hasattr(inner, "weights") or hasattr(inner, "cumulative_incidence")
    return adds_up and hasattr(inner, "components")
