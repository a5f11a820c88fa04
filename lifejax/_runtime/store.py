"""Compiled code on disk.

An entry is tied to the exact source, libraries, settings and processor. One that cannot be read or written,
for any reason, is as good as absent.
"""

from __future__ import annotations

import contextlib
import functools
import hashlib
import json
import os
import platform
import sys
import tempfile
import threading
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import jax
import numpy as np

from .._version import __version__
from .identity import PACKAGE

VERSION = 2
MAX_BYTES = 256_000_000
_SUFFIX = ".lifejax"
_OFF = ("", "0", "off", "false", "no")
# Settings that change where JAX runs or what it prints, and not what it compiles.
_IDLE_SETTINGS = ("cache", "log", "traceback", "device", "platform")

_stderr_lock = threading.Lock()


def folder() -> Path | None:
    """Where entries are kept, or None if nowhere."""
    chosen = os.environ.get("LIFEJAX_CACHE", os.environ.get("JAX_COMPILATION_CACHE_DIR"))
    if chosen is None:
        import platformdirs

        return platformdirs.user_cache_path("lifejax", appauthor=False) / "compiled"
    return None if chosen.lower() in _OFF or "://" in chosen else Path(chosen).expanduser()


def load(digest: str, device: Any) -> tuple[Any, Callable[[], Any] | None] | None:
    """The details of an entry and, if it has code, what loads that as a function from arrays to arrays."""
    with contextlib.suppress(Exception):
        with open(_path(digest), "rb") as file:
            # An entry is machine code, so one that another user could have written is not run.
            status = os.fstat(file.fileno())
            if hasattr(os, "getuid") and (status.st_uid != os.getuid() or status.st_mode & 0o022):
                return None
            header, _, code = zlib.decompress(file.read()).partition(b"\n")
        name, details = json.loads(header)
        if name != Path(file.name).name:
            return None
        found = details, functools.partial(_loaded, code, device) if code else None
        with contextlib.suppress(OSError):
            os.utime(file.name)
        return found
    return None


def saver(digest: str, device: Any, details: Any) -> Callable[[Any], None] | None:
    """A function that stores compiled code, or None in its place, under the settings that hold now."""
    with contextlib.suppress(Exception):
        return functools.partial(_save, _path(digest), device, details)
    return None


def _save(path: Path, device: Any, details: Any, compiled: Any) -> None:
    with contextlib.suppress(Exception):
        code = b"" if compiled is None else device.client.serialize_executable(compiled.runtime_executable())
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        handle, draft = tempfile.mkstemp(_SUFFIX, dir=path.parent)
        with open(handle, "wb") as file:
            file.write(zlib.compress(json.dumps([path.name, details]).encode() + b"\n" + code, 1))
        os.replace(draft, path)
        _prune_once(path.parent)


def prune(place: Path) -> None:
    """Remove the entries that have gone unused for longest, until the rest fit the limit."""
    entries = sorted((path.stat().st_mtime, path.stat().st_size, path) for path in place.glob(f"*{_SUFFIX}"))
    excess = sum(size for _, size, _ in entries) - MAX_BYTES
    for _, size, path in entries:
        if excess <= 0:
            break
        path.unlink(missing_ok=True)
        excess -= size


_prune_once = functools.cache(prune)


def _loaded(code: bytes, device: Any) -> Callable[..., list[Any]]:
    from jaxlib.xla_client import DeviceList

    with _without_loader_messages():
        executable = device.client.deserialize_executable(code, executable_devices=DeviceList((device,)))

    put = _placer(device)

    def run(*arrays: Any) -> list[Any]:
        results = executable.execute_sharded(list(map(put, arrays)))
        return [shards[0] for shards in results.disassemble_into_single_device_arrays()]

    return run


@functools.cache
def _placer(device: Any) -> Callable[[Any], Any]:
    """``jax.device_put``, or a private way that is five times quicker if it still works."""

    def public(array: Any) -> Any:
        with jax.core.eval_context():
            return jax.device_put(array, device)

    with contextlib.suppress(Exception):
        from jaxlib.xla_client import batched_device_put

        place, shaped = (
            jax.sharding.make_single_device_sharding(device),
            functools.lru_cache(jax.core.ShapedArray),
        )

        def private(array: Any) -> Any:
            if not isinstance(array, np.ndarray):
                return public(array)
            return batched_device_put(
                shaped(array.shape, array.dtype), place, [array], [device], enable_x64=True
            )

        if private(np.full(1, 0.1)).tolist() == [0.1]:
            return private
    return public


@contextlib.contextmanager
def _without_loader_messages() -> Iterator[None]:
    """Hold back standard error, and pass on all but the complaints of XLA's loader.

    On Intel processors it takes a tuning preference for a missing instruction set, and warns of a crash. An
    entry's name already depends on the instruction sets.
    """
    with _stderr_lock, tempfile.TemporaryFile() as held:
        original = os.dup(2)
        try:
            os.dup2(held.fileno(), 2)
            yield
        finally:
            os.dup2(original, 2)
            os.close(original)
            held.seek(0)
            if others := b"".join(line for line in held if b"cpu_aot_loader" not in line):
                os.write(2, others)


def _path(digest: str) -> Path:
    if (place := folder()) is None:
        raise FileNotFoundError("the cache is turned off")
    name = hashlib.sha256(f"{build_digest()} {settings()} {digest}".encode()).hexdigest()
    return place / f"{VERSION}-{name[:40]}{_SUFFIX}"


def settings() -> str:
    """JAX's settings as they are now, since some change what a function traces to."""
    values = jax.config.values
    return repr([(name, str(values[name])) for name in _setting_names()])


@functools.cache
def _setting_names() -> list[str]:
    """Taken once, since tracing imports modules that add settings of their own."""
    return sorted(name for name in jax.config.values if not any(word in name for word in _IDLE_SETTINGS))


@functools.cache
def build_digest() -> str:
    """Equal where the source, the libraries and the processor are."""
    import jaxlib

    source = hashlib.sha256()
    for path in sorted(Path(PACKAGE).rglob("*.py")):
        source.update(path.read_bytes())
    try:
        with open("/proc/cpuinfo") as lines:
            processor = next(line for line in lines if line.startswith(("flags", "Features")))
    except (OSError, StopIteration):
        processor = platform.node()
    versions = (
        __version__,
        jax.__version__,
        jaxlib.__version__,
        np.__version__,
        sys.version,
        platform.machine(),
    )
    source.update(repr((versions, processor, os.environ.get("XLA_FLAGS"))).encode())
    return source.hexdigest()[:32]
