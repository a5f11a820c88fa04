"""Turning a graph back into JAX, so that XLA makes as few loops of it as possible.

XLA's CPU compiler gives each result a loop of its own, and repeats or stores what they share. Each loop also
takes some milliseconds to compile. Only a reduction may have several results, so the results of a stretch of
elementwise work are passed through one over an axis of length 1, which changes no value.
"""

from __future__ import annotations

import itertools
import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from . import primitives, vector_math
from .graph import Graph, Node, ancestors

VECTORISES_SUMS = jax.__version_info__[:2] == (0, 10)
"""JAX 0.10 vectorises a reduction of several arrays along the reduced axis, and later versions across it."""

# XLA's own limit is 96, and its order is not quite the one assumed here.
_MOST_OPERANDS = 88


def evaluate(outputs: Sequence[Node], given: Mapping[Node, Any]) -> list[Any]:
    """The values of nodes, in the current trace. A number may be given as a vector of cases, side by side."""
    values, nodes = dict(given), ancestors(outputs, given)
    groups = _grouped(nodes, {node: np.shape(value) for node, value in given.items()})
    group_of = {node: key for key, members in groups for node in members}
    leaving = {part for node in nodes for part in node.inputs if group_of.get(part) != group_of[node]}
    leaving.update(outputs)
    for (_, size, shape), members in groups:
        results = [node for node in members if node in leaving]
        if size > 0 and len(results) > 1 and (size == 1 or not VECTORISES_SUMS):
            for piece, made in _pieces(members, results):
                values.update(zip(made, _in_one_loop(piece, made, values, shape), strict=True))
            continue
        for node in members:
            values[node] = _computed(node, [values[part] for part in node.inputs])
    return [values[node] for node in outputs]


def _pieces(members: list[Node], results: list[Node]) -> list[tuple[list[Node], list[Node]]]:
    """A group as consecutive pieces, each with its results, that XLA will not refuse to make one loop of."""
    if VECTORISES_SUMS or len(members) < 4 or _most_operands(members, results) <= _MOST_OPERANDS:
        return [(members, results)]
    # The cut is made in the middle half, where the fewest values cross.
    last_use = {part: place for place, node in enumerate(members) for part in node.inputs}
    crossing = np.zeros(len(members) + 1, int)
    for place, node in enumerate(members):
        crossing[place + 1 : last_use.get(node, place) + 1] += 1
    quarter = len(members) // 4
    cut = quarter + int(np.argmin(crossing[quarter:-quarter]))
    wanted = set(results)
    first = [node for node in members[:cut] if node in wanted or last_use[node] >= cut]
    return _pieces(members[:cut], first) + _pieces(members[cut:], [n for n in members[cut:] if n in wanted])


def _most_operands(members: list[Node], results: list[Node]) -> int:
    """How many operands a loop comes to have while XLA grows it backward from its results, depth first."""
    operands, most = set(results), len(results)
    for node in reversed(_depth_first(results, set(members))):
        operands.discard(node)
        operands.update(part for part in node.inputs if part.kind != "constant")
        most = max(most, len(operands))
    return most


def _depth_first(results: list[Node], members: set[Node]) -> list[Node]:
    order: dict[Node, None] = {}
    waiting = results[::-1]
    while waiting:
        missing = [part for part in waiting[-1].inputs if part in members and part not in order]
        if missing:
            waiting.extend(reversed(missing))
        else:
            order[waiting.pop()] = None
    return list(order)


def _in_one_loop(
    members: list[Node], results: list[Node], values: Mapping[Node, Any], shape: Any
) -> list[Any]:
    # The extra axis is added at the start. Added at the end, XLA would count the shared work once for each
    # result, find it too much, and split the loop.
    inner: dict[Node, Any] = {}
    for node in members:
        for part in node.inputs:
            if part not in inner:
                number = not np.ndim(values[part]) and (shape or part.kind == "constant")
                inner[part] = values[part] if number else lax.broadcast(values[part], (1,))
        inner[node] = _computed(node, [inner[part] for part in node.inputs])
    return together([spread(inner[node], (1, *shape)) for node in results])


def _grouped(nodes: Sequence[Node], shapes: dict[Node, Any]) -> list[tuple[Any, list[Node]]]:
    """The nodes in an order of evaluation, as groups keyed by (step, size, shape).

    A group has vectorised work of one shape, or else has size 0. Within a step, small shapes go first.
    """
    keys: dict[Node, tuple[int, int, Any]] = {}
    groups = defaultdict(list)
    for node in nodes:
        shape = node.shape
        if node.kind == "elementwise":
            sizes = {shapes[part] for part in node.inputs} - {()}
            shape = np.broadcast_shapes(*sizes) if len(sizes) > 1 else next(iter(sizes), ())
        fuses = node.kind == "elementwise" and (node.name in primitives.VECTORISED or not shape)
        place = (math.prod(shape), shape) if fuses else (0, ())
        before = [keys[part] for part in node.inputs if part in keys]
        step = max((key[0] + (key[1:] > place) for key in before), default=0)
        shapes[node], keys[node] = shape, (step, *place)
        groups[keys[node]].append(node)
    return sorted(groups.items())


def _computed(node: Node, arguments: list[Any]) -> Any:
    if node.kind == "constant":
        return node.detail
    if node.kind != "elementwise":
        return node.detail(*arguments)
    if node.name in vector_math.FUNCTIONS and node.dtype == np.float64 and np.size(arguments[0]) > 1:
        return vector_math.FUNCTIONS[node.name](*arguments)
    if len(arguments) > 2 and len(shapes := {np.shape(argument) for argument in arguments}) > 1:
        shape = np.broadcast_shapes(*shapes)
        arguments = [spread(argument, shape) for argument in arguments]
    return node.detail(*arguments)


def spread(value: Any, shape: tuple[int, ...]) -> Any:
    own = np.shape(value)
    return value if own == shape else lax.broadcast_in_dim(value, shape, range(len(own)))


def together(arrays: Sequence[Any]) -> list[Any]:
    """Arrays of one shape, without their first axis of length 1, as the results of one loop."""
    zeros = [np.asarray(-0.0).astype(array.dtype) for array in arrays]
    combine = [lax.bitwise_or if zero.dtype == np.bool_ else lax.add for zero in zeros]
    return reduced(arrays, zeros, combine)


def reduced(arrays: Sequence[Any], neutral: Sequence[Any], combine: Sequence[Any]) -> list[Any]:
    """Arrays of one shape reduced along their first axis in one loop, each by its own operation."""

    def each(first: Any, second: Any) -> list[Any]:
        return list(itertools.starmap(lambda f, a, b: f(a, b), zip(combine, first, second, strict=True)))

    return list(lax.reduce(list(arrays), list(neutral), each, (0,)))


def new_graph() -> Graph:
    return Graph(rewritten)


def rewritten(closed: Any) -> Any:
    """A jaxpr that gives the same results in fewer loops.

    Raises:
        Unsupported: If it has an operation that needs XLA's runtime, or that is not known.
    """
    graph, avals = new_graph(), closed.in_avals
    inputs = [graph.input(aval.shape, aval.dtype) for aval in avals]
    results = graph.inline(closed, [graph.split(*pair) for pair in zip(inputs, avals, strict=True)])
    outputs = [graph.whole(*pair) for pair in zip(results, closed.out_avals, strict=True)]

    def run(*arguments: Any) -> list[Any]:
        return list(map(jnp.asarray, evaluate(outputs, dict(zip(inputs, arguments, strict=True)))))

    return jax.make_jaxpr(run)(*avals)
