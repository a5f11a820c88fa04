import functools
import json
import math

import beta_oracle
import jax
import jax.numpy as jnp
import mpmath
import numpy as np
import pytest
from scipy import special as scipy_special
from special_checks import assert_close

from lifejax import special

TABLE = json.loads(beta_oracle.TABLE.read_text())
TAILS, INVERSES = beta_oracle.TAILS, ("betaincinv", "betainccinv")
SIZE, INF = 200, math.inf


@functools.cache
def compiled(names):
    def values(point):
        return (jnp.stack([getattr(special, name)(*point) for name in names]),) * 2

    def slopes(point):
        gradient, value = jax.jacrev(values, has_aux=True)(point)
        return gradient, (value, gradient)

    def row(point):
        hessian, (value, gradient) = jax.jacfwd(slopes, has_aux=True)(point)
        return jnp.stack([value, *gradient.T, *(hessian[:, i, j] for i, j in beta_oracle.PAIRS)], axis=1)

    return jax.jit(jax.vmap(row))


def rows(name, points):
    """The value and its derivatives in a, b, v, aa, ab, av, bb, bv and vv."""
    names = TAILS if name in TAILS else (name,)
    found = compiled(names)(np.resize(np.asarray(points, float), (SIZE, 3)))
    return np.asarray(found)[: len(points), names.index(name)]


@pytest.mark.parametrize("name", TAILS + INVERSES)
def test_values_and_derivatives_against_mpmath(name):
    table = TABLE["tails" if name in TAILS else name]
    points, expected = [row["at"] for row in table], np.array([row[name] for row in table])
    # A second derivative can pass through zero, and is then judged by the first ones over the shapes.
    a, b, _ = np.transpose(points)
    floor = np.zeros_like(expected)
    floor[:, 4], floor[:, 7] = np.abs(expected[:, 1] / a), np.abs(expected[:, 2] / b)
    floor[:, 5] = np.maximum(np.abs(expected[:, 1] / b), np.abs(expected[:, 2] / a))
    assert_close(rows(name, points), expected, points, 1e-10 * floor)


def test_the_table_is_what_mpmath_gives():
    moderate = [row for row in TABLE["tails"] if max(row["at"][:2]) < 12][::8]
    with mpmath.workdps(40):
        expected = [
            float(mpmath.betainc(*row["at"][:2], 0, row["at"][2], regularized=True)) for row in moderate
        ]
    assert len(moderate) > 5
    assert [row["betainc"][0] for row in moderate] == pytest.approx(expected, rel=1e-14, abs=0)


def test_inverses_converge_for_any_shapes():
    rng = np.random.default_rng(0)
    a, b = 10 ** rng.uniform(-3, 6, (2, SIZE))
    p = np.where(np.arange(SIZE) % 2, rng.random(SIZE), 10 ** -rng.uniform(0, 30, SIZE))
    for name in INVERSES:
        found = rows(name, np.c_[a, b, p])[:, 0]
        assert found == pytest.approx(getattr(scipy_special, name)(a, b, p), rel=1e-9, abs=1e-300)


def test_the_ends():
    # I(1, 3, x) = 1 - (1 - x)^3 and I(2, 1, x) = x^2.
    lower = rows("betainc", [(1, 3, 0), (2, 1, 0), (2, 1, 1), (0.5, 2, 0)])
    assert lower[:, [0, 3, 9]].tolist() == [[0, 3, -6], [0, 0, 2], [1, 2, 2], [0, INF, -INF]]
    assert not lower[:, [1, 2, 4, 5, 7]].any()
    upper = rows("log_betaincc", [(1, 3, 0), (1, 3, 1)])
    assert upper[:, [0, 3, 9]].tolist() == [[0, -3, -3], [-INF, -INF, -INF]]
    inverse = rows("betaincinv", [(1, 2, 0), (2, 1, 1), (2, 1, 0)])
    assert inverse[:, [0, 3, 9]].tolist() == [[0, 0.5, 0.25], [1, 0.5, -0.25], [0, INF, -INF]]


@pytest.mark.parametrize("name", TAILS + INVERSES)
def test_outside_the_domain_is_nan(name):
    points = [(0, 1, 0.5), (1, -1, 0.5), (INF, 1, 0.5), (1, 1, -0.1), (1, 1, 1.1), (1, 1, math.nan)]
    assert np.isnan(rows(name, points)[:, 0]).all()


def test_an_element_does_not_depend_on_its_neighbours():
    alone = rows("betainc", [(2.5, 0.7, 0.4)])[0]
    assert (
        rows("betainc", [(2.5, 0.7, 0.4), (900, 800, 0.5), (1e5, 1e5, 0.5), (0.01, 2, 0.1)])[0].tolist()
        == alone.tolist()
    )


def test_arguments_broadcast():
    a, b, x = np.array([[0.2], [5.0]]), 3, np.array([0.1, 0.5, 0.99])
    assert np.asarray(special.betaincc(a, b, x)) == pytest.approx(scipy_special.betaincc(a, b, x), rel=1e-12)
