"""A function of one sample, run on a batch by the best route that the device and the function allow.

| route | when | in the compiled shape |
|---|---|---|
| chunks | on a CPU, if rows are only mapped and reduced | nothing of the batch |
| whole samples | on a CPU otherwise | the padded length |
| plain ``vmap`` | on an accelerator; for users' estimators; if a tuned route fails | that, and a block size |
"""

from __future__ import annotations

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from .._arrays import is_traced
from . import blocks, compiler, plain, trees
from .cache import Draft, Request
from .pool import pool_size
from .primitives import Unsupported
from .rows import Data

# One call reads about this many values at most, so that it returns soon enough for Ctrl-C to be felt.
_VALUES_A_CALL = 2**22


@dataclass(frozen=True)
class Kernel:
    """``function(case, shared, rows)`` for every sample of a batch, or for several cases of each.

    The function, with its partial arguments, must be all that decides the computation. A case's result does
    not depend on the other cases. Calls from several threads are safe.

    Attributes:
        repeated: The function returns a new case and whether to go on, and is applied until that is false.
        rowwise: Any loop or branch in the function treats each row on its own.
        tuned: Whether to try the tuned routes.
        most_cases: How many one call of the compiled code takes on a CPU.
    """

    function: Callable[..., Any]
    repeated: bool = False
    rowwise: bool = False
    tuned: bool = True
    most_cases: int = blocks.CPU_CASES

    def __call__(
        self, shared: Any, data: Data | None = None, cases: Any = None, live: Any = True, device: Any = None
    ) -> Any:
        """The results, as NumPy arrays unless an argument is being traced.

        Args:
            shared: A pytree of arrays whose first axis runs over the samples.
            cases: One with a second axis for the cases of each sample, which the results then have too.
            live: Which cases have work left. A repeated function leaves the others as they are, and
                any other gives them results that mean nothing.
        """
        batch = _Batch.of(shared, data, cases, live)
        if is_traced((shared, batch.data.sets, cases, live)):
            return plain.mapped(self.function, self.repeated, *batch.padded(batch.data.lengths))
        device = device or blocks.default_device()
        if not self._is_tuned_on(device):
            return self._plainly(batch, device)
        try:
            request, ready = self._tuned_request(batch, device)
            if "route" not in request.code.details:
                return self._in_tiles(request, ready)
        except Exception as error:
            # If the function itself is at fault, this says so again.
            results = self._plainly(batch, device)
            compiler.give_up_on(self, error)
            return results
        return self._plainly(batch, device)

    def _is_tuned_on(self, device: Any) -> bool:
        return self.tuned and blocks.is_cpu(device) and compiler.is_tuned(self)

    def begin(self, shared: Any, data: Data | None = None, cases: Any = None, device: Any = None) -> Any:
        """Trace now for arguments like these, and compile in the background. Returns the ``Code``, if any."""
        batch, device = _Batch.of(shared, data, cases, True), device or blocks.default_device()
        if is_traced((shared, batch.data.sets, cases)) or not self._is_tuned_on(device):
            return None
        try:
            code = self._tuned_request(batch, device)[0].code
        except Exception:  # The call itself will meet it again, and knows what to do.
            return None
        code.begin()
        return code

    def _plainly(self, batch: _Batch, device: Any) -> Any:
        padded = batch.padded(tuple(map(blocks.padded_length, batch.data.lengths)))
        return plain.run(self.function, self.repeated, padded, device)

    def _tuned_request(self, batch: _Batch, device: Any) -> tuple[Request, _Batch]:
        data = batch.data
        (cases, of_cases), (shared, of_shared) = jax.tree.flatten(batch.cases), jax.tree.flatten(batch.shared)
        entries = tuple([(a.shape[2:], a.dtype) for a in cases] + [(a.shape[1:], a.dtype) for a in shared])
        pool = pool_size(data.sets, data.count) if data.sets else 0
        structure = jax.tree_util.treedef_tuple([of_cases, of_shared])
        draft = functools.partial(self._draft, structure, entries, data.names, pool)
        request = Request((self, structure, _Frozen(entries), _Frozen(data.names), pool), device, draft)
        if request.code.details.get("route") != "whole samples":
            return request, batch
        rows = data.padded(tuple(map(blocks.padded_length, data.lengths)))
        whole = replace(self, function=functools.partial(_with_rows_shared, self.function))
        return whole._tuned_request(
            batch._replace(shared=(batch.shared, rows), data=Data((), data.count)), device
        )

    def _draft(self, structure: Any, entries: Any, names: Any, pool: int) -> Draft:
        from .tiles import WIDTH, NeedsWholeSample, Tiling

        example = jax.tree.unflatten(structure, [jax.ShapeDtypeStruct(*entry) for entry in entries])
        try:
            tiling = Tiling(self.function, example, names, self.repeated, self.rowwise)
        except NeedsWholeSample:
            return Draft(None, (), {}, {"route": "whole samples"})
        except Unsupported:
            return Draft(None, (), {}, {"route": "plain"})
        width = 1 + sum(math.prod(shape) for shape, _ in entries) + len(names) + len(tiling.columns)
        widest = max(width, sum(math.prod(leaf.shape) for leaf in jax.tree.leaves(tiling.results)))
        most = max(1, min(self.most_cases, 2 * blocks.CPU_VALUES // widest))
        tile = WIDTH if tiling.side_by_side else 1
        most = -(-most // tile) * tile
        table = (width, most + tile) if tiling.side_by_side else (most + tile, width)
        shapes = [jax.ShapeDtypeStruct(shape, float) for shape in ([table, (pool,)] if pool else [table])]
        details = {
            "results": trees.encoded(tiling.results),
            "table": table,
            "tile": tile,
            "columns": tiling.columns,
            "transposed": tiling.side_by_side,
        }
        run = compiler.as_one_function(tiling.run)
        return Draft(lambda *arrays: [run(*arrays)], shapes, compiler.TUNED, details)

    def _in_tiles(self, request: Request, batch: _Batch) -> Any:
        code, data, each = request.code, batch.data, batch.each
        transposed, total = code.details["transposed"], data.count * each
        places = (
            [*data.pool.sizes, *(data.pool.starts(*key) for key in code.details["columns"])]
            if data.sets
            else []
        )
        columns = [
            np.broadcast_to(batch.live, (data.count, each)).reshape(total),
            *(a.reshape(total, *a.shape[2:]) for a in jax.tree.leaves(batch.cases)),
            *(
                a if each == 1 or len(a) == 1 else a.repeat(each, 0)
                for a in (*jax.tree.leaves(batch.shared), *places)
            ),
        ]
        some_rest = self.repeated and columns[0].any() and not columns[0].all()
        chosen = np.flatnonzero(columns[0]) if some_rest else None
        if chosen is not None:
            # A tile takes its steps together, so the cases with work left are packed into as few as possible.
            before, total = columns[1:], len(chosen)
            columns = [column if len(column) == 1 else column[chosen] for column in columns]
        tile = code.details["tile"]
        most = code.details["table"][transposed] - tile
        most = min(most, max(1, _VALUES_A_CALL // max(1, sum(data.lengths))))
        parts = []
        for first in range(0, total, most):
            blocks.check_for_stop()
            count = min(most, total - first)
            table = blocks.aligned(tuple(code.details["table"]), np.float64)
            lines, start = table.T if transposed else table, 0
            for column in columns:
                part = column if len(column) == 1 else column[first : first + count]
                stop = start + part[0].size
                lines[:count, start:stop], start = part.reshape(len(part), -1), stop
            lines[count : -(-count // tile) * tile], lines[-1, 0] = 0.0, count
            found = np.asarray(request(table, data.pool.values)[0] if data.sets else request(table)[0])
            parts.append((found.T if transposed else found)[:count])
        lines, results, start = parts[0] if len(parts) == 1 else np.concatenate(parts), [], 0
        leading = (data.count,) if batch.cases is None else (data.count, each)
        for place, result in enumerate(code.results):
            stop = start + math.prod(result.shape)
            values = lines[:, start:stop].astype(result.dtype, copy=False).reshape(total, *result.shape)
            if chosen is not None:
                updated, values = values, before[place].astype(result.dtype)
                values[chosen] = updated
            results.append(values.reshape(leading + result.shape))
            start = stop
        return jax.tree.unflatten(code.structure, results)


class _Frozen:
    """Plain values that need no walk to be compared."""

    def __init__(self, value: Any) -> None:
        self.value = value

    def __hash__(self) -> int:
        return hash(self.value)

    def __eq__(self, other: Any) -> bool:
        return isinstance(other, _Frozen) and self.value == other.value

    def _identity(self) -> Any:
        return self.value


class _Batch(NamedTuple):
    cases: Any
    live: Any
    shared: Any
    data: Data

    @classmethod
    def of(cls, shared: Any, data: Data | None, cases: Any, live: Any) -> _Batch:
        return cls(cases, live, shared, data or Data((), max(map(len, jax.tree.leaves((shared, cases))))))

    @property
    def each(self) -> int:
        """The number of cases of a sample."""
        return 1 if self.cases is None else jax.tree.leaves(self.cases)[0].shape[1]

    def padded(self, lengths: tuple[int, ...]) -> tuple[Any, ...]:
        """The arguments of ``plain.mapped``."""
        xp, count = jnp if is_traced((self.cases, self.live, self.shared)) else np, self.data.count
        shared = jax.tree.map(lambda a: xp.broadcast_to(a, (count, *a.shape[1:])), self.shared)
        return self.cases, xp.broadcast_to(self.live, (count, self.each)), shared, self.data.padded(lengths)


def _with_rows_shared(function: Callable[..., Any], case: Any, shared: Any, _: Any) -> Any:
    return function(case, *shared)
