"""``jax.jit`` for the package's functions of arrays and distributions, with the code kept on disk."""

from __future__ import annotations

import contextlib
import functools
from collections.abc import Callable
from typing import Any, TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jax.extend import core

from . import compiler, trees
from .blocks import default_device, is_cpu
from .cache import Draft, Request
from .primitives import Unsupported

T = TypeVar("T")
# Larger arrays are worth the threads that plain XLA gives them.
_SMALL = 2**15


def compiled(function: Callable[..., T]) -> Callable[..., T]:
    """Like ``jax.jit``. Arguments are positional; a string or a function among them is static."""

    @functools.cache
    def jitted(static: tuple[int, ...]) -> Any:
        return jax.jit(function, static_argnums=static)

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        static = {i: a for i, a in enumerate(arguments) if isinstance(a, str) or callable(a)}
        leaves, structure = jax.tree.flatten([a for i, a in enumerate(arguments) if i not in static])
        if not (all(map(_is_on_host, leaves)) and _runs_eagerly() and compiler.is_tuned(function)):
            return jitted(tuple(static))(*arguments)
        try:
            return _run(function, tuple(static.items()), structure, leaves)
        except Exception as error:
            failure = error
        # If the function itself is at fault, this says so again.
        results = jitted(tuple(static))(*arguments)
        compiler.give_up_on(function, failure)
        return results

    return call


def _run(function: Callable[..., Any], static: Any, structure: Any, leaves: list[Any]) -> Any:
    arrays = [leaf if isinstance(leaf, jax.Array) else np.asarray(leaf) for leaf in leaves]
    entries = tuple((a.shape, a.dtype) for a in arrays)
    key = (function, static, structure, entries)
    request = Request(key, default_device(), functools.partial(_draft, *key))
    return jax.tree.unflatten(request.code.structure, request(*arrays)[: len(request.code.results)])


def _is_on_host(leaf: Any) -> bool:
    if isinstance(leaf, jax.Array):
        plain = not isinstance(leaf, jax.core.Tracer) and isinstance(leaf.dtype, np.dtype)
        return plain and (not leaf.committed or leaf.devices() == {default_device()})
    return isinstance(leaf, np.ndarray | np.generic | float | int)


def _runs_eagerly() -> bool:
    """JAX's own route serves tracing, single precision, other devices and its aids to debugging."""
    state = core.get_opaque_trace_state()
    with jax.core.eval_context():
        if state != core.get_opaque_trace_state():
            return False
    config: Any = jax.config
    unusual = config.jax_disable_jit or config.jax_debug_nans or not config.jax_enable_x64
    return not unusual and is_cpu(default_device())


def _draft(function: Callable[..., Any], static: Any, structure: Any, entries: Any) -> Draft:
    details: dict[str, Any] = {}

    def flat(*leaves: Any) -> list[Any]:
        arguments = list(jax.tree.unflatten(structure, leaves))
        for place, value in static:
            arguments.insert(place, value)
        results = jax.tree.map(jnp.asarray, function(*arguments))
        details["results"] = trees.encoded(results)
        return jax.tree.leaves(results)

    shapes = [jax.ShapeDtypeStruct(*entry) for entry in entries]
    traced = jax.make_jaxpr(flat)(*shapes)
    sizes = [aval.size for aval in (*traced.in_avals, *traced.out_avals)]
    if sizes and min(sizes) > 0 and max(sizes) <= _SMALL:
        with contextlib.suppress(Unsupported):
            return Draft(_as_one_function(traced), shapes, compiler.TUNED, details)
    return Draft(core.jaxpr_as_fun(traced), shapes, {}, details)


def _as_one_function(traced: Any) -> Callable[..., list[Any]]:
    """The same results by code that is several times quicker to compile."""
    from .fusion import rewritten

    fused = core.jaxpr_as_fun(rewritten(traced))

    def using_all(*arrays: Any) -> list[Any]:
        return [
            *fused(*arrays),
            sum(array[(0,) * array.ndim].astype(float) for array in arrays) + jnp.zeros(()),
        ]

    return compiler.as_one_function(using_all)
