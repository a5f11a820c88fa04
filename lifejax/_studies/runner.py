"""Running the cells of a study on threads, devices or an executor's workers."""

from __future__ import annotations

import concurrent.futures as futures
import contextlib
import functools
import itertools
import pickle
import queue
import threading
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import jax

from .._batch.blocks import capacity, in_parallel, threads
from .._batch.kernel import default_device
from .._version import __version__
from .cell import Cell
from .checkpoint import Checkpoint
from .progress import reporter
from .records import Records

# A long study has about this many tasks, each of up to so many blocks: enough to share out and to resume
# from, and few enough that storing and sending them costs little.
_TASKS, _MOST_BLOCKS = 256, 32
_REMOTE_WINDOW = 4096


class Task(NamedTuple):
    cell: int
    start: int
    stop: int


def devices() -> list[Any]:
    """All local devices, unless JAX has been told to use one."""
    first = default_device()
    one = not isinstance(jax.config.values["jax_default_device"], str | None)
    return [first] if one else jax.local_devices(backend=first.platform)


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
    cells: Sequence[Cell], counts: Sequence[int], store: Checkpoint | None, executor: Any, progress: Any
) -> list[Records]:
    """The records of ``counts[i]`` replications of each cell. Only what the checkpoint lacks is computed."""
    records = [cell.empty(count) for cell, count in zip(cells, counts, strict=True)]
    gaps = [
        Task(i, *gap)
        for i, count in enumerate(counts)
        for gap in (store.restore(i, records[i]) if store else [(0, count)])
    ]
    done = sum(counts) - sum(gap.stop - gap.start for gap in gaps)
    workers = _local(cells, gaps) if executor is None else _remote(cells, executor)
    with reporter(progress, sum(counts), done) as report, workers as (submit, window):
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
def _local(cells: Sequence[Cell], gaps: Sequence[Task]) -> Workers:
    places, stopped = devices(), threading.Event()
    _compile([cells[i] for i in sorted({gap.cell for gap in gaps})], places[0])
    # An accelerator has two threads, so that one block is prepared while another runs.
    count = threads() if places[0].platform == "cpu" else 2 * len(places)
    pool = futures.ThreadPoolExecutor(count, thread_name_prefix="lifejax")

    def submit(number: int, task: Task) -> futures.Future[Records]:
        device = places[number % len(places)]
        return pool.submit(cells[task.cell].compute, task.start, task.stop, device, stopped.is_set)

    try:
        yield submit, 4 * count
    finally:
        stopped.set()
        pool.shutdown(cancel_futures=True)


def _compile(cells: Sequence[Cell], device: Any) -> None:
    """Compile different fits at once. Left to the tasks, every thread would wait for the same one."""
    jobs = {
        key: (cell, method)
        for cell in cells
        for key, method in zip(cell.kernels(), cell.methods, strict=True)
    }
    in_parallel(lambda job: job[0].estimate(job[1], job[0].sampler.draw(0, 1, device), device), jobs.values())


@contextlib.contextmanager
def _remote(cells: Sequence[Cell], executor: Any) -> Workers:
    try:
        import cloudpickle
    except ImportError:
        raise ImportError("executor= needs the cluster extra: pip install 'lifejax[cluster]'") from None
    parcels, versions = [cloudpickle.dumps(cell) for cell in cells], _versions()
    borrowed = isinstance(executor, futures.Executor)
    pool = executor if borrowed else executor.get_executor(pure=False)
    try:
        yield (
            lambda number, task: pool.submit(replicate, versions, parcels[task.cell], number, *task[1:]),
            _REMOTE_WINDOW,
        )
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
    places = devices()
    return _unpack(parcel).compute(start, stop, places[number % len(places)])
