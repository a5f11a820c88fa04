"""A paper's folder. Only files that an earlier run wrote, and nobody has changed, are replaced or removed."""

from __future__ import annotations

import hashlib
import json
import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from .._studies.results.archive import replacing

RECORD = "paper.json"
_FORMAT, _VERSION = "lifejax paper", 1
_SUBFOLDERS = ("tables", "figures")
_TABLES = "check|properties|study|intervals|failures|ranks|tests|estimates|criteria|goodness"
_OURS = re.compile(
    rf"paper\.(tex|html)|tables/({_TABLES})(-\d+)?\.(tex|csv)|figures/(shapes|study|fitted)(-\d+)?\.pdf",
    re.IGNORECASE,  # Some file systems ignore case.
)


def replaceable(folder: Path) -> dict[str, str]:
    """The digests of an earlier run's files, by name.

    Raises:
        ValueError: If the folder cannot be written to, or any other file has a name that a paper uses.
    """
    for place in (folder, *(folder / name for name in _SUBFOLDERS)):
        nearest = next(path for path in (place, *place.absolute().parents) if os.path.lexists(path))
        if not nearest.is_dir():
            raise ValueError(f"cannot write to {folder}: {nearest} is not a folder")
        if not os.access(nearest, os.W_OK | os.X_OK):
            raise ValueError(f"cannot write to {nearest}: permission denied")
    recorded, found = _recorded(folder / RECORD), {}
    for path in sorted(
        [*folder.glob("*"), *(path for name in _SUBFOLDERS for path in folder.glob(f"{name}/*"))]
    ):
        if _OURS.fullmatch(name := path.relative_to(folder).as_posix()):
            found[name] = _digest(path.read_bytes()) if path.is_file() else ""
            if (name, found[name]) not in recorded:
                raise _in_the_way(path)
    return found


def write(folder: Path, files: Mapping[str, bytes], record: Mapping[str, Any]) -> None:
    earlier = replaceable(folder)
    digests = {name: _digest(content) for name, content in files.items()}
    record = {"format": _FORMAT, "version": _VERSION, **record, "files": digests}
    for name in _SUBFOLDERS:
        (folder / name).mkdir(parents=True, exist_ok=True)
    # Until all are in place the record owns both sets of files, so that a stopped run can be repeated.
    _put(folder / RECORD, json.dumps(record | {"replaced": earlier}).encode())
    for name, content in files.items():
        _put(folder / name, content)
    for name in earlier.keys() - files.keys():
        (folder / name).unlink()
    _put(folder / RECORD, f"{json.dumps(record, indent=1)}\n".encode())


def _put(path: Path, content: bytes) -> None:
    with replacing(path, durable=False) as file:
        file.write(content)


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _recorded(path: Path) -> list[tuple[str, str]]:
    if not os.path.lexists(path):
        return []
    try:
        record = json.loads(path.read_bytes()) if path.is_file() else {}
        if record["format"] == _FORMAT and record["version"] <= _VERSION:
            return [*record["files"].items(), *record.get("replaced", {}).items()]
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        pass
    raise _in_the_way(path)


def _in_the_way(path: Path) -> ValueError:
    return ValueError(
        f"{path} is in the way: this lifejax did not write it, or it has been changed since. "
        "Move it, or choose another output folder"
    )
