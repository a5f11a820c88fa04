"""Running the cells of a study on threads, devices or an executor's workers."""

from __future__ import annotations

import concurrent.futures as futures
import contextlib
import functools
import importlib
import itertools
import pickle
import queue
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import jax
import numpy as np

from ..._limits import threads
from ..._runtime.blocks import capacity, default_device, is_cpu, local_devices, workers
from ..._version import __version__
from ..results.records import Records
from .cell import Cell
from .checkpoint import Checkpoint
from .progress import reporter

# A long study has about this many tasks, each of up to so many blocks: enough to share out and to resume
# from, and few enough that storing and sending them costs little.
_TASKS, _MOST_BLOCKS = 256, 32
_REMOTE_WINDOW = 4096


class Task(NamedTuple):
    cell: int
    start: int
    stop: int


def as_executor(executor: Any) -> Any:
    if (
        executor is not None
        and not hasattr(executor, "get_executor")
        and not isinstance(executor, futures.Executor)
    ):
        raise TypeError(
            f"executor must be a Dask client or a concurrent.futures executor, not {executor!r:.60}"
        )
    return executor


def run(
    cells: Sequence[Cell],
    awaited: Sequence[Any],
    counts: Sequence[int],
    store: Checkpoint | None,
    executor: Any,
    progress: Any,
) -> list[Records]:
    """The records of ``counts[i]`` replications of each cell. Only what the checkpoint lacks is computed.

    ``awaited`` has, for each cell that runs here, the code of each method; those that are ready go first.
    """
    records = [cell.empty(count) for cell, count in zip(cells, counts, strict=True)]
    gaps = [
        Task(i, *gap)
        for i, count in enumerate(counts)
        for gap in (store.restore(i, records[i]) if store else [(0, count)])
    ]
    done = sum(counts) - sum(gap.stop - gap.start for gap in gaps)
    pool = _local(cells, awaited) if executor is None else _remote(cells, executor)
    with reporter(progress, sum(counts), done) as report, pool as (submit, window):
        pending: dict[futures.Future[Records], Task] = {}
        finished: queue.SimpleQueue[futures.Future[Records]] = queue.SimpleQueue()
        tasks = enumerate(_tasks(cells, gaps, max(window, _TASKS)))
        try:
            while True:
                for number, task in itertools.islice(tasks, window - len(pending)):
                    pending[future := submit(number, task)] = task
                    future.add_done_callback(finished.put)
                if not pending:
                    return records
                # The tables will need it, and this thread has nothing else to do meanwhile.
                importlib.import_module("pandas")
                task = pending.pop(future := finished.get())
                part = future.result()
                if store:
                    store.keep(*task, part)
                records[task.cell].put(task.start, part)
                done += task.stop - task.start
                report(done)
        finally:
            for future in pending:
                future.cancel()


def _tasks(cells: Sequence[Cell], gaps: Sequence[Task], wanted: int) -> Iterator[Task]:
    """Tasks in an order that takes every cell along at one pace, so that the time left can be judged."""
    rows = [capacity(cell.length, default_device()) for cell in cells]
    blocks = sum((gap.stop - gap.start) / rows[gap.cell] for gap in gaps)
    ordered = []
    for cell, start, stop in gaps:
        step = rows[cell] * max(1, min(_MOST_BLOCKS, int(blocks / wanted)))
        if blocks < threads():
            step = -(-(stop - start) // -(-threads() // len(gaps)))
        starts = range(start, stop, step)
        ordered += [
            ((i + 0.5) / len(starts), Task(cell, a, min(a + step, stop))) for i, a in enumerate(starts)
        ]
    return (task for _, task in sorted(ordered))


Workers = Iterator[tuple[Callable[[int, Task], "futures.Future[Records]"], int]]


@contextlib.contextmanager
def _local(cells: Sequence[Cell], awaited: Sequence[Any]) -> Workers:
    places = local_devices()

    def compute(task: Task, device: Any) -> Records:
        unready = [any(code and not code.is_ready for code in codes) for codes in awaited[task.cell]]
        return cells[task.cell].compute(
            task.start, task.stop, device, np.argsort(unready, kind="stable").tolist()
        )

    # An accelerator has two threads, so that one block is prepared while another runs.
    count = threads() if is_cpu(places[0]) else 2 * len(places)
    with workers(count) as submit:
        yield lambda number, task: submit(compute, task, places[number % len(places)]), 4 * count


@contextlib.contextmanager
def _remote(cells: Sequence[Cell], executor: Any) -> Workers:
    import cloudpickle

    parcels, versions = [cloudpickle.dumps(cell) for cell in cells], _versions()
    borrowed = isinstance(executor, futures.Executor)
    pool = executor if borrowed else executor.get_executor(pure=False)
    try:
        yield (
            lambda number, task: pool.submit(replicate, versions, parcels[task.cell], number, *task[1:]),
            _REMOTE_WINDOW,
        )
    except Exception as error:
        # Dask cancels what is pending when its scheduler goes.
        if borrowed or (executor.status == "running" and not isinstance(error, futures.CancelledError)):
            raise
        raise ConnectionError("the connection to the Dask scheduler was lost") from error
    finally:
        if not borrowed:
            pool.shutdown(wait=False)


def _versions() -> str:
    return f"lifejax {__version__} with JAX {jax.__version__} in {jax.dtypes.canonicalize_dtype(float)}"


_unpack = functools.lru_cache(maxsize=1024)(pickle.loads)


def replicate(versions: str, parcel: bytes, number: int, start: int, stop: int) -> Records:
    """A task on a worker."""
    if versions != _versions():
        raise RuntimeError(f"the study was started by {versions}, but a worker has {_versions()}")
    places = local_devices()
    return _unpack(parcel).compute(start, stop, places[number % len(places)])
