"""The tails of ``exp(g(t, *parameters))``, with exact first and second derivatives.

The panels of a mesh are integrated once for each set of parameters. A point then needs only the piece of
its own panel, so a fit does that work once for all its rows. Derivatives are integrals of those of g.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.custom_derivatives import SymbolicZero

from .._runtime.jets import Jet
from ..special._derivatives import Partials, differentiable, pairs
from .mesh import CEILING, FLOOR, NODES, ORDER, WEIGHTS, Mesh, mesh_of, table
from .partials import constant_like, jet_of

MASS_TOLERANCE = 1e-6
"""A density whose integral is further from 1 has no tails."""
_FAR_NODES, _FAR_WEIGHTS = np.polynomial.laguerre.laggauss(ORDER)
# Where g is this large, its differences are rounding error, and it is as good as a straight line.
_HUGE = 1e10
# The relative step that takes an outermost edge past a break that it lies on.
_NUDGE = 1e-13


class Integral:
    """Integrals of ``exp(g)``, for a g that is smooth between the ``breaks``.

    Args:
        is_density: Whether the whole integral is 1. Then the smaller tail is given, and otherwise the lower.
    """

    def __init__(self, g: Callable[..., Array], breaks: Sequence[float], is_density: bool) -> None:
        self.g, self._breaks, self._is_density = g, breaks, is_density
        self._panels = jax.jit(self._integrate_panels, static_argnums=0)
        self._tail = self._with_quick_slope(differentiable(self._evaluate))

    def _with_quick_slope(self, tail: Callable[..., list[Array]]) -> Callable[..., list[Array]]:
        """The same function, but a search for quantiles, which moves t alone, integrates no derivatives."""

        @jax.custom_jvp
        def quick(*arguments: Array) -> list[Array]:
            return tail(*arguments)

        def rule(arguments: Sequence[Array], tangents: Sequence[Any]) -> Any:
            moving = {i: d for i, d in enumerate(tangents) if not isinstance(d, SymbolicZero)}
            if moving.keys() == {0}:
                value, outward = quick(*arguments)
                rate = jnp.where(jnp.isinf(value), 0.0, -outward * jnp.exp(self.g(*arguments) - value))
                return [value, outward], [rate * moving[0], jnp.zeros_like(outward)]

            def of_moving(moved: dict[int, Array]) -> list[Array]:
                return tail(*(moved.get(i, argument) for i, argument in enumerate(arguments)))

            return jax.jvp(of_moving, ({i: arguments[i] for i in moving},), (moving,))

        quick.defjvp(rule, symbolic_zeros=True)
        return quick

    def log_tail(self, t: Array, values: Sequence[Any]) -> tuple[Array, Array]:
        """The logarithm of the integral on one side of t, and whether that is the lower side."""
        log_tail, side = self._tail(*(jnp.asarray(a, float) for a in (t, *values)))
        return log_tail, side < 0

    def mesh(self, values: Sequence[Any]) -> Mesh:
        values, shape = lax.stop_gradient(values), np.broadcast_shapes(*map(jnp.shape, values))
        return mesh_of(lambda t: self.g(t, *values), shape, self._breaks, self._is_density)

    def _with_slope(self, t: Array, values: Sequence[Array]) -> tuple[Array, Array]:
        return jax.jvp(lambda t: self.g(t, *values), (t,), (jnp.ones_like(t),))

    def _pieces(
        self, start: Array, span: Array, far: Array, level: Any, values: Sequence[Array], derivatives: bool
    ) -> list[Array]:
        """The integrals of ``exp(g - level)`` and of its derivatives, from ``start`` on over a ``span``.

        Where ``far``, they go on for ever, and the span is that over which g falls by 1 at the start.
        """
        k = len(values) if derivatives else 0

        def add(sums: list[Array], rule: Sequence[Array]) -> tuple[list[Array], None]:
            place, weight = (jnp.where(far, rule[i + 2], rule[i]) for i in (0, 1))
            t = start + span * place
            g = jet_of(lambda *v: self.g(t, *v), values) if derivatives else Jet(self.g(t, *values))
            height = weight * jnp.exp(jnp.where(jnp.abs(level) > _HUGE, -place, g.value - level))
            first = [g.first.get(i, 0.0) for i in range(k)]
            second = [g.second.get((i, j), 0.0) + first[i] * first[j] for i, j in pairs(k)]
            terms = (jnp.where(height > 0, height * factor, 0.0) for factor in (1.0, *first, *second))
            return [total + term for total, term in zip(sums, terms, strict=True)], None

        rules = [table(a) for a in (NODES, WEIGHTS, _FAR_NODES, _FAR_WEIGHTS * np.exp(_FAR_NODES))]
        zeros = [jnp.zeros(span.shape)] * (1 + k + len(pairs(k)))
        return [jnp.abs(span) * total for total in lax.scan(add, zeros, rules)[0]]

    def _integrate_panels(self, derivatives: bool, *values: Array) -> tuple[Mesh, list[Array]]:
        mesh = self.mesh(values)
        below, above = mesh.left == -math.inf, mesh.right == math.inf
        far, outward = below | above, jnp.where(below, -1.0, 1.0)
        start = jnp.where(below, mesh.right, mesh.left)
        g, slope = self._with_slope(
            start + outward * _NUDGE * (1 + jnp.abs(start)), lax.stop_gradient(values)
        )
        # An integrand that does not fall beyond the mesh has either ended there, or has no integral.
        beyond = jnp.where(outward * slope < 0, -1 / slope, jnp.where(g > FLOOR / 2, math.nan, 0.0))
        span = jnp.where(far, beyond, mesh.right - mesh.left)
        return mesh, self._pieces(start, span, far, 0.0, values, derivatives)

    def _evaluate(self, t: Array, *values: Array, derivatives: bool) -> list[Partials]:
        mesh, panels = self._panels(derivatives, *values)
        t = jnp.broadcast_to(t, np.broadcast_shapes(t.shape, mesh.mass.shape))
        lower = t < mesh.centre if self._is_density else jnp.full(t.shape, True)
        outward = jnp.where(lower, -1.0, 1.0)
        edge, sums = _whole_panels(mesh, panels, t, lower)

        here = jet_of(self.g, (t, *values)) if derivatives else None
        g, slope = (here.value, here.first.get(0, 0.0)) if here else self._with_slope(t, values)
        inside, falls = ~jnp.isnan(edge), outward * slope < 0
        far = ~inside & ((sums[0] == 0) | ((g > CEILING) & falls))
        level = jnp.where(far, g, 0.0)
        span = jnp.where(inside, edge - t, jnp.where(far, jnp.where(falls, -1 / slope, math.nan), 0.0))
        pieces = self._pieces(t, span, far, level, values, derivatives)
        total, *moments = (
            piece + jnp.where(far, 0.0, rest) for piece, rest in zip(pieces, sums, strict=True)
        )

        value = jnp.where(jnp.isinf(level), level, level + jnp.log(total))
        if self._is_density:
            proper = (jnp.abs(mesh.mass - 1) < MASS_TOLERANCE) & (mesh.reach == math.inf)
            value = jnp.where(proper, value - jnp.log(mesh.mass), math.nan)
        else:
            value = jnp.where(t <= mesh.reach, value, math.nan)
        if here is None:
            return [Partials(value), Partials(outward)]
        rate = -outward * jnp.exp(g - level) / total
        first, second = _logarithmic(rate, here, [moment / total for moment in moments], len(values))
        tail = Partials(value, _unless_infinite(value, first), _unless_infinite(value, second))
        return [tail, constant_like(outward, len(first))]


def _whole_panels(mesh: Mesh, panels: list[Array], t: Array, lower: Array) -> tuple[Array, list[Array]]:
    """The outer edge of the panel that holds t, or NaN; and the sums over the panels beyond."""

    def add(state: tuple[Any, ...]) -> tuple[Any, ...]:
        slot, edge, sums = state
        left, right, *terms = (
            lax.dynamic_index_in_dim(column, slot, keepdims=False, allow_negative_indices=False)
            for column in (mesh.left, mesh.right, *panels)
        )
        beyond = jnp.where(lower, right <= t, left >= t)
        holds = (left <= t) & (t <= right) & ~beyond & (right - left < math.inf)
        sums = [total + jnp.where(beyond, term, 0.0) for total, term in zip(sums, terms, strict=True)]
        return slot + 1, jnp.where(holds, jnp.where(lower, left, right), edge), sums

    first = (0, jnp.full(t.shape, math.nan), [jnp.zeros(t.shape)] * len(panels))
    return lax.while_loop(lambda state: jnp.any(state[0] < mesh.filled), add, first)[1:]


def _logarithmic(rate: Array, g: Jet, means: list[Array], k: int) -> tuple[list[Array], list[Array]]:
    """The derivatives of a tail's logarithm in t and the parameters. ``rate`` is the first of them."""
    first = [rate, *means[:k]]
    in_t = [jnp.where(rate == 0, 0.0, rate * (g.first.get(i, 0.0) - first[i])) for i in range(k + 1)]
    others = [mean - means[i] * means[j] for mean, (i, j) in zip(means[k:], pairs(k), strict=True)]
    return first, in_t + others


def _unless_infinite(value: Array, derivatives: list[Array]) -> tuple[Array, ...]:
    return tuple(jnp.where(jnp.isinf(value), 0.0, derivative) for derivative in derivatives)
