"""Block shapes, devices, and the threads that keep every core busy."""

import contextlib
import contextvars
import math
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

import jax
import numpy as np

from .._limits import threads

T = TypeVar("T")

_LENGTHS = (32, 56, 112, 224, 512, 1024)
CPU_VALUES, CPU_CASES = 2**18, 2048
"""A block on a CPU has at most so many observations and samples, which keeps it in the cache."""
_ACCELERATOR_VALUES, _ACCELERATOR_CASES = 2**22, 2**16

_stop: contextvars.ContextVar[tuple[threading.Event, ...]] = contextvars.ContextVar("stop", default=())


def padded_length(n: int) -> int:
    """The length that n rows are padded to where it is part of the compiled shape. There are few."""
    if n <= _LENGTHS[-1]:
        return next(length for length in _LENGTHS if length >= n)
    step = 2 ** (n.bit_length() - (2 if n < 8192 else 3))
    return math.ceil(n / step) * step


def capacity(n: int, device: Any) -> int:
    """The most samples of n rows in a block."""
    if is_cpu(device):
        return max(1, min(CPU_VALUES // n, CPU_CASES))
    return max(1, min(_ACCELERATOR_VALUES // n, _ACCELERATOR_CASES))


def is_cpu(device: Any) -> bool:
    return device.platform == "cpu"


def memory_of(device: Any) -> int:
    """An accelerator's memory in bytes."""
    return (device.memory_stats() or {}).get("bytes_limit", 2**32)


def default_device() -> Any:
    chosen = jax.default_device.value
    return jax.local_devices(backend=chosen)[0] if chosen is None or isinstance(chosen, str) else chosen


def local_devices() -> list[Any]:
    """All local devices, unless JAX has been told to use one."""
    first = default_device()
    one = not isinstance(jax.default_device.value, str | None)
    return [first] if one else jax.local_devices(backend=first.platform)


@contextlib.contextmanager
def workers(count: int) -> Iterator[Callable[..., Any]]:
    """The ``submit`` of a pool whose threads have the caller's precision, and stop when the caller leaves."""
    stopped, double = threading.Event(), jax.enable_x64.value
    events = (*_stop.get(), stopped)

    def run(function: Callable[..., T], *arguments: Any) -> T:
        _stop.set(events)
        with jax.enable_x64(double):
            return function(*arguments)

    pool = ThreadPoolExecutor(count, thread_name_prefix="lifejax")
    try:
        yield lambda *call: pool.submit(run, *call)
    finally:
        stopped.set()
        pool.shutdown(cancel_futures=True)


def check_for_stop() -> None:
    """End a worker's task if nobody is waiting for it any more."""
    if any(event.is_set() for event in _stop.get()):
        raise KeyboardInterrupt


def in_parallel(function: Callable[[Any], T], items: Iterable[Any]) -> list[T]:
    """``function`` of each item, in order, on one thread for each core."""
    items = list(items)
    count = min(threads(), len(items))
    if count <= 1:
        return [function(item) for item in items]
    with workers(count) as submit:
        return [future.result() for future in [submit(function, item) for item in items]]


def aligned(shape: tuple[int, ...], dtype: Any) -> np.ndarray:
    """An array that is not filled in, placed so that JAX takes it without a copy."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    memory = np.empty(size + 64, np.uint8)
    offset = -memory.__array_interface__["data"][0] % 64
    return memory[offset : offset + size].view(dtype).reshape(shape)
