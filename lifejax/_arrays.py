"""Turning what users pass into arrays, with errors that name the cause; and small helpers for arrays."""

import numbers
from collections.abc import Sequence
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

_NESTED = (np.ma.MaskedArray, list, tuple)


def is_traced(tree: Any) -> bool:
    """Whether any value in a pytree is being traced by ``jit``, ``vmap`` or ``grad``."""
    return any(isinstance(leaf, jax.core.Tracer) for leaf in jax.tree.leaves(tree))


def namespace(*trees: Any) -> Any:
    """``jax.numpy`` for traced values, and NumPy, which compiles nothing, for concrete ones."""
    return jnp if is_traced(trees) else np


def as_floats(value: Any, what: str, missing: float = np.nan) -> Any:
    """A float array: a NumPy copy unless the value is traced.

    ``None``, and a gap in a pandas or polars column, become ``missing``. A masked value becomes NaN.
    """
    if isinstance(value, jax.core.Tracer):
        return jnp.asarray(value, float)
    if type(value).__module__.partition(".")[0] in ("pandas", "polars") and not np.isnan(missing):
        column = as_floats(value, what)
        return np.where(np.isnan(column), missing, column)
    value = _unmasked(value)
    try:
        array = np.asarray(value)
    except jax.errors.TracerArrayConversionError:
        return jnp.asarray(value, float)
    except ValueError:
        raise ValueError(f"{what} must be a rectangular array of numbers") from None
    if array.dtype.kind in "biuf":
        return array.astype(np.float64, order="C")
    if array.dtype.kind in "mM":
        raise ValueError(f"{what} must be numeric, not dates or durations: convert them to a number of units")
    items = np.asarray(value, dtype=object)
    numeric = np.empty(items.shape)
    for index, item in np.ndenumerate(items):
        if item is None or type(item).__name__ == "NAType":
            numeric[index] = missing
        elif isinstance(item, numbers.Number | np.bool_) and not isinstance(item, complex):
            numeric[index] = float(item)  # type: ignore[arg-type]
        else:
            where = f" at index {index[0] if len(index) == 1 else index}" if index else ""
            raise ValueError(f"{what} must be numeric, but has {item!r:.40}{where}")
    return numeric


def _unmasked(value: Any) -> Any:
    """NumPy drops the masks of arrays in a list, and would hand on the values that they hide."""
    if isinstance(value, np.ma.MaskedArray):
        return np.ma.filled(value.astype(float), np.nan)
    if isinstance(value, list | tuple) and any(issubclass(kind, _NESTED) for kind in set(map(type, value))):
        return list(map(_unmasked, value))
    return value


def polynomial(coefficients: Sequence[Any], x: Any) -> Any:
    """Horner's rule, unrolled. The constant term comes first."""
    if len(coefficients) > 8:
        # A processor overlaps two short chains of operations, but must wait on one long one.
        square = lax.mul(x, x)
        return lax.add(
            polynomial(coefficients[::2], square), lax.mul(x, polynomial(coefficients[1::2], square))
        )
    total: Any = coefficients[-1]
    for coefficient in reversed(coefficients[:-1]):
        total = lax.add(lax.mul(total, x), coefficient)
    return total


def as_key(key: Any) -> jax.Array:
    """A JAX key from a key or an integer seed."""
    if isinstance(key, jax.Array) and (key.ndim == 1 or jnp.issubdtype(key.dtype, jax.dtypes.prng_key)):
        return key
    if isinstance(key, int | np.integer) or (isinstance(key, jax.Array) and key.dtype.kind in "iu"):
        return jax.random.key(key)
    raise TypeError(f"the key must be a JAX key or an integer seed, not {key!r}")


def require_float64() -> None:
    if jax.dtypes.canonicalize_dtype(float) != np.float64:
        raise RuntimeError(
            "lifejax fits in double precision, which is turned off: unset JAX_ENABLE_X64, or call "
            "jax.config.update('jax_enable_x64', True) before anything else"
        )
