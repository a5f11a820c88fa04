"""Evaluating a formula's graph without the cancellation and underflow of its printed form.

Papers print ``(1 - exp(-z))**a``, which is 0 for small z and 1 for large z. Here the logarithm of a product
is a sum of logarithms, and one minus an exponential goes through ``expm1``, so both tails keep their digits.
"""

from __future__ import annotations

import functools
import math
import operator
from collections import Counter
from typing import Any

import jax.numpy as jnp
from jax import lax

from .._distributions.logspace import log1mexp, log1pexp, log_expm1, logcdf_from_log_hazard
from .beta import betainc
from .expression import Graph, Node

_PLAIN: dict[str, Any] = {"add": jnp.add, "multiply": jnp.multiply, "raised": jnp.power, "exp": jnp.exp}


def _factors(node: Node) -> tuple[float, dict[Node, int]]:
    """A node as a constant times a product of integer powers."""
    constant, powers = 1.0, Counter[Node]()

    def collect(part: Node, n: int) -> None:
        nonlocal constant
        if part.kind == "multiply":
            for factor in part.inputs:
                collect(factor, n)
        elif part.kind == "power":
            collect(part.inputs[0], n * part.detail)
        elif part.kind == "affine" and part.detail[0] == 0:
            constant *= part.detail[1] ** n
            collect(part.inputs[0], n)
        elif part.kind == "constant" and part.detail:
            constant *= part.detail**n
        else:
            powers[part] += n

    collect(node, 1)
    return constant, {part: n for part, n in powers.items() if n}


def _has_exact_log(node: Node) -> bool:
    """Whether a node is positive, with a logarithm that is better known than its value."""
    constant, powers = _factors(node)
    shifted = (p.kind == "affine" and abs(p.detail[0]) == 1 and p.sign > 0 for p in powers)
    return constant > 0 and all(
        p.kind in ("exp", "raised") or s for p, s in zip(powers, shifted, strict=True)
    )


class Evaluation(Graph):
    """A graph whose nodes can be computed, each once."""

    def __init__(self) -> None:
        super().__init__()
        self._values: dict[Node, Any] = {}

    def value(self, node: Node) -> Any:
        if node not in self._values:
            self._values[node] = self._compute(node)
        return self._values[node]

    def log_of(self, node: Node) -> Any:
        """The logarithm of a node: NaN where it is negative."""
        return self.value(self.log(node))

    def guarded_log_of(self, node: Node) -> Any:
        """The same, but NaN where huge terms cancel: a search would take their rounding error for a gain."""
        terms = self._log_terms(node)
        total = functools.reduce(operator.add, terms)
        largest = functools.reduce(jnp.maximum, (jnp.abs(lax.stop_gradient(term)) for term in terms))
        return total + jnp.where(largest > 1e10 * (1 + jnp.abs(total)), jnp.nan, 0.0)

    def _compute(self, node: Node) -> Any:
        if node.kind in ("constant", "input"):
            return node.detail
        if node.kind == "log":
            return functools.reduce(operator.add, self._log_terms(node.inputs[0]))
        if node.kind == "affine":
            (c, s), (a,) = node.detail, node.inputs
            if c == -s and _has_exact_log(a):
                return s * jnp.expm1(self.log_of(a))
            scaled = self.value(a) if s == 1 else -self.value(a) if s == -1 else s * self.value(a)
            return c + scaled if c else scaled
        values = [self.value(part) for part in node.inputs]
        if node.kind == "power":
            return (
                1 / jnp.asarray(values[0]) if node.detail == -1 else lax.integer_pow(values[0], node.detail)
            )
        if node.kind == "other":
            operation, place = node.detail
            types = (atom.aval for atom in operation.equation.invars)
            full = (
                jnp.broadcast_to(jnp.asarray(v, t.dtype), t.shape) for v, t in zip(values, types, strict=True)
            )
            return (
                betainc(*full) if operation.name == "regularized_incomplete_beta" else operation(*full)[place]
            )
        return _PLAIN[node.kind](*values)

    def _log_terms(self, node: Node) -> list[Any]:
        constant, powers = _factors(node)
        sign, terms, unsigned = math.copysign(1.0, constant), [], []
        for part, n in powers.items():
            if part.kind == "raised":
                terms.append(n * self.value(part.inputs[1]) * self.log_of(part.inputs[0]))
            elif part.sign:
                sign *= part.sign**n
                log = self._log_factor(self.affine(0.0, part.sign, part))
                terms.append(log if n == 1 else n * log)
            else:
                unsigned.append((part, n))
        # Factors of unknown sign stay together, so that a negative product is never taken for a positive one.
        if len(unsigned) == 1 and unsigned[0][1] % 2:
            part, n = unsigned[0]
            terms.append(n * self._log_factor(self.affine(0.0, sign, part)))
        elif unsigned or sign < 0:
            values = (self.value(self.power(part, n)) for part, n in unsigned)
            terms.append(jnp.log(functools.reduce(operator.mul, values, sign)))
        if abs(constant) != 1 or not terms:
            terms.append(math.log(abs(constant)))
        return terms

    def _log_factor(self, node: Node) -> Any:
        if node.kind == "exp":
            return self.value(node.inputs[0])
        if node.kind != "affine" or node.detail[0] == 0:
            return jnp.log(self.value(node))
        (c, s), (a,) = node.detail, node.inputs
        if not _has_exact_log(a) or (c < 0 and s < 0):
            return math.log(c) + jnp.log1p(s / c * self.value(a)) if c > 0 else jnp.log(self.value(node))
        if c == -s > 0 and a.kind == "exp" and a.inputs[0].sign < 0:
            return math.log(c) + logcdf_from_log_hazard(self.log_of(self.affine(0.0, -1.0, a.inputs[0])))
        combine = log_expm1 if c < 0 else log1pexp if s > 0 else log1mexp
        return math.log(abs(c)) + combine(self.log_of(a) + math.log(abs(s / c)))
