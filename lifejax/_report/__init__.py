"""One self-contained HTML page for a fit, a batch of fits, a comparison or a study."""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from .._checks import one_of
from .._compare import Comparison
from .._inference.fit import Fit, RegressionFit
from .._inference.sides import two_sided_level
from .._studies.results.archive import replacing
from .._studies.results.study import Study
from ..plot._settings import asked_for
from . import fits, studies
from .document import Document
from .request import Request


def write_report(
    result: Fit | Comparison | Study,
    path: str | os.PathLike[str],
    notes: Sequence[str] = (),
    labels: Sequence[Any] | None = None,
    *,
    level: float = 0.95,
    use: str = "estimates",
    warnings: Sequence[str] = (),
    at: Any = None,
    interval: str = "wald",
    side: str = "both",
) -> None:
    """Write the page, which replaces ``path`` only once it is complete. It needs no display.

    Args:
        notes: Lines to show under the title, such as how the data were read.
        labels: The name of each fit of a batch.
        level: That of a fit's intervals and bands.
        use: Which replications a study's measures are taken over.
        warnings: Doubts about the data, to show before any result.
        at: For fits with covariates, the settings to predict at: a list of dicts, a dict or a DataFrame.
            The first is drawn as the use level.
        interval: ``wald``, ``profile`` or ``bootstrap``, for quantiles and for the bands of a single fit.
        side: ``lower`` or ``upper`` makes those one-sided bounds on life.
    """
    two_sided_level(level, side)
    one_of(interval, "interval", ("wald", "profile", "bootstrap"))
    request = Request(level, interval, side, _checked_settings(result, at))
    page = Document([notes] if isinstance(notes, str) else notes)
    page.text(*(f"Warning: {warning}" for warning in warnings), kind="warning")
    if isinstance(result, Fit) and result.sample.batch_shape:
        fits.of_batch(page, result, labels, request)
    elif labels is not None:
        raise ValueError("labels name the fits of a batch, and this result is not one")
    elif isinstance(result, Fit):
        fits.of_single(page, result, request)
    elif isinstance(result, Comparison):
        fits.of_comparison(page, result, request)
    elif isinstance(result, Study):
        studies.of_study(page, result, use)
    else:
        raise TypeError(f"a report is of a fit, a comparison or a study, not {result!r:.60}")
    with replacing(Path(path)) as file:
        file.write(page.html().encode(errors="replace"))


def _checked_settings(result: Any, at: Any) -> Any:
    """A mistake in them is an error here, where a plot would only be left out."""
    if at is None or (isinstance(at, list | tuple) and not at):
        return None
    for fit in result.fits.values() if isinstance(result, Comparison) else [result]:
        if not isinstance(fit, RegressionFit):
            raise ValueError("at= gives values of covariates, but this result has none")
        for setting in asked_for(fit, at):
            fit.at(setting)
    return at
