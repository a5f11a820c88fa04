"""What the commands write, and how they end."""

import contextlib
import enum
import math
import os
import sys
import unicodedata
from collections.abc import Iterable
from pathlib import Path
from typing import Any


class Exit(enum.IntEnum):
    OK = 0
    FAULT = 1
    BAD_INPUT = 2
    NO_ESTIMATE = 3
    INTERRUPTED = 130
    CLOSED_PIPE = 141


def _inert(text: str) -> str:
    """Text that cannot steer a terminal."""
    return "".join(repr(c)[1:-1] if c != "\n" and unicodedata.category(c) == "Cc" else c for c in text)


def show(*paragraphs: str) -> None:
    print(_inert("\n\n".join(filter(None, paragraphs))), flush=True)


def note(text: str) -> None:
    if sys.stderr:
        with contextlib.suppress(OSError):
            print(_inert(text), file=sys.stderr)


def show_json(content: dict[str, Any]) -> None:
    import json

    print(json.dumps({"version": 1} | _plain(content), indent=2, allow_nan=False), flush=True)


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if hasattr(value, "tolist"):
        return _plain(value.tolist())
    return None if isinstance(value, float) and not math.isfinite(value) else value


def check_targets(targets: Iterable[str | None], source: str) -> None:
    """Refuse, before any work is done, files that could not be written or would overwrite another in use."""
    used = [Path(source).resolve()]
    for target in filter(None, targets):
        path = Path(target).resolve()
        if path in used:
            raise ValueError(f"{target} is already the input or another output: choose another name")
        if path.is_dir():
            raise ValueError(f"cannot write {target}: it is a folder")
        if not path.parent.is_dir():
            raise ValueError(f"cannot write {target}: there is no folder {Path(target).parent}")
        if not os.access(path if path.exists() else path.parent, os.W_OK):
            raise ValueError(f"cannot write {target}: permission denied")
        used.append(path)


def write_report(result: Any, path: str, **details: Any) -> None:
    from .._report import write_report

    write_report(result, path, **details)
    note(f"Wrote {path}")
