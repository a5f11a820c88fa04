"""Compiled kernels on disk, found by name.

JAX's own cache finds compiled code by its traced program, and tracing is most of the time of a small fit.
An entry here is found without tracing. It is tied to the exact source, libraries and processor, and one that
cannot be used for any reason is made again.
"""

import contextlib
import functools
import hashlib
import os
import platform
import tempfile
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

VERSION = 1
folder: Path | None = None
"""Where entries are kept. The command line sets it; with None, nothing is stored."""
hasty_below = 0
"""Jobs of fewer values get unoptimised code, which compiles in half the time and runs ten times slower.
That suits a process that makes one small fit and ends."""


def load(name: str, device: Any, trial: list[Any]) -> Callable[..., list[Any]] | None:
    """The stored kernel as a function from arrays to arrays, if there is one that runs on ``trial``."""
    if folder is not None:
        with contextlib.suppress(Exception):
            return _tried(zlib.decompress(_path(folder, name).read_bytes()), device, trial)
    return None


def save(name: str, device: Any, trial: list[Any], compiled: Any) -> None:
    if folder is None:
        return
    with contextlib.suppress(Exception):
        code = device.client.serialize_executable(compiled.runtime_executable())
        # Code that came from JAX's cache serialises without complaint, but may then not run.
        _tried(code, device, trial)
        with tempfile.TemporaryDirectory(dir=folder) as scratch:
            Path(scratch, "entry").write_bytes(zlib.compress(code, 1))
            os.replace(Path(scratch, "entry"), _path(folder, name))


def label() -> str:
    """A name for compiled functions, by which JAX's cache goes stale together with this one."""
    return (
        "kernel" if folder is None else f"kernel_{hashlib.sha256(_environment().encode()).hexdigest()[:12]}"
    )


def _tried(code: bytes, device: Any, trial: list[Any]) -> Callable[..., list[Any]]:
    import jax
    from jaxlib.xla_client import DeviceList

    executable = device.client.deserialize_executable(code, executable_devices=DeviceList((device,)))

    def run(*arrays: Any) -> list[Any]:
        results = executable.execute_sharded(jax.device_put(list(arrays), device))
        return [shards[0] for shards in results.disassemble_into_single_device_arrays()]

    jax.block_until_ready(run(*trial))
    return run


def _path(place: Path, name: str) -> Path:
    return place / f"lifejax{VERSION}-{hashlib.sha256((_environment() + name).encode()).hexdigest()}-cache"


@functools.cache
def _environment() -> str:
    import jax
    import jaxlib

    package = Path(__file__).parent.parent
    source = hashlib.sha256(b"".join(path.read_bytes() for path in sorted(package.rglob("*.py")))).hexdigest()
    try:
        with open("/proc/cpuinfo") as lines:
            processor = next(line for line in lines if line.startswith(("flags", "Features")))
    except (OSError, StopIteration):
        processor = platform.node()
    settings = sorted((k, v) for k, v in os.environ.items() if k.startswith(("XLA_", "JAX_")))
    return repr((source, jax.__version__, jaxlib.__version__, platform.machine(), processor, settings))
