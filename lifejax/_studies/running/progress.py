"""Telling how far a study has come."""

import contextlib
import sys
from collections.abc import Callable, Iterator
from typing import Any

from ..._runtime import notice


@contextlib.contextmanager
def reporter(progress: Any, total: int, done: int) -> Iterator[Callable[[int], Any]]:
    """A function to call with the number of replications finished so far."""
    if callable(progress):
        progress(done, total)
        yield lambda count: progress(count, total)
        return
    if not (sys.stderr is not None and sys.stderr.isatty() if progress is None else progress):
        yield lambda count: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeRemainingColumn

    columns = ("Replications", BarColumn(), MofNCompleteColumn(), TimeRemainingColumn(), "left")
    with Progress(
        *columns, TextColumn("{task.description}"), console=Console(stderr=True), refresh_per_second=4
    ) as bar:
        task = bar.add_task("", total=total, completed=done)
        with notice.shown_by(lambda busy: bar.update(task, description="(compiling)" if busy else "")):
            yield lambda count: bar.update(task, completed=count)
