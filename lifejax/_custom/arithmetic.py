"""The two ways to evaluate a graph: in JAX for use, and in NumPy, which compiles nothing, to study it."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from ..special._beta import log_beta_kernel, log_betainc_pair
from ..special._gamma import log_gamma_kernel, log_gammainc_pair
from .evaluation import Evaluation
from .expression import Graph
from .logarithms import ERFC_SERIES, FAR_DEVIATE, log_erfc, log_exprel, log_logistic_tails, probit
from .node import Node

_SPECIAL: dict[str, Callable[..., Any]] = {
    "erf": lax.erf,
    "erfc": lax.erfc,
    "log_erfc": log_erfc,
    "log_exprel": log_exprel,
    "probit": probit,
    "log_beta_kernel": lambda a, b, log_u, log_v: log_beta_kernel(a, b, log_u - log_v),
    "log_gamma_kernel": log_gamma_kernel,
}
_TAILS: dict[str, Callable[..., Sequence[Array]]] = {
    "log_beta_tail": lambda a, b, log_u, log_v: log_betainc_pair(a, b, log_u - log_v),
    "log_gamma_tail": log_gammainc_pair,
    "log_logistic_tail": log_logistic_tails,
}


class InJax(Evaluation):
    xp = jnp

    def __init__(self, graph: Graph, variables: Sequence[Any]) -> None:
        super().__init__(graph, variables)
        self._tails: dict[Any, Sequence[Array]] = {}

    def without_derivative(self, value: Any) -> Any:
        return lax.stop_gradient(value)

    def function(self, node: Node) -> Any:
        values = [self.value(part) for part in node.inputs]
        if node.kind == "literal":
            return node.detail.value
        if node.kind == "other":
            return jnp.vectorize(node.detail)(*values) if node.detail.is_scalar else node.detail(*values)
        if node.kind in _TAILS:
            if node.inputs not in self._tails:
                self._tails[node.inputs] = _TAILS[node.kind](*values)
            return self._tails[node.inputs][0 if node.detail else 1]
        return (_SPECIAL.get(node.kind) or getattr(jnp, node.kind))(*values)


def in_jax(graph: Graph, node: Node, variables: Sequence[Any], guarded: bool = False) -> Array:
    """A node's values, for variables that broadcast together."""

    def compute(*values: Any) -> Array:
        evaluation = InJax(graph, [jnp.asarray(value, float) for value in values])
        return jnp.asarray(evaluation.guarded(node) if guarded else evaluation.value(node), float)

    elementwise = all(part.detail.is_scalar for part in node.parts() if part.kind in ("other", "literal"))
    return compute(*variables) if elementwise else jnp.vectorize(compute)(*variables)


def _scipy() -> Any:
    # Slow to import, and needed by few formulas.
    from scipy import special

    return special


def _log_of_first(tail: Any, other: Any) -> Any:
    return np.where(other < 0.5, np.log1p(-other), np.log(tail))


def _log_beta_tail(a: Any, b: Any, log_u: Any, log_v: Any, lower: bool) -> Any:
    tails = _scipy().betainc(a, b, np.exp(log_u)), _scipy().betainc(b, a, np.exp(log_v))
    return _log_of_first(*(tails if lower else reversed(tails)))


def _log_gamma_tail(a: Any, u: Any, log_u: Any, lower: bool) -> Any:
    tails = _scipy().gammainc(a, u), _scipy().gammaincc(a, u)
    return _log_of_first(*(tails if lower else reversed(tails)))


_erfc = np.vectorize(math.erfc, otypes=[float])


def _log_erfc(u: Any) -> Any:
    series = np.polynomial.polynomial.polyval(1 / np.square(u), ERFC_SERIES)
    return np.where(u > FAR_DEVIATE, np.log(series / (u * math.sqrt(math.pi))) - u * u, np.log(_erfc(u)))


def _log_exprel(u: Any) -> Any:
    return np.where(u == 0, 0.0, np.maximum(u, 0.0) + np.log(-np.expm1(-np.abs(u)) / np.abs(u)))


_IN_NUMPY: dict[str, Callable[..., Any]] = {
    "erf": np.vectorize(math.erf, otypes=[float]),
    "erfc": _erfc,
    "log_erfc": _log_erfc,
    "log_exprel": _log_exprel,
    "probit": lambda z: -np.sign(z) * _scipy().ndtri_exp(-np.logaddexp(0.0, np.abs(z))),
    "log_beta_kernel": lambda a, b, log_u, log_v: a * log_u + b * log_v - _scipy().betaln(a, b),
    "log_gamma_kernel": lambda a, u, log_u: a * log_u - u - _scipy().gammaln(a),
    "log_beta_tail": _log_beta_tail,
    "log_gamma_tail": _log_gamma_tail,
    "log_logistic_tail": lambda z, lower: -np.logaddexp(0.0, -z if lower else z),
}
_OTHERS_IN_NUMPY: dict[str, Callable[..., Any]] = {
    **{name: getattr(np, name) for name in ("floor", "ceil", "cbrt", "asinh", "acosh")},
    **{"and": np.logical_and, "or": np.logical_or, "not": np.logical_not, "is_finite": np.isfinite},
    "lgamma": lambda a: _scipy().gammaln(a),
    "digamma": lambda a: _scipy().digamma(a),
}


def _is_known(node: Node) -> bool:
    if node.kind not in ("other", "literal"):
        return True
    return node.detail.is_scalar and (node.kind == "literal" or node.detail.name in _OTHERS_IN_NUMPY)


class InNumpy(Evaluation):
    """Whatever depends on an operation that NumPy lacks is NaN."""

    xp = np

    def function(self, node: Node) -> Any:
        if not _is_known(node):
            return np.float64(math.nan)
        if node.kind == "literal":
            return node.detail.value
        values = [self.value(part) for part in node.inputs]
        if node.kind == "other":
            return _OTHERS_IN_NUMPY[node.detail.name](*values)
        function = _IN_NUMPY.get(node.kind) or getattr(np, node.kind)
        return function(*values, node.detail) if node.kind in _TAILS else function(*values)


def is_known(node: Node) -> bool:
    """Whether NumPy can evaluate all of a node."""
    return all(map(_is_known, node.parts()))
