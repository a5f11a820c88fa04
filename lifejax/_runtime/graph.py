"""A traced function as a graph of operations on numbers and long vectors.

The solver and the starting values are written with small arrays. Taken apart into their entries, those become
elementwise arithmetic, which XLA can run as one loop, and their masks and unused entries fall away.
"""

from __future__ import annotations

import functools
import itertools
import math
import operator
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jax.extend import core

from . import primitives
from .interpreting import interpret

SHORT = 8
"""An axis up to this long is taken apart. A longer one stays a vector."""
_MOST_CELLS = SHORT**3

Kind = Literal["input", "constant", "elementwise", "reduce", "other"]
_numbers = itertools.count()


@dataclass(eq=False)
class Node:
    """One array, or the list of an operation's results. Every node has a higher number than its inputs."""

    kind: Kind
    name: str
    inputs: tuple[Node, ...]
    shape: tuple[int, ...]
    dtype: Any
    detail: Any = None
    """A constant's value, or the function that computes the node from its inputs."""
    number: int = field(default_factory=_numbers.__next__)


Value = Node | np.ndarray
"""A whole array, or an array of nodes in which the one long axis, if any, has length 1. A node that is a
single number may stand for any shape."""


def long_axis(shape: Sequence[int]) -> int | None:
    return next((axis for axis, length in enumerate(shape) if length > SHORT), None)


def _layout(aval: Any) -> tuple[int, ...] | None:
    """The shape of a value's array of nodes, or None if it stays whole."""
    layout = tuple(1 if length > SHORT else length for length in aval.shape)
    simple = sum(length > SHORT for length in aval.shape) <= 1 and 0 < math.prod(layout) <= _MOST_CELLS
    return layout if simple else None


def _cells(nodes: Iterable[Node], layout: Sequence[int]) -> np.ndarray:
    return np.fromiter(nodes, object).reshape(layout)


def ancestors(outputs: Iterable[Node], known: Any = ()) -> list[Node]:
    """The nodes needed for some outputs, in order, leaving out the ``known`` ones and what only they need."""
    found, waiting = set(), list(outputs)
    while waiting:
        node = waiting.pop()
        if node not in found and node not in known:
            found.add(node)
            waiting.extend(node.inputs)
    return sorted(found, key=operator.attrgetter("number"))


class Graph:
    """Builds nodes. Equal operations are one node, and what is known in advance is folded.

    Args:
        rewrite: Applied to the bodies of loops and branches .
    """

    def __init__(self, rewrite: Callable[[Any], Any]) -> None:
        self._rewrite = rewrite
        self._seen: dict[Any, Node] = {}
        self._wholes: dict[Any, Node] = {}
        self.logarithms: dict[Node, Node] = {}
        """For inputs whose logarithm can be had as an input too, that one."""

    def input(self, shape: tuple[int, ...], dtype: Any) -> Node:
        return Node("input", "input", (), shape, dtype)

    def number(self, value: Any, dtype: Any) -> Node:
        value = np.asarray(value, dtype)
        return self._node("constant", "constant", (), (), value.dtype, value, value.tobytes())

    def _node(
        self, kind: Kind, name: str, inputs: tuple[Node, ...], shape: Any, dtype: Any, detail: Any, key: Any
    ) -> Node:
        key = (name, inputs, shape, dtype, key)
        if key not in self._seen:
            self._seen[key] = Node(kind, name, inputs, shape, dtype, detail)
        return self._seen[key]

    def elementwise(self, primitive: Any, inputs: Sequence[Node], dtype: Any = None, **params: Any) -> Node:
        dtype = inputs[-1].dtype if dtype is None else np.dtype(dtype)
        if (simpler := self._simplified(primitive.name, inputs, dtype)) is not None:
            return simpler
        shapes = {node.shape for node in inputs} - {()}
        shape = np.broadcast_shapes(*shapes) if len(shapes) > 1 else next(iter(shapes), ())
        function = functools.partial(primitive.bind, **params)
        key = tuple(params.items())
        return self._node("elementwise", primitive.name, tuple(inputs), shape, dtype, function, key)

    def converted(self, node: Node, dtype: Any) -> Node:
        params = {"new_dtype": np.dtype(dtype), "weak_type": False, "sharding": None}
        return self.elementwise(lax.convert_element_type_p, [node], dtype, **params)

    def _simplified(self, name: str, inputs: Sequence[Node], dtype: Any) -> Node | None:
        known = [node.detail if node.kind == "constant" and not node.shape else None for node in inputs]
        if name in primitives.UNCHANGED or (name == "convert_element_type" and inputs[0].dtype == dtype):
            return inputs[0]
        if name == "log" and (logarithm := self._known_logarithm(inputs[0])):
            return logarithm
        if name == "select_n" and (known[0] is not None or len(set(inputs[1:])) == 1):
            return inputs[1 + int(known[0] or 0)]
        if name in primitives.FOLDED and all(value is not None for value in known):
            with np.errstate(all="ignore"):
                return self.number(primitives.FOLDED[name](*known), dtype)
        for place, value in enumerate(known):
            if value is None or len(inputs) != 2 or inputs[1 - place].dtype != dtype:
                continue
            if name in ("and", "or") and dtype == np.bool_:
                return inputs[1 - place] if value == (name == "and") else inputs[place]
            if value == primitives.NEUTRAL.get((name, place)):
                return inputs[1 - place]
        return None

    def _known_logarithm(self, node: Node) -> Node | None:
        """Also through the choice that puts a safe number in place of a value outside a function's domain."""
        if node.name != "select_n":
            return self.logarithms.get(node)
        which, *cases = node.inputs
        known = [self._known_logarithm(case) for case in cases]
        if not any(known) or any(case.shape and not log for case, log in zip(cases, known, strict=True)):
            return None
        logs = (
            log or self.elementwise(lax.log_p, [case], accuracy=None)
            for case, log in zip(cases, known, strict=True)
        )
        return self.elementwise(lax.select_n_p, [which, *logs])

    def split(self, node: Node, aval: Any) -> Value:
        """A whole array as a value."""
        layout, axis = _layout(aval), long_axis(aval.shape)
        if layout is None:
            return node
        if not node.shape or (node.shape == aval.shape and axis is not None and aval.ndim == 1):
            return np.full(layout, node, object)
        node, shape = self.whole(node, aval), () if axis is None else (aval.shape[axis],)

        def entry(index: tuple[int, ...]) -> Node:
            ends = [n if a == axis else i + 1 for a, (i, n) in enumerate(zip(index, aval.shape, strict=True))]
            function = functools.partial(_entry, start=index, limit=ends, shape=shape)
            return self._node("other", "entry", (node,), shape, aval.dtype, function, index)

        cells = _cells(map(entry, np.ndindex(layout)), layout)
        self._wholes[aval.shape, *cells.flat] = node
        return cells

    def whole(self, value: Value, aval: Any) -> Node:
        """A value as one array of its full shape."""
        shape = aval.shape
        parts = (value,) if isinstance(value, Node) else tuple(value.flat)
        if (shape, *parts) in self._wholes:
            return self._wholes[shape, *parts]
        if len(set(parts)) == 1 and parts[0].shape == shape:
            return parts[0]
        if isinstance(value, Node) or (len(set(parts)) == 1 and not parts[0].shape):
            function = functools.partial(jnp.broadcast_to, shape=shape)
            return self._node("other", "spread", parts[:1], shape, aval.dtype, function, None)
        function = functools.partial(_assembled, shape=shape)
        return self._node("other", "assemble", parts, shape, aval.dtype, function, None)

    def _constant(self, value: Any, aval: Any) -> Value:
        if isinstance(value, jax.core.Tracer):
            raise primitives.Unsupported("a traced constant")
        if _layout(aval) == aval.shape:
            return _cells((self.number(v, aval.dtype) for v in np.asarray(value).flat), aval.shape)
        return self.split(Node("constant", "constant", (), aval.shape, aval.dtype, value), aval)

    def inline(self, closed: Any, arguments: Sequence[Value]) -> list[Value]:
        """The results of a jaxpr."""
        return interpret(closed, arguments, self._constant, self._equation)

    def _equation(self, equation: Any, inputs: list[Value]) -> Sequence[Value]:
        name, params = equation.primitive.name, equation.params
        if name in primitives.CALLS:
            return self.inline(params[primitives.CALLS[name]], inputs)
        if name == primitives.TIMES:
            avals = (atom.aval for atom in equation.invars)
            return self.inline(jax.make_jaxpr(equation.primitive.impl)(*avals), inputs)
        if name in primitives.RANDOM and (drawn := self._random(equation, inputs[0])) is not None:
            return [drawn]
        if primitives.is_elementwise(equation):
            return [self._mapped(equation, inputs)]
        if name == "broadcast_in_dim" and not _layout(equation.outvars[0].aval):
            parts = {inputs[0]} if isinstance(inputs[0], Node) else set(inputs[0].flat)
            if len(parts) == 1 and not (only := parts.pop()).shape:
                return [self.split(only, equation.outvars[0].aval)]
        apart = [value for value in inputs if isinstance(value, np.ndarray)]
        if len(apart) == len(inputs) and all(_layout(out.aval) is not None for out in equation.outvars):
            if name in primitives.REDUCTIONS:
                return [self._reduced(equation, apart[0])]
            if (moved := self._moved(equation, apart)) is not None:
                return [np.asarray(cells, object) for cells in moved]
        return self._opaque(equation, inputs)

    def _random(self, equation: Any, value: Any) -> Value | None:
        """A key is a node that only holds its words and its generator, whose code is taken in."""
        name, params = equation.primitive.name, equation.params
        if name == "random_wrap":
            words, generator = value, params["impl"]
        elif value.shape or (key := value.item()).name != "key":
            return None
        else:
            generator, shape = key.detail, params["shape"]
            method, more = (
                (generator.split, ())
                if name == "random_split"
                else (generator.random_bits, (params["bit_width"],))
            )
            traced = jax.make_jaxpr(lambda key: method(key, *more, shape))(
                np.zeros(generator.key_shape, np.uint32)
            )
            (words,) = self.inline(traced, [_cells(key.inputs, generator.key_shape)])
            if name == "random_bits":
                return words
        aval = equation.outvars[0].aval
        if _layout(aval) != aval.shape or not isinstance(words, np.ndarray):
            raise primitives.Unsupported("many keys")
        lines = words.reshape(math.prod(aval.shape), -1)
        return _cells(
            (Node("other", "key", tuple(line), (), aval.dtype, generator) for line in lines), aval.shape
        )

    def _mapped(self, equation: Any, inputs: list[Any]) -> Value:
        aval = equation.outvars[0].aval

        # The sum that differentiation makes does not broadcast.
        primitive = lax.add_p if equation.primitive.name == "add_any" else equation.primitive

        def node(*parts: Node) -> Node:
            return self.elementwise(primitive, parts, aval.dtype, **equation.params)

        if (layout := _layout(aval)) is None:
            wholes = (
                value if isinstance(value, Node) else self.whole(value, atom.aval)
                for value, atom in zip(inputs, equation.invars, strict=True)
            )
            return node(*wholes)
        if math.prod(layout) == 1:
            return np.full(layout, node(*(cells.item() for cells in inputs)), object)
        spread = (np.broadcast_to(cells, layout).flat for cells in inputs)
        return _cells(map(node, *spread), layout)

    def _reduced(self, equation: Any, cells: np.ndarray) -> np.ndarray:
        name, axes, aval = equation.primitive.name, equation.params["axes"], equation.invars[0].aval
        combine, axis = primitives.REDUCTIONS[name], long_axis(aval.shape)
        vector = jax.core.ShapedArray(() if axis is None else (aval.shape[axis],), aval.dtype)
        function = functools.partial(equation.primitive.bind, **equation.params | {"axes": (0,)})

        def total(parts: Iterable[Node]) -> Node:
            node = functools.reduce(lambda a, b: self.elementwise(combine, [a, b]), parts)
            if axis not in axes or (not node.shape and name not in ("reduce_sum", "reduce_prod")):
                return node
            return self._node("reduce", name, (self.whole(node, vector),), (), aval.dtype, function, None)

        kept = tuple(length for place, length in enumerate(cells.shape) if place not in axes)
        lines = np.moveaxis(cells, axes, range(len(kept), cells.ndim)).reshape(math.prod(kept), -1)
        return _cells(map(total, lines), kept)

    def _moved(self, equation: Any, inputs: list[Any]) -> Sequence[Any] | None:
        """The results of an operation that only rearranges entries and leaves the long axis as it is."""
        params, result = equation.params, equation.outvars[0].aval
        layout, shape = _layout(result), equation.invars[0].aval.shape if inputs else ()
        assert layout is not None
        before, after = long_axis(shape), long_axis(result.shape)
        intact = all(
            [n for n in atom.aval.shape if n > SHORT] == [n for n in result.shape if n > SHORT]
            for atom in equation.invars
        )
        match equation.primitive.name:
            case "iota" if after == params["dimension"]:
                shape = (result.shape[after],)
                function = functools.partial(lax.iota, result.dtype, *shape)
                return [
                    np.full(
                        layout, self._node("other", "iota", (), shape, result.dtype, function, None), object
                    )
                ]
            case "iota":
                places = np.indices(layout)[params["dimension"]]
                return [_cells((self.number(i, result.dtype) for i in places.flat), layout)]
            case "broadcast_in_dim":
                lengths = dict(zip(params["broadcast_dimensions"], inputs[0].shape, strict=True))
                aligned = inputs[0].reshape([lengths.get(axis, 1) for axis in range(result.ndim)])
                return [np.broadcast_to(aligned, layout)]
            case "reshape" | "squeeze" if intact and (
                params.get("dimensions") is None or "new_sizes" not in params
            ):
                same_place = math.prod(shape[:before]) == math.prod(result.shape[:after])
                return [inputs[0].reshape(layout)] if same_place else None
            case "pad" if tuple(map(tuple, params["padding_config"])) == ((-1, 1, 0),) and after == 0:
                parts = (self.whole(inputs[0], result), inputs[1].item())
                function = functools.partial(equation.primitive.bind, **params)
                return [[self._node("other", "following", parts, shape, result.dtype, function, None)]]
            case "transpose":
                return [inputs[0].transpose(params["permutation"])]
            case "slice" if intact and before == after:
                limits = (params["start_indices"], params["limit_indices"])
                return [inputs[0][(*map(slice, *limits, params["strides"] or [1] * len(shape)), ...)]]
            case "concatenate" if intact and after != params["dimension"]:
                return [np.concatenate(inputs, params["dimension"])]
            case "stack" if intact and after != params["axis"]:
                return [np.stack(inputs, params["axis"])]
            case "unstack" if before != params["axis"]:
                return list(np.moveaxis(inputs[0], params["axis"], 0))
        return None

    def _opaque(self, equation: Any, inputs: list[Value]) -> list[Value]:
        name, primitive = equation.primitive.name, equation.primitive
        keyed = any(jnp.issubdtype(atom.aval.dtype, jax.dtypes.extended) for atom in equation.invars)
        if keyed or name not in primitives.SELF_CONTAINED:
            raise primitives.Unsupported(name)
        for body in core.jaxprs_in_params(equation.params):
            primitives.require_known(body)
        wholes = tuple(self.whole(v, atom.aval) for v, atom in zip(inputs, equation.invars, strict=True))

        def function(*arrays: Any) -> list[Any]:
            params = {key: self._rewritten(value) for key, value in equation.params.items()}
            results = primitive.bind(*arrays, **params)
            return results if primitive.multiple_results else [results]

        key = primitives.settings_of(equation)
        results = self._node("other", name, wholes, (), None, function, key)
        avals = [variable.aval for variable in equation.outvars]
        return [
            self.split(
                self._node("other", "result", (results,), a.shape, a.dtype, operator.itemgetter(i), i), a
            )
            for i, a in enumerate(avals)
        ]

    def _rewritten(self, param: Any) -> Any:
        if isinstance(param, tuple) and param and hasattr(param[0], "eqns"):
            return tuple(map(self._rewrite, param))
        return self._rewrite(param) if hasattr(param, "eqns") else param


def _entry(array: Any, start: Sequence[int], limit: Sequence[int], shape: tuple[int, ...]) -> Any:
    return lax.reshape(lax.slice(array, start, limit), shape)


def _assembled(*parts: Any, shape: tuple[int, ...]) -> Any:
    axis = long_axis(shape)
    if axis is None:
        return lax.reshape(lax.concatenate([lax.reshape(part, (1,)) for part in parts], 0), shape)
    lines = lax.concatenate([jnp.broadcast_to(part, (1, shape[axis])) for part in parts], 0)
    return jnp.moveaxis(lax.reshape(lines, (*shape[:axis], *shape[axis + 1 :], shape[axis])), -1, axis)
