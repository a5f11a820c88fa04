"""One self-contained HTML page for a fit, a batch of fits, a comparison or a study."""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from .._compare import Comparison
from .._inference.fit import Fit
from .._studies.results.archive import replacing
from .._studies.results.study import Study
from . import fits, studies
from .document import Document


def write_report(
    result: Fit | Comparison | Study,
    path: str | os.PathLike[str],
    notes: Sequence[str] = (),
    labels: Sequence[Any] | None = None,
    *,
    level: float = 0.95,
    use: str = "estimates",
    warnings: Sequence[str] = (),
) -> None:
    """Write the page, which replaces ``path`` only once it is complete. It needs no display.

    Args:
        notes: Lines to show under the title, such as how the data were read.
        labels: The name of each fit of a batch.
        level: That of a fit's intervals and bands.
        use: Which replications a study's measures are taken over.
        warnings: Doubts about the data, to show before any result.
    """
    page = Document([notes] if isinstance(notes, str) else notes)
    page.text(*(f"Warning: {warning}" for warning in warnings), kind="warning")
    if isinstance(result, Fit) and result.sample.batch_shape:
        fits.of_batch(page, result, labels, level)
    elif labels is not None:
        raise ValueError("labels name the fits of a batch, and this result is not one")
    elif isinstance(result, Fit):
        fits.of_single(page, result, level)
    elif isinstance(result, Comparison):
        fits.of_comparison(page, result)
    elif isinstance(result, Study):
        studies.of_study(page, result, use)
    else:
        raise TypeError(f"a report is of a fit, a comparison or a study, not {result!r:.60}")
    with replacing(Path(path)) as file:
        file.write(page.html().encode(errors="replace"))
