"""Orthogonal columns that span a design matrix, so that a search does not feel its scales or correlations."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ..._arrays import namespace

# A column depends on those before it if it differs from a combination of them by no more than rounding,
# which is this share of the terms that cancel. A calendar year's fourth power leaves 1e-11.
_DEPENDENT = 2e-13
# A factorisation of so many rows at a time stays in the cache.
_ROWS = 2**11


class Basis(NamedTuple):
    """The first axis of each array runs over the samples, or has length 1 if they share the design."""

    columns: Any
    """(samples, p, n). Each has a largest size of 1, or is 0 if it would add nothing to those before it."""
    to_raw: Any
    """(samples, p, p). Takes coefficients of these columns to those of the columns as given."""
    from_raw: Any
    squares: Any
    """(samples, p). The sum of squares of each column, or 1 where that is 0."""
    sizes: Any
    """(samples, p). The root mean square of each column as given."""
    dependent: Any
    """(samples, p). How much each column as given takes part in an exact dependence."""

    def project(self, values: Any) -> Any:
        """The least-squares coefficients of values that are finite in every row."""
        return contract(self.columns, values) / self.squares


def combine(columns: Any, coefficients: Any) -> Any:
    """(samples, n) from (samples, p, n) and (samples, p).

    One product for a whole block would wake the threads of BLAS, which then spin on other blocks' cores.
    """
    return (coefficients[:, None] @ columns)[:, 0]


def contract(columns: Any, values: Any) -> Any:
    """(samples, p) from (samples, p, n) and (samples, n)."""
    return (columns @ values[..., None])[..., 0]


def orthogonalise(raw: Any, used: Any) -> Basis:
    """The basis of columns (samples, p, n) over the rows that are used. It is 0 in the others."""
    xp, p = namespace(raw, used), raw.shape[1]
    if xp is not np or not used.all():
        raw = xp.where(used[:, None], raw, 0.0)
    triangle = _triangle(raw)
    norms = xp.sqrt(xp.sum(triangle**2, axis=1))
    # Gram-Schmidt on the triangle's columns, which have the same lengths and angles as the design's.
    units, recipes, dependent = xp.zeros((len(raw), triangle.shape[1], 0)), xp.zeros((len(raw), p, 0)), 0.0
    for j in range(p):
        rest, recipe = triangle[:, :, j], np.eye(p)[j]
        for _ in range(2):
            shares = xp.sum(units * rest[..., None], axis=1)[..., None]
            rest, recipe = rest - (units @ shares)[..., 0], recipe - (recipes @ shares)[..., 0]
        length, terms = xp.sqrt(xp.sum(rest**2, axis=1, keepdims=True)), xp.abs(recipe) * norms
        total = xp.sum(terms, axis=1, keepdims=True)
        adds = length > _DEPENDENT * total
        involved = xp.maximum(terms / xp.where(total > 0, total, 1.0), np.eye(p)[j] / p)
        dependent = xp.maximum(dependent, xp.where(adds, 0.0, involved))
        factor = xp.where(adds, 1 / xp.where(adds, length, 1.0), 0.0)
        units = xp.concatenate([units, (rest * factor)[..., None]], axis=2)
        recipes = xp.concatenate([recipes, (recipe * factor)[..., None]], axis=2)
    columns = xp.swapaxes(recipes, 1, 2) @ raw
    # Scaled by the largest entry, a move of 1 changes some row's predictor by 1, however rare its level is.
    largest = xp.maximum(columns.max(axis=2), -columns.min(axis=2))
    largest = xp.where(largest > 0, largest, 1.0)
    columns /= largest[..., None]
    from_raw = largest[..., None] * (xp.swapaxes(units, 1, 2) @ triangle)
    sizes = norms / xp.sqrt(xp.maximum(used.sum(axis=-1, keepdims=True), 1))
    return Basis(columns, recipes / largest[:, None], from_raw, largest**-2, sizes, dependent)


def _triangle(raw: Any) -> Any:
    """The R of a QR factorisation of each sample's design."""
    xp, (count, p, n) = namespace(raw), raw.shape
    rows, whole = xp.swapaxes(raw, 1, 2), n // _ROWS * _ROWS
    if n > _ROWS > 4 * p:
        parts = xp.linalg.qr(rows[:, :whole].reshape(count, -1, _ROWS, p), mode="r")
        rows = xp.concatenate([parts.reshape(count, -1, p), rows[:, whole:]], axis=1)
    return xp.linalg.qr(rows, mode="r")
