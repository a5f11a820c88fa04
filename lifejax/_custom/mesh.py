"""Dividing the real line into panels on which one Gauss rule integrates ``exp(g(t))``.

A march goes out from 0 on each side. It shortens its step until the rule agrees with itself on the two
halves, and strides over stretches where the integrand is negligible and no peak can hide.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

ORDER = 12
_ROOTS, _FULL_WEIGHTS = np.polynomial.legendre.leggauss(ORDER)
NODES, WEIGHTS = (1 + _ROOTS) / 2, _FULL_WEIGHTS / 2

# Panels cover the integrand between these logarithms. Further out it is so steep, or so near a power of x,
# that one Laguerre rule does.
FLOOR, CEILING = -46.0, 36.0
_TOLERANCE = 2e-12
# A formula with more rounding error than this is not integrated.
_MOST_NOISE = 1e-6
# Rounding errors average out in a sum, to well below this share of their largest second difference.
_NOISE_IN_A_SUM = 0.25
# No float has a position beyond this, so no peak is looked for there.
_LAST_POSITION = 745.0
_FIRST_WIDTH, _LEAST_WIDTH = 1.0, 1e-11
_STRIDE, _RETREAT = 4.0, 0.3
# A law with one peak takes about 15 panels, and a cusp at a break takes more.
_PANELS, _PANELS_A_BREAK, _STEPS_A_PANEL = 48, 24, 12

# Close points at each end of a panel show the slope there, and how much rounding error g has.
_PROBES = 1e-8 * np.arange(1, 7)
_UNSORTED = np.concatenate([_PROBES, NODES, NODES / 2, (1 + NODES) / 2, 1 - _PROBES])
_RANKS = np.argsort(_UNSORTED)
_PLACES = _UNSORTED[_RANKS]
_WHOLE = np.pad(WEIGHTS, (len(_PROBES), 2 * ORDER + len(_PROBES)))[_RANKS]
_HALVES = np.pad(np.tile(WEIGHTS / 2, 2), (len(_PROBES) + ORDER, len(_PROBES)))[_RANKS]
_GAPS = np.diff(_PLACES)
_AMONG_PROBES = _GAPS[:-1] + _GAPS[1:] < _PROBES[2]


class Mesh(NamedTuple):
    """Panels in no order, along a first axis. The first two are the tails beyond the rest."""

    left: Array
    right: Array
    filled: Array
    mass: Array
    centre: Array
    """The mean of t."""
    reach: Array
    """The t up to which the integrand was resolved, from -inf on."""


class _March(NamedTuple):
    t: Array
    width: Array
    direction: Array
    going: Array
    left: Array
    right: Array
    filled: Array
    first: Array
    last: Array
    mass: Array
    moment: Array
    reach: Array


def table(values: np.ndarray, rank: int = 0) -> Array:
    """A column of constants, built from numbers: kernels merge equal work only if it has no array in it."""
    return jnp.stack(list(values.astype(float))).reshape(-1, *[1] * rank)


def mesh_of(
    g: Callable[[Array], Array], shape: tuple[int, ...], breaks: Sequence[float], has_total: bool
) -> Mesh:
    """The panels of a batch of integrands, none of which spans one of the ``breaks``.

    Without ``has_total``, the integral is followed only as far up as a float can ask for it.
    """
    capacity = _PANELS + _PANELS_A_BREAK * len(breaks)
    slots = lax.broadcasted_iota(float, (capacity, *shape), 0)
    places, judge = table(_PLACES, len(shape)), _Judge(len(shape))

    def step(s: _March) -> _March:
        end = s.t + s.direction * s.width
        for place in breaks:
            end = jnp.where((place - s.t) * (end - place) > 0, place, end)
        width = jnp.abs(end - s.t)
        values = jnp.broadcast_to(g(s.t + (end - s.t) * places), (len(_PLACES), *shape))
        idle, mean, excess = judge(values, jnp.abs(s.t) / width)
        narrowest = s.width < _LEAST_WIDTH * (1 + jnp.abs(s.t))
        kept = s.going & ~idle & ((excess < 1) | (narrowest & jnp.isfinite(excess)))
        passed = kept | (s.going & idle)

        # The error goes roughly as the twentieth power of the width, until it is lost in rounding.
        change = jnp.where(excess < 0.01, 2.0, 0.85 * jnp.exp(-jnp.log(excess) / 20))
        change = jnp.where(idle, _STRIDE, jnp.where(excess < 1e9, change, _RETREAT))
        t, filled = jnp.where(passed, end, s.t), s.filled + kept
        over = passed & (jnp.abs(t) > _LAST_POSITION) & (idle | ((s.direction > 0) & (not has_total)))
        turns, done = over & (s.direction < 0), over & (s.direction > 0)
        low, high = jnp.minimum(s.t, end), jnp.maximum(s.t, end)
        slot, mass = kept & (slots == s.filled), jnp.where(kept, mean * width, 0.0)
        return _March(
            jnp.where(turns, 0.0, t),
            jnp.where(turns, _FIRST_WIDTH, change * jnp.where(passed, s.width, width)),
            jnp.where(turns, 1.0, s.direction),
            s.going & ~done & (passed | ~narrowest) & (filled < capacity),
            jnp.where(slot, low, s.left),
            jnp.where(slot, high, s.right),
            filled,
            jnp.where(kept, jnp.minimum(s.first, low), s.first),
            jnp.where(kept, jnp.maximum(s.last, high), s.last),
            s.mass + mass,
            s.moment + mass * 0.5 * (low + high),
            jnp.where(done, math.inf, jnp.where(passed & (s.direction > 0), t, s.reach)),
        )

    zero, empty = jnp.zeros(shape), jnp.full(slots.shape, math.nan)
    start = _March(
        *(zero, zero + _FIRST_WIDTH, zero - 1, zero == 0, empty, empty),
        *(zero + 2, zero + math.inf, zero - math.inf, zero, zero, zero - math.inf),
    )
    _, s = lax.while_loop(
        lambda c: jnp.any(c[1].going) & (c[0] < _STEPS_A_PANEL * capacity),
        lambda c: (c[0] + 1, step(c[1])),
        (0, start),
    )
    left = jnp.where(slots == 0, -math.inf, jnp.where(slots == 1, s.last, s.left))
    right = jnp.where(slots == 0, s.first, jnp.where(slots == 1, math.inf, s.right))
    return Mesh(left, right, s.filled, s.mass, s.moment / s.mass, s.reach)


class _Judge:
    """From g at a panel's places: whether it can be skipped, the mean of ``exp(g)``, and the error of that
    as a multiple of what is allowed."""

    def __init__(self, rank: int) -> None:
        self._halves, self._difference = table(_HALVES, rank), table(_WHOLE - _HALVES, rank)
        self._gaps, self._among_probes = table(_GAPS, rank), table(_AMONG_PROBES, rank) > 0

    def __call__(self, g: Array, widths_from_zero: Array) -> tuple[Array, Array, Array]:
        # Far out a formula overflows into NaN, which is harmless unless it borders on what counts.
        top, bottom = _largest(g), -_largest(-g)
        rises = g[1:] - g[:-1]
        slopes, gaps = rises / self._gaps, self._gaps[1:-1]
        # A concave g lies under the lines through its neighbouring points.
        peak = _largest(jnp.fmin(g[1:-2] + slopes[:-2] * gaps, g[2:-1] - slopes[2:] * gaps))
        idle = (jnp.maximum(top, peak) < FLOOR) | (bottom > CEILING)

        jitter = jnp.abs(rises[1:] - rises[:-1]) / jnp.maximum(1.0, g[1:-1] / FLOOR)
        rounding = np.finfo(float).eps * widths_from_zero * jnp.minimum(top - bottom, -FLOOR)
        noise = jnp.minimum(_largest(jnp.where(self._among_probes, jitter, 0.0)) + rounding, _MOST_NOISE)
        scaled = jnp.exp(g - top)
        mean = jnp.sum(self._halves * scaled, axis=0)
        error = jnp.abs(jnp.sum(self._difference * scaled, axis=0)) / mean
        return idle, mean * jnp.exp(top), error / (_TOLERANCE + _NOISE_IN_A_SUM * noise)


def _largest(values: Any) -> Array:
    return jnp.max(jnp.where(jnp.isnan(values), -math.inf, values), axis=0)
