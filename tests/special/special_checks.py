"""Helpers for the tests of lifejax.special."""

import jax
import jax.numpy as jnp
import numpy as np


def compiled_partials(function, outer, inner, size):
    """Compile once a map from up to `size` pairs (u, v) to rows of: value, u, v, uu, uv, vv."""

    def value(point):
        return (function(*point),) * 2

    def slopes(point):
        gradient, result = inner(value, has_aux=True)(point)
        return gradient, (result, gradient)

    @jax.jit
    @jax.vmap
    def row(point):
        hessian, (result, gradient) = outer(slopes, has_aux=True)(point)
        return jnp.stack([result, *gradient, hessian[0, 0], hessian[0, 1], hessian[1, 1]])

    def rows(points):
        return np.asarray(row(np.resize(np.asarray(points, float), (size, 2))))[: len(points)]

    return rows


def assert_close(got, expected, points, floor=0.0):
    """Relative error 1e-12 in the first column and 1e-8 in the rest, beyond an absolute `floor`."""
    got, expected = np.asarray(got), np.asarray(expected)
    relative = np.array([1e-12] + [1e-8] * (expected.shape[1] - 1))
    with np.errstate(invalid="ignore"):
        close = np.isfinite(expected) & (
            np.abs(got - expected) <= relative * np.abs(expected) + floor + 1e-300
        )
    wrong = [
        (points[i], int(j), got[i, j], expected[i, j]) for i, j in np.argwhere(~close & (got != expected))
    ]
    assert not wrong, f"(point, column, got, expected): {wrong[:8]}"
