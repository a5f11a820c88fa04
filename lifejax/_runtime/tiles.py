"""A function of one case as a CPU loop over a table of cases, with the number of rows a run-time value.

The function is traced for one short chunk of rows. Each of its reductions over rows becomes a loop over a
sample's chunks, and the reductions that can be made together share a loop. The arithmetic between them,
such as a Newton step, is done for several cases side by side.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from . import primitives
from .fusion import VECTORISES_SUMS, evaluate, new_graph, reduced, spread, together
from .graph import SHORT, Node, Value, ancestors
from .rows import Rows

WIDTH = 8
"""The cases in a tile: one vector register of doubles."""
# The rows in a step of a loop. Where each step of a loop ends in sums across the register, longer ones pay.
_CHUNK = 32 if VECTORISES_SUMS else 16
_ADDS = {"reduce_sum": 1.0}
_MAXIMA = {"reduce_max": 1.0, "reduce_or": 1.0, "reduce_min": -1.0, "reduce_and": -1.0}


class NeedsWholeSample(Exception):
    """A function does more with rows than to map and reduce them."""


class Tiling:
    """``function(state, others, rows)`` as ``run(table, pool)``.

    The table has a line for each case, and a tile to spare whose last line has the count of cases. A line
    holds 1, or 0 to skip the case; the entries of ``state`` and ``others``; its sample's size in each set of
    rows; and its start in each of ``columns``. The result has a line of entries for each case. With
    ``side_by_side``, both tables are transposed.

    Args:
        example: The shapes of ``(state, others)`` for one case.
        names: The columns of each set of rows.
        repeated: The function returns a new state and whether to go on, and is applied until that is false.
        rowwise: Loops and branches in the function are known to treat each row on its own.

    Raises:
        NeedsWholeSample, Unsupported: If the function cannot be run this way.
    """

    def __init__(
        self,
        function: Callable[..., Any],
        example: Any,
        names: Sequence[Sequence[str]],
        repeated: bool,
        rowwise: bool,
    ) -> None:
        self._graph = graph = new_graph()
        chunk = jax.ShapeDtypeStruct((_CHUNK,), np.float64)

        def on_chunks(arguments: Any, columns: Any) -> Any:
            return function(*arguments, tuple(Rows(each, jnp.full(_CHUNK, True)) for each in columns))

        traced, shapes = jax.make_jaxpr(on_chunks, return_shape=True)(
            example, [dict.fromkeys(each, chunk) for each in names]
        )
        self._live = graph.input((), np.dtype(bool))
        avals = traced.in_avals[: len(jax.tree.leaves(example))]
        entries = [_entries(aval, graph.input) for aval in avals]
        self._inputs = [node for nodes in entries for node in nodes]
        columns = {
            (index, name, logarithm): graph.input(chunk.shape, chunk.dtype)
            for index, each in enumerate(names)
            for name in each
            for logarithm in (False, True)
        }
        plain = {node: columns[index, name, True] for (index, name, log), node in columns.items() if not log}
        graph.logarithms.update(plain)
        arguments = [self._joined(*pair) for pair in zip(entries, avals, strict=True)]
        arguments += [graph.split(node, chunk) for node in plain]
        results = zip(graph.inline(traced, arguments), traced.out_avals, strict=True)
        self._outputs = [node for pair in results for node in self._parted(*pair)]
        self._nodes = ancestors(self._outputs)
        self.columns = [key for key, node in columns.items() if node in self._nodes]
        """Those that are read, each as its set, its name, and whether it is the logarithm that is wanted."""
        self._set_of = {columns[key]: key[0] for key in self.columns}
        self._starts = {columns[key]: graph.input((), np.dtype(int)) for key in self.columns}
        self._sizes = [graph.input((), np.dtype(int)) for _ in names]
        self.results = shapes[0] if repeated else shapes
        self._repeated = repeated
        self._find_loops(rowwise)

    def _joined(self, nodes: list[Node], aval: Any) -> Value:
        return self._graph.split(nodes[0], aval) if nodes and nodes[0].shape else _array(nodes, aval)

    def _parted(self, value: Value, aval: Any) -> list[Node]:
        apart = isinstance(value, np.ndarray) and value.shape == aval.shape
        return list(value.flat) if apart else [self._graph.whole(value, aval)]  # type: ignore[union-attr]

    def _find_loops(self, rowwise: bool) -> None:
        """Sort the reductions over rows into loops, each after those whose results it needs."""
        sets = self._set_of
        depth: dict[Node, int] = {}
        loops: dict[tuple[int, int], list[Node]] = {}
        simple = all(not node.shape for node in (*self._inputs, *self._outputs))
        for node in self._nodes:
            depth[node] = max((depth[part] for part in node.inputs), default=0)
            sources = {sets[part] for part in node.inputs if part in sets}
            if len(sources) > 1 or (sources and node.kind == "other" and not rowwise):
                raise NeedsWholeSample(node.name)
            if sources and node.kind == "reduce" and node.name in _ADDS | _MAXIMA:
                depth[node] += 1
                loops.setdefault((depth[node], sources.pop()), []).append(node)
            elif sources:
                if node.kind == "reduce" or not (rowwise or all(map(self._follows_rows, node.inputs))):
                    raise NeedsWholeSample(node.name)
                sets[node] = sources.pop()
            elif node.kind == "reduce" and node.inputs[0].shape == (_CHUNK,) and self._sizes:
                raise NeedsWholeSample("a count of rows")
            elif node.kind not in ("input", "constant") and node.name != "spread":
                simple = simple and node.kind == "elementwise" and not node.shape
        if any(node in sets for node in self._outputs):
            raise NeedsWholeSample("a result for each row")
        self._loops = sorted(loops.items())
        self.side_by_side = simple and not VECTORISES_SUMS

    def _follows_rows(self, node: Node) -> bool:
        return node in self._set_of or not node.shape

    def run(self, table: Any, pool: Any = None) -> Any:
        axis = int(self.side_by_side)
        width = WIDTH if axis else 1
        capacity = table.shape[axis] - width
        count = table[(0, -1) if axis else (-1, 0)].astype(int)
        if pool is not None and not self._loops:
            # XLA aborts if an argument of a single function is unused.
            count += (lax.abs(pool[0]) < 0).astype(int)

        def fill(start: Any, results: Any) -> Any:
            given = self._read(_part(table, start, width, axis))
            found = (
                self._until_done(given, pool) if self._repeated else self._once(self._outputs, given, pool)
            )
            shape = (1, width) if axis else (1, -1)
            found = [spread(value, (width,)) if axis else jnp.asarray(value) for value in found]
            lines = lax.concatenate([value.astype(float).reshape(shape) for value in found], 1 - axis)
            return lax.dynamic_update_slice_in_dim(results, lines, start, axis, allow_negative_indices=False)

        entries = sum(math.prod(leaf.shape) for leaf in jax.tree.leaves(self.results))
        return _counted(count, width, fill, jnp.zeros((entries, capacity) if axis else (capacity, entries)))

    def _read(self, lines: Any) -> dict[Node, Any]:
        nodes = [self._live, *self._inputs, *self._sizes, *self._starts.values()]
        values, start = {}, 0
        for node in nodes:
            stop = start + math.prod(node.shape)
            part = lax.slice_in_dim(lines, start, stop, axis=int(not self.side_by_side))
            values[node] = lax.reshape(part, (WIDTH,) if self.side_by_side else node.shape).astype(node.dtype)
            start = stop
        needed = {self._live, *self._nodes, *self._sizes, *self._starts.values()}
        if self._repeated:
            needed.update(self._inputs[: len(self._outputs) - 1])
        if numbers := [node for node in nodes if not node.shape and node in needed and self._loops]:
            values.update(zip(numbers, together([values[node][None] for node in numbers]), strict=True))
        return values

    def _until_done(self, given: dict[Node, Any], pool: Any) -> list[Any]:
        graph, (*new, again) = self._graph, self._outputs
        state = [self._live, *self._inputs[: len(new)]]
        outputs = [again, *new]
        if self.side_by_side:
            outputs = [
                graph.elementwise(lax.select_n_p, [self._live, *p]) for p in zip(state, outputs, strict=True)
            ]

        def advance(values: list[Any]) -> list[Any]:
            found = self._once(outputs, given | dict(zip(state, values, strict=True)), pool)
            return [spread(jnp.asarray(a), b.shape) for a, b in zip(found, values, strict=True)]

        return lax.while_loop(lambda values: jnp.any(values[0]), advance, [given[node] for node in state])[1:]

    def _once(self, outputs: Sequence[Node], given: dict[Node, Any], pool: Any) -> list[Any]:
        values = dict(given)
        for depth in sorted({depth for (depth, _), _ in self._loops}):
            loops = [(index, nodes) for (level, index), nodes in self._loops if level == depth]
            needed = self._constant_in(node for _, nodes in loops for node in nodes)
            # What later work shares with these is kept too, so that it is not done again.
            ready = set(ancestors(needed, values))
            later = (part for node in ancestors(outputs, values) if node not in ready for part in node.inputs)
            wanted = list(
                dict.fromkeys([*needed, *(part for part in later if part in ready and not part.shape)])
            )
            values.update(zip(wanted, evaluate(wanted, values), strict=True))
            for index, nodes in loops:
                values.update(self._over_rows(index, nodes, values, pool))
        return evaluate(outputs, values)

    def _constant_in(self, reductions: Any) -> list[Node]:
        """The nodes that reductions need and that are the same for every row."""
        found, waiting = set(), [node.inputs[0] for node in reductions]
        while waiting:
            if (node := waiting.pop()) not in found:
                found.add(node)
                if node in self._set_of or node.name == "spread":
                    waiting.extend(node.inputs)
        fixed = (n for n in found if n not in self._set_of and n.name != "spread" and n.kind != "constant")
        return sorted(fixed, key=lambda node: node.number)

    def _over_rows(
        self, index: int, nodes: list[Node], values: dict[Node, Any], pool: Any
    ) -> dict[Node, Any]:
        """Make reductions over the rows of each case of a tile."""
        nodes = sorted(nodes, key=lambda node: node.name not in _ADDS)
        size = self._sizes[index]
        starts = {column: start for column, start in self._starts.items() if self._set_of[column] == index}
        loop = _RowLoop(self._graph, nodes, pool)
        needed = [size, *starts.values(), *self._constant_in(nodes)]
        if not self.side_by_side:
            return loop.named(
                list(loop.totals(lambda: {node: values[node] for node in needed}, size, starts))
            )

        def after(case: Any) -> Any:
            """The next case that has work to do."""
            cases = lax.iota(int, WIDTH)
            return jnp.min(jnp.where((cases > case) & values[self._live] & (values[size] > 0), cases, WIDTH))

        def fill(state: tuple[Any, Any]) -> tuple[Any, Any]:
            case, results = state

            def known() -> dict[Node, Any]:
                return {node: _entry(values[node], case) for node in needed}

            line = loop.totals(known, size, starts)[:, None]
            return after(case), lax.dynamic_update_slice_in_dim(
                results, line, case, 1, allow_negative_indices=False
            )

        first = (after(-1), np.tile(np.array(loop.neutral)[:, None], WIDTH))
        return loop.named(list(lax.while_loop(lambda state: state[0] < WIDTH, fill, first)[1]))


class _RowLoop:
    """One pass over a sample's rows. Every reduction is made a sum or a maximum of doubles, sums first."""

    def __init__(self, graph: Any, nodes: list[Node], pool: Any) -> None:
        self._nodes, self._pool = nodes, pool
        self._sums = sum(node.name in _ADDS for node in nodes)
        self.neutral = [np.asarray(0.0 if node.name in _ADDS else -np.inf) for node in nodes]
        self._combine = [lax.add_p if node.name in _ADDS else lax.max_p for node in nodes]
        # A row that needs the next cannot be the last of a chunk, so then chunks overlap by one.
        self._step = _CHUNK - any(node.name == "following" for node in ancestors(nodes))
        self._used = graph.input((_CHUNK,), np.dtype(bool))
        self._so_far = [graph.input((_CHUNK,), np.dtype(float)) for _ in nodes]
        self._terms, self._updated = [], []
        for node, neutral, combine, so_far in zip(
            nodes, self.neutral, self._combine, self._so_far, strict=True
        ):
            term = graph.converted(node.inputs[0], float)
            if _MAXIMA.get(node.name) == -1:
                term = graph.elementwise(lax.neg_p, [term])
            self._terms.append(
                graph.elementwise(lax.select_n_p, [self._used, graph.number(neutral, float), term])
            )
            updated = graph.elementwise(combine, [so_far, term])
            self._updated.append(graph.elementwise(lax.select_n_p, [self._used, so_far, updated]))

    def totals(self, known: Callable[[], dict[Node, Any]], size: Node, starts: dict[Node, Node]) -> Any:
        def add_chunk(first: Any, so_far: list[Any]) -> list[Any]:
            given = known()
            given[self._used] = lax.iota(int, _CHUNK) < lax.min(given[size] - first, np.int64(self._step))
            for column, start in starts.items():
                given[column] = _part(self._pool, given[start] + first, _CHUNK, 0)
            if not VECTORISES_SUMS:
                return evaluate(self._updated, given | dict(zip(self._so_far, so_far, strict=True)))
            combine = [lax.add if primitive is lax.add_p else lax.max for primitive in self._combine]
            return reduced(evaluate(self._terms, given), so_far, combine)

        shape = () if VECTORISES_SUMS else (_CHUNK,)
        found = jnp.stack(
            _counted(known()[size], self._step, add_chunk, [jnp.full(shape, v) for v in self.neutral])
        )
        if VECTORISES_SUMS:
            return found
        parts: Any = [(jnp.sum, found[: self._sums]), (jnp.max, found[self._sums :])]
        return jnp.concatenate([total(part, axis=1) for total, part in parts if len(part)])

    def named(self, totals: list[Any]) -> dict[Node, Any]:
        def restored(node: Node, total: Any) -> Any:
            total = -total if _MAXIMA.get(node.name) == -1 else total
            return total > 0 if node.dtype == np.bool_ else total.astype(node.dtype)

        return {node: restored(node, total) for node, total in zip(self._nodes, totals, strict=True)}


def _entries(aval: Any, new: Callable[..., Node]) -> list[Node]:
    """A node for each entry of a small array, or one for the whole of a large one."""
    if jnp.issubdtype(aval.dtype, jax.dtypes.extended) or not math.prod(aval.shape):
        raise primitives.Unsupported(str(aval))
    if max(aval.shape, default=0) > SHORT or aval.ndim > 3:
        return [new(aval.shape, aval.dtype)]
    return [new((), aval.dtype) for _ in range(math.prod(aval.shape))]


def _array(nodes: list[Node], aval: Any) -> np.ndarray:
    return np.fromiter(nodes, object).reshape(aval.shape)


def _entry(values: Any, case: Any) -> Any:
    return lax.reshape(_part(values, case, 1, 0), ()) if np.ndim(values) else values


def _part(array: Any, start: Any, length: int, axis: int) -> Any:
    return lax.dynamic_slice_in_dim(array, start, length, axis, allow_negative_indices=False)


def _counted(stop: Any, step: int, body: Callable[[Any, Any], Any], first: Any) -> Any:
    """``body(start, state)`` for each start from 0 up to ``stop``."""
    return lax.while_loop(lambda c: c[0] < stop, lambda c: (c[0] + step, body(*c)), (np.int64(0), first))[1]
