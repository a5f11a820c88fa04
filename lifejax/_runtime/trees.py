"""The structure of a function's results as JSON, so that stored code can be called without tracing it."""

import importlib
from typing import Any

import jax
import numpy as np


def encoded(tree: Any) -> Any:
    """For arrays or their shapes in tuples, lists, dicts and the package's named tuples."""
    if tree is None:
        return None
    if isinstance(tree, dict):
        return {"dict": {key: encoded(value) for key, value in tree.items()}}
    if hasattr(tree, "_fields"):
        return {"record": [type(tree).__module__, type(tree).__name__, list(map(encoded, tree))]}
    if isinstance(tree, tuple | list):
        return {type(tree).__name__: list(map(encoded, tree))}
    return {"array": [list(tree.shape), np.dtype(tree.dtype).name]}


def decoded(text: Any) -> Any:
    """The tree, with a ``ShapeDtypeStruct`` for each array."""
    match text:
        case None:
            return None
        case {"array": [shape, dtype]}:
            return jax.ShapeDtypeStruct(tuple(shape), np.dtype(dtype))
        case {"dict": items}:
            return {key: decoded(value) for key, value in items.items()}
        case {"tuple": items}:
            return tuple(map(decoded, items))
        case {"list": items}:
            return list(map(decoded, items))
        case {"record": [module, name, items]} if module.startswith("lifejax."):
            return getattr(importlib.import_module(module), name)._make(map(decoded, items))
    raise ValueError(f"not the structure of a result: {text!r:.60}")
