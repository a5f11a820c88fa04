"""Saying on a terminal that compilation is under way."""

import contextlib
import sys
import threading
from collections.abc import Callable, Iterator

_TEXT = "lifejax: compiling (only the first time) ..."

_lock = threading.RLock()
_active = 0
_displays: list[Callable[[bool], object]] = []


@contextlib.contextmanager
def compiling() -> Iterator[None]:
    _count(1)
    try:
        yield
    finally:
        _count(-1)


@contextlib.contextmanager
def shown_by(display: Callable[[bool], object]) -> Iterator[None]:
    """Have a progress bar, or nothing at all, tell whether code is being compiled."""
    with _lock:
        if _active:
            _show(False)
        _displays.append(display)
        display(_active > 0)
    try:
        yield
    finally:
        with _lock:
            _displays.remove(display)


def _count(change: int) -> None:
    global _active
    with _lock:
        _active += change
        if _active == max(change, 0):
            _show(_active > 0)


def _show(busy: bool) -> None:
    if _displays:
        _displays[-1](busy)
        return
    with contextlib.suppress(AttributeError, OSError, ValueError):
        if sys.stderr.isatty():
            sys.stderr.write(f"{_TEXT}\r" if busy else f"{' ' * len(_TEXT)}\r")
            sys.stderr.flush()
