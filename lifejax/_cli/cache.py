"""JAX's persistent compilation cache, in the user's cache folder. No failure of it reaches the user."""

import contextlib
import os
import re
import zlib
from pathlib import Path

from .._batch import store

MAX_BYTES = 256_000_000


def folder() -> Path:
    import platformdirs

    return platformdirs.user_cache_path("lifejax", appauthor=False) / "compiled"


def enable(one_off: bool = False) -> None:
    """Call before JAX is imported, since it reads these variables then."""
    if one_off:
        store.hasty_below = 2048
    os.environ.setdefault("JAX_PERSISTENT_CACHE_MIN_COMPILE_TIME_SECS", "0")
    if "JAX_COMPILATION_CACHE_DIR" not in os.environ:
        _use_default_folder()
    if chosen := os.environ.get("JAX_COMPILATION_CACHE_DIR"):
        store.folder = Path(chosen)


def _use_default_folder() -> None:
    with contextlib.suppress(OSError, RuntimeError):
        path = folder()
        # The entries are machine code, so other users must not be able to write them.
        path.mkdir(mode=0o700, parents=True, exist_ok=True)
        os.environ["JAX_COMPILATION_CACHE_DIR"] = str(path)
        _prune(path)


def _prune(path: Path) -> None:
    """Remove the oldest entries of a folder that has outgrown its limit."""
    with os.scandir(path) as entries:
        files = [(entry.stat(), entry.path) for entry in entries if entry.name.endswith("-cache")]
    excess = sum(stat.st_size for stat, _ in files) - MAX_BYTES
    for stat, name in sorted(files, key=lambda file: file[0].st_mtime):
        if excess <= 0:
            break
        os.unlink(name)
        excess -= stat.st_size


def handle(warning: str) -> bool:
    """Whether a warning is about the cache. JAX never replaces a damaged entry, so that is removed here."""
    found = re.match(r"Error (reading|writing) persistent compilation cache entry for '([^']*)'", warning)
    if found and found[1] == "reading":
        with contextlib.suppress(OSError, RuntimeError):
            path = folder()
            if os.environ.get("JAX_COMPILATION_CACHE_DIR") == str(path):
                for entry in path.glob("*-cache"):
                    if entry.name.startswith(f"{found[2]}-") and not _is_intact(entry):
                        entry.unlink()
    return found is not None


def _is_intact(entry: Path) -> bool:
    try:
        zlib.decompress(entry.read_bytes())
    except zlib.error:  # So are entries in zstd, which are then merely compiled again.
        return False
    return True
