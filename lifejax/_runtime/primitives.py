"""What is known of JAX's primitives. One that is not named here still works, by the plain route."""

from typing import Any

import numpy as np
from jax import lax
from jax.extend import core


class Unsupported(Exception):
    """A function has an operation that the tuned route does not take."""


CALLS = {
    "jit": "jaxpr",
    "closed_call": "call_jaxpr",
    "custom_jvp_call": "call_jaxpr",
    "custom_vmap_call": "call",
}
"""Calls that can be replaced by their bodies once nothing is left to differentiate, and where the body is."""

TIMES = "lifejax_times"
"""The special functions' own product, which is defined by its implementation."""

RANDOM = {"random_wrap", "random_split", "random_bits"}

UNCHANGED = {"stop_gradient", "copy"}

VECTORISED = {
    *("add", "add_any", "sub", "mul", "div", "neg", "abs", "sign", "max", "min", "clamp", "square"),
    *("integer_pow", "sqrt", "rsqrt", "floor", "ceil", "round", "is_finite", "select_n"),
    *("eq", "ne", "lt", "le", "gt", "ge", "and", "or", "xor", "not"),
    *("shift_left", "shift_right_logical", "shift_right_arithmetic"),
    *("convert_element_type", "bitcast_convert_type", "exp", "expm1", "log", "log1p"),
    *("polynomial", "one_minus_square"),
}
"""Elementwise operations that a processor does on many values at once."""

SMOOTH = {
    *("abs", "sqrt", "rsqrt", "cbrt", "square", "integer_pow", "pow", "logistic", "exp2", "log2"),
    *("erf", "erfc", "erf_inv", "lgamma", "digamma", "polygamma", "igamma", "igammac"),
    *("polynomial", "one_minus_square"),
    *(
        "sin",
        "cos",
        "tan",
        "asin",
        "acos",
        "atan",
        "atan2",
        "sinh",
        "cosh",
        "tanh",
        "asinh",
        "acosh",
        "atanh",
    ),
}
"""Elementwise functions of floating-point numbers."""

ELEMENTWISE = VECTORISED | SMOOTH | UNCHANGED | {"rem", "nextafter"}

REDUCTIONS = {
    "reduce_sum": lax.add_p,
    "reduce_prod": lax.mul_p,
    "reduce_max": lax.max_p,
    "reduce_min": lax.min_p,
    "reduce_and": lax.and_p,
    "reduce_or": lax.or_p,
}

SELF_CONTAINED = {
    *("while", "cond", "scan", "platform_index", "optimization_barrier", "argmax", "argmin", *REDUCTIONS),
    *("iota", "broadcast_in_dim", "reshape", "squeeze", "transpose", "rev", "pad", "tile", "split"),
    *("slice", "dynamic_slice", "dynamic_update_slice", "gather", "concatenate", "stack", "unstack"),
}
"""Other operations that never call XLA's runtime, as a sort or a matrix product does."""

FOLDED: dict[str, Any] = {
    **{"add": np.add, "sub": np.subtract, "mul": np.multiply, "neg": np.negative, "abs": np.abs},
    **{"eq": np.equal, "ne": np.not_equal, "lt": np.less, "le": np.less_equal},
    **{"gt": np.greater, "ge": np.greater_equal, "and": np.bitwise_and, "or": np.bitwise_or},
    **{"not": np.invert, "max": np.maximum, "min": np.minimum, "is_finite": np.isfinite, "log": np.log},
    "convert_element_type": np.asarray,
}
"""Operations on constants that NumPy can do in advance."""

NEUTRAL = {("add", 0): 0, ("add", 1): 0, ("sub", 1): 0, ("mul", 0): 1, ("mul", 1): 1, ("div", 1): 1}
"""For an operation and the place of an operand, the value that leaves the other operand as it is."""


def is_elementwise(equation: Any) -> bool:
    if equation.primitive.name == "bitcast_convert_type":
        return equation.invars[0].aval.shape == equation.outvars[0].aval.shape
    return equation.primitive.name in ELEMENTWISE


def settings_of(equation: Any) -> Any:
    """Equal for two equations of one primitive only if they compute the same function."""
    try:
        return frozenset(equation.params.items())
    except TypeError:
        return object()


def require_known(jaxpr: Any) -> None:
    """Raise ``Unsupported`` unless the body of a loop or branch has only operations that are named here."""
    for equation in jaxpr.eqns:
        name = equation.primitive.name
        if not (is_elementwise(equation) or name in SELF_CONTAINED or name in CALLS or name == TIMES):
            raise Unsupported(name)
        for body in core.jaxprs_in_params(equation.params):
            require_known(body)
