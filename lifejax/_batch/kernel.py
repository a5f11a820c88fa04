"""A function of one row, compiled for a block of rows.

On a CPU the rows run one after another, each with its data in the fastest cache and for only as many
iterations as it needs. XLA is asked to emit the whole loop as one machine-code function, which removes the
cost of dispatching each small operation. On an accelerator the rows run side by side under ``vmap``.
"""

from __future__ import annotations

import functools
import threading
from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jax.experimental.xla_metadata import set_xla_metadata
from jax.extend import core

from .._arrays import is_traced
from .._backend import FUSES_REDUCTIONS
from . import store, vector_math

# Operations that call into XLA's runtime, so cannot be part of a single function.
_NEEDS_RUNTIME = (
    *("sort", "top_k", "scatter", "fft", "conv_general", "ffi_call", "rng_", "dot_general"),
    *("cholesky", "lu", "qr", "geqrf", "svd", "eig", "triangular_solve", "tridiagonal", "custom_linear"),
    *("pure_callback", "io_callback", "debug_"),
)


class Kernel:
    """Maps ``function`` over the leading axis of its arguments, for the first ``count`` rows.

    The rest of the output is unspecified. ``count`` is not part of the compiled shape, so one compilation
    serves a single row and any number of blocks. Calls from several threads are safe.

    Args:
        name: Identifies a function that is wholly lifejax's own, so that its code may be kept on disk.
        result: With a name, builds the function's result from its arrays.
    """

    def __init__(
        self, function: Callable[..., Any], name: str | None = None, result: Callable[..., Any] = lambda a: a
    ) -> None:
        self.function = jax.jit(function)
        self._name, self._result = name, result
        self._compiled: dict[Any, Any] = {}
        self._lock = threading.Lock()

    def __call__(self, count: int, *blocks: Any, device: Any = None) -> Any:
        device = device or default_device()
        leaves, structure = jax.tree.flatten(blocks)
        hasty = count * max(leaf.size // len(leaf) for leaf in leaves) < store.hasty_below
        key = (structure, tuple((leaf.shape, leaf.dtype) for leaf in leaves), device, hasty)
        if key not in self._compiled:
            with self._lock:
                if key not in self._compiled:
                    name = self._name and f"{self._name} {key}"
                    stored = self._stored(blocks, device, name)
                    self._compiled[key] = stored or self._compile(blocks, device, name, hasty)
        return self._compiled[key](np.int32(count), *blocks)[0]

    def _stored(self, blocks: Any, device: Any, name: str | None) -> Any:
        run = store.load(name, device, _no_rows(blocks)) if name else None
        if run is None:
            return None
        return lambda *arguments: (self._result(*run(*jax.tree.leaves(arguments))[:-1]), None)

    def side_by_side(self, count: Any, *blocks: Any) -> Any:
        """The form for accelerators, as a pure function. Unused rows repeat the first, and add no steps."""

        def filled(block: Any) -> Any:
            used = (jnp.arange(len(block)) < count).reshape(-1, *[1] * (block.ndim - 1))
            return jnp.where(used, block, block[0])

        return jax.vmap(self.function)(*jax.tree.map(filled, blocks))

    def _compile(self, blocks: Any, device: Any, name: str | None, hasty: bool) -> Any:
        place = jax.sharding.make_single_device_sharding(device)
        shapes = jax.tree.map(lambda a: jax.ShapeDtypeStruct(a.shape, a.dtype, sharding=place), blocks)
        count = jax.ShapeDtypeStruct((), jnp.int32, sharding=place)
        if device.platform != "cpu":
            return jax.jit(lambda *a: (self.side_by_side(*a), None)).lower(count, *shapes).compile()
        rows = jax.tree.map(lambda a: jax.ShapeDtypeStruct(a.shape[1:], a.dtype), blocks)
        row, outputs = jax.make_jaxpr(self.function, return_shape=True)(*rows)
        # Constants that JAX would pass as arguments might go unused, which XLA cannot bear (see below).
        hoisted = is_traced(row.consts) or getattr(jax.config, "jax_use_simplified_jaxpr_constants", False)
        whole = not (_needs_runtime(row.jaxpr) or (hoisted and FUSES_REDUCTIONS))

        def in_turn(count: Any, *blocks: Any) -> Any:
            def fill(i: Any, results: Any) -> Any:
                arguments = [
                    lax.dynamic_index_in_dim(a, i, 0, False, allow_negative_indices=False)
                    for a in jax.tree.leaves(blocks)
                ]
                found = core.jaxpr_as_fun(row)(*arguments)
                return [
                    lax.dynamic_update_index_in_dim(r, f, i, 0, allow_negative_indices=False)
                    for r, f in zip(results, found, strict=True)
                ]

            capacity = len(jax.tree.leaves(blocks)[0])
            empty = [jnp.zeros((capacity, *out.shape), out.dtype) for out in jax.tree.leaves(outputs)]
            # XLA aborts if an argument of the single function is unused, so a value of each is returned.
            witness = sum(a[(0,) * a.ndim].astype(float) for a in jax.tree.leaves(blocks)) + count
            return lax.fori_loop(0, count, fill, empty), witness

        def kernel(count: Any, *blocks: Any) -> Any:
            results = jax.jit(in_turn)(count, *blocks)
            if whole:
                results = set_xla_metadata(results, xla_cpu_small_call="true", inlineable="false")
            return jax.tree.unflatten(jax.tree.structure(outputs), results[0]), results[1]

        kernel.__name__ = store.label()
        options = _CPU_OPTIONS | ({"xla_backend_optimization_level": 0} if hasty else {})
        compiled = _lower(jax.jit(kernel).trace(count, *shapes)).compile(options)
        if name and whole:
            store.save(name, device, _no_rows(blocks), compiled)
        return compiled


# Blocks already occupy every core, and XLA's own threads, library calls and summation trees would each
# break up the single function.
_CPU_OPTIONS: dict[str, Any] = {"xla_disable_hlo_passes": "cpu-parallel-task-assigner"}
if FUSES_REDUCTIONS:
    _CPU_OPTIONS["xla_disable_hlo_passes"] += ",tree_reduction_rewriter"
_CPU_OPTIONS["xla_cpu_experimental_ynn_fusion_type"] = ""


@functools.cache
def _vector_lowering() -> Any:
    from jax._src.interpreters import mlir

    return mlir.LoweringParameters(override_lowering_rules=vector_math.lowering_rules())


def _lower(traced: Any) -> Any:
    return traced.lower(_private_parameters=_vector_lowering()) if FUSES_REDUCTIONS else traced.lower()


def _no_rows(blocks: Any) -> list[Any]:
    return [np.int32(0), *jax.tree.leaves(blocks)]


def _needs_runtime(jaxpr: Any) -> bool:
    return any(
        equation.primitive.name.startswith(_NEEDS_RUNTIME)
        or any(map(_needs_runtime, core.jaxprs_in_params(equation.params)))
        for equation in jaxpr.eqns
    )


def default_device() -> Any:
    chosen = jax.config.values["jax_default_device"]
    return jax.local_devices(backend=chosen)[0] if chosen is None or isinstance(chosen, str) else chosen
