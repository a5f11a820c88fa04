"""Block shapes, and the threads that keep every core busy."""

import math
import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

import numpy as np

T = TypeVar("T")

_LENGTHS = (32, 56, 112, 224, 512, 1024)
_CPU_VALUES, _ACCELERATOR_VALUES = 2**17, 2**22


def padded_length(n: int) -> int:
    """The length that n rows are padded to. There are few, so that nearby sizes share compiled code."""
    if n <= _LENGTHS[-1]:
        return next(length for length in _LENGTHS if length >= n)
    step = 2 ** (n.bit_length() - (2 if n < 8192 else 3))
    return math.ceil(n / step) * step


def capacity(length: int, device: Any) -> int:
    """The rows in a block: few enough for a CPU's cache, or a safe share of an accelerator's memory."""
    values = _CPU_VALUES
    if device.platform != "cpu":
        # A fit keeps some tens of arrays of the block's size alive, at 8 bytes a value.
        values = min(_ACCELERATOR_VALUES, (device.memory_stats() or {}).get("bytes_limit", 2**32) // 2048)
    return max(1, min(values // length, 1024 if device.platform == "cpu" else 2**16))


def threads() -> int:
    """The cores that this process may use, unless ``LIFEJAX_THREADS`` says otherwise."""
    asked = os.environ.get("LIFEJAX_THREADS")
    if asked is None:
        return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    if not asked.isdecimal() or int(asked) < 1:
        raise ValueError(f"LIFEJAX_THREADS must be a whole number of at least 1, not {asked!r}")
    return int(asked)


def in_parallel(function: Callable[[Any], T], items: Iterable[Any]) -> list[T]:
    """``function`` of each item, in order, on one thread for each core."""
    items = list(items)
    workers = min(threads(), len(items))
    if workers <= 1:
        return [function(item) for item in items]
    pool = ThreadPoolExecutor(workers, thread_name_prefix="lifejax")
    try:
        return list(pool.map(function, items))
    finally:
        pool.shutdown(cancel_futures=True)


def block_of(array: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """The array in the corner of a new block of zeros, aligned so that JAX takes it without a copy."""
    size = math.prod(shape) * array.itemsize
    memory = np.empty(size + 64, np.uint8)
    offset = -memory.ctypes.data % 64
    block = memory[offset : offset + size].view(array.dtype).reshape(shape)
    block[tuple(map(slice, array.shape))] = array
    block[len(array) :] = 0
    if array.ndim == 2:
        block[:, array.shape[1] :] = 0
    return block


def block_around(array: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """A block to read, with anything outside the array: the one that it was cut from, if there is one."""
    whole = array.base
    if isinstance(whole, np.ndarray) and whole.flags.c_contiguous and whole.shape == shape:
        part, full = ((a.ctypes.data, a.strides, a.dtype) for a in (array, whole))
        if part == full:
            return whole
    return block_of(array, shape)
