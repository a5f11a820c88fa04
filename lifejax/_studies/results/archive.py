"""Files of a JSON header and plain arrays, written whole or not at all."""

from __future__ import annotations

import contextlib
import errno
import json
import os
import shutil
import stat
import tempfile
import uuid
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import IO, Any

import numpy as np

UNFINISHED = ".unfinished"
DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, KeyError, ValueError, NotImplementedError, RuntimeError)
"""What reading a damaged archive may raise."""


@contextlib.contextmanager
def replacing(path: Path, durable: bool = True) -> Iterator[IO[bytes]]:
    """A file that becomes ``path`` once it is complete. If ``durable``, it survives a power cut.

    A link stays a link, a file keeps its permissions and owner, and a pipe or a device is written to.
    """
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".{uuid.uuid4().hex}{UNFINISHED}")
    try:
        old = path.stat() if path.exists() else None
        if old and not os.access(path, os.W_OK):
            raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))
        if old and not _can_be_replaced(old, target):
            with tempfile.TemporaryFile() as file:
                yield file
                file.seek(0)
                with open(path, "wb") as place:
                    shutil.copyfileobj(file, place)
            return
        # Until it has the old file's permissions, nobody else may open it.
        with open(
            draft, "xb", opener=lambda name, flags: os.open(name, flags, 0o600 if old else 0o666)
        ) as file:
            yield file
            if durable:
                file.flush()
                os.fsync(file.fileno())
        if old:
            with contextlib.suppress(AttributeError, OSError):
                os.chown(draft, old.st_uid, old.st_gid)
            os.chmod(draft, stat.S_IMODE(old.st_mode))
        os.replace(draft, target)
    except OSError as error:
        cause = "the disk is full" if error.errno == errno.ENOSPC else error.strerror or str(error)
        raise OSError(
            error.errno, f"cannot write {path}: {cause}. What was stored before is intact"
        ) from error
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


def _can_be_replaced(old: os.stat_result, target: Path) -> bool:
    """Whether a new file under the same name would be the same thing to everyone who uses the old."""
    mine = not hasattr(os, "geteuid") or os.geteuid() in (0, old.st_uid)
    return stat.S_ISREG(old.st_mode) and old.st_nlink == 1 and mine and os.access(target.parent, os.W_OK)


def write(
    path: Path, header: Mapping[str, Any], arrays: Mapping[str, np.ndarray], durable: bool = True
) -> None:
    with replacing(path, durable) as file, zipfile.ZipFile(file, "w") as archive:
        archive.writestr("header.json", json.dumps(header, indent=1, allow_nan=False))
        for name, array in arrays.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.lib.format.write_array(member, array, allow_pickle=False)


def read_header(archive: zipfile.ZipFile) -> Any:
    return json.loads(archive.read("header.json"))


def read_array(archive: zipfile.ZipFile, name: str, like: np.ndarray, count: int) -> np.ndarray:
    """An array of ``count`` replications with the layout of ``like``. Its checksum is verified."""
    expected = ((*like.shape[:-1], count), False, like.dtype)
    with archive.open(f"{name}.npy") as member:
        # The shape is checked first, since a damaged one could ask for any amount of memory.
        if member.read(8) != np.lib.format.magic(1, 0) or _layout(member) != expected:
            raise ValueError(f"{name} has the wrong shape")
        member.seek(0)
        array = np.lib.format.read_array(member, allow_pickle=False)
        if member.read(1):
            raise ValueError(f"{name} is too long")
    return array


def _layout(member: IO[bytes]) -> Any:
    try:
        return np.lib.format.read_array_header_1_0(member)
    except Exception:  # NumPy lets the errors of Python's tokeniser through.
        return None
