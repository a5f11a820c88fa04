"""The requests that lifejax makes of XLA beyond plain JAX. Each may be refused by a later version."""

from __future__ import annotations

import contextlib
import functools
import importlib
import os
import warnings
from collections.abc import Callable, Mapping
from typing import Any

import jax
import numpy as np

from .identity import local_key

TUNED: dict[str, Any] = {
    "xla_disable_hlo_passes": ",".join(
        (
            # Blocks already occupy every core, and threads or summation trees would break up the function.
            *("cpu-parallel-task-assigner", "tree_reduction_rewriter", "small-while-loop-hoisting"),
            # These would undo the grouping of work into loops.
            *("algsimp", "while-loop-invariant-code-motion", "reshape-mover"),
        )
    ),
    "xla_cpu_experimental_ynn_fusion_type": "",
    "xla_cpu_prefer_vector_width": 512,
}
"""Options for code that has been through ``fusion`` and ``as_one_function``."""

_LARGEST_CONSTANT = 2**24

_failed: set[Any] = set()


def is_tuned(what: Any) -> bool:
    """Whether to go beyond plain JAX for a function. ``LIFEJAX_PLAIN=1`` says never to."""
    return os.environ.get("LIFEJAX_PLAIN", "0") in ("", "0") and not (_failed and local_key(what) in _failed)


def as_one_function(function: Callable[..., Any]) -> Callable[..., Any]:
    """Ask XLA for one machine-code function, which removes the cost of dispatching each small operation.

    Every argument must be used, or XLA aborts the process.
    """
    from jax.experimental.xla_metadata import set_xla_metadata

    def whole(*arguments: Any) -> Any:
        results = jax.jit(function)(*arguments)
        return set_xla_metadata(results, xla_cpu_small_call="true", inlineable="false")

    return whole


def embedding_constants() -> contextlib.AbstractContextManager[Any]:
    """For this thread, keep constants in the code. JAX would pass large ones, which stored code lacks."""
    try:
        return importlib.import_module("jax._src.config").embedded_constants_max_bytes(_LARGEST_CONSTANT)
    except (ImportError, AttributeError, TypeError):
        return contextlib.nullcontext()


def compile_with(lowered: Any, options: Mapping[str, Any]) -> Any:
    """Compile with those of the options that this XLA knows."""
    try:
        return lowered.compile(dict(options) or None)
    except Exception:
        known = {name: value for name, value in options.items() if _accepts(name, value)}
        if len(known) == len(options):
            raise
    return lowered.compile(known or None)


@functools.cache
def _accepts(option: str, value: Any) -> bool:
    with contextlib.suppress(Exception):
        jax.jit(lambda x: -x).lower(np.ones(())).compile({option: value})
        return True
    return False


def give_up_on(what: Any, cause: BaseException) -> None:
    """Use plain JAX for a function from now on, and say so."""
    _failed.add(local_key(what))
    warnings.warn(
        f"lifejax is using slower, plain code, because its tuned code failed with JAX {jax.__version__} "
        f"({type(cause).__name__}: {str(cause)[:200]}). The results are the same. "
        "LIFEJAX_PLAIN=1 skips the attempt",
        RuntimeWarning,
        stacklevel=2,
    )
